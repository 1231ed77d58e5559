#include "spaces/active_space.hpp"

#include "spaces/colouring.hpp"
#include "spaces/composition.hpp"
#include "spaces/empty_element.hpp"
#include "spaces/ghost_dofs.hpp"
#include "spaces/tensor_space.hpp"

namespace ngscut {
namespace {

/// Whether an unknown is on a Dirichlet boundary, and whether its piece of the part reaches that.
enum Status : std::uint8_t { Inner, Unreached, Reached };

}  // namespace

ActiveSpace::ActiveSpace(const shared_ptr<FESpace>& background, shared_ptr<const CutMesh> geometry,
                         Part part, bool overlap, bool aggregate)
    : DerivedSpace(background,
                   InheritedFlags(*background).SetFlag("autoupdate", background->DoesAutoUpdate())),
      geometry_(std::move(geometry)),
      part_(part),
      overlap_(overlap && IsParallel()),
      aggregate_(aggregate),
      has_empty_element_(HasEmptyElement(*background)),
      mesh_timestamp_(ma->GetTimeStamp()),
      copies_(std::make_shared<DofCopies>(*background, BitArray(), nullptr)) {
  if (ma != geometry_->Mesh()) throw InputError("space and geometry must be on the same mesh");
  const Cut& cut = geometry_->Current();
  if (aggregate && (geometry_->Span() || IsExactly<TensorSpace>(*background)))
    throw InputError("aggregate=True is not available in space-time; use GhostPenalty");
  if (aggregate) Aggregation::Check(*background, cut, part);
  type = "cut-" + background_->type;
  for (const VorB vb : {VOL, BND, BBND, BBBND}) {
    evaluator[vb] = background_->GetEvaluator(vb);
    flux_evaluator[vb] = background_->GetFluxEvaluator(vb);
    dirichlet_constraints[vb] = background_->GetDirichletBoundaries(vb);
    definedon[vb] = background_->GetDefinedOn(vb);
  }
}

std::string ActiveSpace::GetClassName() const {
  return "CutFESpace(" + background_->GetClassName() + ")";
}

void ActiveSpace::Update() {
  FESpace::Update();
  const bool numbered =
      IsCurrent() && from_extended_.Size() == background_->GetNDof() + copies_->Count();
  version_ = geometry_->IsCurrent() ? geometry_->Version() : 0;
  if (IsCurrent() && !numbered) {
    if (mesh_timestamp_ != ma->GetTimeStamp() ||
        background_->GetLevelUpdated() < ma->GetNLevels()) {
      history_ = {};
      background_->Update();
      background_->FinalizeUpdate();
    }
    mesh_timestamp_ = ma->GetTimeStamp();
    MarkActive(geometry_->Current());
    const Array<int> patches = geometry_->Current().PatchFacets(part_);
    MarkPatches(geometry_->Current(), patches);
    GrowOlder();
    AddCopies(geometry_->Current());
    if (aggregate_) Aggregate();
    Number(geometry_->Current());
    NoteLayout(patches);
  }
  SetNDof(to_extended_.Size());
}

/// Leaves a regular number in `from_extended_` for each unknown of an active element.
void ActiveSpace::MarkActive(const Cut& cut) {
  active_.SetSize(ma->GetNE());
  active_.Clear();
  from_extended_.SetSize(background_->GetNDof());
  from_extended_ = NO_DOF_NR;
  ParallelForRange(ma->GetNE(), [&](IntRange range) {
    Array<DofId> dofs;
    for (const size_t element : range) {
      if (!cut.IsActive(element, part_)) continue;
      active_.SetBitAtomic(element);
      background_->GetDofNrs(ElementId(VOL, element), dofs);
      for (const DofId dof : dofs)
        if (IsRegularDof(dof)) AsAtomic(from_extended_[dof]).store(0, std::memory_order_relaxed);
    }
  });
  if (IsParallel())
    background_->GetParallelDofs()->AllReduceDofData(FlatArray<DofId>(from_extended_), NG_MPI_MAX);
}

void ActiveSpace::MarkPatches(const Cut& cut, FlatArray<int> facets) {
  in_patch_.SetSize(background_->GetNDof());
  in_patch_ = 0;
  std::vector<bool> patched(ma->GetNE());
  for (const int facet : facets)
    for (const FacetSide side : cut.topology->Sides(facet)) patched[side.element] = true;
  for (const int facet : cut.SharedPatchFacets(part_))
    patched[cut.topology->Sides(facet)[0].element] = true;
  // What other ranks borrow cannot be eliminated either.
  if (overlap_)
    for (const int facet : LendingFacets(cut, part_))
      patched[cut.topology->Sides(facet)[0].element] = true;
  Array<DofId> dofs;
  for (const size_t element : Range(ma->GetNE())) {
    if (!patched[element]) continue;
    background_->GetDofNrs(ElementId(VOL, element), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) in_patch_[dof] = 1;
  }
  if (IsParallel())
    background_->GetParallelDofs()->AllReduceDofData(FlatArray<int>(in_patch_), NG_MPI_MAX);
}

void ActiveSpace::NoteLayout(FlatArray<int> patches) {
  const std::optional<Layout> before = std::exchange(layout_, std::nullopt);
  if (copies_->Count() == 0 && !aggregate_ && !IsParallel()) {
    layout_ = {.mesh_timestamp = mesh_timestamp_,
               .dofs = {to_extended_.Data(), to_extended_.Data() + to_extended_.Size()},
               .patches = {patches.Data(), patches.Data() + patches.Size()}};
    for (const size_t element : Range(active_.Size()))
      layout_->elements.push_back(active_.Test(element));
  }
  kept_layout_ = layout_ && layout_ == before;
}

void ActiveSpace::GrowOlder() {
  std::vector<int>& ages = history_.ages;
  // Nothing was carried into a new space, so its unknowns count as older than any vector.
  constexpr int kAncient = std::numeric_limits<int>::max() / 2;
  if (ages.size() != from_extended_.Size()) ages.assign(from_extended_.Size(), kAncient);
  for (const size_t dof : Range(from_extended_))
    ages[dof] = IsRegularDof(from_extended_[dof]) ? ages[dof] + 1 : 0;
  for (auto& [hash, updates] : history_.carried) updates++;
}

void ActiveSpace::AddCopies(const Cut& cut) {
  const bool separates = cut.Separates(part_) && !PutsOffCopies();
  copies_ = std::make_shared<DofCopies>(*background_, active_,
                                        separates ? &cut.PiecesOf(part_) : nullptr);
  while (from_extended_.Size() < copies_->ExtendedSize()) from_extended_.Append(0);
}

void ActiveSpace::Aggregate() {
  const auto dofs_of = [this](ElementId element, Array<DofId>& dofs) {
    dofs.SetSize0();
    if (element.VB() == VOL && !active_.Test(element.Nr())) return;
    background_->GetDofNrs(element, dofs);
    copies_->Substitute(*ma, element, dofs);
  };
  const Array<int> status = DirichletStatus();
  aggregation_.emplace(*background_, *geometry_, part_, dofs_of,
                       *Select(status.Size(), [&](int dof) { return status[dof] == Reached; }));
  for (const DofId dof : aggregation_->IllPosed()) from_extended_[dof] = NO_DOF_NR;
  aggregation_->ForLeaders([&](DofId dof) { in_patch_[copies_->OriginalOf(dof)] = 1; });
}

Matrix<> ActiveSpace::Unrestrict(FlatMatrix<> unknowns) const {
  Matrix<> values(copies_->ExtendedSize(), unknowns.Width());
  values = 0.0;
  for (const DofId dof : Range(unknowns.Height()))
    if (ctofdof[dof] != UNUSED_DOF && IsRegularDof(to_extended_[dof]))
      values.Row(to_extended_[dof]) = unknowns.Row(dof);
  if (aggregation_) aggregation_->Complete(values);
  return values;
}

SpaceHistory ActiveSpace::StoredHistory() const {
  SpaceHistory stored{.carried = history_.carried};
  for (const DofId dof : to_extended_)
    stored.ages.push_back(IsRegularDof(dof) ? history_.ages[copies_->OriginalOf(dof)] : 0);
  return stored;
}

void ActiveSpace::AdoptHistory(const SpaceHistory& stored) {
  if (stored.ages.size() != GetNDof()) throw InputError("the stored space does not fit its mesh");
  for (const DofId i : Range(to_extended_)) history_.ages[BackgroundDof(i)] = stored.ages[i];
  history_.carried = stored.carried;
}

void ActiveSpace::Number(const Cut& cut) {
  to_extended_.SetSize0();
  for (const DofId dof : Range(from_extended_))
    if (IsRegularDof(from_extended_[dof]) || cut.band > 0) to_extended_.Append(dof);
  if (overlap_) {
    WithGhosts all = AddGhosts(*background_, to_extended_, cut, part_);
    to_extended_ = std::move(all.background_dofs);
    paralleldofs = all.parallel_dofs;
  }
  InvertNumbering();
  if (overlap_) across_patches_ = DofsAcrossPatches(*this, cut, part_);
}

/// Derives all else from `to_extended_` and the regular entries of `from_extended_`.
void ActiveSpace::InvertNumbering() {
  ctofdof.SetSize(to_extended_.Size());
  ctofdof = UNUSED_DOF;
  is_atomic_dof.SetSize(background_->HasAtomicDofs() ? to_extended_.Size() : 0);
  is_atomic_dof.Clear();
  for (const DofId i : Range(to_extended_)) {
    if (!IsRegularDof(to_extended_[i])) continue;
    const bool used = IsRegularDof(from_extended_[to_extended_[i]]);
    if (used) from_extended_[to_extended_[i]] = i;
    const DofId dof = BackgroundDof(i);
    ctofdof[i] = used ? background_->GetDofCouplingType(dof) : UNUSED_DOF;
    if (in_patch_[dof] != 0 && (ctofdof[i] & VISIBLE_DOF) != 0) ctofdof[i] = WIREBASKET_DOF;
    if (background_->IsAtomicDof(dof)) is_atomic_dof.SetBit(i);
  }
  if (overlap_) paralleldofs->AllReduceDofData(FlatArray<COUPLING_TYPE>(ctofdof), NG_MPI_MAX);
}

std::vector<DofId> ActiveSpace::OrderOfUse() const {
  geometry_->Current();
  std::vector<DofId> order;
  std::vector<bool> listed(GetNDof());
  const auto list = [&](DofId dof) {
    if (!IsRegularDof(dof) || listed[dof]) return;
    listed[dof] = true;
    order.push_back(dof);
  };
  Array<DofId> dofs;
  for (const size_t element : Range(ma->GetNE())) {
    GetDofNrs(ElementId(VOL, element), dofs);
    for (const DofId dof : dofs) list(dof);
  }
  for (DofId dof = 0; dof < GetNDof(); dof++) list(dof);
  return order;
}

void ActiveSpace::AdoptOrderOfUse(const std::vector<DofId>& order) {
  const std::vector<DofId> current = OrderOfUse();
  if (order.size() != current.size() ||
      std::ranges::any_of(order, [&](DofId dof) { return dof < 0 || dof >= order.size(); }))
    throw InputError("the stored space does not fit its mesh");
  layout_.reset();
  const Array<DofId> before(to_extended_);
  for (const size_t i : Range(order.size())) to_extended_[order[i]] = before[current[i]];
  InvertNumbering();
  FinalizeUpdate();
}

/// In the extended numbering. Collective.
Array<int> ActiveSpace::DirichletStatus() const {
  Array<int> status(copies_->ExtendedSize());
  status = Inner;
  const auto raise = [&](FlatArray<DofId> dofs, int found) {
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) status[dof] = std::max(status[dof], found);
  };
  Array<DofId> dofs;
  for (const VorB vb : {BND, BBND, BBBND})
    for (const Ngs_Element element : ma->Elements(vb)) {
      DirichletDofsOn(*background_, element, dofs);
      if (dofs.Size() == 0) continue;
      const Part where = geometry_->Current().Where(Cell(element));
      Array<DofId> all_pieces(dofs);
      copies_->AppendCopies(all_pieces);
      raise(all_pieces, Unreached);
      copies_->Substitute(*ma, element, dofs);
      if (where == part_ || where == Part::If) raise(dofs, Reached);
    }
  if (IsParallel())
    background_->GetParallelDofs()->AllReduceDofData(FlatArray<int>(status), NG_MPI_MAX);
  return status;
}

