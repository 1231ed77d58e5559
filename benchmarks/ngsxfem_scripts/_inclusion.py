"""Heat conduction through a box in which the pebble conducts better, for two kinds of spaces."""

from collections.abc import Sequence
from typing import Any

from ngsolve import CoefficientFunction, specialcf

from ngscut.xfem import IF, NEG, POS

from ._calculus import gradient, laplacian, pebble, ripple
from ._curved_cut import CurvedCut
from ._outcome import norm

SIDES = (NEG, POS)
CONDUCTIVITIES = (7, 1.5)
#: A function on each side, and its gradient on each side.
Field = tuple[Sequence[CoefficientFunction], Sequence[CoefficientFunction]]


class Inclusion:
    """The temperature is 1 on the interface, and its flux is one smooth field on both sides."""

    def __init__(self, cut: CurvedCut) -> None:
        self.cut, dim = cut, cut.mesh.dim
        potential = pebble(dim) * ripple(dim)
        self.exact = [1 + potential / conductivity for conductivity in CONDUCTIVITIES]
        self.source = -laplacian(potential, dim).Compile()

    def energy(self, trial: Field, test: Field, share: Any) -> Any:
        """The bilinear form. The mean flux takes `share` from `NEG` and the rest from `POS`."""
        cut = self.cut
        inner, outer = share * CONDUCTIVITIES[0], (1 - share) * CONDUCTIVITIES[1]
        gap_u, gap_v = (values[0] - values[1] for values, _ in (trial, test))
        flux_u, flux_v = ((inner * g[0] + outer * g[1]) * cut.normal for _, g in (trial, test))
        spring = 12 * cut.order**2 * (inner + outer) / specialcf.mesh_size
        terms = ((spring * gap_u - flux_u) * gap_v - gap_u * flux_v) * cut.over(IF)
        for i, side in enumerate(SIDES):
            terms += CONDUCTIVITIES[i] * trial[1][i] * test[1][i] * cut.over(side)
        return terms

    def heating(self, test: Field) -> Any:
        inner, outer = test[0]
        return self.source * inner * self.cut.over(NEG) + self.source * outer * self.cut.over(POS)

    def errors(self, found: Field) -> dict[str, float]:
        mesh, measures = self.cut.mesh, [self.cut.finely_over(side) for side in SIDES]
        exact = self.exact, [gradient(u, mesh.dim) for u in self.exact]
        return {
            name: norm(mesh, *[(ours[i] - true[i], measures[i]) for i in range(2)])
            for name, ours, true in zip(("L2", "H1"), found, exact, strict=True)
        }
