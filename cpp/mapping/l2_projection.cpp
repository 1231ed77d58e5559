#include "mapping/l2_projection.hpp"

namespace ngscut {
namespace {

Array<int> RowsOf(const DisplacementDofs& numbering, const ElementDofs& element_dofs) {
  Array<int> rows;
  for (const EntityDofs& dofs : element_dofs)
    for (const size_t row : numbering.RowsOf(dofs.block)) rows.Append(static_cast<int>(row));
  return rows;
}

/// Multiplies from the left by the transpose of the map from shared to local coefficients.
FlatMatrix<> PullBack(const ElementDofs& element_dofs, FlatMatrix<> local, LocalHeap& heap) {
  FlatMatrix<> shared(local.Height(), local.Width(), heap);
  shared = 0.0;
  for (const EntityDofs& dofs : element_dofs) {
    const size_t first = dofs.entity->modes.First();
    for (const auto [row, column, value] : dofs.entity->to_local[dofs.orientation].entries)
      shared.Row(first + column) += value * local.Row(first + row);
  }
  return shared;
}

}  // namespace

L2Projection::L2Projection(const shared_ptr<const DisplacementDofs>& numbering,
                           FlatArray<int> elements)
    : load_(numbering) {
  TableCreator<int> creator(elements.Size());
  for (; !creator.Done(); creator++)
    for (const size_t i : Range(elements))
      creator.Add(i, RowsOf(*numbering, numbering->DofsOf(elements[i])));
  const Table<int> rows = creator.MoveTable();
  mass_ = std::make_shared<SparseMatrix<double>>(numbering->Rows(), numbering->Rows(), rows, rows,
                                                 false);
  mass_->SetZero();
}

void L2Projection::Add(const Basis& basis, const ElementDofs& element_dofs, double determinant,
                       FlatMatrix<> local, LocalHeap& heap) {
  const FlatMatrix<> mass = std::abs(determinant) * basis.mode_mass | heap;
  const FlatMatrix<> half = PullBack(element_dofs, mass, heap);
  const Array<int> rows = RowsOf(load_.Numbering(), element_dofs);
  mass_->AddElementMatrix(rows, rows, PullBack(element_dofs, Trans(half) | heap, heap), true);
  const FlatMatrix<> load = half * local | heap;
  for (const size_t i : Range(rows))
    for (const size_t c : Range(load.Width()))
      AtomicAdd(load_.Coefficients()(rows[i], c), load(i, c));
}

void L2Projection::Solve(HighOrderField& field) const {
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