/// Frees the unknowns whose Dirichlet elements all lie outside the part, or outside their piece.
void ActiveSpace::FreeUnreachedBoundaries() {
  const Array<int> status = DirichletStatus();
  const auto* tensor = dynamic_cast<const TensorSpace*>(background_.get());
  for (const DofId i : Range(to_extended_))
    if (IsRegularDof(to_extended_[i]) && status[to_extended_[i]] == Unreached &&
        (tensor == nullptr || !tensor->IsInitial(BackgroundDof(i))))
      free_dofs->SetBit(i);
}

/// Frees the ghosts that are free on their own ranks.
void ActiveSpace::FreeGhosts() {
  Array<int> free(GetNDof());
  for (const size_t i : Range(free)) free[i] = free_dofs->Test(i) ? 1 : 0;
  paralleldofs->AllReduceDofData(FlatArray<int>(free), NG_MPI_MAX);
  for (const size_t i : Range(free))
    if (free[i] != 0 && !IsRegularDof(to_extended_[i])) free_dofs->SetBit(i);
}

void ActiveSpace::UpdateFreeDofs() {
  free_dofs = std::make_shared<BitArray>(GetNDof());
  free_dofs->Clear();
  const shared_ptr<BitArray> background_free = background_->GetFreeDofs();
  if (IsCurrent()) {
    for (const DofId i : Range(to_extended_))
      if (IsRegularDof(to_extended_[i]) && background_free->Test(BackgroundDof(i)))
        free_dofs->SetBit(i);
    FreeUnreachedBoundaries();
    if (overlap_) FreeGhosts();
  }

  dirichlet_dofs = *free_dofs;
  dirichlet_dofs.Invert();
  for (const size_t i : Range(ctofdof))
    if ((ctofdof[i] & VISIBLE_DOF) == 0) {
      free_dofs->Clear(i);
      dirichlet_dofs.Clear(i);
    }
  external_free_dofs = std::make_shared<BitArray>(*free_dofs);
  for (const size_t i : Range(ctofdof))
    if ((ctofdof[i] & CONDENSABLE_DOF) != 0) external_free_dofs->Clear(i);
}

