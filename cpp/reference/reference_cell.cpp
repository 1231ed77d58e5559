#include "reference/reference_cell.hpp"

namespace ngscut {

VertexNumbers FacetVertices(ELEMENT_TYPE type, int facet) {
  if (type == ET_SEGM) return {facet};
  const int* local = Dim(type) == 2 ? ElementTopology::GetEdges(type)[facet]
                                    : ElementTopology::GetFaces(type)[facet];
  VertexNumbers vertices(ElementTopology::GetNVertices(ElementTopology::GetFacetType(type, facet)));
  std::copy_n(local, vertices.Size(), vertices.Data());
  return vertices;
}

Part CellValues::Where() const {
  const auto [lowest, highest] = std::minmax_element(at.begin(), at.begin() + Size());
  return PartOfRange(*lowest, *highest);
}

double CellValues::Magnitude() const {
  double magnitude = 0;
  for (int i = 0; i < Size(); i++) magnitude = std::max(magnitude, std::abs(at[i]));
  return magnitude;
}

CellValues CellValues::Normalized() const {
  CellValues result = *this;
  if (const double magnitude = Magnitude(); magnitude > 0)
    for (int i = 0; i < Size(); i++) result.at[i] /= magnitude;
  return result;
}

Multilinear::Multilinear(const CellValues& values) {
  const int dimension = Dim(values.type);
  if (!IsBox(values.type)) {
    c_[0] = values.at[dimension];
    for (int j = 0; j < dimension; j++) c_[1 << j] = values.at[j] - c_[0];
    return;
  }
  for (int i = 0; i < values.Size(); i++) c_[i] = values.at[BoxCorner(i)];
  for (int bit = 1; bit < values.Size(); bit *= 2)
    for (int i = 0; i < values.Size(); i++)
      if ((i & bit) != 0) c_[i] -= c_[i - bit];
}

FacetEmbedding::FacetEmbedding(ELEMENT_TYPE cell, FlatArray<int> vertices)
    : facet_dimension_(std::min(2, static_cast<int>(vertices.Size()) - 1)) {
  const bool quadrilateral = vertices.Size() == 4;
  origin_ = ReferenceVertex<3>(cell, quadrilateral ? vertices[0] : vertices.Last());
  for (int j = 0; j < facet_dimension_; j++)
    axes_.Col(j) = ReferenceVertex<3>(cell, vertices[quadrilateral ? (2 * j) + 1 : j]) - origin_;
}

Mat<3, 3> FacetEmbedding::GradientMap() const {
  Mat<3, 3> metric = Trans(axes_) * axes_;
  for (int j = facet_dimension_; j < 3; j++) metric(j, j) = 1;
  return axes_ * Inv(metric);
}

}  // namespace ngscut
