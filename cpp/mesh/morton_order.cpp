#include "mesh/morton_order.hpp"

#include <numeric>

namespace ngscut {
namespace {

constexpr int kKeyBits = 30;
constexpr int kDigitBits = 10;

/// Interleaves the bits of each vertex's coordinates within the bounding cube.
std::vector<unsigned> VertexKeys(const MeshAccess& mesh) {
  const int dimension = mesh.GetDimension();
  Vec<3> low = kInfinity;
  Vec<3> high = -kInfinity;
  for (const size_t vertex : Range(mesh.GetNV()))
    for (int axis = 0; axis < dimension; axis++) {
      low(axis) = std::min(low(axis), mesh.GetPoint<3>(vertex)(axis));
      high(axis) = std::max(high(axis), mesh.GetPoint<3>(vertex)(axis));
    }
  const double width = std::max({high(0) - low(0), high(1) - low(1), high(2) - low(2)});
  const int bits = kKeyBits / dimension;
  std::vector<unsigned> spread(size_t{1} << bits);
  for (size_t i = 1; i < spread.size(); i++) spread[i] = (spread[i / 2] << dimension) + (i % 2);

  std::vector<unsigned> keys(mesh.GetNV());
  for (const size_t vertex : Range(keys.size()))
    for (int axis = 0; axis < dimension; axis++)
      if (const double share = (mesh.GetPoint<3>(vertex)(axis) - low(axis)) / width; share > 0)
        keys[vertex] += spread[static_cast<size_t>(share * static_cast<double>(spread.size() - 1))]
                        << axis;
  return keys;
}

}  // namespace

MortonOrder::MortonOrder(const MeshAccess& mesh) : keys(VertexKeys(mesh)), elements(mesh.GetNE()) {
  struct Entry {
    unsigned key;
    int element;
  };
  std::vector<Entry> entries(mesh.GetNE());
  ParallelFor(entries.size(), [&](size_t element) {
    entries[element] = {keys[mesh.GetElVertices(element)[0]], static_cast<int>(element)};
  });
  std::vector<Entry> sorted(entries.size());
  for (int shift = 0; shift < kKeyBits; shift += kDigitBits) {
    const auto digit = [&](Entry entry) { return (entry.key >> shift) % (1 << kDigitBits); };
    std::vector<size_t> next((1 << kDigitBits) + 1);
    for (const Entry entry : entries) next[digit(entry) + 1]++;
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Entry entry : entries) sorted[next[digit(entry)]++] = entry;
    entries.swap(sorted);
  }
  for (const size_t i : Range(elements)) elements[i] = entries[i].element;
}

}  // namespace ngscut
