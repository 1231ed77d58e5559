"""The stages and the whole jobs in ngscut."""

from collections.abc import Sequence
from typing import Any

from jobs import TOLERANCE, Job, Run, Solved
from ngsolve import H1, BilinearForm, CoefficientFunction, GridFunction, Mesh, grad

import ngscut
from ngscut import NEG, POS

SIDES = (NEG, POS)


class Geometry:
    """Has the interface of `with_ngsxfem.Geometry`. A side is 0 or 1."""

    def __init__(self, mesh: Mesh, levelset: CoefficientFunction, order: int) -> None:
        self.geo = ngscut.LevelSetGeometry(mesh, levelset, order)

    def update(self) -> None:
        self.geo.Update()

    def fields(self) -> tuple[GridFunction, GridFunction]:
        """The piecewise linear level set and the deformation."""
        return self.geo.levelset_p1, self.geo.deformation

    def volume(self, side: int, order: int) -> Any:
        return self.geo.dx(SIDES[side], order=order)

    def interface(self, order: int) -> Any:
        return self.geo.ds(order=order)

    def form(self, alpha: Sequence[float]) -> BilinearForm:
        geo = self.geo
        space = ngscut.CutFESpace(H1(geo.mesh, order=geo.order, dirichlet=".*"), geo)
        u, v = space.TnT()
        form = BilinearForm(space)
        for i in range(2):
            form += alpha[i] * grad(u[i]) * grad(v[i]) * self.volume(i, 2 * geo.order - 2)
        form += ngscut.GhostPenalty(geo, u, v, scale=(alpha[0], alpha[1]))
        form += ngscut.NitscheInterface(geo, u, v, (alpha[0], alpha[1]), weights="harmonic")
        return form.Assemble()


def solve(job: Job, run: Run) -> Solved:
    geo = ngscut.LevelSetGeometry(job.background(run), job.levelset, run.order)
    options: dict[str, Any] = {"solver": run.solver, "tolerance": TOLERANCE, "progress": False}
    if len(job.alpha) == 1:
        solution = ngscut.SolvePoisson(geo, job.source, job.exact[0], **options)
        pieces = [solution]
    else:
        alpha = job.alpha[0], job.alpha[1]
        solution = ngscut.SolveInterface(geo, alpha, job.source, job.exact[1], **options)
        pieces = solution.components
    sides = [geo.dx(side, order=2 * run.order + 2) for side in SIDES]
    return job.solved(solution, list(zip(pieces, sides, strict=False)))
