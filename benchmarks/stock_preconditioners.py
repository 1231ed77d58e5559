"""Preconditioners for a cut problem that a user can put together from NGSolve's own parts."""

from typing import Any

from ngsolve import BaseMatrix, BaseVector, BilinearForm, BitArray


def patches(form: BilinearForm) -> Any:
    """Symmetric Gauss-Seidel, with the unknowns around each vertex as a block."""
    blocks = form.space.CreateSmoothingBlocks(blocktype="vertexpatch")
    return form.mat.CreateBlockSmoother(blocks, GS=True)


class TwoLevel(BaseMatrix):
    """A sweep over the patches, an exact solve on the vertices and on `cut`, and a sweep back."""

    def __init__(self, form: BilinearForm, cut: BitArray) -> None:
        super().__init__()
        space, self.matrix = form.space, form.mat
        coarse = BitArray(cut)
        for vertex in space.mesh.vertices:
            for dof in space.GetDofNrs(vertex):
                if dof >= 0:
                    coarse[dof] = True
        self.inverse = form.mat.Inverse(coarse & space.FreeDofs(), inverse="sparsecholesky")
        blocks = space.CreateSmoothingBlocks(blocktype="vertexpatch")
        self.sweeps = form.mat.CreateBlockSmoother(blocks)

    def Mult(self, rhs: BaseVector, solution: BaseVector) -> None:
        solution[:] = 0
        self.sweeps.Smooth(solution, rhs)
        solution.data += self.inverse * (rhs - self.matrix * solution).Evaluate()
        self.sweeps.SmoothBack(solution, rhs)

    def Shape(self) -> tuple[int, int]:
        return self.matrix.shape

    def CreateVector(self, column: bool) -> BaseVector:
        return self.matrix.CreateVector(column)
