#include "polyhedra/exposure.hpp"

#include "polyhedra/carving.hpp"

namespace ngscut {
namespace {

Polygon Barycentric(Polygon polygon, const Triangle& triangle) {
  const Vec<3> normal = AreaNormal(triangle);
  for (Vec<3>& corner : polygon.corners) {
    const Vec<3> point = corner;
    for (int i = 0; i < 3; i++)
      corner(i) =
          InnerProduct(AreaNormal({point, triangle[(i + 1) % 3], triangle[(i + 2) % 3]}), normal) /
          L2Norm2(normal);
  }
  return polygon;
}

/// What has become of one triangle.
struct Verdict {
  std::vector<Polygon> exposed;
  bool is_whole = false;
  /// The shares of it that have no solid on either side.
  double inside_out = 0;
  double sheet = 0;
  Vec<3> place = 0.0;
};

Verdict Judge(const Polyhedron& polyhedron, int triangle) {
  if (polyhedron.Exposed(triangle).empty()) return {.is_whole = true};
  const Triangles& triangles = polyhedron.GetTriangles();
  const Triangle corners = triangles[triangle];
  const Polygon whole = polyhedron.Exposed(triangle)[0].In(corners);
  const Plane plane = PlaneOf(corners);
  const double step = kLeafNoise * polyhedron.Noise();
  const double noise = kCarvingNoise * step;
  if (whole.Width() <= noise) return {};

  Imprint imprint(whole, polyhedron.Dimension() == 2 ? Plane{.slope = Axis(2)} : plane, noise);
  // Of the triangles that cover each other, the first is exposed.
  std::vector<Polygon> covers;
  const OrientedBox box = OrientedBox::AroundFlat(whole.corners, plane.slope, step);
  // The triangles of a fan all touch, and trying each pair would take too long.
  const auto may_cross = [&](const BoxTree::Node& node) {
    return std::ranges::count(triangles.triples[triangle], node.hub) == 0 && node.box.MayMeet(box);
  };
  polyhedron.Tree().Search(may_cross, [&](int other) {
    if (other == triangle) return;
    const Triangle there = triangles[other];
    if ((imprint.Add(there) || polyhedron.Dimension() == 2) && other < triangle &&
        InnerProduct(AreaNormal(there), plane.slope) > 0)
      covers.push_back({{there.begin(), there.end()}});
  });

  Verdict verdict{.is_whole = imprint.Lines() == 0};
  const size_t patience = kTangledWork * (imprint.Lines() + kTangledWork);
  size_t work = 0;
  std::move(imprint).ForEachPiece([&](const Polygon& piece) {
    const Vec<3> point = GenericPoint(piece.corners);
    if (++work > patience)
      throw InputError("the surface passes through itself too often near " +
                       Describe(Vec<3>(point)));
    const int ahead = polyhedron.Winding(point + step * plane.slope, &work);
    if (ahead > 0) return;
    const auto covers_it = [&](const Polygon& cover) {
      return L2Norm(cover.NearestTo(point) - point) <= noise;
    };
    if (!polyhedron.Holds(point - step * plane.slope)) {
      (ahead < 0 ? verdict.inside_out : verdict.sheet) += piece.Size() / whole.Size();
      verdict.place = point;
    } else if (std::ranges::none_of(covers, covers_it)) {
      verdict.exposed.push_back(Barycentric(piece, corners));
    }
  });
  verdict.is_whole = verdict.is_whole && !verdict.exposed.empty();
  return verdict;
}

}  // namespace

Polyhedron::Exposure FindExposure(const Polyhedron& polyhedron, Repairs& repairs,
                                  ThreadLoop& threads) {
  const Triangles& triangles = polyhedron.GetTriangles();
  std::mutex mutex;
  std::map<int, Verdict> verdicts;
  threads.ForEach("unite bodies", triangles.Size(), [&](size_t i, LocalHeap&) {
    const int triangle = polyhedron.Tree().Order()[i];
    Verdict verdict = Judge(polyhedron, triangle);
    if (verdict.is_whole) return;
    const std::scoped_lock lock(mutex);
    verdicts[triangle] = std::move(verdict);
  });

  double area = 0;
  for (const int triangle : Range(triangles.Size())) area += triangles.AreaOf(triangle);
  const auto find = [&](double Verdict::* share, double least) {
    Finding finding;
    double lost = 0;
    for (const auto& [triangle, verdict] : verdicts) {
      if (verdict.*share > 0) finding.Note(verdict.place);
      lost += verdict.*share * triangles.AreaOf(triangle);
    }
    return lost > least * area ? finding : Finding{};
  };
  repairs.inside_out = find(&Verdict::inside_out, kLeastInsideOut);
  repairs.sheet = find(&Verdict::sheet, kLeastSheet);
  Polyhedron::Exposure exposure;
  for (auto& [triangle, verdict] : verdicts) exposure[triangle] = std::move(verdict.exposed);
  return exposure;
}

}  // namespace ngscut
