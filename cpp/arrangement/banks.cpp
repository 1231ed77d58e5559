#include "arrangement/banks.hpp"

#include <ranges>

#include "arrangement/probing.hpp"
#include "arrangement/roots.hpp"
#include "base/disjoint_sets.hpp"

namespace ngscut {
namespace {

/// A surface on which the domain may have a face, and a point of it.
struct Bank {
  const Surface* surface;
  Vec<3> foot;
  /// In physical space.
  Vec<3> normal;

  Bank(const Surface& of, const Vec<3>& near, const Mat<3, 3>& to_physical)
      : surface(&of), foot(ProjectOnto(of, near)), normal(Unit(to_physical * of.SlopeAt(foot))) {}

  int Leaf() const { return surface->leaf; }
  bool Faces(const Bank& other) const {
    const double cosine = InnerProduct(normal, other.normal);
    return (Leaf() == other.Leaf() ? -cosine : std::abs(cosine)) > kOpposite;
  }
};

std::vector<Bank> BanksIn(const HardCell& element, const Mat<3, 3>& to_physical) {
  std::vector<Bank> banks;
  for (const Block& block : element.blocks) {
    const Formula rest = element.domain.inside.Given(block.signs);
    for (const Surface& surface : block.surfaces)
      if (rest.Has(surface.leaf)) banks.emplace_back(surface, block.cell.Centre(), to_physical);
  }
  return banks;
}

bool AnyFaceEachOther(std::span<const Bank> banks) {
  for (const Bank& bank : banks)
    for (const Bank* other = banks.data(); other != &bank; other++)
      if (bank.Faces(*other)) return true;
  return false;
}

/// The pairs of leaves that face each other next to a sample of the element.
std::vector<std::array<Bank, 2>> Straits(const Polytope& cell, std::span<const Bank> banks,
                                         const Mat<3, 3>& to_physical) {
  const auto has_other_leaf = [&](const Bank& bank) { return bank.Leaf() != banks[0].Leaf(); };
  if (std::ranges::none_of(banks, has_other_leaf)) return {};
  std::vector<std::array<Bank, 2>> straits;
  std::set<std::pair<int, int>> found;
  for (const Vec<3>& point : cell.Samples()) {
    std::map<int, const Bank*> nearest;
    for (const Bank& bank : banks)
      if (const Bank*& best = nearest[bank.Leaf()];
          best == nullptr || L2Norm2(bank.foot - point) < L2Norm2(best->foot - point))
        best = &bank;
    std::vector<Bank> here;
    for (const auto& [leaf, near] : nearest) {
      const Bank bank(*near->surface, point, to_physical);
      if (cell.Outside(bank.foot) > 0.5) continue;
      for (const Bank& other : here)
        if (bank.Faces(other) && found.emplace(leaf, other.Leaf()).second)
          straits.push_back({bank, other});
      here.push_back(bank);
    }
  }
  return straits;
}

/// The middles of the pieces into which the surfaces cut a segment.
std::vector<Vec<3>> Middles(const Block& block, const Vec<3>& start, const Vec<3>& end) {
  std::vector<double> breaks{0, 1};
  for (const Surface& surface : block.surfaces)
    for (const double share : RootsBetween(surface, start, end - start).at) breaks.push_back(share);
  std::ranges::sort(breaks);
  std::vector<Vec<3>> middles(breaks.size() - 1);
  for (const size_t i : Range(middles.size()))
    middles[i] = start + ((breaks[i] + breaks[i + 1]) / 2) * (end - start);
  return middles;
}

/// Points of one side, and which of them straight paths on that side join.
class Probes {
 public:
  Probes(const HardCell& element, Part side) : element_(element), side_(side) {}

  void Add(const Vec<3>& point) {
    const Block& block = BlockAt(element_, point);
    if (block.cell.Outside(point) <= kOnFacet && SideAt(element_, block, point, 1) == side_)
      points_.push_back(point);
  }
  void AddVertices(const Polytope& cell) {
    for (const Polytope::Vertex& vertex : cell.vertices) Add(vertex.point);
  }
  void AddOnEdges(const Block& block) {
    block.cell.ForEachEdge([&](const Polytope::Vertex& a, const Polytope::Vertex& b) {
      for (const Vec<3>& middle : Middles(block, a.point, b.point)) Add(middle);
    });
  }

  int Size() const { return static_cast<int>(points_.size()); }
  Signs SignsOf(int i) const { return SignsAt(BlockAt(element_, points_[i]), points_[i], 1); }

  DisjointSets Pieces() const {
    DisjointSets pieces(Size());
    for (const Block& block : element_.blocks) {
      std::vector<std::pair<int, Signs>> held;
      for (const int i : Range(Size())) {
        if (block.cell.Outside(points_[i]) > kOnFacet) continue;
        const Signs signs = SignsAt(block, points_[i], 0);
        for (const auto& [other, others] : held)
          if (!pieces.AreJoined(i, other) && (signs == others || Joins(block, i, other)))
            pieces.Join(i, other);
        held.emplace_back(i, signs);
      }
    }
    return pieces;
  }

 private:
  bool Joins(const Block& block, int a, int b) const {
    return std::ranges::none_of(Middles(block, points_[a], points_[b]), [&](const Vec<3>& middle) {
      return SideAt(element_, block, middle, 1) == Opposite(side_);
    });
  }

  const HardCell& element_;
  Part side_;
  std::vector<Vec<3>> points_;
};

}  // namespace

bool HasGap(const HardCell& element, Part side, const Mat<3, 3>& to_physical) {
  const std::vector<Bank> banks = BanksIn(element, to_physical);
  const bool opposite = AnyFaceEachOther(banks);
  const Polytope cell = Polytope::Reference(element.type);
  const auto straits = Straits(cell, banks, to_physical);
  if (!opposite && straits.empty()) return false;

  Probes probes(element, side);
  probes.AddVertices(cell);
  const int corners = probes.Size();
  for (const Block& block : element.blocks) {
    if (element.blocks.size() > 1) probes.AddVertices(block.cell);
    if (!straits.empty()) probes.AddOnEdges(block);
  }
  for (const auto& [a, b] : straits) probes.Add(0.5 * (a.foot + b.foot));
  DisjointSets pieces = probes.Pieces();
  for (int i = 1; opposite && i < corners; i++)
    if (!pieces.AreJoined(i, 0)) return true;

  // A piece may hold no vertex. Then it takes a strait to tell a gap from a path that bends.
  std::set<std::pair<int, Signs>> kinds;
  for (const int i : Range(probes.Size())) kinds.emplace(pieces.Find(i), probes.SignsOf(i));
  for (const auto& [piece, signs] : kinds)
    for (const auto& [other_piece, others] : kinds) {
      const auto parts = [&](const Bank& bank) {
        return signs[bank.Leaf()] != Part::If &&
               others[bank.Leaf()] == Opposite(signs[bank.Leaf()]);
      };
      if (piece < other_piece &&
          std::ranges::any_of(
              straits, [&](const auto& strait) { return std::ranges::all_of(strait, parts); }))
        return true;
    }
  return false;
}

}  // namespace ngscut
