#include "fields/border_contrast.hpp"

#include "cut/material_borders.hpp"

namespace ngscut {
namespace {

class Contrast final : public T_CoefficientFunction<Contrast, CoefficientFunctionNoDerivative> {
 public:
  Contrast(shared_ptr<const CutMesh> geometry, Part part,
           shared_ptr<CoefficientFunction> coefficient)
      : T_CoefficientFunction(1),
        geometry_(std::move(geometry)),
        part_(part),
        coefficient_(std::move(coefficient)) {}

  template <class Points, class T, ORDERING Order>
  void T_Evaluate(const Points& points, BareSliceMatrix<T, Order> values) const {
    const double contrast = On(points.GetTransformation().GetElementNr());
    for (const size_t i : Range(points.Size())) values(0, i) = T(contrast);
  }
  template <class Points, class T, ORDERING Order>
  void T_Evaluate(const Points& points, FlatArray<BareSliceMatrix<T, Order>> /*inputs*/,
                  BareSliceMatrix<T, Order> values) const {
    T_Evaluate(points, values);
  }

  void CalcEquivalenceKey() override {
    equivalence_key = "border contrast " + ToString(static_cast<void*>(this));
  }

 private:
  double On(int element) const {
    const Cut& cut = geometry_->Current();
    const auto is_fixed = [&](int vertex) { return cut.topology->IsOnFixedFacet(vertex); };
    if (std::ranges::none_of(AsSpan(cut.topology->Vertices(element)), is_fixed)) return 1;
    double contrast = 1;
    for (const int tie : TiesAcrossBorders(cut, element, part_).value_or(std::vector<int>()))
      contrast = std::max(contrast, AtCentre(tie) / AtCentre(element));
    return contrast;
  }

  double AtCentre(int element) const {
    LocalHeap& heap = TLHeap();
    const HeapReset reset(heap);
    return WithDimension(geometry_->Mesh()->GetDimension(), [&](auto d) {
      const CellTransformation<d>& map = geometry_->Map<d>(element, heap);
      const double middle = CentreCoordinate(map.GetElementType());
      const IntegrationPoint centre(middle, middle, d == 3 ? middle : 0, 0);
      return coefficient_->Evaluate(map(centre, heap));
    });
  }

  shared_ptr<const CutMesh> geometry_;
  Part part_;
  shared_ptr<CoefficientFunction> coefficient_;
};

}  // namespace

shared_ptr<CoefficientFunction> BorderContrast(shared_ptr<const CutMesh> geometry, Part part,
                                               shared_ptr<CoefficientFunction> coefficient) {
  return std::make_shared<Contrast>(std::move(geometry), part, std::move(coefficient));
}

}  // namespace ngscut
