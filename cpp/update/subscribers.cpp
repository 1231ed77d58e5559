#include "update/subscribers.hpp"

#include <list>

namespace ngscut {
namespace {

/// Emitting a signal would destroy what we want to save first, so we read its list instead.
using Subscriptions = std::list<std::pair<void*, std::function<void()>>>;
static_assert(sizeof(SimpleSignal) == sizeof(Subscriptions));

/// The type of a callback tells who made it, and so what its key points to.
template <class Subscriber>
std::vector<shared_ptr<Subscriber>> SubscribersOf(const SimpleSignal& signal,
                                                  std::string_view name) {
  std::vector<shared_ptr<Subscriber>> found;
  for (const auto& [key, callback] : reinterpret_cast<const Subscriptions&>(signal)) {
    const std::string_view maker = callback.target_type().name();
    if (maker.find(name) == std::string_view::npos ||
        maker.find("ConnectAutoUpdate") == std::string_view::npos)
      continue;
    auto* subscriber = static_cast<Subscriber*>(key);
    if (const auto owner = subscriber->weak_from_this().lock())
      found.emplace_back(owner, subscriber);
  }
  return found;
}

}  // namespace

std::vector<shared_ptr<FESpace>> AutoUpdatingSpaces(const MeshAccess& mesh) {
  return SubscribersOf<FESpace>(mesh.updateSignal, "FESpace");
}

std::vector<shared_ptr<GridFunction>> AutoUpdatingFunctions(const FESpace& space) {
  return SubscribersOf<GridFunction>(space.updateSignal, "GridFunction");
}

}  // namespace ngscut
