#include "compat/normal_derivative.hpp"

#include <numbers>

#include "reference/reference_cell.hpp"

namespace ngscut {
namespace {

/// Chebyshev points in [-1, 1], and the weights that give a derivative at 0 from values there.
struct Stencil {
  Vector<> nodes;
  Vector<> weights;
};

Stencil MakeStencil(int count, int order) {
  Stencil stencil{Vector<>(count), Vector<>(count)};
  for (int i = 0; i < count; i++) stencil.nodes(i) = std::cos(std::numbers::pi * (i + 0.5) / count);
  for (int i = 0; i < count; i++) {
    std::vector<double> lagrange(order + 1);
    lagrange[0] = std::tgamma(order + 1);
    for (int j = 0; j < count; j++)
      for (int power = order; j != i && power >= 0; power--)
        lagrange[power] =
            ((power > 0 ? lagrange[power - 1] : 0) - (stencil.nodes(j) * lagrange[power])) /
            (stencil.nodes(i) - stencil.nodes(j));
    stencil.weights(i) = lagrange[order];
  }
  return stencil;
}

template <int D>
Vec<D> UnitNormal(const MappedIntegrationPoint<D, D>& point) {
  Vec<D> normal = point.GetNV();
  if (const int facet = point.IP().FacetNr(); facet >= 0)
    normal = Trans(point.GetJacobianInverse()) *
             ElementTopology::GetNormals<D>(point.GetTransformation().GetElementType())[facet];
  if (!(L2Norm(normal) > 0)) throw InputError("dn is defined on facets and on the interface only");
  return (1 / L2Norm(normal)) * normal;
}

/// The point of the element's extension that lies `offset` away from `start`.
template <int D>
IntegrationPoint Walk(const MappedIntegrationPoint<D, D>& start, const Vec<D>& offset) {
  IntegrationPoint point(start.IP()(0), start.IP()(1), start.IP()(2), 0.0);
  Vec<D> step = start.GetJacobianInverse() * offset;
  for (int iteration = 0; iteration < kNewtonIterations; iteration++) {
    for (int j = 0; j < D; j++) point(j) += step(j);
    if (L2Norm(step) < NewtonTolerance(0) || !start.GetTransformation().IsCurvedElement())
      return point;
    const MappedIntegrationPoint<D, D> now(point, start.GetTransformation());
    step = now.GetJacobianInverse() * (offset - (now.GetPoint() - start.GetPoint()));
  }
  throw InputError("dn cannot follow the normal through a strongly distorted element; refine");
}

class Derivative final : public DifferentialOperator {
 public:
  Derivative(shared_ptr<DifferentialOperator> values, int order, std::optional<int> component)
      : DifferentialOperator(component ? 1 : values->Dim(), values->BlockDim(), VOL, order),
        values_(std::move(values)),
        order_(order),
        first_(component.value_or(0)) {
    SetDimensions(component ? Array<int>() : Array<int>(values_->Dimensions()));
  }

  std::string Name() const override { return "dn"; }
  IntRange UsedDofs(const FiniteElement& element) const override {
    return values_->UsedDofs(element);
  }

  using DifferentialOperator::Apply;
  using DifferentialOperator::ApplyTrans;
  using DifferentialOperator::CalcMatrix;
  void CalcMatrix(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  BareSliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const override {
    if (point.GetTransformation().VB() != VOL)
      throw InputError("dn needs the volume element; pass skeleton=True");
    WithDimension(point.DimSpace(), [&](auto d) {
      Differentiate(element, static_cast<const MappedIntegrationPoint<d, d>&>(point),
                    matrix.AddSize(Dim(), Width(element)), heap);
    });
  }
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<> state, FlatVector<> flux, LocalHeap& heap) const override {
    const HeapReset reset(heap);
    flux = MatrixAt(element, point, heap) * state.Range(Width(element));
  }
  void Apply(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
             BareSliceVector<Complex> state, FlatVector<Complex> flux,
             LocalHeap& heap) const override {
    const HeapReset reset(heap);
    flux = MatrixAt(element, point, heap) * state.Range(Width(element));
  }
  void ApplyTrans(const FiniteElement& element, const BaseMappedIntegrationPoint& point,
                  FlatVector<> flux, BareSliceVector<> residual, LocalHeap& heap) const override {
    const HeapReset reset(heap);
    residual.Range(Width(element)) = Trans(MatrixAt(element, point, heap)) * flux;
  }

 private:
  static constexpr int kMostPoints = 32;

  size_t Width(const FiniteElement& element) const {
    return static_cast<size_t>(element.GetNDof()) * BlockDim();
  }

  FlatMatrix<double, ColMajor> MatrixAt(const FiniteElement& element,
                                        const BaseMappedIntegrationPoint& point,
                                        LocalHeap& heap) const {
    const FlatMatrix<double, ColMajor> matrix(Dim(), Width(element), heap);
    CalcMatrix(element, point, matrix, heap);
    return matrix;
  }

  template <int D>
  void Differentiate(const FiniteElement& element, const MappedIntegrationPoint<D, D>& point,
                     SliceMatrix<double, ColMajor> matrix, LocalHeap& heap) const {
    const HeapReset reset(heap);
    const ElementTransformation& map = point.GetTransformation();
    const Vec<D> normal = UnitNormal(point);
    // Shape functions of curved elements are no polynomials: sample them more densely.
    const bool curved = map.IsCurvedElement();
    const int degree = (element.Order() + 1) * (IsBox(map.GetElementType()) ? D : 1);
    const int count = std::min(std::max(degree, order_ + 1) + (curved ? 4 : 0), kMostPoints);
    const double reach = (curved ? 0.1 : 0.5) / L2Norm(point.GetJacobianInverse() * normal);
    const Stencil& stencil = stencils_[count].Get([&] { return MakeStencil(count, order_); });

    FlatMatrix<double, ColMajor> samples(values_->Dim(), matrix.Width(), heap);
    matrix = 0.0;
    for (int i = 0; i < count; i++) {
      const IntegrationPoint at = Walk<D>(point, reach * stencil.nodes(i) * normal);
      samples = 0.0;
      values_->CalcMatrix(element, MappedIntegrationPoint<D, D>(at, map), samples, heap);
      matrix += stencil.weights(i) / std::pow(reach, order_) * samples.Rows(first_, first_ + Dim());
    }
  }

  shared_ptr<DifferentialOperator> values_;
  int order_;
  int first_;
  mutable std::array<Lazy<Stencil>, kMostPoints + 1> stencils_;
};

}  // namespace

shared_ptr<DifferentialOperator> NormalDerivative(shared_ptr<DifferentialOperator> values,
                                                  int order, std::optional<int> component) {
  if (!values || values->VB() != VOL)
    throw InputError("dn needs a function that is defined in the volume elements");
  return std::make_shared<Derivative>(std::move(values), order, component);
}

}  // namespace ngscut
