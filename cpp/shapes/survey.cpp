#include "shapes/survey.hpp"

#include "shapes/polyhedron_survey.hpp"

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

  Sightings Cover(IntRange places, LocalHeap& heap) && {
    // Curved elements bulge out of their boxes.
    const double reach = topology_.CurveOrder() > 1 ? 0.5 + kMildBend : kMildBend;
    topology_.Tree().Descend(places, [&](const ElementTree::Box& box, IntRange inside) {
      Vec<3> margin = 0.0;
      margin.Range(0, D) = reach * box.size;
      const auto [low, high] = bounds_.On(box.low - margin, box.high + margin);
      const int first = static_cast<int>(inside.First());
      if (low > band_ || high < -band_)
        found_.Append({.first = first, .where = SideOf(low)});
      else if (inside.Size() == 1)
        Sample(first, heap);
      else
        return true;
      return false;
    });
    return std::move(found_);
  }

 private:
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
    if (std::max(lowest, -highest) >= mild + (kFitSafety * bend)) return found_.Append(run);
    const bool hard = bend > mild || std::ranges::count(corners, 0) >= D || bounds_.MayHaveKinks();
    const auto gentle = cut ? Contact::Kind::Cutting : Contact::Kind::Passing;
    found_.Append(run, {.element = element,
                        .leaf = leaf_,
                        .kind = hard ? Contact::Kind::Hard : gentle,
                        .values = values});
  }

  const Topology& topology_;
  const LevelSetSampler& levelset_;
  const IntervalBounds& bounds_;
  int leaf_;
  const MeshScale& scale_;
  double band_;
  Sightings found_;
};

}  // namespace

double LeafTolerance(const Leaves& leaves, const MeshScale& scale) {
  const int dimension = leaves.GetTopology().Dimension();
  double noise = scale.noise;
  for (const size_t leaf : Range(leaves.Size()))
    if (const Polyhedron* polyhedron = leaves.PolyhedronOf(leaf)) {
      if (polyhedron->Dimension() != dimension)
        throw InputError("the shape is in " + ToString(polyhedron->Dimension()) +
                         "D, but the mesh in " + ToString(dimension) + "D");
      noise = std::max(noise, polyhedron->Noise());
    }
  return kLeafNoise * noise;
}

Survey SurveyLeaves(const Leaves& leaves, const MeshScale& scale, double tolerance, double band,
                    ThreadLoop& threads) {
  const Topology& topology = leaves.GetTopology();
  // With few leaves, the threads share the work on each, and Ctrl-C need not wait for all of it.
  const size_t most = topology.Elements() > 100'000 ? 64 : 16;
  const int shares = static_cast<int>((most / leaves.Size()) + 1);
  std::vector<Sightings> found(leaves.Size() * shares);
  WithDimension(topology.Dimension(), [&](auto d) {
    threads.ForEach("survey leaves", found.size(), [&](size_t i, LocalHeap& heap) {
      const int leaf = static_cast<int>(i / shares);
      const IntRange places = IntRange(topology.Elements()).Split(i % shares, shares);
      found[i] = leaves.PolyhedronOf(leaf) != nullptr
                     ? SurveyPolyhedron(leaves, leaf, places, tolerance, band)
                     : Surveyor<d>(leaves, leaf, scale, band).Cover(places, heap);
    });
  });
  Survey survey{.runs = std::vector<std::vector<Run>>(leaves.Size())};
  std::vector<std::pair<int, Contact*>> by_element;
  for (const size_t i : Range(found.size())) {
    std::vector<Run>& runs = survey.runs[i / shares];
    for (Contact& contact : found[i].contacts) {
      contact.run += static_cast<int>(runs.size());
      by_element.emplace_back(contact.element, &contact);
    }
    runs.insert(runs.end(), found[i].runs.begin(), found[i].runs.end());
  }
  std::ranges::stable_sort(by_element, {}, &std::pair<int, Contact*>::first);
  survey.contacts.reserve(by_element.size());
  for (const auto& [element, contact] : by_element) survey.contacts.push_back(std::move(*contact));
  return survey;
}

}  // namespace ngscut
