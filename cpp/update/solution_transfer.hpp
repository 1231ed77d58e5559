// The functions that keep their values in physical space while the geometry moves.
//
// An unknown that an update makes active has no value to carry, and gets zero. The space's history
// tells a later update which unknowns those are, however often a vector was carried and copied.
#pragma once

#include "geometry/geometry.hpp"
#include "spaces/active_space.hpp"

namespace ngscut {

/// The steps are separate so that all that can fail comes before the geometry changes.
class SolutionTransfer {
 public:
  explicit SolutionTransfer(const Geometry& geometry) : geometry_(geometry) {}

  /// Throws for a function that cannot be carried.
  void Add(const shared_ptr<GridFunction>& function, CoefficientFunction& levelset);
  /// Computes the values for the next snapshot. Throws if its domain reaches beyond a function.
  void Prepare(const shared_ptr<const Snapshot>& snapshot, ThreadLoop& threads);
  /// Writes them, after the geometry and its spaces have taken that snapshot.
  void Apply() const;

 private:
  /// A function, or a component of one, that is not a product.
  struct Item {
    shared_ptr<GridFunction> function;
    /// Its space, if that is restricted by the geometry.
    const ActiveSpace* active;
    /// In the numbering of the unrestricted space; one for each vector of a multidim function.
    std::vector<Matrix<>> values;
    /// How many updates ago each was computed.
    std::vector<int> updates;
  };

  void AddComponents(const shared_ptr<GridFunction>& function);

  const Geometry& geometry_;
  std::vector<Item> items_;
};

}  // namespace ngscut
