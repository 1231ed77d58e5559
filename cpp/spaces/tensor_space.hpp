#pragma once

#include "spaces/derived_space.hpp"
#include "time/tensor_element.hpp"

namespace ngscut {

/// The products of the functions of a space with a basis in time. It has all unknowns of that space
/// for the first function of time, then all for the second, and so on.
///
/// A continuous one is for Galerkin-Petrov methods: its unknowns at the bottom are not free, and
/// its test functions have one degree less in time.
class TensorSpace final : public FESpace {
 public:
  struct Choices {
    bool continuous = false;
    /// Whether it takes over the Dirichlet boundaries of the factor in space.
    bool inherits_boundaries = true;
    /// Whether the same unknowns are local as in that factor, or none.
    bool condenses = true;
  };

  /// `flags` may add `dgjumps`, and give Dirichlet boundaries that are not inherited.
  TensorSpace(const shared_ptr<FESpace>& in_space, const TimeBasis& in_time, Choices choices,
              const Flags& flags);

  const shared_ptr<FESpace>& InSpace() const { return in_space_; }
  const shared_ptr<const TimeBasis>& InTime() const { return trial_; }
  bool IsContinuous() const { return choices_.continuous; }
  /// Whether an unknown is given by the slab before.
  bool IsInitial(DofId dof) const { return IsContinuous() && dof < in_space_->GetNDof(); }
  /// Makes all its functions take this reference time for the present.
  void FixTime(std::optional<double> reference) { *fixed_ = reference; }

  std::string GetClassName() const override;
  void Update() override;
  void UpdateFreeDofs() override;

  using FESpace::GetDofNrs;
  FiniteElement& GetFE(ElementId element, Allocator& heap) const override;
  void GetDofNrs(ElementId element, Array<DofId>& dofs) const override;
  void GetDofNrs(NodeId node, Array<DofId>& dofs) const override;
  ProxyNode MakeProxyFunction(bool test, const ProxyWrapper& wrap) const override;

  void VTransformMR(ElementId element, SliceMatrix<> matrix, TRANSFORM_TYPE kind) const override {
    TransformMatrix(element, matrix, kind);
  }
  void VTransformMC(ElementId element, SliceMatrix<Complex> matrix,
                    TRANSFORM_TYPE kind) const override {
    TransformMatrix(element, matrix, kind);
  }
  void VTransformVR(ElementId element, SliceVector<> vector, TRANSFORM_TYPE kind) const override {
    TransformVector(element, vector, kind);
  }
  void VTransformVC(ElementId element, SliceVector<Complex> vector,
                    TRANSFORM_TYPE kind) const override {
    TransformVector(element, vector, kind);
  }

 private:
  using Operators = SymbolTable<shared_ptr<DifferentialOperator>>;

  shared_ptr<DifferentialOperator> Extend(const shared_ptr<DifferentialOperator>& in_space,
                                          bool test, int derivative = 0) const;
  Operators FurtherOperators(bool test) const;
  void Repeat(Array<DofId>& dofs) const;

  template <class Scalar>
  void TransformVector(ElementId element, SliceVector<Scalar> vector, TRANSFORM_TYPE kind) const {
    const int count = static_cast<int>(trial_->Size());
    for (const int i : Range(count))
      in_space_->TransformVec(element, vector.Range(Range(vector.Size()).Split(i, count)), kind);
  }
  template <class Scalar>
  void TransformMatrix(ElementId element, SliceMatrix<Scalar> matrix, TRANSFORM_TYPE kind) const {
    const int count = static_cast<int>(trial_->Size());
    for (const int i : Range(count)) {
      if ((kind & TRANSFORM_MAT_LEFT) != 0)
        in_space_->TransformMat(element, matrix.Rows(Range(matrix.Height()).Split(i, count)),
                                TRANSFORM_MAT_LEFT);
      if ((kind & TRANSFORM_MAT_RIGHT) != 0)
        in_space_->TransformMat(element, matrix.Cols(Range(matrix.Width()).Split(i, count)),
                                TRANSFORM_MAT_RIGHT);
    }
  }

  shared_ptr<FESpace> in_space_;
  Choices choices_;
  shared_ptr<const TimeBasis> trial_;
  shared_ptr<const TimeBasis> test_;
  shared_ptr<std::optional<double>> fixed_ = std::make_shared<std::optional<double>>();
};

}  // namespace ngscut
