#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Remembers objects for as long as others keep them alive.
template <class T>
class WeakList {
 public:
  void Add(const shared_ptr<T>& object) {
    const std::scoped_lock lock(mutex_);
    std::erase_if(entries_, [](const auto& entry) { return entry.expired(); });
    if (!Has(object.get())) entries_.push_back(object);
  }

  /// Returns whether it was there.
  bool Remove(const T* object) {
    const std::scoped_lock lock(mutex_);
    return std::erase_if(entries_,
                         [&](const auto& entry) { return entry.lock().get() == object; }) > 0;
  }

  bool Contains(const T* object) const {
    const std::scoped_lock lock(mutex_);
    return Has(object);
  }

  /// In the order in which they were added.
  std::vector<shared_ptr<T>> Alive() const {
    const std::scoped_lock lock(mutex_);
    std::vector<shared_ptr<T>> objects;
    for (const auto& entry : entries_)
      if (auto object = entry.lock()) objects.push_back(std::move(object));
    return objects;
  }

 private:
  bool Has(const T* object) const {
    return std::ranges::any_of(entries_,
                               [&](const auto& entry) { return entry.lock().get() == object; });
  }

  std::vector<std::weak_ptr<T>> entries_;
  mutable std::mutex mutex_;
};

}  // namespace ngscut
