#include "spaces/sided_operator.hpp"

namespace ngscut {

SidedOperator::SidedOperator(const shared_ptr<DifferentialOperator>& base,
                             shared_ptr<const CutMesh> geometry)
    : DifferentialOperator(base->Dim(), base->BlockDim(), base->VB(), base->DiffOrder()),
      sides_{std::make_shared<CompoundDifferentialOperator>(base, 0),
             std::make_shared<CompoundDifferentialOperator>(base, 1)},
      geometry_(std::move(geometry)) {
  SetDimensions(base->Dimensions());
}

const DifferentialOperator& SidedOperator::SideOf(const ElementTransformation& map) const {
  const auto* own = dynamic_cast<const Transformation*>(&map);
  if (own != nullptr && own->owner == geometry_.get() && own->part) {
    if (own->part == Part::If)
      throw InputError(
          "a two-sided function has two values on the interface; take one of its components");
    return *sides_[own->part == Part::Neg ? 0 : 1];
  }
  const HeapReset reset(TLHeap());
  const Cut& cut = geometry_->Current();
  const int element =
      InVolume(*cut.topology, map, {0, nullptr}, "a two-sided function", TLHeap()).element;
  const bool misplaced =
      own == nullptr && !geometry_->Mesh()->GetDeformation() && geometry_->IsDeformed(element);
  if (misplaced || cut.Where(element) == Part::If)
    throw InputError(
        "next to the interface, a two-sided function has values only for geo.Evaluate(function, "
        "points), geo.dx(side) and DrawCut; for anything else take its components");
  return *sides_[cut.Where(element) == Part::Neg ? 0 : 1];
}

void SidedOperator::RefuseMatrix() {
  throw InputError(
      "a two-sided space can only be evaluated as a whole; to set it, convert it or differentiate "
      "by it, take the components one by one, as in new.components[i].Set(old.components[i])");
}

}  // namespace ngscut
