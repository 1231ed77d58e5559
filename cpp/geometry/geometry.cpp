#include "geometry/geometry.hpp"

#include "geometry/exports.hpp"
#include "geometry/interface_errors.hpp"
#include "geometry/shape_part.hpp"

namespace ngscut {
namespace {

void FollowMesh(GridFunction& function) {
  function.GetFESpace()->Update();
  function.GetFESpace()->FinalizeUpdate();
  function.Update();
}

double SpreadOn(const VertexLevelSet& cut, int element) {
  const auto [lowest, highest] = cut.RangeOn(element);
  return highest - lowest;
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

shared_ptr<const Snapshot> Geometry::Compute(const Shape& shape, ThreadLoop& threads) const {
  shared_ptr<const Snapshot> snapshot;
  RunCollectively(*Mesh(), [&] {
    CheckMeshDeformation();
    snapshot = TakeSnapshot(CurrentTopology(), shape, options_, threads);
  });
  // Spaces and forms of a part could not follow if its leaves were gone.
  for (const auto& [choice, weak] : parts_)
    if (const auto part = weak.lock();
        part && !choice.inside.empty() && choice.faces == FaceChoice{})
      part->CutIn(*snapshot);
  return snapshot;
}

void Geometry::Commit(shared_ptr<const Snapshot> snapshot) {
  const bool new_mesh = snapshot_ && snapshot_->cut.topology != snapshot->cut.topology;
  snapshot_ = std::move(snapshot);
  version_++;
  margin_.reset();
  for (const auto& function : {deformation_, levelset_p1_})
    if (function && new_mesh) FollowMesh(*function);
  if (deformation_) ExportDisplacement(*snapshot_, *deformation_);
  if (levelset_p1_) ExportLevelSet();
}

const shared_ptr<const Snapshot>& Geometry::CurrentSnapshot() const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the geometry was computed; call geo.Update()");
  return snapshot_;
}

shared_ptr<const CutMesh> Geometry::PartFor(const CutChoice& choice) const {
  if (choice == CutChoice{}) return shared_from_this();
  std::erase_if(parts_, [](const auto& entry) { return entry.second.expired(); });
  if (const auto known = parts_.find(choice); known != parts_.end()) return known->second.lock();
  const CutChoice whole{.inside = choice.inside, .beyond = choice.beyond};
  const auto part = std::make_shared<const ShapePart>(shared_from_this(), choice,
                                                      whole == choice ? nullptr : PartFor(whole));
  part->Current();
  parts_[choice] = part;
  return part;
}

void Geometry::CheckMeshDeformation() const {
  if (const GridFunction* set = Mesh()->GetDeformation().get(); set && set != deformation_.get())
    throw InputError(
        "the mesh carries a deformation that is not this geometry's; call mesh.UnsetDeformation() "
        "or leave the other geometry's `with` block first");
}

std::vector<double> Geometry::InterfaceErrors(const Shape& shape, ThreadLoop& threads) const {
  return ngscut::InterfaceErrors(*CurrentSnapshot(), Leaves(shape, *Current().topology), threads);
}

bool Geometry::IsMadeOf(const Shape& shape, LocalHeap& heap) const {
  const Snapshot& snapshot = *CurrentSnapshot();
  const VertexLevelSet& cut = snapshot.cut;
  const Leaves leaves(shape, *cut.topology);
  const FlatArray<int> elements = snapshot.cut_elements;
  constexpr size_t kProbes = 256;
  for (size_t i = 0; i < elements.Size(); i += (elements.Size() / kProbes) + 1) {
    const int leaf = snapshot.MappedLeaf(elements[i]);
    for (const int vertex : cut.topology->Vertices(elements[i])) {
      const HeapReset reset(heap);
      if (leaf >= 0 && std::abs(leaves[leaf].AtVertex(vertex, heap) - cut.values[vertex]) >
                           kNearestMargin * SpreadOn(cut, elements[i]))
        return false;
    }
  }
  return true;
}

Geometry::Margin Geometry::InterfaceMargin(const Shape& shape, ThreadLoop& threads) const {
  if (!IsMadeOf(shape, threads.Heap()))
    return {.width = margin_.value_or(kInaccurate), .current = false};
  const Snapshot& snapshot = *CurrentSnapshot();
  const Leaves leaves(shape, *snapshot.cut.topology);
  const FlatArray<int> elements = snapshot.cut_elements;
  if (!margin_) {
    double largest = 0;
    const std::vector<double> errors = ngscut::InterfaceErrors(snapshot, leaves, threads, true);
    for (const size_t i : Range(elements))
      largest = std::max(largest, snapshot.HardAt(elements[i]) != nullptr
                                      ? snapshot.HardAt(elements[i])->element.LargestError()
                                      : errors[i] / SpreadOn(snapshot.cut, elements[i]));
    margin_ = std::clamp(kInterfaceMargin * largest, kNearestMargin, kWidestMargin);
  }
  return {.width = *margin_, .current = true};
}

void Geometry::NoteInputs(const Shape& shape) {
  GetInputs()->Clear();
  for (const auto& function : shape.functions) GetInputs()->Add(function);
  GetInputs()->Add(levelset_p1_);
  GetInputs()->Add(deformation_);
}

shared_ptr<GridFunction> Geometry::Deformation() {
  const int dimension = Current().topology->Dimension();
  if (!deformation_) {
    deformation_ = MakeMeshFunction(Mesh(), Order(), dimension, "deformation");
    GetInputs()->Add(deformation_);
    ExportDisplacement(*snapshot_, *deformation_);
  }
  return deformation_;
}

shared_ptr<GridFunction> Geometry::LevelSetP1() {
  if (!CurrentSnapshot()->IsPlain())
    throw InputError("a Shape has no single level set; interpolate those of its leaves");
  if (!levelset_p1_) {
    levelset_p1_ = MakeMeshFunction(Mesh(), 1, 1, "levelset_p1");
    GetInputs()->Add(levelset_p1_);
    ExportLevelSet();
  }
  return levelset_p1_;
}

void Geometry::ExportLevelSet() const {
  const FlatArray<double> values = snapshot_->vertex_values;
  FlatVector<> target = levelset_p1_->GetVector().FV<double>();
  std::copy_n(values.Data(), values.Size(), target.Data());
  if (!snapshot_->IsPlain()) target = std::numeric_limits<double>::quiet_NaN();
}

}  // namespace ngscut
