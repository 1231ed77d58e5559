#include "spaces/colouring.hpp"

namespace ngscut {

Table<int> ColourInBlocks(const FESpace& space, FlatArray<int> order,
                          const std::function<bool(int)>& keep) {
  // Enough elements of each colour for every thread, yet few enough for the cache.
  const size_t threads = TaskManager::GetMaxThreads();
  const size_t per_colour = threads == 1 ? 4 : 20 * threads;
  const Table<int>& colours = space.ElementColoring(VOL);
  std::vector<int> colour_of(order.Size(), -1);
  for (int colour = 0; colour < colours.Size(); colour++)
    for (const int element : colours[colour])
      if (element < colour_of.size()) colour_of[element] = colour;

  const size_t block = per_colour * colours.Size();
  std::vector<std::vector<int>> buckets(colours.Size());
  Array<int> sizes;
  Array<int> elements;
  size_t waiting = 0;
  const auto close_block = [&] {
    for (std::vector<int>& bucket : buckets) {
      if (!bucket.empty()) sizes.Append(static_cast<int>(bucket.size()));
      for (const int element : bucket) elements.Append(element);
      bucket.clear();
    }
    waiting = 0;
  };
  for (const int element : order) {
    if (colour_of[element] < 0 || !keep(element)) continue;
    buckets[colour_of[element]].push_back(element);
    if (++waiting == block) close_block();
  }
  close_block();
  Table<int> table(sizes);
  table.AsArray() = elements;
  return table;
}

}  // namespace ngscut
