#include "mapping/l2_projection.hpp"

namespace ngscut {
namespace {

Array<int> RowsOf(const Layout& layout, const Links& links) {
  Array<int> rows;
  for (const Link& link : links)
    for (const size_t row : layout.RowsOf(link.slot)) rows.Append(static_cast<int>(row));
  return rows;
}

/// Multiplies from the left by the transpose of the map from shared to local coefficients.
FlatMatrix<> PullBack(const Links& links, FlatMatrix<> local, LocalHeap& heap) {
  FlatMatrix<> shared(local.Height(), local.Width(), heap);
  shared = 0.0;
  for (const Link& link : links) {
    const size_t first = link.entity->bubbles.First();
    for (const auto [row, column, value] : link.entity->to_local[link.orientation].entries)
      shared.Row(first + column) += value * local.Row(first + row);
  }
  return shared;
}

}  // namespace

L2Projection::L2Projection(const shared_ptr<const Layout>& layout, FlatArray<int> elements)
    : load_(layout) {
  TableCreator<int> creator(elements.Size());
  for (; !creator.Done(); creator++)
    for (const size_t i : Range(elements))
      creator.Add(i, RowsOf(*layout, layout->LinksOf(elements[i])));
  const Table<int> rows = creator.MoveTable();
  mass_ = std::make_shared<SparseMatrix<double>>(layout->Rows(), layout->Rows(), rows, rows, false);
  mass_->SetZero();
}

void L2Projection::Add(const Basis& basis, const Links& links, double determinant,
                       FlatMatrix<> local, LocalHeap& heap) {
  const FlatMatrix<> mass = std::abs(determinant) * basis.bubble_mass | heap;
  const FlatMatrix<> half = PullBack(links, mass, heap);
  const Array<int> rows = RowsOf(load_.GetLayout(), links);
  mass_->AddElementMatrix(rows, rows, PullBack(links, Trans(half) | heap, heap), true);
  const FlatMatrix<> load = half * local | heap;
  for (const size_t i : Range(rows))
    for (const size_t c : Range(load.Width()))
      AtomicAdd(load_.Coefficients()(rows[i], c), load(i, c));
}

void L2Projection::Solve(BubbleField& field) const {
  mass_->SetInverseType("sparsecholesky");
  const shared_ptr<BaseMatrix> inverse = mass_->InverseMatrix();
  VVector<double> load(mass_->Height());
  VVector<double> solution(mass_->Height());
  for (const size_t c : Range(field.Coefficients().Width())) {
    load.FV() = load_.Coefficients().Col(c);
    inverse->Mult(load, solution);
    field.Coefficients().Col(c) = solution.FV();
  }
}

}  // namespace ngscut
