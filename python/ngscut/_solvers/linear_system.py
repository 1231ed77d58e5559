"""Direct and iterative solution of the assembled systems, with a check of the residual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from ngsolve import VOL, BaseMatrix, BaseVector, BilinearForm, BitArray, Projector
from ngsolve.krylovspace import CGSolver
from numpy.typing import NDArray

from .. import _core
from .._geometry import LevelSetGeometry
from .._parts import IF
from .._util.masks import as_mask
from .._util.mpi import Communicator
from .._util.progress import Progress
from .petsc import PetscOptions
from .preconditioner import CutPreconditioner
from .tolerances import ACCEPTED_RESIDUAL, NEGLIGIBLE_ROW, REFINEMENTS, SHIFTS, STAGNATION

Solver: TypeAlias = Literal["auto", "direct", "iterative"]
# A vector that holds the Dirichlet values and receives the solution, and its right-hand side.
Task: TypeAlias = tuple[BaseVector, BaseVector]

# By the mesh's dimension: the number of unknowns up to which a factorisation is the faster way.
_LARGEST_DIRECT = {2: 300_000, 3: 10_000}
# For fewer unknowns, and in 2D, NGSolve's own factorisation is as fast.
_SMALLEST_PARDISO = 10_000


@dataclass(frozen=True)
class SolverOptions:
    solver: Solver
    tolerance: float
    max_steps: int
    progress: Progress
    petsc: PetscOptions

    @property
    def suspect(self) -> str:
        """The first advice after a failure."""
        return "check petsc_options, " * bool(self.petsc)

    def is_direct(self, dimension: int, unknowns: int) -> bool:
        small = unknowns <= _LARGEST_DIRECT[dimension]
        return self.solver == "direct" or (self.solver == "auto" and small)


def check_convergence(
    met: bool, residuals: Sequence[float], error: float, options: SolverOptions
) -> None:
    """`met` is CG's own verdict, and `error` the backward error of its solution."""
    steps = len(residuals) - 1
    if not (met and error <= max(ACCEPTED_RESIDUAL, 100 * options.tolerance)):
        raise RuntimeError(
            f"CG did not converge: after {steps} steps the relative residual is "
            f"{max(residuals[-1] / (residuals[0] or 1), error):.1e}, and tolerance is "
            f'{options.tolerance:g}; {options.suspect}raise max_steps or pass solver="direct"'
        )
    options.progress.stage(f"CG took {steps} steps")


def diagonal_of(form: BilinearForm) -> NDArray[np.float64]:
    ranks = Communicator(form.space.mesh)
    diagonal = _core.solvers.diagonal(form.mat.local_mat if ranks.distributed else form.mat)
    return ranks.add_up(form.space, diagonal.FV().NumPy())


def significant_rows(form: BilinearForm, geo: LevelSetGeometry, sides: Sequence[slice]) -> BitArray:
    """All unknowns but those that slivers leave without any weight if there is no ghost penalty."""
    ranks = Communicator(geo.mesh)
    sizes = abs(diagonal_of(form))
    cut = as_mask(_core.solvers.dofs_of(form.space, VOL, geo.Elements(IF)))
    significant = ~ranks.anywhere(form.space, cut)
    for side in sides:
        whole, any_row = (
            max(ranks.gather(rows.max(initial=0)))
            for rows in (sizes[side][significant[side]], sizes[side])
        )
        significant[side] |= sizes[side] > NEGLIGIBLE_ROW * (whole or any_row)
    return BitArray(significant.tolist())


class LinearSystem:
    """The matrix of a real symmetric form, on those free unknowns whose rows are not empty."""

    def __init__(self, form: BilinearForm, free: BitArray) -> None:
        self._form = form
        self._matrix = form.mat
        self._scale = np.sqrt(abs(diagonal_of(form)))
        if not np.isfinite(self._scale).all():
            raise ValueError("alpha and robin must be finite in the domain")
        self._free = free if self._scale.all() else free & BitArray((self._scale > 0).tolist())
        self._project = Projector(self._free, True)

    def solve(self, geo: LevelSetGeometry, tasks: Sequence[Task], options: SolverOptions) -> None:
        if not all(np.isfinite(vector.FV().NumPy()).all() for task in tasks for vector in task):
            raise ValueError("the data must be finite; f or a boundary or jump value is not")
        unknowns = self._free.NumSet()
        if unknowns == 0:
            return
        if options.is_direct(geo.mesh.dim, unknowns):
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

    def _factorisations(self) -> Iterator[BaseMatrix]:
        """The fastest first. NGSolve makes PARDISO its default if the package mkl is installed."""
        is_large = self._form.space.mesh.dim == 3 and self._free.NumSet() > _SMALLEST_PARDISO
        if is_large and BaseMatrix.GetDefaultInverseType() == "pardiso":
            flags = {"symmetric": True, "ordering": "metis", "refinement": 0}
            yield self._matrix.Inverse(self._free, inverse="pardiso", flags=flags)
        for shift in SHIFTS:
            yield _core.solvers.factorize(self._matrix, self._free, shift)

    def _solve_directly(self, tasks: Sequence[Task]) -> None:
        for factors in self._factorisations():
            error = max(self._refine(factors, *task) for task in tasks)
            if error <= ACCEPTED_RESIDUAL:
                return
        raise RuntimeError(
            f"the direct solver left a relative residual of {error:.1e}; "
            "raise ghost_penalty or penalty, or refine the mesh"
        )

    def _refine(self, factors: BaseMatrix, solution: BaseVector, rhs: BaseVector) -> float:
        """Corrects the solution for as long as that helps, and returns the backward error."""
        residual, error = self._residual(self._matrix * solution, solution, rhs)
        for _ in range(REFINEMENTS):
            attempt = (solution + factors * residual).Evaluate()
            residual, new_error = self._residual(self._matrix * attempt, attempt, rhs)
            if not new_error < STAGNATION * error:
                break
            solution.data, error = attempt, new_error
        if not 0 < error <= ACCEPTED_RESIDUAL:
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
        def report(step: int, residual: float) -> None:
            options.progress.step(f"CG step {step - 1}, residual {residual / cg.residuals[0]:.1e}")

        # NGSolve counts the initial residual as a step.
        steps = options.max_steps + 1
        cg = CGSolver(
            self._matrix, preconditioner, tol=options.tolerance, maxiter=steps, callback=report
        )
        cg.Solve(rhs, solution, initialize=False)
        cg.callback = None
        met = cg.residuals[-1] <= options.tolerance * cg.residuals[0]
        error = self._residual(self._matrix * solution, solution, rhs)[1]
        check_convergence(met, cg.residuals, error, options)
