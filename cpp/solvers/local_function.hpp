#pragma once

#include "base/common.hpp"

namespace ngscut {

/// A GridFunction whose vector never communicates: after `Set`, the sum over the ranks is the
/// function. NGSolve's own sum loses messages with MPICH once a rank has two neighbours.
class LocalFunction final : public S_GridFunction<double> {
 public:
  explicit LocalFunction(const shared_ptr<FESpace>& space) : S_GridFunction(space) {
    S_GridFunction::Update();
    vec[0] = std::make_shared<VVector<double>>(space->GetNDof());
    *vec[0] = 0.0;
  }
};

}  // namespace ngscut
