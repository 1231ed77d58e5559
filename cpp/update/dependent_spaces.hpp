#pragma once

#include "spaces/active_space.hpp"

namespace ngscut {

/// What the unknowns of a factor of a space stand for at one moment.
struct FactorNumbering {
  /// The numbers that they would have if the factor were not restricted; NO_DOF_NR for a ghost.
  std::vector<DofId> dofs;
  /// Both null unless the factor is an ActiveSpace.
  shared_ptr<const DofCopies> copies;
  const ActiveSpace* active = nullptr;
};

/// The spaces whose unknowns depend on a geometry, and the functions in them.
///
/// Made before the geometry takes a new snapshot, it brings them up to date afterwards.
class DependentSpaces {
 public:
  explicit DependentSpaces(const CutMesh& geometry) : geometry_(geometry) {}

  /// Takes in a space if it depends on the geometry, and returns whether it does. Throws for a
  /// space that cannot follow an update.
  bool Add(const shared_ptr<FESpace>& space);
  /// After `Update`: whether the graph of a form on the space may have changed.
  bool HasChanged(const FESpace& space) const;
  void Add(shared_ptr<GridFunction> function);
  void Add(const shared_ptr<LinearForm>& form);

  /// Takes in all that NGSolve itself updates with the mesh and with the spaces so far.
  void AddSubscribers();

  /// Puts all in an order that is the same on all ranks, as their updates are collective.
  void AgreeOnOrder();

  /// Updates the spaces. Unless the mesh changed, the functions keep the coefficients of the
  /// unknowns that stay active, each bank of a narrow gap its own.
  void Update() const;

 private:
  struct Function {
    shared_ptr<GridFunction> function;
    std::vector<FactorNumbering> factors;
    std::vector<Matrix<>> values;
    PARALLEL_STATUS status = NOT_PARALLEL;
  };

  static void Restore(const Function& saved);

  const CutMesh& geometry_;
  /// Components come before their products.
  std::vector<shared_ptr<FESpace>> spaces_;
  std::vector<Function> functions_;
  std::vector<shared_ptr<LinearForm>> forms_;
};

}  // namespace ngscut
