// Makes a Layout: decides which elements are mapped, and after the mapping fits the hard ones.
#pragma once

#include "levelset/vertex_levelset.hpp"
#include "mapping/element_flags.hpp"
#include "shapes/fitting.hpp"
#include "shapes/survey.hpp"

namespace ngscut {

/// The mapping, as the planner needs it. A hard element can have any displacement, so those on
/// which the mapping has done badly simply become hard.
struct MappingResult {
  int order;
  FlatArray<ElementFlags> flags;
  /// As `CutMesh::Monomials`; null on an element that is not deformed.
  std::function<const double*(int, LocalHeap&)> monomials;
};

/// All members are collective.
class Planner {
 public:
  Planner(const Shape& shape, const Leaves& leaves, double band, ThreadLoop& threads);

  /// The elements to map, in ascending order. Writes their leaves' values at their vertices.
  Array<int> ChooseMapped(FlatArray<double> values);
  std::span<const int> LeafOfElement() const { return layout_.mapped; }

  Layout Finish(const MappingResult& mapping) &&;

 private:
  /// The vertices near which there is more than one leaf.
  BitArray Crowded() const;

  const Leaves& leaves_;
  const Topology& topology_;
  MeshScale scale_;
  ThreadLoop& threads_;
  std::vector<Contact> contacts_;
  Layout layout_;
};

/// For a plain level set: makes the cut elements hard in which a fixed facet hampers the mapping.
/// Absent if there are none. Collective.
std::optional<Layout> PlanAtWalls(const Leaves& leaves, const VertexLevelSet& cut,
                                  FlatArray<int> cut_elements, const MappingResult& mapping,
                                  ThreadLoop& threads);

}  // namespace ngscut
