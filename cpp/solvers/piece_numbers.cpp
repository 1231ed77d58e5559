#include "solvers/piece_numbers.hpp"

#include <numeric>

#include "measures/quadrature.hpp"
#include "solvers/connected_components.hpp"

namespace ngscut {

PieceNumbers::PieceNumbers(shared_ptr<const CutMesh> geometry, Part side)
    : SampledField(1), geometry_(std::move(geometry)), side_(side) {
  RequireOneRank(*geometry_->Mesh(), "geo.Pieces", "use threads instead of ranks");
  elementwise_constant = true;
}

auto PieceNumbers::Count() const -> Numbering {
  const Components components(*geometry_, side_, true);
  const Measure measure{.geometry = geometry_, .part = side_};
  const Quadrature quadrature(measure, false);
  std::vector<double> volumes(components.names.size());
  for (int element = 0; const int component : components.of_element) {
    if (component >= 0) {
      const int order = quadrature.IsPlain(element) ? 0 : quadrature.DefaultDegree(element).curved;
      quadrature.OnElement(element, {.straight = order, .curved = order, .thin = false}, TLHeap(),
                           [&](const Batch& batch) {
                             for (const Simd weight : batch.weights)
                               volumes[component] += HSum(weight);
                           });
    }
    element++;
  }

  std::vector<int> order(volumes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(),
                           [&](int component) { return volumes[component]; });
  Numbering numbering;
  std::vector<int> numbers(volumes.size(), -1);
  for (const int component : order) {
    if (!(volumes[component] > 0)) continue;
    numbers[component] = static_cast<int>(numbering.volumes.size());
    numbering.volumes.push_back(volumes[component]);
  }
  for (const int component : components.of_element)
    numbering.of_element.push_back(component < 0 ? -1 : numbers[component]);
  return numbering;
}

auto PieceNumbers::Now() const -> const Numbering& {
  geometry_->Current();
  if (version_ == geometry_->Version()) return numbering_;
  const std::scoped_lock lock(mutex_);
  if (version_ != geometry_->Version()) numbering_ = Count();
  version_ = geometry_->Version();
  return numbering_;
}

void PieceNumbers::Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
                          BareSliceMatrix<Simd> values) const {
  if (map.GetMesh() != geometry_->Mesh().get())
    throw InputError("geo.Pieces can be evaluated on its geometry's mesh only");
  const HeapReset reset(TLHeap());
  const int element =
      InVolume(*geometry_->Current().topology, map, {0, nullptr}, "geo.Pieces", TLHeap()).element;
  values.Row(0).Range(points.Size()) = Simd(static_cast<double>(Now().of_element[element]));
}

shared_ptr<CoefficientFunction> PieceNumbers::Diff(
    const CoefficientFunction* variable, shared_ptr<CoefficientFunction> direction) const {
  if (variable != this) geometry_->GetInputs()->RefuseDerivative(*variable, GetDescription());
  return SampledField::Diff(variable, direction);
}

void PieceNumbers::CalcEquivalenceKey() {
  equivalence_key = "pieces " + ToString(static_cast<void*>(this));
}

}  // namespace ngscut
