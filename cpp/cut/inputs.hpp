#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The functions that a geometry is computed from, and their subexpressions. It keeps none alive.
class Inputs {
 public:
  /// While one lives, its thread takes the motion of the interface into account by itself, and the
  /// functions of this geometry count as constants in derivatives.
  class Excuse {
   public:
    explicit Excuse(const Inputs& inputs) : outer_(std::exchange(Excused(), &inputs)) {}
    Excuse(const Excuse&) = delete;
    Excuse& operator=(const Excuse&) = delete;
    ~Excuse() { Excused() = outer_; }

   private:
    const Inputs* outer_;
  };
  bool IsExcused() const { return Excused() == this; }

  void Clear() { *this = {}; }
  /// Does nothing for null.
  void Add(const shared_ptr<CoefficientFunction>& function);

  /// Whether a change of `variable` changes one of them.
  bool Contain(const CoefficientFunction& variable) const;
  /// Whether `function` itself was added.
  bool HasRoot(const CoefficientFunction& function) const;
  /// Throws if a change of `variable` moves the interface, which a derivative of `what` would miss.
  void RefuseDerivative(const CoefficientFunction& variable, const std::string& what) const;

 private:
  static const Inputs*& Excused();

  std::vector<std::weak_ptr<const CoefficientFunction>> roots_;
  std::vector<std::weak_ptr<const CoefficientFunction>> nodes_;
};

/// Whether `part` reads coefficients of `whole`: it is that function, a component or a derivative.
bool Reads(const CoefficientFunction& part, const CoefficientFunction& whole);

bool IsCoordinate(const CoefficientFunction& function);

}  // namespace ngscut
