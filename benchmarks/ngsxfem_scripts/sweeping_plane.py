"""Integrals over the corner that a moving plane cuts off the box, or a point off a line."""

from math import factorial, hypot, prod
from typing import Any

from ngsolve import BND, H1, GridFunction, Mesh

from ngscut.xfem import (
    IF,
    NEG,
    POS,
    CreateTimeRestrictedGF,
    CutInfo,
    Integrate,
    ScalarTimeFE,
    SpaceTimeInterpolateToP1,
    dCut,
    dxtref,
    tref,
)

from ._calculus import AXES
from ._outcome import Outcome
from .corner import LEGS

#: The corner's size grows from this to one, as a quadratic in time.
FIRST = 0.37


def mean_power(power: int) -> float:
    """The integral of t size(t)^power from 0 to 1."""
    return (1 - FIRST ** (power + 1)) / (2 * (power + 1) * (1 - FIRST))


def run(mesh: Mesh, order: int) -> Outcome:
    dim, legs = mesh.dim, LEGS[: mesh.dim]
    plane = GridFunction(ScalarTimeFE(max(order, 2)) * H1(mesh, order=1))
    height = sum(axis / leg for axis, leg in zip(AXES, legs, strict=False))
    SpaceTimeInterpolateToP1(height - FIRST - (1 - FIRST) * tref * tref, tref, plane)

    def integral(part: Any, **keywords: Any) -> float:
        return Integrate(
            tref * dCut(plane, part, order=1, time_order=2 * dim + 1, **keywords), mesh
        )

    volume = prod(legs) / factorial(dim)
    area = dim * volume * hypot(*(1 / leg for leg in legs))
    top = dCut(CreateTimeRestrictedGF(plane, 1), NEG, order=1, tref=1)
    roundings = {
        "corner": integral(NEG) - volume * mean_power(dim),
        "rest": integral(POS) - 1 / 2 + volume * mean_power(dim),
        "cut": integral(IF) - area * mean_power(dim - 1),
        "top": Integrate((1 + tref) * top, mesh) - 2 * volume,
        "prism": Integrate(tref**3 * dxtref(mesh, time_order=3), mesh) - 1 / 4,
    }
    if dim > 1:
        walls = sum(dim * volume / leg for leg in legs)
        roundings["walls"] = integral(NEG, vb=BND) - walls * mean_power(dim - 1)
    kinds = CutInfo(mesh, plane, time_order=2).GetElementsOfType
    return Outcome(
        {str(kind): kinds(kind).NumSet() for kind in (NEG, POS, IF)}, roundings=roundings
    )
