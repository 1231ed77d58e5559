"""The direct solution of a system that is distributed over MPI ranks."""

from collections.abc import Sequence

import numpy as np
from ngsolve import PARALLEL_STATUS, BilinearForm, BitArray
from numpy.typing import NDArray

from .._util.mpi import Communicator
from .linear_system import Task, as_mask, diagonal_of
from .tolerances import ACCEPTED_RESIDUAL, REFINEMENTS, STAGNATION


class DistributedSystem:
    """Factorises on rank 0 with NGSolve's "masterinverse", and refines on all ranks.

    No vector is ever cumulated by NGSolve, whose exchange is unreliable with MPICH.
    """

    def __init__(self, form: BilinearForm, free: BitArray) -> None:
        self._form = form
        self._ranks = Communicator(form.space.mesh)
        self._scale = np.sqrt(abs(diagonal_of(form)))
        self._require_finite([self._scale], "alpha and robin must be finite in the domain")
        fixed = self._ranks.add_up(form.space, 1.0 * ~as_mask(free)) > 0
        self._free = ~fixed & (self._scale > 0)

    def solve(self, tasks: Sequence[Task]) -> None:
        data = [vector.FV().NumPy() for task in tasks for vector in task]
        self._require_finite(data, "the data must be finite; f or a boundary or jump value is not")
        free = BitArray(self._free.tolist())
        factors = self._form.mat.Inverse(free, inverse="masterinverse")
        for solution, rhs in tasks:
            residual, change = rhs.CreateVector(), solution.CreateVector()
            error = np.inf
            for _ in range(REFINEMENTS):
                self._form.mat.Mult(solution, residual)
                residual.FV().NumPy()[:] = rhs.FV().NumPy() - residual.FV().NumPy()
                previous = error
                error = self._backward_error(residual.FV().NumPy(), solution.FV().NumPy())
                if not 0 < error < STAGNATION * previous:
                    break
                residual.SetParallelStatus(PARALLEL_STATUS.DISTRIBUTED)
                factors.Mult(residual, change)
                solution.FV().NumPy()[:] += change.FV().NumPy()
            if not error <= ACCEPTED_RESIDUAL:
                raise RuntimeError(
                    f"the direct solver left a relative residual of {error:.1e}; raise penalty, "
                    "refine the mesh, or check that each piece of it has a Dirichlet boundary"
                )

    def _require_finite(self, arrays: Sequence[NDArray[np.float64]], message: str) -> None:
        self._ranks.refuse(None if all(np.isfinite(array).all() for array in arrays) else message)

    def _backward_error(self, shares: NDArray[np.float64], solution: NDArray[np.float64]) -> float:
        residual = self._ranks.add_up(self._form.space, shares)
        scaled = (residual[self._free] / self._scale[self._free], self._scale * solution)
        size, weight = np.max(self._ranks.gather([abs(s).max(initial=0) for s in scaled]), axis=0)
        return size and size / (size + weight)
