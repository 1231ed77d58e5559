"""The benchmark's stages in ngscut, all with default settings."""

from ngsolve import CF, H1, BilinearForm, Integrate, Mesh, grad, x
from problems import ALPHA, Case, interface_problem

import ngscut
from ngscut import NEG, POS


class Stages:
    def __init__(self, mesh: Mesh, case: Case) -> None:
        self.mesh, self.case = mesh, case

    def build(self) -> None:
        self.geo = ngscut.LevelSetGeometry(self.mesh, self.case.levelset, self.case.order)

    def update(self) -> None:
        self.geo.Update()

    def distance(self) -> float:
        return self.geo.MaxDistance()

    def cut_elements(self) -> int:
        return self.geo.quality.cut_elements

    def assemble(self) -> None:
        geo = self.geo
        space = ngscut.CutFESpace(H1(self.mesh, order=geo.order, dirichlet=".*"), geo)
        u, v = space.TnT()
        form = BilinearForm(space)
        for i, part in enumerate((NEG, POS)):
            form += ALPHA[i] * grad(u[i]) * grad(v[i]) * geo.dx(part)
            form += ngscut.GhostPenalty(geo, u[i], v[i], part, scale=ALPHA[i])
        form += ngscut.NitscheInterface(geo, u, v, ALPHA)
        form.Assemble()

    def interface(self) -> float:
        return Integrate(x * x * self.geo.ds(order=2 * self.geo.order), self.mesh)

    def subdomain(self) -> float:
        return Integrate(x * x * self.geo.dx(NEG, order=2 * self.geo.order), self.mesh)

    def solve(self) -> None:
        exact, source = interface_problem()
        self.build()
        self.solution = ngscut.SolveInterface(self.geo, ALPHA, source, exact[1])

    def solution_error(self) -> float:
        exact, _ = interface_problem()
        errors = zip(self.solution.components, exact, (NEG, POS), strict=True)
        squares = [CF(uh - u) ** 2 * self.geo.dx(part, order=8) for uh, u, part in errors]
        return Integrate(sum(squares), self.mesh) ** 0.5
