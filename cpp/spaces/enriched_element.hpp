// The shape functions of an enrichment: those of a background element, each on one side only.
#pragma once

#include "base/common.hpp"
#include "reference/part.hpp"

namespace ngscut {

class EnrichedElement final : public FiniteElement {
 public:
  /// An element that is not enriched.
  explicit EnrichedElement(ELEMENT_TYPE type) : FiniteElement(0, 0), type_(type) {}
  EnrichedElement(const FiniteElement& background, FlatArray<Part> sides)
      : FiniteElement(background.GetNDof(), background.Order()),
        type_(background.ElementType()),
        background_(&background),
        sides_(sides) {}

  ELEMENT_TYPE ElementType() const override { return type_; }
  std::string ClassName() const override { return "EnrichedElement"; }

  /// Null if the element is not enriched.
  const FiniteElement* Background() const { return background_; }
  Part Side(size_t shape) const { return sides_[shape]; }

 private:
  ELEMENT_TYPE type_;
  const FiniteElement* background_ = nullptr;
  FlatArray<Part> sides_{0, nullptr};
};

/// Applies an operator of the background space to the shape functions of `sides`, and gives zero
/// for the others. Null if `background` is.
shared_ptr<DifferentialOperator> EnrichedOperator(shared_ptr<DifferentialOperator> background,
                                                  Part sides);

}  // namespace ngscut
