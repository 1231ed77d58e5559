#pragma once

#include "integrands/contents.hpp"
#include "integrands/reference_tensors.hpp"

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
  bool NeedsNeighbour() const { return needs_neighbour_; }
  /// Whether a trial or test function belongs to the neighbour.
  bool CouplesElements() const;

  /// NGSolve's order on straight elements, and more on curved ones, by the geometry's order.
  Degree DegreeFor(const Measure& measure, const LocalSpaces& spaces) const;

  virtual void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<> matrix,
                         LocalHeap& heap) const;
  void AddMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<Complex> matrix,
                 LocalHeap& heap) const;
  /// One for each block of the expression; none unless all have one and the coefficients are
  /// constant on each element.
  using Tensors = std::vector<std::unique_ptr<ReferenceTensors>>;
  Tensors MakeTensors() const;
  /// `AddMatrix` for a whole affine element; `centre` is a point of weight 1 in it.
  void AddAffineMatrix(const Tensors& tensors, const Batch& centre, const FiniteElement& element,
                       int rule_order, FlatMatrix<> matrix, LocalHeap& heap) const;

  void AddLinearization(const Batch& batch, const LocalSpaces& spaces, FlatVector<> state,
                        FlatMatrix<> matrix, LocalHeap& heap) const;
  /// Adds the form at `state`, for each test function. A linear form takes an empty state.
  template <class Scalar>
  void AddResidual(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                   FlatVector<Scalar> residual, LocalHeap& heap) const;

 private:
  /// One component of a trial operand and one of a test operand.
  struct Components {
    int trial;
    int test;
  };
  /// Two operands, and those of their components that the expression multiplies.
  struct Block {
    size_t trial;
    size_t test;
    std::vector<Components> components;
    bool symmetric;
  };

  std::vector<Block> FindBlocks(bool all) const;
  template <class Scalar, class Factor>
  void AddBlocks(const std::vector<Block>& blocks, const Batch& batch, const LocalSpaces& spaces,
                 ProxyUserData& choice, const Factor& factor, FlatMatrix<Scalar> matrix,
                 LocalHeap& heap) const;
  template <class Scalar>
  void AddLinearMatrix(const Batch& batch, const LocalSpaces& spaces, FlatMatrix<Scalar> matrix,
                       LocalHeap& heap) const;
  template <class Scalar>
  void SetState(const Batch& batch, const LocalSpaces& spaces, FlatVector<Scalar> state,
                ProxyUserData& choice, LocalHeap& heap) const;

  shared_ptr<CoefficientFunction> expression_;
  std::vector<Operand> trials_;
  std::vector<Operand> tests_;
  std::vector<Block> blocks_;
  std::vector<Block> all_blocks_;
  bool needs_neighbour_;
  /// Whether it has complex data. The functions of a complex space have real shapes.
  bool complex_ = false;
  SimdSupport simd_;
  SimdSupport simd_derivative_;
  SimdSupport simd_boundary_values_;
};

}  // namespace ngscut
