#pragma once

#include <numeric>
#include <vector>

namespace ngscut {

/// A partition of the numbers below a size. Each set goes by its lowest member.
class DisjointSets {
 public:
  explicit DisjointSets(size_t size) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int Find(int member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  bool AreJoined(int a, int b) { return Find(a) == Find(b); }
  void Join(int a, int b) {
    const int first = Find(a);
    const int second = Find(b);
    parents_[std::max(first, second)] = std::min(first, second);
  }

 private:
  std::vector<int> parents_;
};

}  // namespace ngscut
