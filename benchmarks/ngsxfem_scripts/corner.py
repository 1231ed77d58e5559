"""Integrals of a polynomial over the corner that a plane cuts off the box, against closed forms."""

from collections.abc import Sequence
from math import factorial, hypot, prod

from ngsolve import BND, H1, GridFunction, Mesh

from ngscut.xfem import IF, NEG, POS, CutInfo, Integrate, InterpolateToP1, dCut

from ._calculus import AXES
from ._outcome import Outcome

#: Where the plane meets the axes.
LEGS = (0.937, 0.713, 0.859)


def over_corner(powers: Sequence[int], legs: Sequence[float]) -> float:
    """The integral of a monomial over the simplex with these legs, by Dirichlet's formula."""
    factors = (factorial(p) * leg ** (p + 1) for p, leg in zip(powers, legs, strict=True))
    return prod(factors) / factorial(sum(powers) + len(powers))


def closed_forms(powers: Sequence[int], legs: Sequence[float]) -> dict[str, float]:
    volume = over_corner(powers, legs)
    # The volume integral grows with this power of the corner's size; the cut is its derivative.
    growth = sum(powers) + len(powers)
    return {
        "corner": volume,
        "rest": 1 / prod(p + 1 for p in powers) - volume,
        "cut": growth * volume * hypot(*(1 / leg for leg in legs)),
        "walls": sum(
            over_corner([*powers[:i], *powers[i + 1 :]], [*legs[:i], *legs[i + 1 :]])
            for i, p in enumerate(powers)
            if p == 0
        ),
    }


def run(mesh: Mesh, order: int) -> Outcome:
    """The polynomial has the degree 2 * order."""
    axes, legs, degree = AXES[: mesh.dim], LEGS[: mesh.dim], 2 * order
    monomials = [m[: mesh.dim] for m in ((0, 0, 0), (order, order, 0), (0, order, order))]
    polynomial = sum(
        prod(axis for axis, p in zip(axes, powers, strict=True) for _ in range(p))
        for powers in monomials
    )
    plane = GridFunction(H1(mesh, order=1))
    InterpolateToP1(sum(axis / leg for axis, leg in zip(axes, legs, strict=True)) - 1, plane)

    def miss(name: str, value: float) -> float:
        return value - sum(closed_forms(powers, legs)[name] for powers in monomials)

    walls = dCut(plane, NEG, order=degree, vb=BND)
    roundings = {"walls": miss("walls", Integrate(polynomial * walls, mesh))}
    for name, part in (("corner", NEG), ("rest", POS), ("cut", IF)):
        roundings[name] = miss(name, Integrate(polynomial * dCut(plane, part, order=degree), mesh))
        domain = {"levelset": plane, "domain_type": part}
        by_dictionary = Integrate(levelset_domain=domain, cf=polynomial, mesh=mesh, order=degree)
        roundings[f"{name} by dictionary"] = miss(name, by_dictionary)
    counts = {"cut elements": CutInfo(mesh, plane).GetElementsOfType(IF).NumSet()}
    return Outcome(counts, roundings=roundings)
