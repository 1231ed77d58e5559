#pragma once

#include "update/dependent_spaces.hpp"

namespace ngscut {

/// Objects that may depend on a geometry, although neither it nor NGSolve has them on a list:
/// those without `autoupdate`, and linear forms.
struct UserObjects {
  std::vector<shared_ptr<FESpace>> spaces;
  std::vector<shared_ptr<GridFunction>> functions;
  std::vector<shared_ptr<LinearForm>> linear_forms;
  std::vector<shared_ptr<BilinearForm>> bilinear_forms;
};

/// The spaces, functions and forms that follow a geometry.
class Dependents {
 public:
  /// Before the geometry changes. Throws if one of them cannot follow.
  Dependents(const CutMesh& geometry, const UserObjects& objects);

  bool HasEnrichment() const { return has_enrichment_; }
  /// After it has changed.
  void Follow() const;

 private:
  const CutMesh& geometry_;
  DependentSpaces spaces_;
  /// With whether one of its spaces depends on the geometry.
  std::vector<std::pair<shared_ptr<BilinearForm>, bool>> forms_;
  bool has_enrichment_ = false;
};

}  // namespace ngscut
