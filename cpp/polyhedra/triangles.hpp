#pragma once

#include "polyhedra/box_tree.hpp"

namespace ngscut {

/// Triangles with common vertices.
struct Triangles {
  std::vector<Vec<3>> vertices;
  std::vector<Triple> triples;
  /// The number of each one's face, which has a name.
  std::vector<int> faces;

  int Size() const { return static_cast<int>(triples.size()); }
  Triangle operator[](int triangle) const {
    const auto& [a, b, c] = triples[triangle];
    return {vertices[a], vertices[b], vertices[c]};
  }
  double AreaOf(int triangle) const { return L2Norm(AreaNormal((*this)[triangle])) / 2; }
  void Flip(int triangle) { std::swap(triples[triangle][1], triples[triangle][2]); }
  void Add(const Triple& triple, int face) {
    triples.push_back(triple);
    faces.push_back(face);
  }
  void Remove(const std::vector<bool>& marked);

  /// The largest coordinate.
  double Magnitude() const;

  /// 1 if a ray along the x axis, forwards or backwards, leaves through the front of a triangle, -1
  /// if it enters there, and else 0. Ties break as if it were moved a little, so a closed surface
  /// has no leaks.
  int Crossing(int triangle, const Vec<3>& start, double direction) const;
};

/// The triangles at each edge.
class EdgeTable {
 public:
  struct Use {
    /// In ascending order.
    std::array<int, 2> vertices;
    int triangle;
    /// 1 if the triangle runs through the vertices in that order, and else -1.
    int sign;
  };
  using Edge = std::span<const Use>;

  explicit EdgeTable(const Triangles& triangles);

  template <class Visit>
  void ForEach(const Visit& visit) const {
    for (auto first = uses_.begin(), next = first; first != uses_.end(); first = next) {
      while (next != uses_.end() && next->vertices == first->vertices) ++next;
      visit(Edge(first, next));
    }
  }

  /// For each triangle, those across its edges that have just two; the rest are -1. With each comes
  /// whether the two agree in their orientation.
  using Neighbours = std::array<std::pair<int, bool>, 3>;
  std::vector<Neighbours> FindNeighbours() const;

 private:
  std::vector<Use> uses_;
};

}  // namespace ngscut
