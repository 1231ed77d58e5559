"""The volume and roof of a ball's corner, with the level set interpolated on finer simplices."""

from math import pi

from ngsolve import CF, Mesh

from ngscut.xfem import IF, NEG, CutInfo, Integrate, dCut

from ._calculus import AXES
from ._outcome import Outcome

RADIUS = 0.813


def run(mesh: Mesh, order: int) -> Outcome:
    """The elements are halved `order` times."""
    dim = mesh.dim
    ball = sum(axis * axis for axis in AXES[:dim]) - RADIUS**2
    volume = pi / (2 * dim) * RADIUS**dim
    errors = {
        name: abs(Integrate(CF(1) * dCut(ball, part, order=0, subdivlvl=order), mesh) - exact)
        for name, part, exact in (("volume", NEG, volume), ("roof", IF, dim * volume / RADIUS))
    }
    cut = CutInfo(mesh, ball, subdivlvl=order).GetElementsOfType(IF)
    return Outcome({"cut elements": cut.NumSet()}, errors)
