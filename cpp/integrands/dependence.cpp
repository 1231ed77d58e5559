#include "integrands/dependence.hpp"

namespace ngscut {
namespace {

/// Whether a node's value follows from its inputs and the material.
bool IsAlgebraic(const CoefficientFunction& node) {
  static constexpr std::array kKinds{"Cofactor",     "Compiled",        "Component",  "Constant",
                                     "CrossProduct", "Determinant",     "DomainWise", "Einsum",
                                     "Identity",     "ExtendDimension", "IfPos",      "Inverse",
                                     "Norm",         "MultMatMat",      "MultMatVec", "MultScalVec",
                                     "MultVecVec",   "MultVecVecSame",  "Reshape",    "Scale",
                                     "Skew",         "SubTensor",       "Symmetric",  "Trace",
                                     "Transpose",    "UnitVector",      "Vectorial",  "Zero"};
  return ClassNameHas(node, "cl_BinaryOpCF") || ClassNameHas(node, "cl_UnaryOpCF") ||
         (!ClassNameHas(node, "DomainConstant") &&
          std::ranges::any_of(kKinds, [&](const std::string& kind) {
            return ClassNameHas(node, kind + "CoefficientFunction");
          }));
}

}  // namespace

bool FollowsFromPoint(const CoefficientFunction& node) {
  static constexpr std::array kKinds{"ParameterCoefficientFunction",
                                     "CoordCoefficientFunction",
                                     "VoxelCoefficientFunction",
                                     "MeshSizeCF",
                                     "cl_NormalVectorCF",
                                     "cl_TangentialVectorCF",
                                     "cl_JacobianMatrixCF",
                                     "RealCF",
                                     "ImagCF"};
  return IsAlgebraic(node) ||
         std::ranges::any_of(kKinds, [&](const char* kind) { return ClassNameHas(node, kind); });
}

Dependence::Dependence(CoefficientFunction& expression)
    : constant_on_elements_(expression.ElementwiseConstant()) {
  expression.TraverseTree([&](CoefficientFunction& node) {
    if (auto* real = dynamic_cast<ParameterCoefficientFunction<double>*>(&node))
      real_.push_back(real);
    else if (auto* complex = dynamic_cast<ParameterCoefficientFunction<Complex>*>(&node))
      complex_.push_back(complex);
    else if (ClassNameHas(node, "CoordCoefficientFunction") || ClassNameHas(node, "MeshSizeCF"))
      has_position_ = true;
    else if (dynamic_cast<ProxyFunction*>(&node) == nullptr && !IsAlgebraic(node))
      has_unknown_ = true;
  });
}

std::vector<double> Dependence::Parameters() const {
  std::vector<double> values;
  values.reserve(real_.size() + (2 * complex_.size()));
  for (auto* parameter : real_) values.push_back(parameter->GetValue());
  for (auto* parameter : complex_)
    values.insert(values.end(), {parameter->GetValue().real(), parameter->GetValue().imag()});
  return values;
}

}  // namespace ngscut
