"""PETSc's solvers for a distributed matrix on a subspace: algebraic multigrid, or MUMPS."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .petsc import PREFIX, PetscOptions, in_database, started_petsc
from .tolerances import DEPENDENT_MOTION

Floats = NDArray[np.float64]

_GAMG: PetscOptions = {
    # Aggregates must not join a stiff side to a soft one, nor the banks of a gap.
    "threshold": 0.01,
    # With less of that on the coarser levels, their matrices stay sparse.
    "threshold_scale": 0.7,
    # The last level is factorised. A smaller one would miss how thin parts bend.
    "coarse_eq_limit": 2500,
}
# For vectors in 2D, where more levels cost little. Large aggregates take twice the steps if the
# material is nearly incompressible, and ten times as many if it has stiff inclusions.
_GAMG_IN_THE_PLANE: PetscOptions = {**_GAMG, "threshold": 0.06, "aggressive_coarsening": 0}
_BOOMER_AMG: PetscOptions = {
    "coarsen_type": "HMIS",
    "interp_type": "ext+i",
    "P_max": 4,
    # The unknowns of a soft side are tied to a stiff one although their rows have a large sum.
    "max_row_sum": 1,
    # These converge on any number of ranks, whatever the penalties.
    "relax_type_down": "l1scaled-SOR/Jacobi",
    "relax_type_up": "l1scaled-SOR/Jacobi",
}
_MUMPS: PetscOptions = {
    "direct_ksp_type": "preonly",
    "direct_pc_type": "cholesky",
    "direct_pc_factor_mat_solver_type": "mumps",
    # Percent of further memory, for pivots that are put off.
    "direct_mat_mumps_icntl_14": 100,
}


def _multigrid(block: int) -> PetscOptions:
    """hypre takes fewer steps for scalars, but only GAMG takes the rigid motions of vectors."""
    use_hypre = block == 1 and started_petsc().Sys.hasExternalPackage("hypre")
    gamg = _GAMG_IN_THE_PLANE if block == 2 else _GAMG
    return {
        "coarse_ksp_type": "preonly",
        "coarse_pc_type": "hypre" if use_hypre else "gamg",
        **{f"coarse_pc_gamg_{name}": value for name, value in gamg.items()},
        **{f"coarse_pc_hypre_boomeramg_{name}": value for name, value in _BOOMER_AMG.items()},
    }


class SubspaceSolver:
    """Solves with the Galerkin matrix. All members are collective on the working ranks."""

    def __init__(
        self,
        subspace: _core.distributed.Subspace,
        comm: Any,
        options: PetscOptions,
        exact: bool,
    ) -> None:
        petsc = started_petsc()
        # PETSc frees what Python has dropped only when all ranks ask for it.
        petsc.garbage_cleanup(comm)
        self._subspace = subspace
        numbers = _as_indices(subspace.numbers * subspace.block, comm) // subspace.block
        matrix = _galerkin_matrix(subspace, numbers, comm)
        self._solution, self._rhs = matrix.createVecs()
        self._values = np.zeros(len(numbers) * subspace.block)
        self._local = petsc.Vec().createWithArray(self._values, comm=petsc.COMM_SELF)
        rows = petsc.IS().createBlock(subspace.block, numbers, comm=petsc.COMM_SELF)
        self._scatter = petsc.Scatter().create(self._solution, rows, self._local, None)
        self._solver = petsc.KSP().create(comm)
        self._solver.setOptionsPrefix(f"{PREFIX}{'direct' if exact else 'coarse'}_")
        self._solver.setOperators(matrix)
        with in_database(options, _MUMPS if exact else _multigrid(subspace.block)):
            self._solver.setFromOptions()
            self._solver.setUp()
            # Some levels read their options only now.
            self._rhs.set(0)
            self._solver.solve(self._rhs, self._solution)

    def correct(self, solution: Floats, rhs: Floats) -> None:
        """Improves a solution on which the ranks agree; `rhs` has this rank's summands."""
        self._subspace.restrict_residual(solution, rhs, self._values)
        self._rhs.set(0)
        self._scatter.scatter(self._local, self._rhs, addv=True, mode="reverse")
        self._solver.solve(self._rhs, self._solution)
        self._scatter.scatter(self._solution, self._local)
        self._subspace.add_prolonged(self._values, solution)


def _as_indices(numbers: NDArray[np.int64], comm: Any) -> NDArray[Any]:
    kind = started_petsc().IntType
    if max(comm.allgather(numbers.max(initial=0))) >= np.iinfo(kind).max - 3:
        raise ValueError("the problem is too large for this PETSc; take one with 64-bit indices")
    return numbers.astype(kind)


def _galerkin_matrix(subspace: _core.distributed.Subspace, numbers: NDArray[Any], comm: Any) -> Any:
    petsc, block = started_petsc(), subspace.block
    starts, columns, values = subspace.galerkin_summand()
    size, owned = len(starts) - 1, (subspace.owned * block, None)
    arrays = starts.astype(petsc.IntType), columns.astype(petsc.IntType), values
    summand = petsc.Mat().createAIJWithArrays((size, size), arrays, block, petsc.COMM_SELF)
    summands = petsc.Mat().create(comm)
    summands.setSizes((owned, owned), block)
    summands.setType("is")
    numbering = petsc.LGMap().create(numbers, block, comm)
    summands.setLGMap(numbering, numbering)
    summands.setISLocalMat(summand)
    summands.assemble()
    matrix = summands.convert("aij", petsc.Mat())
    summands.destroy()

    # A block keeps the places of its components that are not free.
    diagonal = matrix.getDiagonal()
    diagonal.array[diagonal.array == 0] = 1
    matrix.setOption(petsc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
    matrix.setDiagonal(diagonal)
    matrix.setOption(petsc.Mat.Option.SYMMETRIC, True)
    if block > 1:
        matrix.setNearNullSpace(_orthonormal(subspace.motions, diagonal))
    return matrix


def _orthonormal(motions: Floats, like: Any) -> Any:
    basis: list[Any] = []
    for motion in motions.T:
        vector = like.duplicate()
        vector.array[:] = motion
        length = vector.norm()
        for earlier in basis * 2:
            vector.axpy(-vector.dot(earlier), earlier)
        if vector.normalize() > DEPENDENT_MOTION * length:
            basis.append(vector)
    return started_petsc().NullSpace().create(vectors=basis, comm=like.comm)
