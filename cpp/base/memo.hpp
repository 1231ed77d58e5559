#pragma once

#include <shared_mutex>

#include "base/common.hpp"

namespace ngscut {

/// Results that were worked out before. Safe among threads.
template <class Key, class Value>
class Memo {
 public:
  /// Null if there is none.
  shared_ptr<const Value> Find(const Key& key) const {
    const std::shared_lock lock(mutex_);
    const auto found = values_.find(key);
    return found == values_.end() ? nullptr : found->second;
  }

  shared_ptr<const Value> Keep(const Key& key, Value value) {
    auto kept = std::make_shared<const Value>(std::move(value));
    const std::scoped_lock lock(mutex_);
    return values_[key] = std::move(kept);
  }

 private:
  mutable std::shared_mutex mutex_;
  std::map<Key, shared_ptr<const Value>> values_;
};

}  // namespace ngscut
