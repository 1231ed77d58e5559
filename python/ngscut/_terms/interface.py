"""Nitsche's terms for the conditions between the two sides."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

from ngsolve import CoefficientFunction, IfPos
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .. import _core
from .._domains import Domain, choose_faces
from .._geometry import LevelSetGeometry, check_geometry
from .._measures import Measure
from .._parts import IF, NEG
from .._util.checks import check_choice, check_positive
from .arguments import (
    Coefficient,
    Sided,
    check_coefficient,
    check_datum,
    check_proxy_pair,
    check_shapes,
    on_side,
    pair_domains,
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
            Pairs from spaces on two `Shape`s are joined on the faces between those.
        alpha: The positive coefficient of each side: numbers or scalar CoefficientFunctions.
        beta: The positive numbers in the jump condition.
        weights: "heaviside" takes the flux from the side that has most of the element, "hansbo"
            weighs the sides by their shares. Both have the mean of α for ᾱ and are stable without
            a ghost penalty. "harmonic" favours the side with the smaller α/β and has the harmonic
            mean of α/β for ᾱ; it is robust for any contrast and needs `GhostPenalty`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
    """
    domains = pair_domains(check_geometry(geo), "u", u)
    trial, test = check_proxy_pair(domains, "u", u), check_proxy_pair(domains, "v", v)
    check_shapes("u", trial[0], "v", test[0])
    return _method(geo, domains, test, alpha, beta, weights, penalty)[0].bilinear(trial, test)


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
    domains = pair_domains(check_geometry(geo), "v", v)
    test = check_proxy_pair(domains, "v", v)
    method, kappa = _method(geo, domains, test, alpha, beta, weights, penalty)
    crossed_mean = combination(((1 - kappa) * method.jumps[0], -kappa * method.jumps[1]), test)
    source = dot(check_datum("flux_jump", flux_jump, test[0]), crossed_mean)
    return (method.datum(check_datum("jump", jump, test[0]), test) + source) * method.measure


def _method(
    geo: LevelSetGeometry,
    domains: Sequence[Domain],
    v: Sequence[ProxyFunction],
    alpha: Sided[Coefficient],
    beta: Sided[float],
    weights: Weights,
    penalty: float,
) -> tuple[Nitsche, CoefficientFunction]:
    """The method, and its weight κ₁."""
    alphas = list(map(on_side, domains, per_side("alpha", alpha, check_coefficient)))
    betas = per_side("beta", beta, check_positive)
    neg, pos = alphas[0] / betas[0], alphas[1] / betas[1]
    if check_choice("weights", weights, get_args(Weights)) == "harmonic":
        kappas = pos / (neg + pos), neg / (neg + pos)
        mean = 2 * neg * kappas[0]
    else:
        share = _first_share(domains)
        kappa = share if weights == "hansbo" else IfPos(share - 0.5, 1, 0)
        kappas = kappa, 1 - kappa
        mean = sum(a / (2 * min(1, _RESERVE * b)) for a, b in zip(alphas, betas, strict=True))
    boost = penalty_boost(domains[0], alphas[0]) + penalty_boost(domains[1], alphas[1]) - 1
    faces = choose_faces(geo._core, geo._levelset, between=domains)
    method = Nitsche(
        measure=Measure(faces, _core.MeasureSet.part, IF),
        normal=geo.normal,
        jumps=(betas[0], -betas[1]),
        fluxes=(kappas[0] * alphas[0], kappas[1] * alphas[1]),
        stiffness=boost * mean * penalty_factor(penalty, v),
    )
    return method, kappas[0]


def _first_share(domains: Sequence[Domain]) -> CoefficientFunction:
    """How much of what two parts have of an element belongs to the first."""
    ratios = [_core.CutField(domain.core, _core.FieldKind.cut_ratio) for domain in domains]
    if domains[0].core is domains[1].core:
        return ratios[0]
    first, second = (r if d.part == NEG else 1 - r for r, d in zip(ratios, domains, strict=True))
    return IfPos(first + second, first / (first + second), 1)
