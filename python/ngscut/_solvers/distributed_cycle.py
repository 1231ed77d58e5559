"""The multigrid cycle on MPI ranks, and PETSc's Krylov method around it."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from ngsolve import BilinearForm, BitArray

from .. import _core
from .._geometry import LevelSetGeometry
from .._util.mpi import Communicator, all_or_abort
from .petsc import PREFIX, PetscOptions, in_database, started_petsc
from .subspace_solver import Floats, SubspaceSolver

_CG: PetscOptions = {"ksp_type": "cg", "ksp_norm_type": "natural"}


class DistributedInverse:
    """One cycle: our smoother, and PETSc's multigrid for the functions of degree one.

    With `exact`, it is MUMPS on the whole space instead. All ranks must hold `free` alike. Making
    it is collective; its use is so on the working ranks.
    """

    def __init__(
        self,
        form: BilinearForm,
        geo: LevelSetGeometry,
        free: BitArray,
        options: PetscOptions,
        exact: bool = False,
    ) -> None:
        ranks = Communicator(geo.mesh)
        self._comm, self._options, self._exact = ranks.working, options, exact
        summand = _core.solvers.real_counterpart(form.mat)
        self._matrix = _core.distributed.DistributedMatrix(summand, form, geo._core, free)
        if exact:
            subspace = self._matrix.whole_space(geo._core)
        else:
            subspace = self._matrix.with_smoother(form, geo._core)
        self._solver = None
        is_empty = not any(ranks.gather(subspace.owned))
        with ranks.collectively():
            if self._comm and not is_empty:
                with all_or_abort(self._comm):
                    self._solver = SubspaceSolver(subspace, self._comm, options, exact)

    def apply(self, summands: Floats) -> Floats:
        """The image of the sum of all ranks' vectors, on which the ranks agree."""
        rhs, image = summands.copy(), np.zeros(len(summands))
        self._matrix.to_owners(rhs)
        self._cycle(rhs, image)
        self._matrix.to_holders(image)
        return image

    def _cycle(self, rhs: Floats, image: Floats) -> None:
        image[:] = 0
        if not self._exact:
            self._matrix.smooth(image, rhs, True)
        if self._solver:
            self._solver.correct(image, rhs)
        if not self._exact:
            self._matrix.smooth(image, rhs, False)
        self._matrix.zero_unless_owned(image)

    def iterate(
        self, summands: Floats, tolerance: float, steps: int, report: Callable[[int, float], None]
    ) -> tuple[Floats, bool]:
        """Like `apply` with CG around the cycle, and whether that has converged."""
        if not self._comm:
            return summands, True
        petsc = started_petsc()
        operator = petsc.Mat().createPython(
            [(len(summands), None)] * 2, _Shell(self._matrix.multiply), self._comm
        )
        operator.setUp()
        krylov = petsc.KSP().create(self._comm)
        krylov.setOptionsPrefix(PREFIX)
        krylov.setOperators(operator)
        krylov.setTolerances(rtol=tolerance, atol=0, divtol=sys.float_info.max, max_it=steps)
        krylov.setMonitor(lambda _, step, residual: report(step, residual))
        solution, rhs = operator.createVecs()
        rhs.array[:] = summands
        self._matrix.to_owners(rhs.array)
        try:
            krylov.pc.setType("python")
            krylov.pc.setPythonContext(_Shell(self._cycle))
            # Not every other method has CG's norm.
            defaults = {} if "ksp_type" in self._options else _CG
            with all_or_abort(self._comm), in_database(self._options, defaults):
                krylov.setFromOptions()
                krylov.solve(rhs, solution)
            image, converged = solution.array.copy(), krylov.getConvergedReason() > 0
        finally:
            for made in (krylov, operator, solution, rhs):
                made.destroy()
        self._matrix.to_holders(image)
        return image, converged


class _Shell:
    """A function that writes an array's image, as PETSc's matrix or preconditioner."""

    def __init__(self, function: Callable[[Floats, Floats], None]) -> None:
        self._function = function

    def mult(self, _: Any, vector: Any, image: Any) -> None:
        self._function(vector.array_r, image.array)

    apply = mult
