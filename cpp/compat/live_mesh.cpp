#include "compat/live_mesh.hpp"

#include "mapping/basis.hpp"
#include "mapping/levelset.hpp"
#include "mapping/transfer.hpp"

namespace ngscut {
namespace {

void CheckDisplacement(const GridFunction& function, const MeshAccess& mesh) {
  const FESpace& space = *function.GetFESpace();
  if (function.GetMeshAccess().get() != &mesh)
    throw InputError("deformation must be a GridFunction on the mesh of the integral");
  if (function.Dimension() != mesh.GetDimension() || space.IsComplex())
    throw InputError("deformation must be real and have " + ToString(mesh.GetDimension()) +
                     " components");
  if (space.GetOrder() > kMaxOrder)
    throw InputError("deformation must have an order of at most " + ToString(kMaxOrder) + ", got " +
                     ToString(space.GetOrder()));
  if (function.GetLevelUpdated() < mesh.GetNLevels() || !function.IsUpdated())
    throw InputError("the mesh has changed since the deformation was set up; compute it again");
}

}  // namespace

shared_ptr<const Topology> SharedTopology::Get() {
  if (mesh_->GetCommunicator().Size() > 1)
    throw InputError("ngscut.xfem does not take a distributed mesh; use LevelSetGeometry");
  const std::scoped_lock lock(mutex_);
  if (!topology_ || !topology_->IsCurrent()) topology_ = std::make_shared<const Topology>(mesh_);
  return topology_;
}

LiveMesh::LiveMesh(const shared_ptr<SharedTopology>& topology,
                   shared_ptr<CoefficientFunction> levelset, Displacement displacement)
    : CutMesh(topology->Mesh()),
      topology_(topology),
      levelset_(std::move(levelset)),
      displacement_(std::move(displacement)) {
  if (const auto* function = dynamic_cast<const GridFunction*>(levelset_.get())) {
    const FESpace& space = *function->GetFESpace();
    if (typeid(space) == typeid(H1HighOrderFESpace) && !function->GetFlags().GetDefineFlag("fp32"))
      nodal_ = function;
  }
  Current();
  CheckMeshDeformation();
}

bool LiveMesh::IsCurrent(const State* state) const {
  return state != nullptr && state->cut.topology->IsCurrent() &&
         (nodal_ == nullptr || nodal_->GetVector().Memory() == state->viewed);
}

std::unique_ptr<LiveMesh::State> LiveMesh::MakeState() const {
  auto state = std::make_unique<State>();
  state->cut.topology = topology_->Get();
  // This throws for a function that does not fit the mesh.
  if (levelset_) const LevelSet checked(levelset_, *state->cut.topology);
  if (nodal_ != nullptr) {
    state->viewed = nodal_->GetVector().Memory();
    state->cut.values.Assign({Mesh()->GetNV(), Unknowns(nodal_->GetVector()).Data()});
    return state;
  }
  state->copy.SetSize(Mesh()->GetNV());
  state->copy = 0.0;
  state->cut.values.Assign(state->copy);
  if (!levelset_) state->cut.band = kInfinity;
  return state;
}

const Cut& LiveMesh::Current() const {
  if (const State* state = state_.load(std::memory_order_acquire); IsCurrent(state))
    return state->cut;
  const std::scoped_lock lock(mutex_);
  if (!IsCurrent(owned_[0].get())) {
    owned_[1] = std::exchange(owned_[0], MakeState());
    state_.store(owned_[0].get(), std::memory_order_release);
  }
  return owned_[0]->cut;
}

/// Always in the same element and at the exact coordinates, so that all neighbours agree.
template <int D>
double LiveMesh::AtVertex(const Topology& topology, int vertex) const {
  LocalHeap& heap = TLHeap();
  const HeapReset reset(heap);
  const int element = Mesh()->GetVertexElements(vertex)[0];
  const CellTransformation<D> map(BackgroundCell<D>(topology, element));
  const int corner = static_cast<int>(topology.Vertices(element).Pos(vertex));
  SimdPoint point = MakePoint(Broadcast(ReferenceVertex<D>(topology.Type(element), corner)), 0.0);
  const SIMD_MappedIntegrationRule<D, D> points(AsSimdRule({1, &point}), map, heap);
  points[0].Point() = Broadcast(Mesh()->GetPoint<D>(vertex));
  Simd value;
  Evaluate<double>(*levelset_, simd_levelset_, points, FlatMatrix<Simd>(1, 1, &value), heap);
  return value[0];
}

void LiveMesh::Refresh(ElementId element) const {
  if (!levelset_) return;
  const Cut& cut = Current();
  const auto read = [&](int vertex) {
    if (nodal_ == nullptr) {
      const double value = WithDimension(
          cut.topology->Dimension(), [&](auto d) { return AtVertex<d>(*cut.topology, vertex); });
      AsAtomic(cut.values[vertex]).store(value, std::memory_order_relaxed);
    }
    if (std::isfinite(cut.values[vertex])) return;
    Vec<3> position = Mesh()->GetPoint<3>(vertex);
    throw InputError("levelset must be finite, but is " + ToString(cut.values[vertex]) + " at " +
                     Describe(position.Range(0, cut.topology->Dimension())));
  };
  if (element.VB() == VOL)
    for (const int vertex : cut.topology->Vertices(element.Nr())) read(vertex);
  else
    for (const int vertex : Mesh()->GetElVertices(element)) read(vertex);
}

const GridFunction* LiveMesh::Deformation() const {
  return displacement_ ? displacement_->get() : Mesh()->GetDeformation().get();
}

void LiveMesh::CheckMeshDeformation() const {
  if (const GridFunction* function = Deformation()) CheckDisplacement(*function, *Mesh());
}

int LiveMesh::Order() const {
  const GridFunction* function = Deformation();
  return function != nullptr ? std::max(2, function->GetFESpace()->GetOrder()) : 1;
}

bool LiveMesh::IsDeformed(size_t element) const {
  const GridFunction* function = Deformation();
  if (function == nullptr) return false;
  ArrayMem<DofId, 128> dofs;
  function->GetFESpace()->GetDofNrs(ElementId(VOL, element), dofs);
  const FlatMatrix<> unknowns = Unknowns(function->GetVector());
  for (const DofId dof : dofs)
    if (IsRegularDof(dof))
      for (const double value : unknowns.Row(dof))
        if (value != 0) return true;
  return false;
}

/// Goes through samples, which works for every space of polynomials.
template <int D>
const double* LiveMesh::Expand(size_t element, LocalHeap& heap) const {
  const Topology& topology = *Current().topology;
  const Basis& basis = Basis::Get(topology.Type(element), Order());
  FlatMatrix<> monomials(basis.bubble_monomials.Width(), D, heap);

  const HeapReset reset(heap);
  const CellTransformation<D> straight(BackgroundCell<D>(topology, static_cast<int>(element)));
  const FlatMatrix<Simd> values(D, basis.points.Size(), heap);
  Evaluate<double>(*Deformation(), simd_displacement_, straight(AsSimdRule(basis.points), heap),
                   values, heap);
  const FlatArray<SimdVec<D>> samples(basis.points.Size(), heap);
  for (const size_t q : Range(samples)) samples[q] = values.Col(q);

  const FlatMatrix<> corners(basis.onto_vertices.Height(), D, heap);
  const FlatMatrix<> bubbles(basis.Bubbles(), D, heap);
  ApplyFunctionals<D>(basis.onto_vertices, samples, corners);
  for (const size_t q : Range(samples)) samples[q] -= Combine<D>(basis.vertex_values, corners, q);
  ApplyFunctionals<D>(basis.onto_bubbles, samples, bubbles);
  MultAtB(basis.bubble_monomials, bubbles, monomials);
  monomials += Trans(basis.vertex_monomials) * corners;
  return monomials.Data();
}

const double* LiveMesh::Monomials(size_t element, LocalHeap& heap) const {
  return WithDimension(Mesh()->GetDimension(), [&](auto d) { return Expand<d>(element, heap); });
}

}  // namespace ngscut
