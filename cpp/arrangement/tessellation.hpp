// The convex pieces into which polyhedra and planes cut a hard element, its facets and their faces.
//
// Faces are the triangles themselves, clipped, and all else is carved by them. Each piece learns
// its sides from a point in it. Nothing is kept, so memory does not grow with the pieces. All is in
// the local coordinates of the element's StraightCell.
#pragma once

#include "arrangement/partition.hpp"
#include "polyhedra/carving.hpp"
#include "polyhedra/hull.hpp"

namespace ngscut {

/// A convex piece, valid during its visit.
struct Tessera {
  /// Its signs are `If` for the leaves of `curved`, which may still cut it.
  Setting setting;
  Surfaces curved;
  /// One of these two is null.
  const Hull* hull = nullptr;
  const Polygon* polygon = nullptr;
  /// For a face of the element: what it is a piece of.
  const Shard* shard = nullptr;

  template <class Visit>
  void ForEachSimplex(const Visit& visit) const {
    hull != nullptr ? hull->ForEachSimplex(visit) : polygon->ForEachSimplex(visit);
  }
  Signs SignsAt(const Vec<3>& point) const;
  /// One for each of its simplices, unless that is thinner than `noise`.
  void AppendSeeds(int dimension, double noise, std::vector<Partition::Seed>& seeds) const;
};

class Tessellation {
 public:
  using Visit = std::function<void(const Tessera&)>;

  /// It has a StraightCell, and must outlive this. The faces reach `margin` beyond it, in space.
  explicit Tessellation(const HardCell& element, double margin = 0);

  bool HasCurvedSurfaces() const;

  /// Of the element.
  void ForEachSolid(const Visit& visit) const;
  /// Of the planar faces of all leaves, until `is_done`. Where several coincide, each has its own.
  void ForEachFace(const Visit& visit, const bool& is_done = false) const;
  /// Of a cell that lies on a facet.
  void ForEachOn(const Polygon& cell, int facet, const Visit& visit) const;
  /// Of the planar borders between those.
  void ForEachBorder(const Polygon& cell, int facet, const Visit& visit) const;

  /// A block, whose surfaces are sorted.
  struct Zone {
    Signs signs;
    /// Those within the element.
    std::vector<Plane> walls;
    Surfaces planes;
    Surfaces curved;
  };
  const Zone& ZoneAt(const Vec<3>& point) const;

  /// The face through a point of a plane, with the signs of the curved surfaces too.
  Setting FaceAt(const Vec<3>& point, const Vec<3>& normal) const;
  /// Splits a polygon or a segment in a plane wherever a leaf other than `own` meets it.
  void Split(const Zone& zone, const Polygon& cell, const Plane& plane, int own,
             const std::function<void(const Polygon&)>& visit) const;

 private:
  Zone MakeZone(const Block& block) const;
  Shard ShardOf(const Surface& plane) const;
  /// Calls `visit(leaf, face, shard)`, with the shards clipped to the zone.
  template <class VisitShard>
  void ForEachShard(const Zone& zone, const bool& is_done, const VisitShard& visit) const;

  Signs FlatSigns(const Zone& zone, const Vec<3>& point) const;
  /// The signs behind a point, and those that flip across it.
  std::pair<Signs, Flips> Across(const Zone& zone, const Vec<3>& point, const Vec<3>& normal) const;
  /// The signs that a point of a facet counts with.
  Signs SignsOnFacet(const Zone& zone, const Vec<3>& point, int facet) const;
  void ForEachOn(const Zone& zone, Polygon cell, int facet, const Visit& visit) const;
  /// Adds the curved surfaces that may cut it, and the signs of the others.
  static void Emit(const Zone& zone, Tessera tessera, const Visit& visit);

  const HardCell& element_;
  const StraightCell& cell_;
  double margin_;
  std::vector<Zone> zones_;
};

/// The unit vector that leads out of a polygon or a segment through one of its sides.
Vec<3> OutOf(const Polygon& polygon, const Polygon& side);

}  // namespace ngscut
