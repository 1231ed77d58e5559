#include "mesh/morton_order.hpp"

#include <numeric>

namespace ngscut {
namespace {

constexpr int kKeyBits = 30;
constexpr int kDigitBits = 10;

Matrix<> VertexPositions(const MeshAccess& mesh) {
  Matrix<> positions(mesh.GetNV(), mesh.GetDimension());
  for (const size_t vertex : Range(positions.Height()))
    for (const size_t axis : Range(positions.Width()))
      positions(vertex, axis) = mesh.GetPoint<3>(vertex)(axis);
  return positions;
}

}  // namespace

std::vector<unsigned> MortonKeys(FlatMatrix<> positions) {
  const size_t dimension = positions.Width();
  Vec<3> low = kInfinity;
  Vec<3> high = -kInfinity;
  for (const size_t row : Range(positions.Height()))
    for (const size_t axis : Range(dimension)) {
      low(axis) = std::min(low(axis), positions(row, axis));
      high(axis) = std::max(high(axis), positions(row, axis));
    }
  const double width = std::max({high(0) - low(0), high(1) - low(1), high(2) - low(2)});
  std::vector<unsigned> spread(size_t{1} << (kKeyBits / dimension));
  for (size_t i = 1; i < spread.size(); i++) spread[i] = (spread[i / 2] << dimension) + (i % 2);

  std::vector<unsigned> keys(positions.Height());
  for (const size_t row : Range(keys.size()))
    for (const size_t axis : Range(dimension))
      if (const double share = (positions(row, axis) - low(axis)) / width; share > 0)
        keys[row] += spread[static_cast<size_t>(share * static_cast<double>(spread.size() - 1))]
                     << axis;
  return keys;
}

MortonOrder::MortonOrder(const MeshAccess& mesh)
    : keys(MortonKeys(VertexPositions(mesh))), elements(mesh.GetNE()) {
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
