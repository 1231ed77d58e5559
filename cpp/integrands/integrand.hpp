#pragma once

#include "base/memo.hpp"
#include "integrands/blocks.hpp"
#include "integrands/contents.hpp"
#include "integrands/dependence.hpp"
#include "integrands/staged_expression.hpp"

namespace ngscut {

/// The local algebra of a symbolic expression in trial and test functions, batch by batch.
///
/// Subclasses know more about their expression and assemble its matrix faster.
class Integrand {
 public:
  Integrand(shared_ptr<CoefficientFunction> expression, VorB vb);
  Integrand(const Integrand&) = delete;
  Integrand& operator=(const Integrand&) = delete;
  virtual ~Integrand() = default;

  const shared_ptr<CoefficientFunction>& Expression() const { return expression_; }
  const std::vector<Operand>& Trials() const { return trials_; }
  const std::vector<Operand>& Tests() const { return tests_; }
  const std::vector<OperandBlock>& Blocks() const { return blocks_; }
  const Dependence& GetDependence() const { return dependence_; }
  bool NeedsNeighbour() const { return needs_neighbour_; }
  /// Whether a trial or test function belongs to the neighbour.
  bool CouplesElements() const;

  /// NGSolve's order on straight elements, and more on curved ones, by the geometry's order.
  Degree DegreeFor(const Measure& measure, const LocalSpaces& spaces) const;

  virtual void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                         LocalHeap& heap) const;
  void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<Complex> matrix,
                 LocalHeap& heap) const;
  /// The factors of the components of all blocks, at the first point.
  template <class Scalar>
  FlatVector<Scalar> FactorsAt(const Batch& batch, LocalHeap& heap) const;
  /// A row for each of those, at all points and times their weights.
  template <class Scalar>
  FlatMatrix<SIMD<Scalar>> WeightedFactors(const Batch& batch, LocalHeap& heap) const;

  void AddLinearization(const Batch& batch, const LocalSpaces& spaces, FlatVector<> state,
                        FlatMatrix<> matrix, LocalHeap& heap) const;
  /// Adds the form at `state`, for each test function. A linear form takes an empty state.
  template <class Scalar>
  void AddResidual(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                   FlatVector<Scalar> residual, LocalHeap& heap) const;

 private:
  /// Uniform factors, for some values of the Parameters.
  struct Uniform {
    std::vector<double> parameters;
    std::vector<Complex> factors;
  };

  template <class Scalar>
  void CheckScalar() const;
  /// Makes the expression evaluate to the factor of the block's components number `i`.
  void Choose(const OperandBlock& block, size_t i, ProxyUserData& choice) const;
  /// The argument `factor` of `AddBlocks`, for a bilinear expression.
  template <class Scalar>
  auto LinearFactor(const Batch& batch, LocalHeap& heap) const;
  template <class Scalar, class Factor>
  void AddBlocks(const std::vector<OperandBlock>& blocks, const Batch& batch,
                 const LocalSpaces& spaces, ProxyUserData& choice, Factor& factor,
                 FlatMatrix<Scalar> matrix, LocalHeap& heap) const;
  template <class Scalar>
  void AddLinearMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<Scalar> matrix,
                       LocalHeap& heap) const;
  template <class Scalar>
  void SetState(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                ProxyUserData& choice, LocalHeap& heap) const;

  shared_ptr<CoefficientFunction> expression_;
  std::vector<Operand> trials_;
  std::vector<Operand> tests_;
  std::vector<OperandBlock> blocks_;
  std::vector<OperandBlock> all_blocks_;
  Dependence dependence_;
  /// For a real bilinear expression that is not uniform.
  std::optional<StagedExpression> stages_;
  /// By material.
  mutable Memo<int, Uniform> uniform_;
  bool needs_neighbour_;
  /// Whether it has complex data. The functions of a complex space have real shapes.
  bool complex_ = false;
  SimdSupport simd_;
  SimdSupport simd_derivative_;
  SimdSupport simd_boundary_values_;
};

}  // namespace ngscut
