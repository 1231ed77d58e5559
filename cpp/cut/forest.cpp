#include "cut/forest.hpp"

#include <numbers>

namespace ngscut {
namespace {

/// A share on a scale of whole numbers that grow as it shrinks. Shares that are equal by symmetry
/// stay so whatever their rounding errors.
int Narrowness(double share) {
  const double octaves = -std::log2(std::max(share, std::numeric_limits<double>::epsilon()));
  return static_cast<int>((kStepsPerOctave * octaves) + std::numbers::inv_pi);
}

struct Node {
  static constexpr int kUnreached = std::numeric_limits<int>::max() / 2;

  int narrowness = 0;
  /// The narrowness of all elements and facets on the way to a well cut element.
  int distance = 0;
  int parent = -1;
};

class Growth {
 public:
  Growth(const Cut& cut, Part side)
      : cut_(cut), topology_(*cut.topology), ranks_(topology_.GetCommunicator()), side_(side) {
    for (int element = 0; element < topology_.Elements(); element++)
      if (cut.Where(element) == Part::If) elements_.push_back(element);
    nodes_.resize(elements_.size());
    ParallelFor(elements_.size(), [&](size_t i) {
      const double share = cut.ShareIn(elements_[i], side);
      nodes_[i] = {.narrowness = Narrowness(share),
                   .distance = share >= kWellCut ? 0 : Node::kUnreached};
    });
  }

  std::vector<Tree> Run() && {
    for (int round = 0; round < kLongestChain; round++) {
      LookAcrossRanks();
      std::vector<Node> next = nodes_;
      ParallelFor(nodes_.size(), [&](size_t i) {
        if (round == 0 || nodes_[i].distance > 0) ChooseParent(elements_[i], next[i]);
      });
      nodes_ = std::move(next);
    }
    for (const int element : elements_) Attach(element);
    Graft();
    return std::move(trees_);
  }

 private:
  Node NodeOf(int element) const {
    if (cut_.Where(element) != Part::If) return {};
    return nodes_[std::ranges::lower_bound(elements_, element) - elements_.begin()];
  }

  /// Swaps messages about the elements at the facets between ranks that have some of the side.
  template <class Pack, class Unpack>
  void Swap(const Pack& pack, const Unpack& unpack) const {
    ranks_.Swap(
        [&](int facet, Message& message) {
          if (const FacetSide own = topology_.Sides(facet)[0];
              own && cut_.Reaches(own.element, side_))
            message = pack(own);
        },
        [&](int facet, std::span<const double> other) {
          unpack(topology_.Sides(facet)[0], other);
        });
  }

  void LookAcrossRanks() {
    Swap(
        [&](FacetSide own) {
          const Node node = NodeOf(own.element);
          return Message{1.0 * node.narrowness, 1.0 * node.distance,
                         1.0 * topology_.Material(own.element)};
        },
        [&](FacetSide own, std::span<const double> other) {
          if (other[2] != topology_.Material(own.element)) return;
          remote_[topology_.FacetOf(own)] = {.narrowness = static_cast<int>(other[0]),
                                             .distance = static_cast<int>(other[1])};
        });
  }

  std::optional<Node> NodeAcross(FacetSide own) const {
    const FacetSide next = topology_.Across(own);
    if (!next) {
      const auto found = remote_.find(topology_.FacetOf(own));
      return found == remote_.end() ? std::nullopt : std::optional(found->second);
    }
    if (!cut_.Reaches(next.element, side_) || !cut_.IsPatch(own.element, next.element, side_) ||
        topology_.Material(next.element) != topology_.Material(own.element))
      return std::nullopt;
    return NodeOf(next.element);
  }

  void ChooseParent(int element, Node& node) const {
    const bool is_well_cut = node.distance == 0;
    int best = is_well_cut ? Node::kUnreached : node.distance;
    for (int local = 0; local < ElementTopology::GetNFacets(topology_.Type(element)); local++) {
      const FacetSide own{.element = element, .local = local};
      const std::optional<Node> next = NodeAcross(own);
      if (!next || (is_well_cut && next->narrowness >= node.narrowness)) continue;
      const int nearest = next->distance + next->narrowness + kStepsPerOctave;
      if (nearest >= best) continue;
      const double negative = cut_.NegativeShareOf(Cell(own));
      const int distance = nearest + Narrowness(side_ == Part::Neg ? negative : 1 - negative);
      if (distance >= best) continue;
      best = distance;
      node.parent = local;
    }
    if (!is_well_cut) node.distance = best;
  }

  /// Puts an element into a tree, after its ancestors, and returns the tree's number.
  size_t Attach(int element) {
    std::vector<Branch> chain;
    while (!tree_of_.contains(element)) {
      chain.push_back({.element = element, .local = NodeOf(element).parent});
      if (chain.back().local >= 0 && topology_.Across(chain.back())) {
        element = topology_.Across(chain.back()).element;
      } else {
        tree_of_[element] = trees_.size();
        trees_.emplace_back();
      }
    }
    const size_t tree = tree_of_[element];
    for (; !chain.empty(); chain.pop_back()) {
      tree_of_[chain.back().element] = tree;
      trees_[tree].branches.push_back(chain.back());
    }
    return tree;
  }

  void Graft() {
    Swap(
        [&](FacetSide own) { return Message{NodeOf(own.element).parent == own.local ? 1.0 : 0.0}; },
        [&](FacetSide own, std::span<const double> is_child) {
          if (is_child[0] == 0) return;
          const size_t tree = Attach(own.element);
          trees_[tree].grafts.push_back(own);
        });
  }

  const Cut& cut_;
  const Topology& topology_;
  const Communicator& ranks_;
  Part side_;
  /// The cut elements in ascending order, and their nodes.
  std::vector<int> elements_;
  std::vector<Node> nodes_;
  /// By facet.
  std::unordered_map<int, Node> remote_;
  std::unordered_map<int, size_t> tree_of_;
  std::vector<Tree> trees_;
};

}  // namespace

std::vector<Tree> GrowForest(const Cut& cut, Part side) { return Growth(cut, side).Run(); }

}  // namespace ngscut
