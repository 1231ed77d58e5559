#include "cut/gaps.hpp"

#include "base/disjoint_sets.hpp"
#include "cut/part_graph.hpp"
#include "cut/remote_pieces.hpp"
#include "cut/rings.hpp"

namespace ngscut {
namespace {

/// Refining thins out so many layers of a band. Deeper down two bands overlap on every mesh, and
/// marks would never come to an end.
constexpr int kCurableLayers = 2;

/// Finds the gaps that split vertices do not show: those that a band bridges, and those at the
/// borders between ranks. Each connected set of cut elements is a bank, whose name spreads through
/// the band layer by layer. There is a gap where two names meet.
class BankSearch {
 public:
  BankSearch(const Cut& cut, Part part)
      : cut_(cut),
        topology_(*cut.topology),
        ranks_(topology_.GetCommunicator()),
        part_(part),
        rings_(topology_) {}

  /// Starts with the cut elements as `layer`.
  void AddTo(Gaps& gaps, std::vector<int> layer) {
    std::vector<double> banks = NameBanks(layer);
    Names all;
    for (const double bank : banks) all.Add(bank);
    if (ranks_.Max(all.highest) <= -ranks_.Max(-all.lowest)) return;

    std::vector<int> band;
    for (const int element : Range(static_cast<int>(topology_.Elements())))
      if (cut_.IsActive(element, part_) && !cut_.Reaches(element, part_)) band.push_back(element);
    names_.resize(topology_.Mesh().GetNV());
    std::vector<int> reached;
    for (int depth = 0; ranks_.Sum(layer.size()) > 0; depth++) {
      Spread(layer, banks);
      reached.insert(reached.end(), layer.begin(), layer.end());
      if (depth <= kCurableLayers) AppendMeetings(reached, gaps.curable);
      layer.clear();
      banks.clear();
      std::erase_if(band, [&](int element) {
        const double bank = LowestNameAt(element);
        if (bank == kInfinity) return false;
        layer.push_back(element);
        banks.push_back(bank);
        return true;
      });
    }
    AppendMeetings(reached, gaps.elements);
  }

 private:
  /// The names that have come to a vertex.
  struct Names {
    double lowest = kInfinity;
    double highest = -kInfinity;

    void Add(double name) {
      lowest = std::min(lowest, name);
      highest = std::max(highest, name);
    }
  };

  Names& At(int vertex) { return names_[rings_.Representative(vertex)]; }

  double LowestNameAt(int element) {
    double lowest = kInfinity;
    for (const int vertex : topology_.Vertices(element))
      lowest = std::min(lowest, At(vertex).lowest);
    return lowest;
  }

  /// For each of the cut elements, a number that its bank has on all ranks.
  std::vector<double> NameBanks(const std::vector<int>& elements) const {
    std::vector<int> index(topology_.Elements(), -1);
    const int count = static_cast<int>(elements.size());
    for (const int i : Range(count)) index[elements[i]] = i;
    PartGraph graph(cut_, part_);
    DisjointSets banks(count);
    std::vector<double> names(count);
    // Where the interface passes through a vertex, only uncut elements may join the cut ones.
    std::unordered_map<int, int> seen_at;
    for (const int i : Range(count))
      for (const int vertex : topology_.Vertices(elements[i]))
        for (const int element : topology_.Mesh().GetVertexElements(vertex))
          if (cut_.Where(element) == part_)
            banks.Join(i, seen_at.try_emplace(vertex, i).first->second);
    const double first = ranks_.Own() * ranks_.Max(count);
    for (const int i : Range(count)) {
      names[i] = first + i;
      for (const int next : graph.LinksOf(elements[i]))
        if (next >= 0 && index[next] >= 0) banks.Join(i, index[next]);
    }

    const auto side_at = [&](int facet) { return topology_.Sides(facet)[0]; };
    const auto name_at = [&](FacetSide side) -> double& {
      return names[banks.Find(index[side.element])];
    };
    for (size_t changed = 1; ranks_.Sum(changed) > 0;) {
      changed = 0;
      ranks_.Swap(
          [&](int facet, Message& message) {
            if (const FacetSide side = side_at(facet); side && index[side.element] >= 0)
              message = {name_at(side), FacetHas(cut_, side, part_) ? 1.0 : 0.0};
          },
          [&](int facet, std::span<const double> other) {
            const FacetSide side = side_at(facet);
            if (other[0] >= name_at(side) || (other[1] == 0 && !FacetHas(cut_, side, part_)))
              return;
            name_at(side) = other[0];
            changed++;
          });
    }
    for (const int i : Range(count)) names[i] = names[banks.Find(i)];
    return names;
  }

  void Spread(const std::vector<int>& elements, const std::vector<double>& banks) {
    for (const size_t i : Range(elements.size()))
      for (const int vertex : topology_.Vertices(elements[i])) At(vertex).Add(banks[i]);
    ranks_.Share(
        NT_VERTEX,
        [&](int vertex, Message& message) {
          if (At(vertex).lowest < kInfinity) message = {At(vertex).lowest, At(vertex).highest};
        },
        [&](int vertex, const Messages& messages) {
          for (const auto& message : messages)
            for (const double name : message) At(vertex).Add(name);
        });
  }

  /// Banks that meet at a vertex within the side are the two faces of one thin piece.
  void AppendMeetings(const std::vector<int>& elements, std::vector<int>& found) {
    const auto is_meeting = [&](int vertex) {
      return At(vertex).lowest < At(vertex).highest && cut_.SideOfVertex(vertex) != part_;
    };
    for (const int element : elements)
      if (std::ranges::any_of(AsSpan(topology_.Vertices(element)), is_meeting))
        found.push_back(element);
  }

  const Cut& cut_;
  const Topology& topology_;
  const Communicator& ranks_;
  Part part_;
  Rings rings_;
  std::vector<Names> names_;
};

}  // namespace

Gaps FindGaps(const Cut& cut, Part part, bool separates) {
  if (!cut.minds_gaps || part == Part::If) return {};
  std::vector<int> cut_elements;
  for (const int element : Range(static_cast<int>(cut.topology->Elements())))
    if (cut.Where(element) == Part::If) cut_elements.push_back(element);
  Gaps gaps;
  for (const int element : cut_elements)
    if (cut.HoldsGap(element, part)) gaps.curable.push_back(element);
  if (cut.topology->GetCommunicator().IsDistributed())
    std::ranges::copy(ElementsAtSplitVertices(cut, part), std::back_inserter(gaps.curable));
  else if (!separates || !cut.Separates(part))
    for (const auto& [elements, pieces] : cut.PiecesOf(part).SplitVertices())
      for (const size_t i : Range(elements.size()))
        if (pieces[i] != Pieces::kNoPiece) gaps.curable.push_back(elements[i]);
  gaps.elements = gaps.curable;
  if (!cut.Separates(part)) BankSearch(cut, part).AddTo(gaps, std::move(cut_elements));
  SortWithoutRepeats(gaps.elements);
  SortWithoutRepeats(gaps.curable);
  return gaps;
}

std::vector<int> ElementsAtGaps(const CutMesh& geometry) {
  std::vector<int> elements;
  for (const auto& [domain, part, separates] : geometry.GetFollowers().uses)
    if (const auto alive = domain.lock())
      std::ranges::copy(FindGaps(alive->Current(), part, separates).curable,
                        std::back_inserter(elements));
  return elements;
}

}  // namespace ngscut
