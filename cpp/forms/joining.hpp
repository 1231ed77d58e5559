// How terms join a BilinearForm. NGSolve does not tell an integrator its form, so the bindings
// route `a += ...` through here.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// The base of our integrals and of our integrators for bilinear forms.
class CutTerm {
 public:
  virtual ~CutTerm() = default;
};

template <class Term>
bool IsCutTerm(const shared_ptr<Term>& term) {
  return dynamic_cast<const CutTerm*>(term.get()) != nullptr;
}

/// Throws if the user gave an integrator one of NGSolve's rules, which know no cut.
void RefuseRules(std::span<const std::unique_ptr<IntegrationRule>> rules);

/// Lets a form on CutFESpaces follow their geometries, and gives it their common graph. Does
/// nothing to other forms, or a second time.
void Enrol(const shared_ptr<BilinearForm>& form);

/// Adds our integrators to a form, which may share them with others. Throws, and adds none, if its
/// flags or its kind would make NGSolve compute something else. Collective.
void AddTerms(const shared_ptr<BilinearForm>& form,
              std::vector<shared_ptr<BilinearFormIntegrator>> terms);

/// What NGSolve shows to subclasses only.
struct FormInternals : BilinearForm {
  static FlatArray<Preconditioner*> Preconditioners(const BilinearForm& form) {
    return form.*&FormInternals::preconditioners;
  }
  static FlatArray<shared_ptr<SpecialElementGroup>> Groups(const BilinearForm& form) {
    return form.*&FormInternals::se_groups;
  }
};

}  // namespace ngscut
