#include "output/gui_function.hpp"

#include <meshing/visual_interface.hpp>

// This header repeats enums that comp.hpp has defined. Its functions have C linkage, so they are
// the same in any namespace; the classes that it declares there stand for Netgen's.
namespace gui {
namespace netgen {
using ngcore::BitArray;
}  // namespace netgen
#include <nginterface.h>
}  // namespace gui

namespace ngscut {
namespace {

using Edge = std::array<int, 2>;

/// The edges on which the midpoints of Netgen's quadratic simplices lie.
std::span<const Edge> Edges(size_t dimension) {
  static constexpr std::array<Edge, 3> kTriangle{{{1, 2}, {0, 2}, {0, 1}}};
  static constexpr std::array<Edge, 6> kTetrahedron{
      {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}};
  if (dimension == 2) return kTriangle;
  return std::span(kTetrahedron).first(dimension == 1 ? 1 : 6);
}

/// What the GUI owns and calls.
class Adapter final : public netgen::SolutionData {
 public:
  Adapter(shared_ptr<const GuiFunction> function, int width, bool is_complex)
      : SolutionData("", width, is_complex), function_(std::move(function)) {}

  using SolutionData::GetMultiSurfValue;
  using SolutionData::GetSurfValue;
  using SolutionData::GetValue;

  bool GetSegmentValue(int element, double x, double* values) override {
    return function_->Evaluate(element, std::array{x, 1 - x}, values);
  }
  bool GetSurfValue(int element, int /*facet*/, double x, double y, double* values) override {
    return function_->Evaluate(element, std::array{x, y, 1 - x - y}, values);
  }
  bool GetValue(int element, double x, double y, double z, double* values) override {
    return function_->Evaluate(element, std::array{x, y, z, 1 - x - y - z}, values);
  }

  bool GetMultiSurfValue(size_t element, size_t /*facet*/, size_t count, const Simd* points,
                         const Simd* /*positions*/, const Simd* /*jacobians*/,
                         Simd* values) override {
    ArrayMem<double, 18> value(components);
    bool defined = false;
    for (const size_t i : Range(count))
      for (int lane = 0; lane < kLanes; lane++) {
        defined = GetSurfValue(static_cast<int>(element), -1, points[2 * i][lane],
                               points[(2 * i) + 1][lane], value.Data());
        for (const size_t c : Range(value)) values[(c * count) + i][lane] = value[c];
      }
    return defined;
  }

 private:
  shared_ptr<const GuiFunction> function_;
};

}  // namespace

void GuiFunction::Set(Values values) {
  const std::scoped_lock lock(mutex_);
  values_ = std::move(values);
}

void GuiFunction::Show(const Labels& labels, bool on_surfaces) const {
  gui::Ng_ClearSolutionData();
  gui::Ng_SolutionData data{};
  gui::Ng_InitSolutionData(&data);
  data.name = labels.name;
  data.title = labels.title;
  data.number_format = labels.number_format;
  data.unit = labels.unit;
  data.components = components_;
  data.iscomplex = static_cast<int>(is_complex_);
  data.draw_surface = on_surfaces;
  data.soltype = gui::NG_SOLUTION_VIRTUAL_FUNCTION;
  netgen::SolutionData* adapter = new Adapter(shared_from_this(), components_, is_complex_);
  data.solclass = reinterpret_cast<gui::netgen::SolutionData*>(adapter);
  gui::Ng_SetSolutionData(&data);
}

bool GuiFunction::Evaluate(size_t element, std::span<const double> weights, double* result) const {
  const FlatVector<> sum(components_, result);
  sum = 0.0;
  if (!IsShown()) return false;
  const std::scoped_lock lock(mutex_);
  const std::vector<double>& values = values_[weights.size() - 2];
  const std::span<const Edge> edges = Edges(weights.size() - 1);
  const size_t size = (weights.size() + edges.size()) * components_;
  if (element >= values.size() / size) return false;
  const double* next = &values[element * size];
  const auto add = [&](double shape) {
    for (double& component : sum) component += shape * *next++;
  };
  for (const double weight : weights) add(weight * ((2 * weight) - 1));
  for (const auto& [a, b] : edges) add(4 * weights[a] * weights[b]);
  return true;
}

}  // namespace ngscut
