"""Nitsche and ghost penalty terms for bilinear forms."""

from typing import Any

from ngsolve import CF, IfPos, InnerProduct, grad, specialcf
from ngsolve.comp import SumOfIntegrals

from . import _core
from ._geometry import LevelSetGeometry
from ._parts import Part


def NitscheInterface(
    geo: LevelSetGeometry, u: Any, v: Any, alpha: Any, beta: Any = (1, 1), penalty: float = 20
) -> SumOfIntegrals:
    """The paper's Nitsche terms with Heaviside weights, for scalar functions."""
    kappa = IfPos(geo.cut_ratio - 0.5, 1, 0)
    fluxes = (kappa * alpha[0], (1 - kappa) * alpha[1])
    order = u[0].space.globalorder
    stiffness = penalty * order**2 * (alpha[0] + alpha[1]) / 2 / specialcf.mesh_size
    n = geo.normal

    def jump(w: Any) -> Any:
        return beta[0] * w[0] - beta[1] * w[1]

    def flux(w: Any) -> Any:
        return (fluxes[0] * grad(w[0]) + fluxes[1] * grad(w[1])) * n

    term = stiffness * jump(u) * jump(v) - flux(u) * jump(v) - flux(v) * jump(u)
    factors = CF((beta[0], fluxes[0], -beta[1], fluxes[1], stiffness))
    return _core.nitsche_integral(term, geo.ds(), list(u), factors)


def GhostPenalty(
    geo: LevelSetGeometry, u: Any, v: Any, part: Part, scale: Any = 1
) -> SumOfIntegrals:
    """0.1 scale / h^2 (u - u')(v - v') on the patches of `part`."""
    factor = 0.1 * scale / specialcf.mesh_size**2
    term = factor * InnerProduct(u - u.Other(), v - v.Other())
    return _core.ghost_penalty_integral(
        term, geo.dpatch(part, order=2 * u.space.globalorder), u, factor
    )
