#include "compat/gridfunction_geometry.hpp"

#include "polynomials/hierarchical_basis.hpp"
#include "spaces/tensor_space.hpp"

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
  if (!topology_ || !topology_->IsCurrent())
    topology_ = std::make_shared<const Topology>(mesh_, true);
  return topology_;
}

std::unique_ptr<MovingLevelSet> CutInTime(const shared_ptr<const Topology>& topology,
                                          const CoefficientFunction& levelset) {
  const auto* field = dynamic_cast<const GridFunction*>(&levelset);
  const auto* space = field ? dynamic_cast<const TensorSpace*>(field->GetFESpace().get()) : nullptr;
  if (space == nullptr) return nullptr;
  if (!IsExactly<H1HighOrderFESpace>(*space->InSpace()) || field->GetFlags().GetDefineFlag("fp32"))
    throw InputError("a level set in space-time must be a function in H1 times a time element");
  return std::make_unique<MovingLevelSet>(
      topology, space->InTime(),
      FlatMatrix<>(space->InTime()->Size(), space->InSpace()->GetNDof(),
                   Unknowns(field->GetVector()).Data()));
}

GridFunctionGeometry::GridFunctionGeometry(const shared_ptr<SharedTopology>& topology,
                                           shared_ptr<CoefficientFunction> levelset,
                                           Displacement displacement,
                                           std::optional<LevelSetDomain> domain)
    : CutMesh(topology->Mesh()),
      topology_(topology),
      levelset_(std::move(levelset)),
      field_(dynamic_cast<const GridFunction*>(levelset_.get())),
      domain_(std::move(domain)),
      displacement_(std::move(displacement)) {
  Current();
  CheckMeshDeformation();
}

bool GridFunctionGeometry::Fits(const State* state) const {
  return state != nullptr && state->cut.topology->IsCurrent() &&
         (state->viewed == nullptr || field_->GetVector().Memory() == state->viewed);
}

std::unique_ptr<GridFunctionGeometry::State> GridFunctionGeometry::MakeState() const {
  auto state = std::make_unique<State>();
  state->cut.topology = topology_->Get();
  if (levelset_) {
    state->sampler.emplace(levelset_, *state->cut.topology);
    state->other = CutInTime(state->cut.topology, *levelset_);
  }
  if (domain_) state->other = std::make_unique<SimplicialCut>(state->cut.topology, *domain_);
  if (levelset_ && (state->other || AsNodalFunction(*levelset_) != nullptr)) {
    state->viewed = field_->GetVector().Memory();
    state->cut.values.Assign({Mesh()->GetNV(), Unknowns(field_->GetVector()).Data()});
    return state;
  }
  state->copy.SetSize(Mesh()->GetNV());
  state->copy = 0.0;
  state->cut.values.Assign(state->copy);
  if (!levelset_) state->cut.band = kInfinity;
  return state;
}

auto GridFunctionGeometry::CurrentState() const -> const State& {
  if (const State* state = state_.load(std::memory_order_acquire); Fits(state)) return *state;
  const std::scoped_lock lock(mutex_);
  if (!Fits(owned_[0].get())) {
    owned_[1] = std::exchange(owned_[0], MakeState());
    state_.store(owned_[0].get(), std::memory_order_release);
  }
  return *owned_[0];
}

const Cut& GridFunctionGeometry::Current() const {
  const State& state = CurrentState();
  if (state.other) return *state.other;
  return state.cut;
}

void GridFunctionGeometry::Refresh(ElementId element) const {
  if (!levelset_) return;
  const State& state = CurrentState();
  if (state.other) return;
  const VertexLevelSet& cut = state.cut;
  const auto read = [&](int vertex) {
    if (state.viewed == nullptr || !std::isfinite(cut.values[vertex]))
      AsAtomic(cut.values[vertex])
          .store(state.sampler->AtVertex(vertex, TLHeap()), std::memory_order_relaxed);
  };
  if (element.VB() == VOL)
    for (const int vertex : cut.topology->Vertices(element.Nr())) read(vertex);
  else
    for (const int vertex : Mesh()->GetElVertices(element)) read(vertex);
}

const GridFunction* GridFunctionGeometry::Deformation() const {
  return displacement_ ? displacement_->get() : Mesh()->GetDeformation().get();
}

void GridFunctionGeometry::CheckMeshDeformation() const {
  if (const GridFunction* function = Deformation()) CheckDisplacement(*function, *Mesh());
}

int GridFunctionGeometry::Order() const {
  const GridFunction* function = Deformation();
  return function != nullptr ? std::max(2, function->GetFESpace()->GetOrder()) : 1;
}

bool GridFunctionGeometry::IsDeformed(size_t element) const {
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
const double* GridFunctionGeometry::Expand(size_t element, LocalHeap& heap) const {
  const Topology& topology = *Current().topology;
  const Basis& basis = Basis::Get(topology.Type(element), Order());
  FlatMatrix<> monomials(basis.mode_monomials.Width(), D, heap);

  const HeapReset reset(heap);
  const CellTransformation<D> straight(BackgroundCell<D>(topology, static_cast<int>(element)));
  const FlatMatrix<Simd> values(D, basis.points.Size(), heap);
  Evaluate<double>(*Deformation(), simd_displacement_, straight(AsSimdRule(basis.points), heap),
                   values, heap);
  const FlatArray<SimdVec<D>> samples(basis.points.Size(), heap);
  for (const size_t q : Range(samples)) samples[q] = values.Col(q);

  const FlatMatrix<> corners(basis.onto_vertices.Height(), D, heap);
  const FlatMatrix<> modes(basis.Modes(), D, heap);
  ApplyFunctionals<D>(basis.onto_vertices, samples, corners);
  for (const size_t q : Range(samples)) samples[q] -= Combine<D>(basis.vertex_values, corners, q);
  ApplyFunctionals<D>(basis.onto_modes, samples, modes);
  MultAtB(basis.mode_monomials, modes, monomials);
  monomials += Trans(basis.vertex_monomials) * corners;
  return monomials.Data();
}

const double* GridFunctionGeometry::Monomials(size_t element, LocalHeap& heap) const {
  return WithAnyDimension(Mesh()->GetDimension(), [&](auto d) { return Expand<d>(element, heap); });
}

}  // namespace ngscut
