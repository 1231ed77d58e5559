"""The solution of a system that is distributed over MPI ranks."""

from collections.abc import Callable, Sequence

import numpy as np
from ngsolve import PARALLEL_STATUS, BaseVector, BilinearForm, BitArray

from .._geometry import LevelSetGeometry
from .._util.masks import as_mask
from .._util.mpi import Communicator
from .distributed_cycle import DistributedInverse
from .linear_system import SolverOptions, Task, check_convergence, diagonal_of
from .petsc import find_petsc
from .subspace_solver import Floats
from .tolerances import ACCEPTED_RESIDUAL, REFINEMENTS, STAGNATION


class DistributedSystem:
    """No vector is ever cumulated by NGSolve, whose exchange is unreliable with MPICH."""

    def __init__(self, form: BilinearForm, free: BitArray) -> None:
        self._form = form
        self._ranks = Communicator(form.space.mesh)
        self._scale = np.sqrt(abs(diagonal_of(form)))
        self._require_finite([self._scale], "alpha and robin must be finite in the domain")
        fixed = self._ranks.anywhere(form.space, ~as_mask(free))
        self._free = ~fixed & (self._scale > 0)

    def solve(self, geo: LevelSetGeometry, tasks: Sequence[Task], options: SolverOptions) -> None:
        data = [vector.FV().NumPy() for task in tasks for vector in task]
        self._require_finite(data, "the data must be finite; f or a boundary or jump value is not")
        holders = self._ranks.add_up(self._form.space, np.ones(len(self._free)))
        unknowns = round(sum(self._ranks.gather((self._free / holders).sum())))
        if unknowns == 0:
            return
        free = BitArray(self._free.tolist())
        petsc = find_petsc(geo.mesh)[0]
        if petsc and not options.is_direct(geo.mesh.dim, unknowns):
            options.progress.stage(f"building the preconditioner for {unknowns:,} unknowns")
            cycle = DistributedInverse(self._form, geo, free, options.petsc)
            for task in tasks:
                self._iterate(cycle, *task, options)
        else:
            options.progress.stage(f"factorising {unknowns:,} unknowns")
            inverse: Callable[[Floats], Floats]
            if petsc and petsc.Sys.hasExternalPackage("mumps"):
                inverse = DistributedInverse(self._form, geo, free, options.petsc, exact=True).apply
            else:
                inverse = self._on_rank_zero(free)
            for task in tasks:
                self._refine(inverse, *task, options)
        options.progress.stage("solved")

    def _on_rank_zero(self, free: BitArray) -> Callable[[Floats], Floats]:
        factors = self._form.mat.Inverse(free, inverse="masterinverse")
        residual, change = (self._form.mat.CreateColVector() for _ in range(2))
        change.SetParallelStatus(PARALLEL_STATUS.CUMULATED)

        def apply(summands: Floats) -> Floats:
            residual.FV().NumPy()[:] = summands
            residual.SetParallelStatus(PARALLEL_STATUS.DISTRIBUTED)
            factors.Mult(residual, change)
            return change.FV().NumPy()

        return apply

    def _refine(
        self,
        inverse: Callable[[Floats], Floats],
        solution: BaseVector,
        rhs: BaseVector,
        options: SolverOptions,
    ) -> None:
        error = np.inf
        for _ in range(REFINEMENTS):
            previous, (residual, error) = error, self._residual(solution, rhs)
            if not 0 < error < STAGNATION * previous:
                break
            solution.FV().NumPy()[:] += inverse(residual)
        if 0 < error <= ACCEPTED_RESIDUAL:
            # As on one rank, the form's own residual is free of the cancellation in the matrix.
            image = rhs.CreateVector()
            with self._ranks.collectively():
                self._form.Apply(solution, image)
            solution.FV().NumPy()[:] += inverse(rhs.FV().NumPy() - image.FV().NumPy())
            error = self._residual(solution, rhs)[1]
        if not error <= ACCEPTED_RESIDUAL:
            raise RuntimeError(
                f"the direct solver left a relative residual of {error:.1e}; {options.suspect}"
                "raise penalty, refine the mesh, or check that each piece of it has a Dirichlet "
                "boundary"
            )

    def _iterate(
        self,
        cycle: DistributedInverse,
        solution: BaseVector,
        rhs: BaseVector,
        options: SolverOptions,
    ) -> None:
        residuals: list[float] = []

        def report(step: int, residual: float) -> None:
            residuals.append(residual)
            if step > 0 and residuals[0] > 0:
                options.progress.step(f"CG step {step}, residual {residual / residuals[0]:.1e}")

        summands = self._residual(solution, rhs)[0]
        with self._ranks.collectively():
            change, met = cycle.iterate(summands, options.tolerance, options.max_steps, report)
        solution.FV().NumPy()[:] += change
        met, history = self._ranks.gather((met, residuals))[-1]
        check_convergence(met, history or [np.nan], self._residual(solution, rhs)[1], options)

    def _require_finite(self, arrays: Sequence[Floats], message: str) -> None:
        self._ranks.refuse(None if all(np.isfinite(array).all() for array in arrays) else message)

    def _residual(self, solution: BaseVector, rhs: BaseVector) -> tuple[Floats, float]:
        """This rank's summands, and the backward error of the diagonally scaled system."""
        image = rhs.CreateVector()
        self._form.mat.Mult(solution, image)
        summands = rhs.FV().NumPy() - image.FV().NumPy()
        residual = self._ranks.add_up(self._form.space, summands)
        scaled = residual[self._free] / self._scale[self._free], self._scale * solution.FV().NumPy()
        size, weight = np.max(self._ranks.gather([abs(s).max(initial=0) for s in scaled]), axis=0)
        return summands, size and size / (size + weight)
