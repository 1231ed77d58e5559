#include "shapes/straight_element.hpp"

#include "arrangement/polytope.hpp"
#include "mesh/background_cell.hpp"

namespace ngscut {

StraightCell Straightened(const Topology& topology, int element, double tolerance) {
  return WithDimension(topology.Dimension(), [&](auto d) {
    const BackgroundCell<d> cell(topology, element);
    std::vector<Vec<3>> vertices;
    for (const int vertex : topology.Vertices(element))
      vertices.emplace_back(0.0).Range(0, d) = topology.Mesh().template GetPoint<d>(vertex);
    const bool is_box = IsBox(cell.Type());
    Affine to_space{.origin = is_box ? vertices.front() : vertices.back()};
    to_space.axes(2, 2) = cell.Size();
    to_space.axes.Rows(0, d).Cols(0, d) = cell.Jacobian();
    return StraightCell(cell.Type(), vertices, to_space, !is_box || cell.IsAffine(), tolerance);
  });
}

double Bulge(const Topology& topology, int element, const StraightCell& straight) {
  double bulge = straight.Warp();
  if (topology.IsCurved(element))
    WithDimension(topology.Dimension(), [&](auto d) {
      const BackgroundCell<d> cell(topology, element);
      for (const Vec<3>& point : Polytope::Reference(cell.Type()).Samples()) {
        const Vec<d> image = Lane(cell(Broadcast<d>(point.Range(0, d))).value, 0);
        const Vec<3> flat = straight.ToSpace()(straight.GetChart()(point));
        bulge = std::max(bulge, L2Norm(image - flat.Range(0, d)));
      }
    });
  return bulge > straight.Tolerance() ? kFitSafety * bulge : 0;
}

}  // namespace ngscut
