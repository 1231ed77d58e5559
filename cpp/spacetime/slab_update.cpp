#include "spacetime/slab_update.hpp"

#include "spaces/tensor_space.hpp"
#include "spaces/two_sided_space.hpp"
#include "update/transfer.hpp"

namespace ngscut {
namespace {

/// The bottom or the top of a slab.
class SlabEnd final : public CutMesh {
 public:
  SlabEnd(const Slab& slab, const SlabSnapshot& snapshot, bool top)
      : CutMesh(slab.Mesh()), node_(snapshot.AtNode(top ? snapshot.InTime().Size() - 1 : 0)) {}

  bool IsCurrent() const override { return true; }
  const Cut& Current() const override { return node_.cut; }
  void CheckMeshDeformation() const override {}
  size_t Version() const override { return 0; }
  int Order() const override { return node_.order; }
  bool IsDeformed(size_t element) const override { return node_.flags[element].deformed; }
  const double* Monomials(size_t element, LocalHeap& heap) const override {
    return node_.Monomials(element, heap);
  }

 private:
  const Snapshot& node_;
};

/// Throws unless each active element is joined to one that the part reaches at the bottom.
void CheckNoNewPiece(const Cut& slab, const Cut& bottom, Part part) {
  const Topology& topology = *slab.topology;
  const Marks joined =
      Select(topology.Elements(), [&](int nr) { return bottom.Reaches(nr, part); });
  std::vector<int> front;
  for (int element = 0; element < topology.Elements(); element++)
    if (joined->Test(element)) front.push_back(element);
  for (size_t i = 0; i < front.size(); i++)
    for (const int local : Range(ElementTopology::GetNFacets(topology.Type(front[i]))))
      if (const int next = topology.Across({.element = front[i], .local = local}).element;
          next >= 0 && !joined->Test(next) && slab.IsActive(next, part)) {
        joined->SetBit(next);
        front.push_back(next);
      }
  for (int element = 0; element < topology.Elements(); element++)
    if (!joined->Test(element) && slab.IsActive(element, part))
      throw InputError("a piece of the domain appears near " + CentreOf(topology, element) +
                       ", where a function that is continuous in time has no values to begin "
                       "with; use continuous=False");
}

/// A function, or a component of one, that is not a product.
class CarriedFunction {
 public:
  CarriedFunction(shared_ptr<GridFunction> function, const Slab& slab, bool from_top)
      : function_(std::move(function)),
        active_(dynamic_cast<const ActiveSpace*>(function_->GetFESpace().get())) {
    if (active_ != nullptr && active_->GetGeometry().get() != &slab)
      throw InputError("transfer holds a function in a CutFESpace of another geometry");
    const FESpace& whole = active_ != nullptr ? *active_->Background() : *function_->GetFESpace();
    const auto* tensor = dynamic_cast<const TensorSpace*>(&whole);
    in_space_ = tensor != nullptr ? tensor->InSpace().get() : &whole;
    is_continuous_ = tensor != nullptr && tensor->IsContinuous();
    CheckTransferable(*in_space_);
    const TimeValues factors =
        tensor != nullptr ? tensor->InTime()->At(from_top ? 1 : 0) : TimeValues{1.0};
    const FlatMatrix<> own = Unknowns(function_->GetVector());
    const Matrix<> all = active_ != nullptr ? active_->Unrestrict(own) : Matrix<>(own);
    const IntRange first(in_space_->GetNDof());
    values_.SetSize(first.Size(), all.Width());
    values_ = 0.0;
    for (const size_t i : Range(factors))
      values_ += factors[i] * all.Rows(first + (i * first.Size()));
  }

  void Prepare(const SlabEnd& source, const SlabEnd& bottom, const Cut& before,
               const SlabCut& after, ThreadLoop& threads) {
    const Topology& topology = *before.topology;
    const Marks known = Select(topology.Elements(), [&](int element) {
      if (active_ == nullptr) return true;
      const bool was_active = before.IsActive(element, active_->GetPart());
      if (!was_active && bottom.Current().Reaches(element, active_->GetPart()))
        throw InputError("near " + CentreOf(topology, element) +
                         " the new slab begins where the old one has no values; the level set "
                         "must not jump from one slab to the next, or by less than a band");
      return was_active;
    });
    if (is_continuous_ && active_ != nullptr)
      CheckNoNewPiece(after, bottom.Current(), active_->GetPart());
    // In a hard element the domain may reach beyond the cut along the vertex values.
    Extend(source, *in_space_, *Select(known->Size(), [&](int nr) { return after.IsHard(nr); }),
           *known, values_, threads.Heap());
    Transfer(source, bottom, *in_space_, *known, values_, threads);
  }

  void Apply() const {
    const FlatMatrix<> unknowns = Unknowns(function_->GetVector());
    for (const DofId dof : Range(unknowns.Height()))
      unknowns.Row(dof) =
          values_.Row((active_ != nullptr ? active_->BackgroundDof(dof) : dof) % values_.Height());
  }

 private:
  shared_ptr<GridFunction> function_;
  const ActiveSpace* active_;
  const FESpace* in_space_;
  bool is_continuous_;
  /// In the numbering of `in_space_`.
  Matrix<> values_;
};

void AddCarried(const shared_ptr<GridFunction>& function, const Slab& slab, bool from_top,
                std::vector<CarriedFunction>& carried) {
  if (function->GetMeshAccess() != slab.Mesh() || !slab.IsCurrent() || !function->IsUpdated())
    throw InputError("transfer cannot carry functions of another mesh, or across a refinement");
  if (IsSinglePrecision(function) || function->GetMultiDim() != 1)
    throw InputError("transfer cannot carry a GridFunction with fp32 or multidim");
  if (function->GetNComponents() == 0) {
    carried.emplace_back(function, slab, from_top);
    return;
  }
  if (!IsPlainProduct(*function->GetFESpace())) CheckTransferable(*function->GetFESpace());
  for (const int i : Range(function->GetNComponents()))
    AddCarried(function->GetComponent(i), slab, from_top, carried);
}

}  // namespace

void UpdateSlab(Slab& slab, const Function& levelset, Instant span, const UserObjects& objects,
                const std::vector<shared_ptr<GridFunction>>& transfer,
                const std::function<void(const Quality&)>& review, ThreadLoop& threads) {
  std::vector<CarriedFunction> carried;
  const bool from_top = slab.IsCurrent() && span.start != slab.CurrentSnapshot().Span().start;
  for (const auto& function : transfer) AddCarried(function, slab, from_top, carried);
  const Dependents dependents(slab, objects);
  const shared_ptr<const SlabSnapshot> next = slab.Compute(levelset, span, threads);
  for (CarriedFunction& function : carried)
    function.Prepare({slab, slab.CurrentSnapshot(), from_top}, {slab, *next, false}, slab.Current(),
                     next->GetCut(), threads);
  review(next->GetQuality());
  slab.Commit(next, levelset);
  dependents.Follow();
  for (const CarriedFunction& function : carried) function.Apply();
}

}  // namespace ngscut
