#include "reference/simplex_split.hpp"

namespace ngscut {
namespace {

using Values = std::array<double, 4>;

/// Collects the simplices of one part by halving edges whose ends have opposite signs.
class Splitter {
 public:
  Splitter(int dimension, Part part, SubSimplices& simplices)
      : dimension_(dimension), part_(part), simplices_(simplices) {}

  void Split(const SubSimplex& simplex, const Values& values) {
    const auto* first = values.begin();
    const auto* last = first + dimension_ + 1;
    const auto* negative = std::find_if(first, last, [](double value) { return value < 0; });
    const auto* positive = std::find_if(first, last, [](double value) { return value > 0; });
    if (negative != last && positive != last)
      SplitEdge(simplex, values, negative - first, positive - first);
    else if (part_ != Part::If && (negative != last) == (part_ == Part::Neg))
      Keep(simplex);
    else if (part_ == Part::If && negative != last && std::count(first, last, 0.0) == dimension_)
      Keep(FacetOpposite(simplex, negative - first));
  }

 private:
  void SplitEdge(const SubSimplex& simplex, const Values& values, size_t a, size_t b) {
    const double from_a = 1 / (1 + std::abs(values[b] / values[a]));
    const double from_b = 1 / (1 + std::abs(values[a] / values[b]));
    const Vec<3> crossing = from_b * simplex.vertices[a] + from_a * simplex.vertices[b];
    for (const auto& [replaced, share] : {std::pair(b, from_a), std::pair(a, from_b)}) {
      SubSimplex half = simplex;
      Values half_values = values;
      half.vertices[replaced] = crossing;
      half.size *= share;
      half_values[replaced] = 0;
      Split(half, half_values);
    }
  }

  SubSimplex FacetOpposite(SubSimplex simplex, size_t vertex) const {
    auto& corners = simplex.vertices;
    corners[vertex] = corners[dimension_];
    const Vec<3> first = corners[1] - corners[0];
    if (dimension_ == 1) simplex.size = 1;
    if (dimension_ == 2) simplex.size = L2Norm(first);
    if (dimension_ == 3) simplex.size = L2Norm(Cross(first, Vec<3>(corners[2] - corners[0])));
    return simplex;
  }

  void Keep(const SubSimplex& simplex) {
    if (simplex.size > 0) simplices_.Append(simplex);
  }

  int dimension_;
  Part part_;
  SubSimplices& simplices_;
};

}  // namespace

SubSimplices SplitSimplex(const CellValues& values, Part part) {
  SubSimplex whole{.vertices = {0.0, 0.0, 0.0, 0.0}, .size = 1};
  Values corner_values{};
  for (int i = 0; i < values.Size(); i++) {
    whole.vertices[i] = ReferenceVertex<3>(values.type, i);
    corner_values[i] = values.at[i];
  }
  SubSimplices simplices;
  Splitter(Dim(values.type), part, simplices).Split(whole, corner_values);
  return simplices;
}

}  // namespace ngscut
