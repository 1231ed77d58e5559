#include "measures/ties.hpp"

#include <ranges>

#include "base/cholesky.hpp"
#include "cut/forest.hpp"
#include "measures/local_forms.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

/// The first polynomial is the constant.
bool IsDefiniteUpToConstants(Matrix<> form) {
  return Cholesky(form.Rows(1, form.Height()).Cols(1, form.Width()));
}

/// The least share of a penalty, among some powers of two, that makes a form definite.
std::optional<double> LeastShare(const Matrix<>& form, SliceMatrix<> penalty) {
  const auto suffices = [&](int exponent) {
    Matrix<> sum = form + std::ldexp(1.0, exponent) * penalty;
    return Cholesky(sum);
  };
  int fails = kWeakestTie;
  int holds = kStrongestTie;
  if (suffices(fails)) return std::ldexp(1.0, fails);
  if (!suffices(holds)) return std::nullopt;
  while (holds - fails > 1) {
    const int middle = (fails + holds) / 2;
    (suffices(middle) ? holds : fails) = middle;
  }
  return std::ldexp(1.0, holds);
}

/// What is left for the parent when the element is eliminated from its form and the penalty.
Matrix<> SchurComplement(const Matrix<>& form, Matrix<> penalty) {
  const IntRange own(form.Height());
  const IntRange parent(form.Height(), penalty.Height());
  penalty.Rows(own).Cols(own) += form;
  Cholesky(penalty.Rows(own).Cols(own));
  const SliceMatrix<> mixed = penalty.Rows(own).Cols(parent);
  TriangularSolve<LowerLeft>(penalty.Rows(own).Cols(own), mixed);
  Matrix<> rest = penalty.Rows(parent).Cols(parent);
  rest -= Trans(mixed) * mixed;
  return rest;
}

/// Finds the strengths for one side of a geometry.
class Tying {
 public:
  Tying(const Measure& patches, int order)
      : cut_(patches.Check()),
        topology_(*cut_.topology),
        ranks_(topology_.GetCommunicator()),
        side_(patches.part),
        forms_(patches, order),
        forest_(GrowForest(cut_, side_)),
        outcomes_(forest_.size()) {
    Array<int> links;
    for (const size_t i : Range(forest_.size())) {
      for (const Branch& branch : forest_[i].branches) tree_of_[branch.element] = i;
      for (const FacetSide graft : forest_[i].grafts) links.Append(topology_.FacetOf(graft));
      if (const Branch stem = forest_[i].branches[0]; stem.local >= 0)
        links.Append(topology_.FacetOf(stem));
    }
    links_ = forms_.SharedPatchesAt(links, threads_.Heap());
  }

  Ties::Strengths Run() && {
    TieAll();
    SpreadFailures();
    Ties::Strengths strengths;
    const auto raise = [&](int facet, double strength) {
      strengths[facet] = std::max(strengths[facet], strength);
    };
    const auto raise_around = [&](int element, double strength) {
      for (const FacetSide own : FacetsOf(element)) raise(topology_.FacetOf(own), strength);
    };
    for (const size_t i : Range(forest_.size()))
      if (outcomes_[i].fails)
        for (const Branch& branch : forest_[i].branches) raise_around(branch.element, 1);
      else
        for (const auto& [facet, strength] : outcomes_[i].strengths) raise(facet, strength);
    // A band has no energy, so any penalty extends a function into it.
    for (int element = 0; element < topology_.Elements(); element++)
      if (cut_.IsActive(element, side_) && !cut_.Reaches(element, side_))
        raise_around(element, std::ldexp(kTieMargin, kWeakestTie));
    ranks_.Swap([&](int facet, Message& message) { message = {strengths[facet]}; },
                [&](int facet, std::span<const double> other) { raise(facet, other[0]); });
    return strengths;
  }

 private:
  struct Outcome {
    bool is_done = false;
    /// No penalties on the tree's own facets will do.
    bool fails = false;
    std::vector<std::pair<int, double>> strengths;
    /// For the parent on another rank; empty if there is no tie to it.
    Matrix<> handed_on;
  };

  std::vector<FacetSide> FacetsOf(int element) const {
    std::vector<FacetSide> sides(ElementTopology::GetNFacets(topology_.Type(element)));
    for (const size_t i : Range(sides.size()))
      sides[i] = {.element = element, .local = static_cast<int>(i)};
    return sides;
  }

  /// Whether an element has no well cut one to hold on to.
  bool IsAdrift(int element) const {
    const auto found = tree_of_.find(element);
    if (found == tree_of_.end()) return false;
    const Branch stem = forest_[found->second].branches[0];
    return stem.local < 0 && cut_.ShareIn(stem.element, side_) < kWellCut;
  }

  /// Whether a form bounds the polynomials on the whole element well enough for a solver.
  bool IsWellConditioned(int element, Matrix<> form) const {
    form.Diag() -= kLeastEnergy * forms_.Mass(element);
    return IsDefiniteUpToConstants(std::move(form));
  }

