#include "shapes/survey.hpp"

namespace ngscut {
namespace {

/// The centre and the middles of the edges.
FlatArray<SimdPoint> BendSamples(ELEMENT_TYPE type) {
  static std::array<Lazy<Array<SimdPoint>>, kCellTypes> tables;
  return tables[TypeIndex(type)].Get([&] {
    std::vector<Vec<3>> points = Polytope::Reference(type).Samples();
    points.erase(points.begin() + 1, points.begin() + 1 + ElementTopology::GetNVertices(type));
    LocalHeap heap(10'000);
    return Array<SimdPoint>(PackPoints(points, heap));
  });
}

/// Surveys one leaf in a range of the order.
template <int D>
class Surveyor {
 public:
  Surveyor(const Leaves& leaves, int leaf, const MeshScale& scale, double band)
      : topology_(leaves.GetTopology()),
        levelset_(leaves[leaf]),
        bounds_(leaves.Bounds(leaf)),
        leaf_(leaf),
        scale_(scale),
        band_(band) {}

  void Cover(IntRange places, LocalHeap& heap) {
    // Curved elements bulge out of their boxes.
    const double reach = topology_.CurveOrder() > 1 ? 0.5 + kMildBend : kMildBend;
    topology_.Tree().Descend(places, [&](const ElementTree::Box& box, IntRange inside) {
      Vec<3> margin = 0.0;
      margin.Range(0, D) = reach * box.size;
      const auto [low, high] = bounds_.On(box.low - margin, box.high + margin);
      const int first = static_cast<int>(inside.First());
      if (low > band_ || high < -band_)
        Append({.first = first, .where = SideOf(low)});
      else if (inside.Size() == 1)
        Sample(first, heap);
      else
        return true;
      return false;
    });
  }

  std::vector<Run> runs;
  std::vector<Contact> contacts;

 private:
  void Append(const Run& run) {
    const bool after_contact = !contacts.empty() && contacts.back().run + 1 == runs.size();
    if (runs.empty() || after_contact || runs.back().where != run.where ||
        runs.back().in_band != run.in_band)
      runs.push_back(run);
  }

  void Sample(int place, LocalHeap& heap) {
    const HeapReset reset(heap);
    const int element = topology_.InSpace().elements[place];
    const BackgroundCell<D> cell(topology_, element);
    CellValues values = levelset_.AtCorners(element, heap);
    const double noise = scale_.NoiseOf(cell, values);
    const std::span corners(values.at.data(), values.Size());
    for (double& value : corners) value = Snapped(value, noise);
    const auto [lowest, highest] = std::ranges::minmax(corners);

    const Multilinear linear(values);
    const FlatArray<SimdPoint> points = BendSamples(cell.Type());
    const FlatVector<Simd> samples = levelset_.InCell(cell, points, heap);
    Simd largest = 0.0;
    for (const size_t i : Range(points))
      largest = Larger(largest, fabs(samples(i) - linear(SimdVec<D>(points[i])).value(0)));
    const double bend = LargestLane(largest);
    const double mild = kMildBend * (highest - lowest);

    const bool cut = lowest < 0 && highest > 0;
    const Part side = lowest < 0 ? Part::Neg : Part::Pos;
    const Run run{.first = place,
                  .where = cut ? Part::If : side,
                  .in_band = band_ > 0 && lowest < band_ && highest >= -band_};
    if (std::max(lowest, -highest) >= mild + (kFitSafety * bend)) return Append(run);
    const bool hard = bend > mild || std::ranges::count(corners, 0) >= D || bounds_.MayHaveKinks();
    const auto gentle = cut ? Contact::Kind::Cutting : Contact::Kind::Passing;
    contacts.push_back({.element = element,
                        .leaf = leaf_,
                        .run = static_cast<int>(runs.size()),
                        .kind = hard ? Contact::Kind::Hard : gentle,
                        .values = values});
    runs.push_back(run);
  }

  const Topology& topology_;
  const LevelSetSampler& levelset_;
  const IntervalBounds& bounds_;
  int leaf_;
  const MeshScale& scale_;
  double band_;
};

}  // namespace

Survey SurveyLeaves(const Leaves& leaves, const MeshScale& scale, double band,
                    ThreadLoop& threads) {
  const Topology& topology = leaves.GetTopology();
  // With few leaves, the threads share the work on each.
  const int shares = Threaded() ? static_cast<int>((16 / leaves.Size()) + 1) : 1;
  std::vector<std::pair<std::vector<Run>, std::vector<Contact>>> found(leaves.Size() * shares);
  WithDimension(topology.Dimension(), [&](auto d) {
    threads.ForEach("survey leaves", found.size(), [&](size_t i, LocalHeap& heap) {
      Surveyor<d> surveyor(leaves, static_cast<int>(i / shares), scale, band);
      surveyor.Cover(IntRange(topology.Elements()).Split(i % shares, shares), heap);
      found[i] = {std::move(surveyor.runs), std::move(surveyor.contacts)};
    });
  });
  Survey survey{.runs = std::vector<std::vector<Run>>(leaves.Size())};
  std::vector<std::pair<int, const Contact*>> by_element;
  for (const size_t i : Range(found.size())) {
    std::vector<Run>& runs = survey.runs[i / shares];
    for (Contact& contact : found[i].second) {
      contact.run += static_cast<int>(runs.size());
      by_element.emplace_back(contact.element, &contact);
    }
    runs.insert(runs.end(), found[i].first.begin(), found[i].first.end());
  }
  std::ranges::stable_sort(by_element, {}, &std::pair<int, const Contact*>::first);
  survey.contacts.reserve(by_element.size());
  for (const auto& [element, contact] : by_element) survey.contacts.push_back(*contact);
  return survey;
}

}  // namespace ngscut
