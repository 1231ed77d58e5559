#include "cut/simplex_split.hpp"

namespace ngscut {
namespace {

using Values = std::array<double, 4>;

/// Collects the pieces of one part by halving edges whose ends have opposite signs.
class Splitter {
 public:
  Splitter(int dimension, Part part, Pieces& pieces)
      : dimension_(dimension), part_(part), pieces_(pieces) {}

  void Split(const Piece& piece, const Values& values) {
    const auto* first = values.begin();
    const auto* last = first + dimension_ + 1;
    const auto* negative = std::find_if(first, last, [](double value) { return value < 0; });
    const auto* positive = std::find_if(first, last, [](double value) { return value > 0; });
    if (negative != last && positive != last)
      SplitEdge(piece, values, negative - first, positive - first);
    else if (part_ != Part::If && (negative != last) == (part_ == Part::Neg))
      Keep(piece);
    else if (part_ == Part::If && negative != last && std::count(first, last, 0.0) == dimension_)
      Keep(FacetOpposite(piece, negative - first));
  }

 private:
  void SplitEdge(const Piece& piece, const Values& values, size_t a, size_t b) {
    const double from_a = 1 / (1 + std::abs(values[b] / values[a]));
    const double from_b = 1 / (1 + std::abs(values[a] / values[b]));
    const Vec<3> crossing = from_b * piece.vertices[a] + from_a * piece.vertices[b];
    for (const auto& [replaced, share] : {std::pair(b, from_a), std::pair(a, from_b)}) {
      Piece half = piece;
      Values half_values = values;
      half.vertices[replaced] = crossing;
      half.size *= share;
      half_values[replaced] = 0;
      Split(half, half_values);
    }
  }

  Piece FacetOpposite(Piece piece, size_t vertex) const {
    auto& corners = piece.vertices;
    corners[vertex] = corners[dimension_];
    const Vec<3> first = corners[1] - corners[0];
    if (dimension_ == 1) piece.size = 1;
    if (dimension_ == 2) piece.size = L2Norm(first);
    if (dimension_ == 3) piece.size = L2Norm(Cross(first, Vec<3>(corners[2] - corners[0])));
    return piece;
  }

  void Keep(const Piece& piece) {
    if (piece.size > 0) pieces_.Append(piece);
  }

  int dimension_;
  Part part_;
  Pieces& pieces_;
};

}  // namespace

Pieces SplitSimplex(const CellValues& values, Part part) {
  Piece whole{.vertices = {0.0, 0.0, 0.0, 0.0}, .size = 1};
  Values corner_values{};
  for (int i = 0; i < values.Size(); i++) {
    whole.vertices[i] = ReferenceVertex<3>(values.type, i);
    corner_values[i] = values.at[i];
  }
  Pieces pieces;
  Splitter(Dim(values.type), part, pieces).Split(whole, corner_values);
  return pieces;
}

}  // namespace ngscut
