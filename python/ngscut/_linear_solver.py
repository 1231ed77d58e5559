"""Direct and iterative solution of the assembled systems, with a check of the residual."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from ngsolve import BaseMatrix, BaseVector, BilinearForm, BitArray, Projector
from ngsolve.krylovspace import CGSolver

from . import _core
from ._geometry import LevelSetGeometry
from ._preconditioner import CutPreconditioner
from ._progress import Progress

Solver: TypeAlias = Literal["auto", "direct", "iterative"]
# A vector that holds the Dirichlet values and receives the solution, and its right-hand side.
Task: TypeAlias = tuple[BaseVector, BaseVector]

# By the mesh's dimension: the number of unknowns up to which a factorisation is the faster way.
_LARGEST_DIRECT = {2: 300_000, 3: 10_000}
# Relative shifts of the diagonal. The first that gives a small residual is taken.
_SHIFTS = (1e-15, 1e-13, 1e-11)
_REFINEMENTS = 20
# Backward errors: what a solution may have at most, and what no solver can improve on.
_ACCEPTED_RESIDUAL = 1e-10
_ROUNDING = 1e-14
# From this reduction of CG's own residual on, the backward error is watched too.
_NEARLY_DONE = 1e-6
# Below this share of its side's largest diagonal entry, a row holds nothing but rounding errors.
_EMPTY_ROW = 1e-24


@dataclass(frozen=True)
class SolverOptions:
    solver: Solver
    tolerance: float
    max_steps: int
    progress: Progress


class LinearSystem:
    """The matrix of a real symmetric form, on those of its unknowns that are free and not void."""

    def __init__(self, form: BilinearForm, free: BitArray, sides: Sequence[slice]) -> None:
        self._form = form
        self._matrix = form.mat
        diagonal = abs(_core.solvers.diagonal(form.mat).FV().NumPy())
        if not np.isfinite(diagonal).all():
            raise ValueError("alpha and robin must be finite in the domain")
        for side in sides:
            diagonal[side][diagonal[side] < _EMPTY_ROW * diagonal[side].max(initial=0)] = 0
        self._free = free if diagonal.all() else free & BitArray((diagonal > 0).tolist())
        self._project = Projector(self._free, True)
        self._scale = np.sqrt(diagonal)

    def solve(self, geo: LevelSetGeometry, tasks: Sequence[Task], options: SolverOptions) -> None:
        if not all(np.isfinite(vector.FV().NumPy()).all() for task in tasks for vector in task):
            raise ValueError("the data must be finite; f or a boundary or jump value is not")
        unknowns = self._free.NumSet()
        if unknowns == 0:
            return
        small = unknowns <= _LARGEST_DIRECT[geo.mesh.dim]
        if options.solver == "direct" or (options.solver == "auto" and small):
            options.progress.stage(f"factorising {unknowns:,} unknowns")
            self._solve_directly(tasks)
        else:
            options.progress.stage(f"building the preconditioner for {unknowns:,} unknowns")
            preconditioner = CutPreconditioner(self._form, geo, self._free)
            for task in tasks:
                self._iterate(preconditioner, *task, options)
        options.progress.stage("solved")

    def _residual(
        self, image: Any, solution: BaseVector, rhs: BaseVector
    ) -> tuple[BaseVector, float]:
        """The residual, and the backward error that it means for the diagonally scaled system."""
        residual = (self._project * (rhs - image)).Evaluate()
        scaled = residual.FV().NumPy() / np.where(self._scale > 0, self._scale, 1)
        size = abs(scaled).max()
        return residual, size and size / (size + abs(self._scale * solution.FV().NumPy()).max())

    def _solve_directly(self, tasks: Sequence[Task]) -> None:
        for shift in _SHIFTS:
            factors = _core.solvers.factorize(self._matrix, self._free, shift)
            error = max(self._refine(factors, *task) for task in tasks)
            if error <= _ACCEPTED_RESIDUAL:
                return
        raise RuntimeError(
            f"the direct solver left a relative residual of {error:.1e}; "
            "raise ghost_penalty or penalty, or refine the mesh"
        )

    def _refine(self, factors: BaseMatrix, solution: BaseVector, rhs: BaseVector) -> float:
        """Corrects the solution for as long as that helps, and returns the backward error."""
        residual, error = self._residual(self._matrix * solution, solution, rhs)
        for _ in range(_REFINEMENTS):
            attempt = (solution + factors * residual).Evaluate()
            residual, new_error = self._residual(self._matrix * attempt, attempt, rhs)
            if not new_error < 0.7 * error:
                break
            solution.data, error = attempt, new_error
        if not 0 < error <= _ACCEPTED_RESIDUAL:
            return error
        # The form takes jumps and gradients before it multiplies them by penalties and
        # coefficients, so its residual is free of the cancellation that limits the matrix's.
        image = solution.CreateVector()
        self._form.Apply(solution, image)
        solution.data += factors * self._residual(image, solution, rhs)[0]
        return self._residual(self._matrix * solution, solution, rhs)[1]

    def _iterate(
        self,
        preconditioner: BaseMatrix,
        solution: BaseVector,
        rhs: BaseVector,
        options: SolverOptions,
    ) -> None:
        def error() -> float:
            return self._residual(self._matrix * solution, solution, rhs)[1]

        def watch(step: int, residual: float) -> None:
            reduction = residual / cg.residuals[0]
            options.progress.step(f"CG step {step - 1}, residual {reduction:.1e}")
            # Where a side has no volume the matrix is singular, and CG would go on to solve for
            # rounding errors.
            if reduction < _NEARLY_DONE and error() < _ROUNDING:
                cg.maxiter = 0

        # NGSolve counts the initial residual as a step.
        steps = options.max_steps + 1
        cg = CGSolver(
            self._matrix, preconditioner, tol=options.tolerance, maxiter=steps, callback=watch
        )
        cg.Solve(rhs, solution, initialize=False)
        cg.callback = None
        first, last, left = cg.residuals[0], cg.residuals[-1], error()
        reached = last <= options.tolerance * first or left < _ROUNDING
        if not (reached and left <= max(_ACCEPTED_RESIDUAL, 100 * options.tolerance)):
            raise RuntimeError(
                f"CG did not converge: after {cg.iterations - 1} steps the relative residual is "
                f"{max(last / first, left):.1e}, and tolerance is {options.tolerance:g}; "
                'raise max_steps or pass solver="direct"'
            )
