#pragma once

#include "mesh/topology.hpp"

namespace ngscut {

/// Marks on the vertices, edges or faces of elements, which periodic copies and ranks share.
class NodeMarks {
 public:
  NodeMarks(const Topology& topology, NODE_TYPE type, FlatArray<int> elements)
      : topology_(topology), type_(type), marks_(topology.Mesh().GetNNodes(type)) {
    marks_.Clear();
    for (const int element : elements)
      ForNodes(element, [&](size_t, int node) { marks_.SetBit(node); });
    topology.GetCommunicator().ShareMarks(type, marks_);
  }

  /// A bit for each of an element's nodes.
  unsigned On(int element) const {
    unsigned bits = 0;
    ForNodes(element,
             [&](size_t local, int node) { bits |= static_cast<unsigned>(marks_[node]) << local; });
    return bits;
  }

 private:
  template <class Visit>
  void ForNodes(int element, const Visit& visit) const {
    const auto each = [&](const auto& nodes) {
      for (size_t i = 0; i < nodes.Size(); i++) visit(i, topology_.Representative(type_, nodes[i]));
    };
    if (type_ == NT_VERTEX) return each(topology_.Vertices(element));
    const Ngs_Element nodes = topology_.Mesh().GetElement(element);
    type_ == NT_EDGE ? each(nodes.Edges()) : each(nodes.Faces());
  }

  const Topology& topology_;
  NODE_TYPE type_;
  BitArray marks_;
};

}  // namespace ngscut
