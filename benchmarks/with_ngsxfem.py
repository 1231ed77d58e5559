"""The benchmark's stages in ngsxfem, with every restriction that saves it time."""

from typing import Any

import xfem
from ngsolve import (
    BND,
    H1,
    Compress,
    GridFunction,
    Integrate,
    LinearForm,
    Mesh,
    Normalize,
    grad,
    specialcf,
    x,
)
from problems import ALPHA, Case, interface_problem
from xfem.lsetcurv import LevelSetMeshAdaptation


class Stages:
    def __init__(self, mesh: Mesh, case: Case) -> None:
        self.mesh, self.case = mesh, case

    def build(self) -> None:
        self.mapping = LevelSetMeshAdaptation(
            self.mesh, order=self.case.order, threshold=10, discontinuous_qn=True
        )
        self.update()
        self.info = xfem.CutInfo(self.mesh, self.mapping.lset_p1)

    def update(self) -> None:
        self.mapping.CalcDeformation(self.case.levelset)

    def distance(self) -> float:
        return self.mapping.CalcMaxDistance(self.case.levelset, deform=True)

    def cut_elements(self) -> int:
        return self.info.GetElementsOfType(xfem.IF).NumSet()

    def measure(self, part: Any, **keywords: Any) -> Any:
        return xfem.dCut(
            self.mapping.lset_p1,
            part,
            definedonelements=self.info.GetElementsOfType(xfem.HAS(part)),
            deformation=self.mapping.deform,
            **keywords,
        )

    def assemble(self) -> Any:
        mesh, order, h = self.mesh, self.case.order, specialcf.mesh_size
        background = H1(mesh, order=order, dirichlet=".*", dgjumps=True)
        cut = self.info.GetElementsOfType(xfem.IF)
        active = [self.info.GetElementsOfType(part) for part in (xfem.HASNEG, xfem.HASPOS)]
        facets = [xfem.GetFacetsWithNeighborTypes(mesh, a=side, b=cut) for side in active]
        sides = [Compress(background, xfem.GetDofsOfElements(background, side)) for side in active]
        space = sides[0] * sides[1]
        u, v = space.TnT()
        form = xfem.RestrictedBilinearForm(
            space,
            element_restriction=active[0] | active[1],
            facet_restriction=facets[0] | facets[1],
            check_unused=False,
        )
        for i, part in enumerate((xfem.NEG, xfem.POS)):
            form += ALPHA[i] * grad(u[i]) * grad(v[i]) * self.measure(part)
            patches = xfem.dFacetPatch(definedonelements=facets[i], deformation=self.mapping.deform)
            form += 0.1 * ALPHA[i] / h**2 * (u[i] - u[i].Other()) * (v[i] - v[i].Other()) * patches
        normal = Normalize(grad(self.mapping.lset_p1))
        harmonic = ALPHA[0] * ALPHA[1] / sum(ALPHA)
        flux_u, flux_v = (harmonic * (grad(w[0]) + grad(w[1])) * normal for w in (u, v))
        jump_u, jump_v = u[0] - u[1], v[0] - v[1]
        penalty = 40 * order**2 * harmonic / h
        nitsche = penalty * jump_u * jump_v - flux_u * jump_v - flux_v * jump_u
        form += nitsche * self.measure(xfem.IF)
        return form.Assemble()

    def interface(self) -> float:
        return Integrate(x * x * self.measure(xfem.IF, order=2 * self.case.order), self.mesh)

    def subdomain(self) -> float:
        return Integrate(x * x * self.measure(xfem.NEG, order=2 * self.case.order), self.mesh)

    def solve(self) -> None:
        exact, source = interface_problem()
        self.build()
        form = self.assemble()
        v = form.space.TestFunction()
        load = LinearForm(
            source * v[0] * self.measure(xfem.NEG) + source * v[1] * self.measure(xfem.POS)
        ).Assemble()
        self.solution = uh = GridFunction(form.space)
        uh.components[1].Set(exact[1], BND)
        inverse = form.mat.Inverse(form.space.FreeDofs(), inverse="sparsecholesky")
        uh.vec.data += inverse * (load.vec - form.mat * uh.vec)

    def solution_error(self) -> float:
        exact, _ = interface_problem()
        errors = zip(self.solution.components, exact, (xfem.NEG, xfem.POS), strict=True)
        squares = [(uh - u) ** 2 * self.measure(part, order=8) for uh, u, part in errors]
        return Integrate(sum(squares), self.mesh) ** 0.5