void ActiveSpace::UpdateParallelDofs() {
  if (!overlap_) FESpace::UpdateParallelDofs();
}

Table<int> ActiveSpace::Colouring(const std::function<bool(int)>& keep) const {
  // An outdated space keeps all elements, so that a loop over them can say what is wrong.
  if (!IsCurrent())
    return ColourInBlocks(*background_, MortonOrder(*ma).elements, [](int) { return true; });
  return ColourInBlocks(*background_, geometry_->Current().topology->InSpace().elements, keep);
}

void ActiveSpace::FinalizeUpdate() {
  // The background's colours do not hold for elements that have the unknowns of roots.
  if (aggregate_) return FESpace::FinalizeUpdate();
  UpdateFreeDofs();
  UpdateParallelDofs();
  element_coloring[VOL] = Colouring([&](int element) { return active_.Test(element); });
  for (const VorB vb : {BND, BBND, BBBND})
    element_coloring[vb] = Table<int>(background_->ElementColoring(vb));
  facet_coloring = Table<int>();
  level_updated = ma->GetNLevels();
  updateSignal.Emit();
}

bool ActiveSpace::IsActive(ElementId element) const {
  if (!IsCurrent()) return false;
  if (element.VB() == VOL) return active_.Test(element.Nr());
  if (element.VB() != BND) return true;
  const auto sides = geometry_->Current().topology->Sides(ma->GetElFacets(element)[0]);
  return std::ranges::any_of(sides,
                             [&](FacetSide side) { return side && active_.Test(side.element); });
}