  /// False if it fails.
  bool Tie(const Tree& tree, Outcome& outcome, LocalHeap& heap) const {
    if (IsAdrift(tree.branches[0].element)) return false;
    std::multimap<int, Matrix<>> handed_on;
    for (const FacetSide graft : tree.grafts)
      if (const Matrix<>& rest = received_.at(topology_.FacetOf(graft)); rest.Height() > 0)
        handed_on.emplace(graft.element, rest);
    for (const Branch& branch : tree.branches | std::views::reverse) {
      const auto [first, last] = handed_on.equal_range(branch.element);
      if (first == last && cut_.Where(branch.element) != Part::If) continue;
      Matrix<> form = forms_.Surplus(branch.element, heap);
      for (auto child = first; child != last; ++child) form += child->second;
      handed_on.erase(first, last);
      if (branch.local < 0) return IsDefiniteUpToConstants(form);
      if (IsWellConditioned(branch.element, form)) continue;
      const int facet = topology_.FacetOf(branch);
      const FacetSide parent = topology_.Across(branch);
      const Matrix<> penalty =
          forms_.Penalty(parent ? forms_.PatchAt(branch, heap) : links_.at(facet), heap);
      const auto least = LeastShare(form, penalty.Rows(form.Height()).Cols(form.Height()));
      if (!least) return false;
      outcome.strengths.emplace_back(facet, kTieMargin * *least);
      Matrix<> rest = SchurComplement(form, kTieMargin * *least * penalty);
      if (parent)
        handed_on.emplace(parent.element, std::move(rest));
      else
        outcome.handed_on = std::move(rest);
    }
    return true;
  }

  /// In rounds, as a tree waits for what other ranks hand on to it.
  void TieAll() {
    const auto has_arrived = [&](FacetSide at) {
      return received_.contains(topology_.FacetOf(at));
    };
    for (size_t left = forest_.size(); ranks_.Sum(left) > 0; HandOnAcrossRanks()) {
      std::vector<size_t> ready;
      for (const size_t i : Range(forest_.size()))
        if (!outcomes_[i].is_done && std::ranges::all_of(forest_[i].grafts, has_arrived))
          ready.push_back(i);
      threads_.ForEach("tie cut elements", ready.size(), [&](size_t i, LocalHeap& heap) {
        Outcome& outcome = outcomes_[ready[i]];
        outcome.fails = !Tie(forest_[ready[i]], outcome, heap);
        outcome.is_done = true;
      });
      left -= ready.size();
    }
  }

  /// A message is a matrix and its size, or -1 if there is none yet.
  void HandOnAcrossRanks() {
    ranks_.Swap(
        [&](int facet, Message& message) {
          if (!links_.contains(facet)) return;
          const FacetSide own = topology_.Sides(facet)[0];
          const size_t i = tree_of_.at(own.element);
          const Branch stem = forest_[i].branches[0];
          if (outcomes_[i].is_done && stem.element == own.element && stem.local == own.local) {
            const Matrix<>& rest = outcomes_[i].handed_on;
            message.assign(rest.Data(), rest.Data() + rest.AsVector().Size());
            message.push_back(static_cast<double>(rest.Height()));
          } else {
            message = {-1};
          }
        },
        [&](int facet, std::span<const double> other) {
          if (other.back() < 0) return;
          Matrix<> rest(static_cast<size_t>(other.back()));
          std::ranges::copy(other.first(other.size() - 1), rest.Data());
          received_.emplace(facet, std::move(rest));
        });
  }

  /// A tree fails on all its ranks, and also if an element that is adrift holds on to it.
  void SpreadFailures() {
    size_t news = 1;
    const auto fail = [&](int element) {
      if (const auto found = tree_of_.find(element); found != tree_of_.end())
        news += std::exchange(outcomes_[found->second].fails, true) ? 0 : 1;
    };
    for (const Tree& tree : forest_)
      if (const int root = tree.branches[0].element; IsAdrift(root))
        for (const FacetSide own : FacetsOf(root))
          if (const FacetSide next = topology_.Across(own);
              next && cut_.IsPatch(root, next.element, side_))
            fail(next.element);
    while (ranks_.Sum(std::exchange(news, 0)) > 0)
      ranks_.Swap(
          [&](int facet, Message& message) {
            const int element = topology_.Sides(facet)[0].element;
            const bool spreads =
                links_.contains(facet) ? outcomes_[tree_of_.at(element)].fails : IsAdrift(element);
            message = {spreads ? 1.0 : 0.0};
          },
          [&](int facet, std::span<const double> spreads) {
            if (spreads[0] != 0) fail(topology_.Sides(facet)[0].element);
          });
  }

  const Cut& cut_;
  const Topology& topology_;
  const Communicator& ranks_;
  Part side_;
  LocalForms forms_;
  std::vector<Tree> forest_;
  std::vector<Outcome> outcomes_;
  std::unordered_map<int, size_t> tree_of_;
  /// By facet: the patches at which a tree goes on on another rank, and what has come from there.
  std::map<int, Patch> links_;
  std::map<int, Matrix<>> received_;
  ThreadLoop threads_;
};

}  // namespace

shared_ptr<const Ties::Strengths> Ties::On(const Measure& patches) {
  const std::scoped_lock lock(mutex_);
  if (!strengths_ || version_ != patches.geometry->Version()) {
    RunCollectively(*patches.geometry->Mesh(), [&] {
      strengths_ = std::make_shared<Strengths>(Tying(patches, order_).Run());
    });
    version_ = patches.geometry->Version();
  }
  return strengths_;
}

}  // namespace ngscut
