"""ngscut's method on all facets written out for ngsxfem, with every restriction that saves time."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

import xfem
from jobs import TOLERANCE, Job, Run, Solved
from ngsolve import (
    BND,
    H1,
    BilinearForm,
    CoefficientFunction,
    Compress,
    FESpace,
    GridFunction,
    LinearForm,
    Mesh,
    Normalize,
    grad,
    specialcf,
)
from ngsolve.krylovspace import CGSolver
from stock_preconditioners import TwoLevel, patches
from xfem.lsetcurv import LevelSetMeshAdaptation

#: ngscut's defaults: the factor of its ghost penalty, and Nitsche's λ on a boundary.
GAMMA, PENALTY = 2, 40
#: A lighter ghost penalty, which is more accurate and suffices for the whole jobs.
TUNED_GAMMA = 0.05


class Geometry:
    """Has the interface of `with_ngscut.Geometry`. A side is 0 or 1."""

    def __init__(self, mesh: Mesh, levelset: CoefficientFunction, order: int) -> None:
        self.mesh, self.levelset, self.order = mesh, levelset, order
        self.mapping = LevelSetMeshAdaptation(
            mesh, order=order, threshold=10, discontinuous_qn=True
        )
        self.marks = xfem.CutInfo(mesh)
        self.update()
        self.normal = Normalize(grad(self.mapping.lset_p1))
        self.spring = PENALTY * order**2 / specialcf.mesh_size

    def update(self) -> None:
        self.mapping.CalcDeformation(self.levelset)
        self.marks.Update(self.mapping.lset_p1)
        self.cut = self.marks.GetElementsOfType(xfem.IF)
        self.active = [self.marks.GetElementsOfType(kind) for kind in (xfem.HASNEG, xfem.HASPOS)]

    def fields(self) -> tuple[GridFunction, GridFunction]:
        """The piecewise linear level set and the deformation."""
        return self.mapping.lset_p1, self.mapping.deform

    def volume(self, side: int, order: int = -1) -> Any:
        """The order -1 leaves the choice to ngsxfem."""
        return self._measure((xfem.NEG, xfem.POS)[side], self.active[side], order)

    def interface(self, order: int = -1) -> Any:
        return self._measure(xfem.IF, self.cut, order)

    def _measure(self, part: Any, elements: Any, order: int) -> Any:
        planar, deformation = self.fields()
        return xfem.dCut(
            planar, part, order=order, definedonelements=elements, deformation=deformation
        )

    def form(self, alpha: Sequence[float], tuned: bool = False) -> BilinearForm:
        """The matrix for one side or for both; unless `tuned`, the very same as ngscut's."""
        orders = (-1, -1) if tuned else (2 * self.order - 2, 3 * self.order - 1)
        gamma = TUNED_GAMMA if tuned else GAMMA
        active = self.active[: len(alpha)]
        whole = H1(self.mesh, order=self.order, dirichlet=".*", dgjumps=True)
        space = FESpace([Compress(whole, xfem.GetDofsOfElements(whole, side)) for side in active])
        rims = [xfem.GetFacetsWithNeighborTypes(self.mesh, a=side, b=self.cut) for side in active]
        form = xfem.RestrictedBilinearForm(
            space,
            element_restriction=reduce(or_, active),
            facet_restriction=reduce(or_, rims),
            check_unused=False,
        )
        trial, test = space.TnT()
        for i, (u, v) in enumerate(zip(trial, test, strict=True)):
            form += alpha[i] * grad(u) * grad(v) * self.volume(i, orders[0])
            ghost = gamma * alpha[i] / specialcf.mesh_size**2 * (u - u.Other()) * (v - v.Other())
            form += ghost * xfem.dFacetPatch(
                definedonelements=rims[i], deformation=self.fields()[1]
            )

        # With harmonic weights, each side's slope enters the flux with this one factor.
        weight = 1 / sum(1 / value for value in alpha)
        slope_u, slope_v = (sum(grad(side) * self.normal for side in w) for w in (trial, test))
        gap_u, gap_v = (w[0] - w[1] if len(w) == 2 else w[0] for w in (trial, test))
        nitsche = weight * ((self.spring * gap_u - slope_u) * gap_v - gap_u * slope_v)
        form += nitsche.Compile() * self.interface(orders[1])
        return form.Assemble()


def solve(job: Job, run: Run) -> Solved:
    geometry = Geometry(job.background(run), job.levelset, run.order)
    form = geometry.form(job.alpha, tuned=True)
    space, matrix = form.space, form.mat
    load, test = LinearForm(space), space.TestFunction()
    for i, v in enumerate(test):
        load += job.source * v * geometry.volume(i)
    if len(test) == 1:
        datum = job.exact[0] * (geometry.spring * test[0] - grad(test[0]) * geometry.normal)
        load += datum * geometry.interface()
    solution = GridFunction(space)
    with geometry.mapping:
        solution.components[-1].Set(job.exact[-1], BND)

    if run.solver == "pardiso":
        flags = {"symmetric": True, "ordering": "metis"}
        inverse = matrix.Inverse(space.FreeDofs(), inverse="pardiso", flags=flags)
    elif run.solver == "cholesky":
        inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    else:
        cut = xfem.GetDofsOfElements(space, geometry.cut)
        preconditioner = patches(form) if run.solver == "patches" else TwoLevel(form, cut)
        inverse = CGSolver(matrix, preconditioner, tol=TOLERANCE, maxiter=2000)
    solution.vec.data += inverse * (load.Assemble().vec - matrix * solution.vec).Evaluate()
    finely = 2 * run.order + 2
    pieces = [(u, geometry.volume(i, finely)) for i, u in enumerate(solution.components)]
    return job.solved(solution, pieces)