FiniteElement& ActiveSpace::GetFE(ElementId element, Allocator& heap) const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the CutFESpace was set up; call geo.Update()");
  geometry_->CheckPresent();
  if (has_empty_element_ && element.VB() == VOL && !active_.Test(element.Nr()))
    return EmptyElement(*background_, *ma, element, heap);
  FiniteElement& shapes = background_->GetFE(element, heap);
  return aggregation_ && IsActive(element) ? aggregation_->Substitute(element, shapes, heap)
                                           : shapes;
}

ProxyNode ActiveSpace::MakeProxyFunction(bool test, const ProxyWrapper& wrap) const {
  if ((evaluator[VOL] || evaluator[BND]) && !IsExactly<TensorSpace>(*background_))
    return FESpace::MakeProxyFunction(test, wrap);
  // The background is a wrapper around a product, or may have test functions of its own.
  const auto self =
      dynamic_pointer_cast<FESpace>(const_cast<ActiveSpace*>(this)->shared_from_this());
  return background_->MakeProxyFunction(test, [&](const shared_ptr<ProxyFunction>& proxy) {
    proxy->SetFESpace(self);
    return wrap(proxy);
  });
}

void ActiveSpace::Renumber(FlatArray<DofId> dofs) const {
  for (DofId& dof : dofs)
    if (IsRegularDof(dof)) dof = from_extended_[dof];
}

void ActiveSpace::GetDofNrs(ElementId element, Array<DofId>& dofs) const {
  dofs.SetSize0();
  const bool active = IsActive(element);
  if (!IsCurrent() || (!active && has_empty_element_ && element.VB() == VOL)) return;
  background_->GetDofNrs(element, dofs);
  if (!active) {
    dofs = NO_DOF_NR;
    return;
  }
  copies_->Substitute(*ma, element, dofs);
  if (aggregation_) aggregation_->Substitute(element, dofs);
  Renumber(dofs);
}

void ActiveSpace::GetDofNrs(NodeId node, Array<DofId>& dofs) const {
  dofs.SetSize0();
  if (!IsCurrent()) return;
  background_->GetDofNrs(node, dofs);
  copies_->AppendCopies(dofs);
  // The ranks share unknowns by their nodes, and must do so with the unused ones of a band too.
  if (!IsParallel() || overlap_ || geometry_->Current().band == 0) Renumber(dofs);
}

}  // namespace ngscut
