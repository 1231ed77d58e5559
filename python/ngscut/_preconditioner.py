"""A preconditioner for stabilised unfitted elliptic problems."""

from typing import Any

from ngsolve import VOL, BaseMatrix, BaseVector, BilinearForm, BitArray

from . import _core
from ._geometry import LevelSetGeometry
from ._parts import IF


class CutPreconditioner(BaseMatrix):
    """Patch Gauss-Seidel around exact solves on the cut elements and on the vertices."""

    def __init__(
        self, a: BilinearForm, geo: LevelSetGeometry, freedofs: BitArray | None = None
    ) -> None:
        super().__init__()
        free = a.space.FreeDofs() if freedofs is None else freedofs
        self._matrix = a.mat
        self._smoother = a.mat.CreateBlockSmoother(_core.solvers.vertex_patches(a.space, free))
        band = _core.solvers.dofs_of(a.space, VOL, geo.Elements(IF)) & free
        self._band = _core.solvers.factorize(a.mat, band, 1e-15)
        coarse = _core.solvers.CoarseLevel(a.mat, a.space, free)
        inverse = coarse.matrix.Inverse(inverse="sparsecholesky")
        self._coarse = coarse.prolongation @ inverse @ coarse.prolongation.T

    def Mult(self, rhs: BaseVector, x: BaseVector) -> None:
        x[:] = 0
        self._smoother.Smooth(x, rhs)
        self._band.Smooth(x, rhs)
        x.data += self._coarse * (rhs - self._matrix * x).Evaluate()
        self._band.Smooth(x, rhs)
        self._smoother.SmoothBack(x, rhs)

    def Shape(self) -> Any:
        return self._matrix.shape

    def CreateVector(self, column: bool) -> BaseVector:
        return self._matrix.CreateColVector()
