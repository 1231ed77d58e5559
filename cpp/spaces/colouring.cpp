#include "spaces/colouring.hpp"

namespace ngscut {
namespace {

/// Enough elements of each colour for every thread, yet few enough for the cache.
constexpr size_t kBlockPerThread = 192;

struct Entry {
  std::array<float, 3> position;
  int element;
  int colour;
};

/// Halves `entries` across their longest side until the blocks are small, and sorts each by colour.
void Arrange(std::span<Entry> entries, size_t block, Array<int>& sizes) {
  if (entries.size() <= block) {
    std::ranges::sort(entries, {}, [](const Entry& entry) {
      return (static_cast<std::uint64_t>(entry.colour) << 32) + entry.element;
    });
    for (size_t i = 0; i < entries.size(); i++) {
      if (i == 0 || entries[i].colour != entries[i - 1].colour) sizes.Append(0);
      sizes.Last()++;
    }
    return;
  }
  const auto along = [](int axis) {
    return [axis](const Entry& entry) { return entry.position[axis]; };
  };
  const int axis = std::ranges::max({0, 1, 2}, {}, [&](int candidate) {
    const auto [low, high] = std::ranges::minmax(entries, {}, along(candidate));
    return high.position[candidate] - low.position[candidate];
  });
  const size_t half = entries.size() / 2;
  std::ranges::nth_element(entries, entries.begin() + static_cast<std::ptrdiff_t>(half), {},
                           along(axis));
  Arrange(entries.first(half), block, sizes);
  Arrange(entries.subspan(half), block, sizes);
}

}  // namespace

Table<int> ColourInBlocks(const FESpace& space, const std::function<bool(int)>& keep) {
  const MeshAccess& mesh = *space.GetMeshAccess();
  const Table<int>& colours = space.ElementColoring(VOL);
  std::vector<int> colour_of(mesh.GetNE(), -1);
  for (int colour = 0; colour < colours.Size(); colour++)
    for (const int element : colours[colour])
      if (element < colour_of.size()) colour_of[element] = colour;

  std::vector<Entry> entries;
  for (int element = 0; element < colour_of.size(); element++) {
    if (colour_of[element] < 0 || !keep(element)) continue;
    const Vec<3, float> position =
        mesh.GetPoint<3>(mesh.GetElVertices(element)[0]) - mesh.GetPoint<3>(0);
    entries.push_back({{position(0), position(1), position(2)}, element, colour_of[element]});
  }
  Array<int> sizes;
  Arrange(entries, kBlockPerThread * TaskManager::GetMaxThreads(), sizes);
  Table<int> table(sizes);
  for (const size_t i : Range(entries.size())) table.AsArray()[i] = entries[i].element;
  return table;
}

}  // namespace ngscut
