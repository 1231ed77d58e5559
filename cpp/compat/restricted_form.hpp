#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Where a matrix has entries; null stands for all. Both are read when it is allocated.
struct Restriction {
  shared_ptr<BitArray> elements;
  shared_ptr<BitArray> facets;
};

/// The graph of the elements and of the pairs of elements at the facets of a restriction.
MatrixGraph RestrictedGraph(const BilinearForm& form, const Restriction& restriction);

template <class Scalar>
class RestrictedForm final : public T_BilinearForm<Scalar, Scalar> {
  using Base = T_BilinearForm<Scalar, Scalar>;

 public:
  using Base::Base;

  Restriction restriction;

  MatrixGraph GetGraph(int /*level*/, bool /*symmetric*/) override {
    return RestrictedGraph(*this, restriction);
  }

  /// Zeros need no entries, so a cut integral need not repeat the restriction.
  void AddElementMatrix(FlatArray<int> rows, FlatArray<int> columns, BareSliceMatrix<Scalar> matrix,
                        ElementId element, bool atomic, LocalHeap& heap) override {
    for (const size_t i : Range(rows))
      for (const size_t j : Range(columns))
        if (matrix(i, j) != 0.0)
          return Base::AddElementMatrix(rows, columns, matrix, element, atomic, heap);
  }

 private:
  void DoAssemble(LocalHeap& heap) override {
    const BaseMatrix& matrix = this->GetMatrix();
    if (matrix.Height() != this->GetTestSpace()->GetNDof() ||
        matrix.Width() != this->GetTrialSpace()->GetNDof())
      throw InputError("the space has changed; call Assemble(reallocate=True)");
    Base::DoAssemble(heap);
  }
};

}  // namespace ngscut
