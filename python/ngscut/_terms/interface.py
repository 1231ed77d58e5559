"""Nitsche's terms for the conditions between the two sides."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

from ngsolve import CoefficientFunction, IfPos
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .._geometry import LevelSetGeometry, check_geometry
from .._parts import NEG, POS
from .._util.checks import check_choice, check_positive
from .arguments import (
    Coefficient,
    Sided,
    check_coefficient,
    check_datum,
    check_proxy_pair,
    check_shapes,
    on_sides,
    per_side,
)
from .material_borders import penalty_boost
from .nitsche import PENALTY, Nitsche, combination, dot, penalty_factor

Weights = Literal["heaviside", "hansbo", "harmonic"]

# Stability needs a penalty in proportion to α/β. The paper's, which follows α alone, has the
# reserve for a ratio up to this one.
_RESERVE = 4


def NitscheInterface(
    geo: LevelSetGeometry,
    u: Sequence[ProxyFunction],
    v: Sequence[ProxyFunction],
    alpha: Sided[Coefficient],
    beta: Sided[float] = (1, 1),
    weights: Weights = "heaviside",
    penalty: float = PENALTY,
) -> SumOfIntegrals:
    """The terms that impose [βu] = 0 and [α ∂u/∂n] = 0 on the interface, for `a +=`.

    They are ∫ ᾱ λ k²/h [βu][βv] - {α ∂u/∂n}[βv] - [βu]{α ∂v/∂n}, and belong to the volume terms
    Σ ∫ βᵢ αᵢ ∇u·∇v. A jump [w] is w on `NEG` minus w on `POS`, and {w} = κ₁ w₁ + κ₂ w₂.

    Args:
        geo: The geometry.
        u, v: The (`NEG`, `POS`) pairs of trial and of test functions; scalar or vector-valued.
        alpha: The positive coefficient of each side: numbers or scalar CoefficientFunctions.
        beta: The positive numbers in the jump condition.
        weights: "heaviside" takes the flux from the side that has most of the element, "hansbo"
            weighs the sides by their shares. Both have the mean of α for ᾱ and are stable without
            a ghost penalty. "harmonic" favours the side with the smaller α/β and has the harmonic
            mean of α/β for ᾱ; it is robust for any contrast and needs `GhostPenalty`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
    """
    trial, test = check_proxy_pair("u", u), check_proxy_pair("v", v)
    check_shapes("u", trial[0], "v", test[0])
    return _method(geo, test, alpha, beta, weights, penalty)[0].bilinear(trial, test)


def NitscheInterfaceData(
    geo: LevelSetGeometry,
    v: Sequence[ProxyFunction],
    alpha: Sided[Coefficient],
    beta: Sided[float] = (1, 1),
    weights: Weights = "heaviside",
    penalty: float = PENALTY,
    *,
    jump: Any = 0,
    flux_jump: Any = 0,
) -> SumOfIntegrals:
    """The right-hand side for given jumps across the interface, for `f +=`.

    All other arguments must be those of `NitscheInterface`.

    Args:
        jump: β₁u₁ - β₂u₂, where 1 is `NEG` and 2 is `POS`.
        flux_jump: α₁ ∂u₁/∂n - α₂ ∂u₂/∂n, with the normal from `NEG` to `POS`: a source on the
            interface.
    """
    test = check_proxy_pair("v", v)
    method, kappa = _method(geo, test, alpha, beta, weights, penalty)
    crossed_mean = combination(((1 - kappa) * method.jumps[0], -kappa * method.jumps[1]), test)
    source = dot(check_datum("flux_jump", flux_jump, test[0]), crossed_mean)
    return (method.datum(check_datum("jump", jump, test[0]), test) + source) * method.measure


def _method(
    geo: LevelSetGeometry,
    v: Sequence[ProxyFunction],
    alpha: Sided[Coefficient],
    beta: Sided[float],
    weights: Weights,
    penalty: float,
) -> tuple[Nitsche, CoefficientFunction]:
    """The method, and its weight κ₁."""
    check_geometry(geo)
    alphas = on_sides(geo, per_side("alpha", alpha, check_coefficient))
    betas = per_side("beta", beta, check_positive)
    neg, pos = alphas[0] / betas[0], alphas[1] / betas[1]
    if check_choice("weights", weights, get_args(Weights)) == "harmonic":
        kappas = pos / (neg + pos), neg / (neg + pos)
        mean = 2 * neg * kappas[0]
    else:
        kappa = geo.cut_ratio if weights == "hansbo" else IfPos(geo.cut_ratio - 0.5, 1, 0)
        kappas = kappa, 1 - kappa
        mean = sum(a / (2 * min(1, _RESERVE * b)) for a, b in zip(alphas, betas, strict=True))
    boost = penalty_boost(geo, alphas[0], NEG) + penalty_boost(geo, alphas[1], POS) - 1
    method = Nitsche(
        measure=geo.ds(),
        normal=geo.normal,
        jumps=(betas[0], -betas[1]),
        fluxes=(kappas[0] * alphas[0], kappas[1] * alphas[1]),
        stiffness=boost * mean * penalty_factor(penalty, v),
    )
    return method, kappas[0]
