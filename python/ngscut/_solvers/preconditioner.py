"""A preconditioner for stabilised unfitted elliptic problems."""

import math
from collections.abc import Callable, Sequence

from netgen.meshing import NgException
from ngsolve import VOL, BaseMatrix, BaseVector, BilinearForm, BitArray

from .. import _core
from .._geometry import LevelSetGeometry, check_geometry
from .._util.checks import check_type
from .tolerances import PRECONDITIONER_SHIFT

# Improves its first argument as a solution for its second.
_Step = Callable[[BaseVector, BaseVector], None]

# By the mesh's dimension: up to so many vertex unknowns are factorised instead of given to AMG.
_LARGEST_EXACT = {2: 100_000, 3: 6_000}
# AMG's cycle is repeated with these weights: the inverse roots of the Chebyshev polynomial of
# degree three on [0.1, 1], where the cycle has its eigenvalues.
_CHEBYSHEV = tuple(1 / (0.55 + 0.45 * math.cos(math.pi * (i + 0.5) / 3)) for i in range(3))


class _Cycle(BaseMatrix):
    """The approximate inverse of a matrix that some steps give, starting from zero."""

    def __init__(self, matrix: BaseMatrix, steps: Sequence[_Step]) -> None:
        super().__init__()
        self._matrix = matrix
        self._steps = steps

    def Mult(self, rhs: BaseVector, solution: BaseVector) -> None:
        solution[:] = 0
        for step in self._steps:
            step(solution, rhs)

    def MultTrans(self, rhs: BaseVector, solution: BaseVector) -> None:
        self.Mult(rhs, solution)

    def Shape(self) -> tuple[int, int]:
        return self._matrix.shape

    def IsComplex(self) -> bool:
        return self._matrix.is_complex

    def CreateVector(self, column: bool) -> BaseVector:
        return self._matrix.CreateColVector()


class CutPreconditioner(_Cycle):
    """A symmetric preconditioner for NGSolve's Krylov solvers, such as `solvers.CGSolver`.

    It is made for elliptic forms with `GhostPenalty` on `CutFESpace`s of `H1` or `VectorH1`. Its
    quality depends neither on the cut nor on the contrast between the sides, and little on the
    mesh size and the order. It is one sweep of vertex-patch Gauss-Seidel, a solve on the vertices
    (exact, or by AMG if there are many), an exact solve on the cut elements, and the same way back.

    Args:
        a: The assembled symmetric form, real or complex. After `a` has been assembled again or the
            geometry has changed, call `Update()`.
        geo: The geometry.
        freedofs: The unknowns to solve for; by default the free ones of the form's space.
    """

    def __init__(
        self, a: BilinearForm, geo: LevelSetGeometry, freedofs: BitArray | None = None
    ) -> None:
        self._form = check_type("a", a, BilinearForm, "an assembled BilinearForm")
        self._geo = check_geometry(geo)
        if a.space.mesh != geo.mesh:
            raise ValueError("a and geo must be on the same mesh")
        if geo.mesh.comm.size > 1:
            raise ValueError("CutPreconditioner does not run on MPI ranks; use one of NGSolve's")
        if freedofs is not None:
            check_type("freedofs", freedofs, BitArray, "a BitArray")
        self._freedofs = freedofs
        super().__init__(*self._build())

    def Update(self) -> None:
        """Sets the preconditioner up for the form's matrix as it is now."""
        self._matrix, self._steps = self._build()

    def Mult(self, rhs: BaseVector, solution: BaseVector) -> None:
        """Applies the preconditioner to `rhs`."""
        if not len(rhs) == len(solution) == self._matrix.height:
            raise ValueError(
                f"the preconditioner has {self._matrix.height} unknowns and the vector has "
                f"{len(rhs)}; call its Update() after the form has changed"
            )
        super().Mult(rhs, solution)

    def _build(self) -> tuple[BaseMatrix, list[_Step]]:
        space = self._form.space
        try:
            matrix = self._form.mat
        except (NgException, TypeError) as error:
            raise ValueError("a must be assembled; call a.Assemble() first") from error
        if matrix.shape != (space.ndof, space.ndof):
            raise ValueError("a must be square and assembled for its space as that is now")
        free = space.FreeDofs(self._form.condense) if self._freedofs is None else self._freedofs
        if len(free) != space.ndof:
            raise ValueError(f"freedofs must have length {space.ndof}, got {len(free)}")

        real = _core.solvers.real_counterpart(matrix)
        # The ghost penalty reaches the neighbours too, but in 3D they cost more than they save.
        strip = _core.solvers.strip_elements(self._geo._core, space.mesh.dim == 2)
        cut = _core.solvers.dofs_of(space, VOL, strip) & free
        steps = _exact_solve(real, cut)
        coarse = _core.solvers.CoarseLevel(real, space, free)
        if coarse.size > 0:
            inverse = _coarse_inverse(coarse, cut, space.mesh.dim)
            correction = _correction(real, coarse.prolongation.T, inverse, coarse.prolongation)
            steps = [correction, *steps, correction]
        patches = _core.solvers.vertex_patches(space, free, cut)
        if len(patches) > 0:
            smoother = real.CreateBlockSmoother(patches)
            steps = [smoother.Smooth, *steps, smoother.SmoothBack]
        return matrix, [_on_both_parts(_Cycle(real, steps))] if matrix.is_complex else steps


def _exact_solve(matrix: BaseMatrix, dofs: BitArray) -> list[_Step]:
    return (
        [_core.solvers.factorize(matrix, dofs, PRECONDITIONER_SHIFT).Smooth]
        if dofs.NumSet() > 0
        else []
    )


def _correction(matrix: BaseMatrix, *factors: BaseMatrix | float) -> _Step:
    """The step that adds the residual, multiplied by one factor after the other."""

    def step(solution: BaseVector, rhs: BaseVector) -> None:
        change = (rhs - matrix * solution).Evaluate()
        for factor in factors:
            change = (factor * change).Evaluate()
        solution.data += change

    return step


def _coarse_inverse(coarse: _core.solvers.CoarseLevel, cut: BitArray, dimension: int) -> BaseMatrix:
    matrix = coarse.matrix
    if coarse.size <= _LARGEST_EXACT[dimension]:
        everything = BitArray(coarse.size)
        everything.Set()
        return _Cycle(matrix, _exact_solve(matrix, everything))
    # The aggregates of the two sides do not match, which the penalty on the jump punishes.
    repair = _exact_solve(matrix, coarse.select(cut))
    cycle = _Cycle(matrix, [*repair, _correction(matrix, coarse.multigrid()), *repair])
    return _Cycle(matrix, [_correction(matrix, cycle, weight) for weight in _CHEBYSHEV])


def _on_both_parts(real: BaseMatrix) -> _Step:
    """The step that applies a real operator to the real and to the imaginary part."""

    def step(solution: BaseVector, rhs: BaseVector) -> None:
        part = real.CreateColVector()
        for values, unit in ((rhs.FV().NumPy().real, 1), (rhs.FV().NumPy().imag, 1j)):
            part.FV().NumPy()[:] = values
            image = (real * part).Evaluate()
            solution.FV().NumPy()[:] += unit * image.FV().NumPy()

    return step
