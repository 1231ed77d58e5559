"""A preconditioner for stabilised unfitted elliptic problems."""

from collections.abc import Callable

import numpy as np
from netgen.meshing import NgException
from ngsolve import PARALLEL_STATUS, BaseMatrix, BaseVector, BilinearForm, BitArray

from .. import _core
from .._geometry import LevelSetGeometry, check_geometry
from .._util.checks import check_type
from .._util.masks import as_mask
from .._util.mpi import Communicator
from .distributed_cycle import DistributedInverse
from .petsc import PetscOptions, check_petsc_options, require_petsc
from .subspace_solver import Floats


class CutPreconditioner(BaseMatrix):
    """A symmetric preconditioner for NGSolve's Krylov solvers, such as `solvers.CGSolver`.

    It is made for elliptic forms on `CutFESpace`s of `H1`, `L2`, their vectors and products, with
    a `GhostPenalty` or aggregation. Its quality depends neither on the cut nor on the contrast
    between the sides, and little on the mesh size and the order. Its time and memory grow in
    proportion to the unknowns. It is a multigrid cycle: Gauss-Seidel on vertex patches, exact
    solves on the cut elements, and algebraic multigrid for the functions of degree one. On MPI
    ranks that is PETSc's, and making and applying the preconditioner are collective.

    Args:
        a: The assembled symmetric form, real or complex. After `a` has been assembled again or the
            geometry has changed, call `Update()`.
        geo: The geometry.
        freedofs: The unknowns to solve for; by default the free ones of the form's space.
        petsc_options: For the algebraic multigrid on MPI ranks; their names begin with `coarse_`.
    """

    def __init__(
        self,
        a: BilinearForm,
        geo: LevelSetGeometry,
        freedofs: BitArray | None = None,
        *,
        petsc_options: PetscOptions | None = None,
    ) -> None:
        super().__init__()
        self._form = check_type("a", a, BilinearForm, "an assembled BilinearForm")
        self._geo = check_geometry(geo)
        if a.space.mesh != geo.mesh:
            raise ValueError("a and geo must be on the same mesh")
        self._ranks = Communicator(geo.mesh)
        self._options = check_petsc_options(petsc_options)
        if self._ranks.distributed:
            require_petsc(geo.mesh, "CutPreconditioner")
        if freedofs is not None:
            check_type("freedofs", freedofs, BitArray, "a BitArray")
        self._freedofs = freedofs
        self.Update()

    def Update(self) -> None:
        """Sets the preconditioner up for the form's matrix as it is now."""
        with self._ranks.collectively():
            matrix, free = self._matrix_and_free_dofs()
        self._cycle: Callable[[Floats], Floats]
        self._free, self._version = BitArray(free), self._geo._core.version
        if self._ranks.distributed:
            fixed = self._ranks.anywhere(self._form.space, ~as_mask(free))
            free = BitArray((~fixed).tolist())
            self._cycle = DistributedInverse(self._form, self._geo, free, self._options).apply
        else:
            real = _core.solvers.real_counterpart(matrix)
            self._cycle = _core.solvers.Multilevel(real, self._form, self._geo._core, free).apply
        self._matrix = matrix

    def _free_now(self) -> BitArray:
        given = self._freedofs
        return self._form.space.FreeDofs(self._form.condense) if given is None else given

    def _matrix_and_free_dofs(self) -> tuple[BaseMatrix, BitArray]:
        space = self._form.space
        try:
            matrix = self._form.mat
        except (NgException, TypeError) as error:
            raise ValueError("a must be assembled; call a.Assemble() first") from error
        if matrix.shape != (space.ndof, space.ndof):
            raise ValueError("a must be square and assembled for its space as that is now")
        free = self._free_now()
        if len(free) != space.ndof:
            raise ValueError(f"freedofs must have length {space.ndof}, got {len(free)}")
        return matrix, free

    def Mult(self, rhs: BaseVector, solution: BaseVector) -> None:
        """Applies the preconditioner to `rhs`."""
        if self._version != self._geo._core.version:
            self._check_unknowns()
        if not len(rhs) == len(solution) == self._matrix.height:
            raise ValueError(
                f"the preconditioner has {self._matrix.height} unknowns and the vector has "
                f"{len(rhs)}; call its Update() after the form has changed"
            )
        if self._ranks.distributed:
            rhs.Distribute()
            solution.SetParallelStatus(PARALLEL_STATUS.CUMULATED)
        values = rhs.FV().NumPy()
        image = self._cycle(np.ascontiguousarray(values.real))
        if rhs.is_complex:
            image = image + 1j * self._cycle(np.ascontiguousarray(values.imag))
        solution.FV().NumPy()[:] = image

    def _check_unknowns(self) -> None:
        """An old preconditioner still serves after an update, unless it misses unknowns."""
        free = self._free_now()
        misses = len(free) != len(self._free) or (free & ~self._free).NumSet() > 0
        self._ranks.refuse(
            "the space has other unknowns than the preconditioner; call its Update() after the "
            "form has changed"
            if misses
            else None
        )
        self._version = self._geo._core.version

    def MultTrans(self, rhs: BaseVector, solution: BaseVector) -> None:
        """The same as `Mult`, as it is symmetric."""
        self.Mult(rhs, solution)

    def Shape(self) -> tuple[int, int]:
        return self._matrix.shape

    def IsComplex(self) -> bool:
        """Whether the form is."""
        return self._matrix.is_complex

    def CreateVector(self, column: bool) -> BaseVector:
        """A vector for the form's space."""
        return self._matrix.CreateColVector()
