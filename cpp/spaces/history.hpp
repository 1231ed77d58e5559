#pragma once

#include "base/common.hpp"

namespace ngscut {

/// What a space remembers of earlier updates, to tell how far a carried vector has values.
struct SpaceHistory {
  /// For each unknown: for how many versions of the geometry in a row it has been active.
  std::vector<int> ages;
  /// The vectors that were carried last: a hash of their values, and how many updates ago these
  /// were computed. A copy has the same hash, and a vector that was computed anew has another.
  std::vector<std::pair<size_t, int>> carried;

  void NoteCarried(size_t hash, int updates) {
    constexpr size_t kMostRemembered = 256;
    std::erase_if(carried, [&](const auto& entry) { return entry.first == hash; });
    if (carried.size() == kMostRemembered) carried.erase(carried.begin());
    carried.emplace_back(hash, updates);
  }

  int UpdatesSinceComputed(size_t hash) const {
    const auto entry = std::ranges::find(carried, hash, &std::pair<size_t, int>::first);
    return entry != carried.end() ? entry->second : 0;
  }
};

}  // namespace ngscut
