// Where the leaves of a shape lie in a mesh, whatever their combination.
//
// An element that one leaf cuts gently, with no other leaf near, is mapped: it is cut along that
// leaf's interpolant, as in the paper. Any other element that a leaf passes through is hard: it has
// polynomials for its level sets and the triangles of its polyhedra, and is integrated directly.
#pragma once

#include "arrangement/domain.hpp"
#include "mesh/topology.hpp"
#include "shapes/shape.hpp"

namespace ngscut {

/// How a leaf lies to the elements from one place of the layout's order up to the next run.
struct Run {
  int first;
  Part where;
  bool in_band = false;
};

/// A leaf on a block. It is scaled as a Surface.
struct Fit {
  Part where = Part::If;
  double error = 0;
  /// Zero for a plane, whose coefficients are its slope and offset on the element.
  int degree = 0;
  /// Empty for a polyhedron.
  std::vector<double> coefficients;
};

struct HardElement {
  struct FittedBlock {
    /// From the reference cell onto the block.
    Affine map;
    /// For each of `leaves`.
    std::vector<Fit> fits;
  };

  int element = -1;
  /// Those that come near it, in ascending order.
  std::vector<int> leaves;
  std::vector<FittedBlock> fitted;
  double accuracy = 0;
  /// Whether a kink has kept a leaf from that accuracy.
  bool is_rough = false;
  /// The same as `fitted`, ready for use.
  std::vector<Block> blocks;
  /// Those of `leaves` that are polyhedra, and the element as they see it.
  std::vector<PolyhedralLeaf> polyhedra;
  std::unique_ptr<const StraightCell> straight;

  void MakeBlocks(ELEMENT_TYPE type);
  double LargestError() const;
};

struct Layout {
  /// Empty for a plain level set, which has only `hard`: all else follows from its vertex values.
  std::vector<LeafLabel> labels;
  Formula formula;
  /// The elements, such that a leaf has few runs.
  std::vector<int> order;
  std::vector<std::vector<Run>> runs;
  /// For each element the leaf that it is mapped for, or -1.
  std::vector<int> mapped;
  /// In ascending order.
  std::vector<HardElement> hard;
  /// Of the polyhedra, as a length.
  double tolerance = 0;

  bool IsPlain() const { return labels.empty(); }
  /// `If` unless a leaf has one side at all these places. With `band`, the band counts as cut.
  Part Where(int leaf, IntRange places, bool band) const;
  /// Calls `decided(places, side)` or `open(place, rest)` for all places.
  template <class Decided, class Open>
  void Descend(const Formula& combination, IntRange places, bool band, const Decided& decided,
               const Open& open) const;

  /// All but `labels`, for pickles.
  std::vector<double> Store() const;
  /// Throws if the numbers do not fit the mesh.
  void Restore(std::span<const double> numbers, const Topology& topology);
};

template <class Decided, class Open>
void Layout::Descend(const Formula& combination, IntRange places, bool band, const Decided& decided,
                     const Open& open) const {
  const Formula rest = combination.Given([&](int leaf) { return Where(leaf, places, band); });
  if (rest.Where() != Part::If) return decided(places, rest.Where());
  if (places.Size() == 1) return open(places.First(), rest);
  // Splitting more than in two saves levels, in which the formula seldom shrinks by much.
  const int shares = static_cast<int>(std::min<size_t>(places.Size(), 4));
  for (const int share : Range(shares))
    Descend(rest, places.Split(share, shares), band, decided, open);
}

}  // namespace ngscut
