#include "solvers/supernodal_inverse.hpp"

#include "solvers/supernodal_factors.hpp"

namespace ngscut {
namespace {

shared_ptr<BaseMatrix> WithUmfpack(const BaseMatrix& matrix, const shared_ptr<BitArray>& subset) {
  const shared_ptr<BaseMatrix> copy = matrix.CreateMatrix();
  copy->SetInverseType("umfpack");
  return copy->InverseMatrix(subset);
}

/// Refines each solution, and leaves it to UMFPACK if the pivots were too poor for that.
template <class Scalar>
class SupernodalInverse final : public BaseMatrix {
 public:
  SupernodalInverse(const shared_ptr<SparseMatrix<Scalar>>& matrix,
                    const shared_ptr<BitArray>& subset)
      : source_(matrix), subset_(subset ? std::make_shared<BitArray>(*subset) : nullptr) {
    Update();
  }

  void Update() override {
    const shared_ptr<SparseMatrix<Scalar>> source = source_.lock();
    if (!source)
      throw InputError("the matrix of this inverse is gone; call Inverse on the new one");
    matrix_ = dynamic_pointer_cast<SparseMatrix<Scalar>>(source->CreateMatrix());
    umfpack_ = nullptr;
    try {
      factors_.emplace(*matrix_, subset_.get());
    } catch (const Exception&) {
      // A block of pivots is singular.
      Umfpack();
    }
  }

  bool IsComplex() const override { return std::is_same_v<Scalar, Complex>; }
  int VHeight() const override { return matrix_->VHeight(); }
  int VWidth() const override { return matrix_->VWidth(); }
  VecFormat RowFormat() const override { return matrix_->RowFormat(); }
  VecFormat ColFormat() const override { return matrix_->ColFormat(); }

  void Mult(const BaseVector& rhs, BaseVector& result) const override {
    for (const BaseVector* vector : {&rhs, static_cast<const BaseVector*>(&result)})
      if (vector->Size() != Height() || vector->EntrySize() != (IsComplex() ? 2 : 1) ||
          vector->IsComplex() != IsComplex())
        throw InputError(
            "the vectors must have the matrix's size, and be real or complex as it is");
    Vector<Scalar> solution(Height());
    if (factors_ && Solve(*factors_, rhs.FV<Scalar>(), solution))
      result.FV<Scalar>() = solution;
    else
      Umfpack().Mult(rhs, result);
  }
  void MultAdd(double factor, const BaseVector& rhs, BaseVector& sum) const override {
    AddSolution(factor, rhs, sum);
  }
  void MultAdd(Complex factor, const BaseVector& rhs, BaseVector& sum) const override {
    AddSolution(factor, rhs, sum);
  }
  void MultTrans(const BaseVector& rhs, BaseVector& result) const override {
    Umfpack().MultTrans(rhs, result);
  }
  void MultTransAdd(double factor, const BaseVector& rhs, BaseVector& sum) const override {
    Umfpack().MultTransAdd(factor, rhs, sum);
  }

 private:
  template <class Factor>
  void AddSolution(Factor factor, const BaseVector& rhs, BaseVector& sum) const {
    AutoVector solution = CreateRowVector();
    Mult(rhs, solution);
    sum.Add(factor, solution);
  }

  const BaseMatrix& Umfpack() const {
    const std::scoped_lock lock(mutex_);
    if (!umfpack_) umfpack_ = WithUmfpack(*matrix_, subset_);
    return *umfpack_;
  }

  /// Whether the solution is exact for a matrix and a right-hand side with each entry a little off.
  bool Solve(const SupernodalFactors<Scalar>& factors, FlatVector<Scalar> rhs,
             FlatVector<Scalar> solution) const {
    const std::vector<int>& rows = factors.Rows();
    solution = 0.0;
    Vector<Scalar> residual(rows.size());
    for (const size_t i : Range(residual)) residual(i) = rhs(rows[i]);
    std::vector<double> errors(rows.size() + 1);
    for (double before = kInfinity;;) {
      factors.Solve(residual);
      for (const size_t i : Range(residual)) solution(rows[i]) += residual(i);
      ParallelFor(rows.size(), [&](size_t i) {
        const FlatArray<int> columns = matrix_->GetRowIndices(rows[i]);
        const FlatVector<Scalar> values = matrix_->GetRowValues(rows[i]);
        Scalar rest = rhs(rows[i]);
        double size = std::abs(rest);
        for (const size_t j : Range(columns)) {
          const Scalar term = values(j) * solution(columns[j]);
          rest -= term;
          size += std::abs(term);
        }
        residual(i) = rest;
        errors[i] = !std::isfinite(size) ? kInfinity : size > 0 ? std::abs(rest) / size : 0;
      });
      const double error = std::ranges::max(errors);
      if (error <= kBackwardError) return true;
      if (2 * error >= std::exchange(before, error)) return false;
    }
  }

  std::weak_ptr<SparseMatrix<Scalar>> source_;
  std::optional<SupernodalFactors<Scalar>> factors_;
  shared_ptr<SparseMatrix<Scalar>> matrix_;
  shared_ptr<BitArray> subset_;
  mutable std::mutex mutex_;
  mutable shared_ptr<BaseMatrix> umfpack_;
};

template <class Scalar>
shared_ptr<BaseMatrix> InverseOf(const shared_ptr<BaseMatrix>& matrix,
                                 const shared_ptr<BitArray>& subset) {
  if (const auto sparse = dynamic_pointer_cast<SparseMatrix<Scalar>>(matrix))
    return std::make_shared<SupernodalInverse<Scalar>>(sparse, subset);
  // Its entries are blocks.
  return WithUmfpack(*matrix, subset);
}

}  // namespace

void RegisterSupernodalInverse() {
  BaseMatrix::RegisterInverseCreator(
      "supernodal", [](const shared_ptr<BaseMatrix>& matrix, const shared_ptr<BitArray>& subset,
                       const shared_ptr<const Array<int>>& clusters) {
        if (clusters || matrix->Height() != matrix->Width() ||
            (subset && subset->Size() != matrix->Height()))
          throw InputError("the supernodal inverse needs a square matrix, and a bit for each row");
        if (ClassNameHas(*matrix, "Symmetric"))
          throw InputError("with symmetric_storage, use the inverse \"sparsecholesky\"");
        return matrix->IsComplex() ? InverseOf<Complex>(matrix, subset)
                                   : InverseOf<double>(matrix, subset);
      });
}

}  // namespace ngscut
