#include "mesh/background_cell.hpp"

namespace ngscut {

template <int D>
BackgroundCell<D>::BackgroundCell(const Topology& topology, int element)
    : topology_(topology), element_(element) {
  const MeshAccess& mesh = topology.Mesh();
  const FlatArray<int> vertices = topology.Vertices(element);
  if (IsBox(Type())) {
    ReadBox();
  } else {
    origin_ = mesh.GetPoint<D>(vertices[D]);
    for (int j = 0; j < D; j++) jacobian_.Col(j) = mesh.GetPoint<D>(vertices[j]) - origin_;
  }
  inverse_ = Inv(jacobian_);
  if (topology.IsCurved(element)) kind_ = Kind::Curved;
}

template <int D>
void BackgroundCell<D>::ReadBox() {
  const FlatArray<int> vertices = topology_.Vertices(element_);
  origin_ = topology_.Mesh().template GetPoint<D>(vertices[0]);
  std::array<Multilinear, D> coordinates;
  double twist = 0;
  for (int i = 0; i < D; i++) {
    CellValues values{.type = Type()};
    for (const size_t v : Range(vertices))
      values.at[v] = topology_.Mesh().template GetPoint<D>(vertices[v])(i) - origin_(i);
    coordinates[i] = Multilinear(values);
    jacobian_.Row(i) = Lane(coordinates[i](SimdVec<D>(0.5)).gradient, 0).Row(0);
    for (const int mixed : {3, 5, 6, 7})
      twist = std::max(twist, std::abs(coordinates[i].Coefficient(mixed)));
  }
  if (twist <= kAffineNoise * kEpsilon * (MaxNorm(origin_) + L2Norm(jacobian_))) return;
  kind_ = Kind::Multilinear;
  coordinates_ = coordinates;
}

template <int D>
void BackgroundCell<D>::Bend(const SimdVec<D>& point, Jet<D, D>& jet) const {
  if (kind_ == Kind::Multilinear && coordinates_) {
    for (int i = 0; i < D; i++) {
      const Jet<1, D> coordinate = (*coordinates_)[i](point);
      jet.value(i) = origin_(i) + coordinate.value(0);
      jet.gradient.Row(i) = coordinate.gradient.Row(0);
    }
  } else {
    topology_.Mesh().GetNetgenMeshX().template MultiElementTransformation<D, D>(
        element_, 1, &point(0), 0, &jet.value(0), 0, &jet.gradient(0, 0), 0);
  }
}

template class BackgroundCell<1>;
template class BackgroundCell<2>;
template class BackgroundCell<3>;

}  // namespace ngscut
