#include "geometry/geometry.hpp"

#include "levelset/interface_error.hpp"

namespace ngscut {
namespace {

shared_ptr<GridFunction> MakeFunction(const shared_ptr<MeshAccess>& mesh, int order, int components,
                                      const std::string& name) {
  Flags flags;
  flags.SetFlag("order", order).SetFlag("dim", components).SetFlag("low_order_space", false);
  const auto space = std::make_shared<H1HighOrderFESpace>(mesh, flags.SetFlag("autoupdate", false));
  space->Update();
  space->FinalizeUpdate();
  auto function =
      CreateGridFunction(space, name, Flags().SetFlag("novisual").SetFlag("autoupdate", false));
  function->SetNested(0);
  function->Update();
  return function;
}

void FollowMesh(GridFunction& function) {
  function.GetFESpace()->Update();
  function.GetFESpace()->FinalizeUpdate();
  function.Update();
}

}  // namespace

Geometry::Geometry(const shared_ptr<MeshAccess>& mesh, const Options& options)
    : CutMesh(mesh), options_(options) {
  if (options.order < 1 || options.order > kMaxOrder)
    throw InputError("order must be between 1 and " + ToString(kMaxOrder) + ", got " +
                     ToString(options.order));
}

shared_ptr<const Topology> Geometry::CurrentTopology() const {
  return IsCurrent() ? snapshot_->cut.topology : std::make_shared<const Topology>(Mesh());
}

shared_ptr<const Snapshot> Geometry::Compute(const shared_ptr<CoefficientFunction>& levelset,
                                             ThreadLoop& threads) const {
  shared_ptr<const Snapshot> snapshot;
  RunCollectively(*Mesh(), [&] {
    CheckMeshDeformation();
    snapshot = TakeSnapshot(CurrentTopology(), levelset, options_, threads);
  });
  return snapshot;
}

void Geometry::Commit(shared_ptr<const Snapshot> snapshot) {
  const bool new_mesh = snapshot_ && snapshot_->cut.topology != snapshot->cut.topology;
  snapshot_ = std::move(snapshot);
  version_++;
  margin_.reset();
  for (const auto& function : {deformation_, levelset_p1_})
    if (function && new_mesh) FollowMesh(*function);
  if (deformation_) ExportDeformation();
  if (levelset_p1_) ExportLevelSet();
}

const shared_ptr<const Snapshot>& Geometry::CurrentSnapshot() const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the geometry was computed; call geo.Update()");
  return snapshot_;
}

const VertexLevelSet& Geometry::Current() const { return CurrentSnapshot()->cut; }

void Geometry::CheckMeshDeformation() const {
  if (const GridFunction* set = Mesh()->GetDeformation().get(); set && set != deformation_.get())
    throw InputError(
        "the mesh carries a deformation that is not this geometry's; call mesh.UnsetDeformation() "
        "or leave the other geometry's `with` block first");
}

const double* Geometry::Monomials(size_t element, LocalHeap& heap) const {
  const Basis& basis = Basis::Get(snapshot_->cut.topology->Type(element), Order());
  return WithDimension(Mesh()->GetDimension(), [&](auto d) {
    return basis.Expand<d, d>(snapshot_->Modes(element, heap), heap).coefficients;
  });
}

std::vector<double> Geometry::InterfaceErrors(const shared_ptr<CoefficientFunction>& levelset,
                                              ThreadLoop& threads) const {
  const VertexLevelSet& cut = Current();
  const LevelSetSampler sampler(levelset, *cut.topology);
  const FlatArray<int> elements = snapshot_->cut_elements;
  std::vector<double> errors(elements.Size());
  WithDimension(Mesh()->GetDimension(), [&](auto d) {
    threads.ForEach("measure interface", elements.Size(), [&](size_t i, LocalHeap& heap) {
      errors[i] = InterfaceError<d>(cut, sampler, Map<d>(elements[i], heap), Order(), heap);
    });
  });
  return errors;
}

Geometry::Margin Geometry::InterfaceMargin(const shared_ptr<CoefficientFunction>& levelset,
                                           ThreadLoop& threads) const {
  const VertexLevelSet& cut = Current();
  const FlatArray<int> elements = snapshot_->cut_elements;
  const auto size = [&](int element) {
    const auto [lowest, highest] = cut.RangeOn(element);
    return highest - lowest;
  };
  const LevelSetSampler sampler(levelset, *cut.topology);
  constexpr size_t kProbes = 256;
  for (size_t i = 0; i < elements.Size(); i += (elements.Size() / kProbes) + 1)
    for (const int vertex : cut.topology->Vertices(elements[i])) {
      const HeapReset reset(threads.Heap());
      const double change = sampler.AtVertex(vertex, threads.Heap()) - cut.values[vertex];
      if (std::abs(change) > kNearestMargin * size(elements[i]))
        return {.width = margin_.value_or(kInaccurate), .current = false};
    }
  if (!margin_) {
    const std::vector<double> errors = InterfaceErrors(levelset, threads);
    double largest = 0;
    for (const size_t i : Range(elements))
      largest = std::max(largest, errors[i] / size(elements[i]));
    margin_ = std::clamp(kInterfaceMargin * largest, kNearestMargin, kWidestMargin);
  }
  return {.width = *margin_, .current = true};
}

void Geometry::NoteInputs(const shared_ptr<CoefficientFunction>& levelset) {
  GetInputs()->Clear();
  GetInputs()->Add(levelset);
  GetInputs()->Add(levelset_p1_);
  GetInputs()->Add(deformation_);
}

shared_ptr<GridFunction> Geometry::Deformation() {
  const int dimension = Current().topology->Dimension();
  if (!deformation_) {
    deformation_ = MakeFunction(Mesh(), Order(), dimension, "deformation");
    GetInputs()->Add(deformation_);
    ExportDeformation();
  }
  return deformation_;
}

shared_ptr<GridFunction> Geometry::LevelSetP1() {
  CurrentSnapshot();
  if (!levelset_p1_) {
    levelset_p1_ = MakeFunction(Mesh(), 1, 1, "levelset_p1");
    GetInputs()->Add(levelset_p1_);
    ExportLevelSet();
  }
  return levelset_p1_;
}

void Geometry::ExportLevelSet() const {
  const FlatArray<double> values = snapshot_->vertex_values;
  std::copy_n(values.Data(), values.Size(), levelset_p1_->GetVector().FV<double>().Data());
}

void Geometry::ExportDeformation() const {
  const Topology& topology = *snapshot_->cut.topology;
  FlatMatrix<> unknowns = deformation_->GetVector().FV<double>().AsMatrix(
      deformation_->GetVector().Size(), topology.Dimension());
  unknowns = 0.0;
  LocalHeap heap(100'000);
  Array<DofId> dofs;
  for (const int element : snapshot_->DeformedElements()) {
    const HeapReset reset(heap);
    const FlatArray<int> vertices = topology.Vertices(element);
    const FlatMatrix<> local = snapshot_->Modes(element, heap);
    deformation_->GetFESpace()->GetDofNrs(ElementId(VOL, element), dofs);
    for (const Entity& entity : Basis::Get(topology.Type(element), Order()).entities) {
      const size_t first = dofs[vertices.Size() + entity.modes.First()];
      FlatMatrix<> shared = unknowns.Rows(first, first + entity.modes.Size());
      shared = 0.0;
      AddReoriented(entity.to_shared[entity.Orientation(vertices.Data())], local.Rows(entity.modes),
                    shared);
    }
  }
}

}  // namespace ngscut
