#include "compat/patches.hpp"

namespace ngscut {

Patches::Patches(const shared_ptr<SharedTopology>& topology, const BitArray& roots,
                 const BitArray& bad)
    : topology_(topology->Get()),
      of_elements_(topology_->Elements(), -1),
      of_facets_(topology_->Mesh().GetNFacets(), -1) {
  const int elements = static_cast<int>(topology_->Elements());
  CheckMarks("root_elements", roots, elements, "elements");
  CheckMarks("bad_elements", bad, elements, "elements");
  const std::vector<int> root_of = FindRoots(roots, bad);
  std::map<int, std::vector<int>> followers;
  for (const int element : Range(elements))
    if (bad.Test(element)) followers[root_of[element]].push_back(element);
  for (auto& [root, members] : followers) {
    members.insert(members.begin(), root);
    for (const int element : members) of_elements_[element] = static_cast<int>(patches_.size());
    patches_.push_back(members);
  }
  for (const int element : Range(elements))
    if (root_of[element] == element && of_elements_[element] < 0) patches_.push_back({element});
  for (const int facet : Range(static_cast<int>(of_facets_.size())))
    if (const auto [a, b] = topology_->Sides(facet);
        b && of_elements_[a.element] == of_elements_[b.element])
      of_facets_[facet] = of_elements_[a.element];
}

/// Layer by layer, a bad element follows the neighbour with the lowest number.
std::vector<int> Patches::FindRoots(const BitArray& roots, const BitArray& bad) const {
  std::vector<int> root_of(topology_->Elements(), -1);
  std::vector<int> waiting;
  for (const int element : Range(static_cast<int>(root_of.size())))
    if (bad.Test(element))
      waiting.push_back(element);
    else if (roots.Test(element))
      root_of[element] = element;
  while (!waiting.empty()) {
    std::vector<std::pair<int, int>> found;
    for (const int element : waiting) {
      std::map<int, int> offers;
      for (const int facet : topology_->Mesh().GetElFacets(element))
        if (const int next = topology_->Neighbour(element, facet); next >= 0 && root_of[next] >= 0)
          offers[next] = root_of[next];
      if (!offers.empty()) found.emplace_back(element, offers.begin()->second);
    }
    if (found.empty())
      throw InputError(ToString(waiting.size()) + " bad elements, one near " +
                       CentreOf(*topology_, waiting[0]) +
                       ", are not connected to a root element by facets");
    for (const auto& [element, root] : found) root_of[element] = root;
    std::erase_if(waiting, [&](int element) { return root_of[element] >= 0; });
  }
  return root_of;
}

const Topology& Patches::GetTopology() const {
  if (!topology_->IsCurrent())
    throw InputError("the mesh has changed since the ElementAggregation was made; call its Update");
  return *topology_;
}

Marks Patches::Trivial() const {
  Marks marks = NoMarks(of_elements_.size());
  for (const std::vector<int>& patch : patches_)
    if (patch.size() == 1) marks->SetBit(patch[0]);
  return marks;
}

}  // namespace ngscut
