#pragma once

#include "measures/ties.hpp"

namespace ngscut {

/// What only the Python layer can do for us.
struct PythonCallbacks {
  /// Throws if the user asked to interrupt.
  std::function<void()> poll;
  /// Whether Python holds a function itself, and not just an expression with it.
  std::function<bool(const GridFunction&)> holds;
};

/// A set to integrate over, and the keywords that say how.
struct Measure {
  enum class Set : std::uint8_t {
    /// One part of the elements.
    Part,
    /// The whole of the elements that lie in one of some parts.
    Elements,
    /// One part of the boundary elements.
    Boundary,
    /// Both elements at each facet that stabilises a part.
    Patches,
  };
  enum class Facets : std::uint8_t { None, Skeleton, ElementBoundary };
  /// What patches do at the borders between materials.
  enum class Borders : std::uint8_t {
    Cross,
    Skip,
    /// Only the patches there, and of them only the elements that are stranded.
    Stranded,
  };

  /// Where the interface meets the boundaries of elements. The points of these two kinds carry the
  /// interface's normal, and the facet's outer normal in place of a tangent.
  enum class Rim : std::uint8_t {
    None,
    /// The facets across which the measure goes on in the same material.
    Inner,
    /// All others.
    Border,
  };
  /// Only some volume elements count, and the boundary elements at them.
  struct Within {
    Marks elements;
    /// Of the geometry for which they were chosen.
    size_t version;
  };

  /// The times of a measure in a slab: all of them, unless one is given.
  struct InTime {
    std::optional<double> reference;
    std::optional<double> time;
    std::optional<int> order;

    bool IsExtended() const { return !reference && !time; }
  };

  shared_ptr<const CutMesh> geometry;
  Set set = Set::Part;
  Part part = Part::Neg;
  /// Replaces the elements by their facets, each once or once for each element.
  Facets facets = Facets::None;
  std::optional<int> order;
  int bonus_order = 0;
  std::optional<InTime> in_time;
  /// The kind of the elements of `Set::Boundary`.
  VorB boundary = BND;
  /// Materials or boundaries, by index.
  std::optional<BitArray> regions;
  /// Facets if `SelectsFacets`, else elements. The user may change it at any time.
  shared_ptr<BitArray> selection;
  std::optional<Within> within;
  /// On the interface: the side whose values `Piecewise` takes.
  std::optional<Part> side;
  Rim rim = Rim::None;
  PythonCallbacks python;
  /// Makes the selection of a boundary one of facets instead of boundary elements.
  bool boundary_by_facets = false;
  /// Squeezes the elements of a patch towards their facet, to this share of their volume.
  double patch_depth = 1;
  Borders borders = Borders::Cross;
  /// If given, patches count only as much as a ghost penalty needs them.
  shared_ptr<Ties> ties;
  /// If given, is called for an element before the level set is read there.
  std::function<void(ElementId)> prepare;

  /// The kind of NGSolve's elements whose shape functions the integrand uses.
  VorB VB() const { return set == Set::Boundary && facets == Facets::None ? boundary : VOL; }
  bool SelectsFacets() const {
    if (set == Set::Boundary) return boundary_by_facets;
    return set == Set::Patches || facets == Facets::Skeleton;
  }
  bool HasNeighbours() const {
    return set == Set::Patches || (facets != Facets::None && set != Set::Boundary);
  }
  /// Whether it needs messages for the facets between ranks; the same on all ranks.
  bool CrossesRanks(bool with_neighbours) const;
  bool IsInterface() const {
    return part == Part::If && (set == Set::Part || set == Set::Boundary);
  }
  bool IsVolume() const { return set != Set::Boundary && facets == Facets::None && !IsInterface(); }
  bool HasWalls() const { return rim != Rim::None || geometry->HasOnlyRims(); }
  bool HasNormals() const { return !IsVolume() && !geometry->HasOnlyEdges(); }

  /// The quadrature order for an integrand that asks for `wanted`.
  int OrderFor(int wanted) const { return order.value_or(wanted) + bonus_order; }

  /// Throws unless the selection has a bit for each element or facet of the mesh.
  void CheckSelection() const;
  /// The cut, after checking that the geometry and the selection fit the mesh as it is now.
  const Cut& Check() const;
};

}  // namespace ngscut
