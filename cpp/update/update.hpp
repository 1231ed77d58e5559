#pragma once

#include "geometry/geometry.hpp"

namespace ngscut {

/// Objects that may depend on a geometry, although neither it nor NGSolve has them on a list:
/// those without `autoupdate`, and linear forms.
struct UserObjects {
  std::vector<shared_ptr<FESpace>> spaces;
  std::vector<shared_ptr<GridFunction>> functions;
  std::vector<shared_ptr<LinearForm>> linear_forms;
  std::vector<shared_ptr<BilinearForm>> bilinear_forms;
};

/// Recomputes a geometry, and brings along all that depends on it. The functions in
/// `transfer` keep their values in physical space. If it throws, nothing has changed. `review` sees
/// the new Quality first, and may throw to reject it.
void Update(Geometry& geometry, const Shape& shape, const UserObjects& objects,
            const std::vector<shared_ptr<GridFunction>>& transfer,
            const std::function<void(const Quality&)>& review, ThreadLoop& threads);

}  // namespace ngscut
