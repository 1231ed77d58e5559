"""Nitsche's terms for the conditions between the two sides."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, get_args

from ngsolve import CoefficientFunction, IfPos
from ngsolve.comp import SumOfIntegrals

from .. import _core
from .._cut_geometry import CutGeometry, check_cut_geometry
from .._domains import Domain, choose_faces
from .._measures import Measure
from .._parts import IF, NEG
from .._util.checks import check_choice, check_positive
from .anisotropy import Alpha, check_alpha, check_definite
from .arguments import (
    Operand,
    Sided,
    check_datum,
    check_proxy_pair,
    fields_of,
    is_sequence,
    on_side,
    pair_domains,
    per_side,
)
from .flux import Fields, Flux, check_alike, check_fields, law_of, leading
from .material_borders import penalty_boost
from .nitsche import PENALTY, Medium, Nitsche, combination, dot, penalty_factor

Weights = Literal["heaviside", "hansbo", "harmonic"]

# Stability needs a penalty in proportion to α/β. The paper's, which follows α alone, has the
# reserve for a ratio up to this one.
_RESERVE = 4


def NitscheInterface(
    geo: CutGeometry,
    u: Sequence[Fields],
    v: Sequence[Fields],
    alpha: Sided[Alpha],
    beta: Sided[float] = (1, 1),
    weights: Weights = "heaviside",
    penalty: float = PENALTY,
    *,
    flux: Flux | None = None,
) -> SumOfIntegrals:
    """The terms that impose [βu] = 0 and [α ∂u/∂n] = 0 on the interface, for `a +=`.

    They are ∫ ᾱ λ k²/h [βu][βv] - {α ∂u/∂n}[βv] - [βu]{α ∂v/∂n}, and belong to the volume terms
    Σ ∫ βᵢ αᵢ ∇u·∇v. A jump [w] is w on `NEG` minus w on `POS`, and {w} = κ₁ w₁ + κ₂ w₂.

    Args:
        geo: The geometry.
        u, v: The (`NEG`, `POS`) pairs of trial and of test functions; scalar or vector-valued.
            Pairs from spaces on two `Shape`s are joined on the faces between those. With `flux`,
            each side may be a tuple such as (velocity, pressure), whose first member is joined.
            Either may be a two-sided GridFunction, or a pair of GridFunctions.
        alpha: The positive coefficient of each side: numbers or scalar CoefficientFunctions. Or
            a symmetric positive definite matrix, as a CoefficientFunction or a NumPy array; the
            flux is then n·α∇u, and the weights and the penalty follow n·αn.
        beta: The positive numbers in the jump condition.
        weights: "heaviside" takes the flux from the side that has most of the element, "hansbo"
            weighs the sides by their shares. Both have the mean of α for ᾱ and are stable without
            a ghost penalty. "harmonic" favours the side with the smaller α/β and has the harmonic
            mean of α/β for ᾱ; it is robust for any contrast and needs `GhostPenalty`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
        flux: A linear function `F(w, side)` that gives the flux tensor, such as the stress, on
            side 0 (`NEG`) or 1 (`POS`); or `F(w)` for both. F n replaces α ∂w/∂n, and `alpha` then
            only sets the weights and the penalty. Pass the size of F there, such as 2μ + λ in
            elasticity or the viscosity in a flow.
    """
    u, v = fields_of(u), fields_of(v)
    domains = pair_domains(check_cut_geometry(geo), "u", _joined(u, flux))
    _check_sides(domains, "u", u, flux)
    test = _check_sides(domains, "v", v, flux)
    for sides in zip(u, v, strict=True):
        check_alike(*sides)
    return _method(geo, domains, test, alpha, beta, weights, penalty, flux)[0].bilinear(u, v)


def NitscheInterfaceData(
    geo: CutGeometry,
    v: Sequence[Fields],
    alpha: Sided[Alpha],
    beta: Sided[float] = (1, 1),
    weights: Weights = "heaviside",
    penalty: float = PENALTY,
    *,
    jump: Any = 0,
    flux_jump: Any = 0,
    flux: Flux | None = None,
) -> SumOfIntegrals:
    """The right-hand side for given jumps across the interface, for `f +=`.

    All other arguments must be those of `NitscheInterface`.

    Args:
        jump: β₁u₁ - β₂u₂, where 1 is `NEG` and 2 is `POS`.
        flux_jump: α₁ ∂u₁/∂n - α₂ ∂u₂/∂n, with the normal from `NEG` to `POS`: a source on the
            interface. With `flux` it is (F₁ - F₂) n.
    """
    v = fields_of(v)
    domains = pair_domains(check_cut_geometry(geo), "v", _joined(v, flux))
    test = _check_sides(domains, "v", v, flux)
    method, kappa = _method(geo, domains, test, alpha, beta, weights, penalty, flux)
    crossed_mean = combination(((1 - kappa) * method.jumps[0], -kappa * method.jumps[1]), test)
    source = dot(check_datum("flux_jump", flux_jump, test[0]), crossed_mean)
    return (method.datum(check_datum("jump", jump, test[0]), v) + source) * method.measure


def _joined(w: Any, flux: Flux | None) -> Any:
    """The pair of functions that the jump condition is about."""
    return list(map(leading, w)) if flux is not None and is_sequence(w) else w


def _check_sides(domains: Sequence[Domain], name: str, w: Any, flux: Flux | None) -> list[Operand]:
    joined = check_proxy_pair(domains, name, _joined(w, flux))
    for i, domain in enumerate(domains):
        check_fields(domain, f"{name}[{i}]", w[i])
    return joined


def _method(
    geo: CutGeometry,
    domains: Sequence[Domain],
    v: Sequence[Operand],
    alpha: Sided[Alpha],
    beta: Sided[float],
    weights: Weights,
    penalty: float,
    flux: Flux | None,
) -> tuple[Nitsche, CoefficientFunction]:
    """The method, and its weight κ₁."""
    given = per_side("alpha", alpha, partial(check_alpha, geo.mesh.dim))
    alphas = list(map(on_side, domains, given))
    betas = per_side("beta", beta, check_positive)
    laws = [None if flux is None else law_of(flux, domains[i], i) for i in (0, 1)]
    media = [Medium.of(alphas[i], geo.normal, laws[i]) for i in (0, 1)]
    neg, pos = media[0].modulus / betas[0], media[1].modulus / betas[1]
    if check_choice("weights", weights, get_args(Weights)) == "harmonic":
        kappas = pos / (neg + pos), neg / (neg + pos)
        mean = 2 * neg * kappas[0]
    else:
        share = _first_share(domains)
        kappa = share if weights == "hansbo" else IfPos(share - 0.5, 1, 0)
        kappas = kappa, 1 - kappa
        mean = sum(media[i].modulus / (2 * min(1, _RESERVE * betas[i])) for i in (0, 1))
    boost = penalty_boost(domains[0], alphas[0]) + penalty_boost(domains[1], alphas[1]) - 1
    faces = choose_faces(geo._core, geo._levelset, between=domains)
    measure = Measure(faces, _core.MeasureSet.part, IF)
    for coefficient in alphas:
        check_definite(geo.mesh, coefficient, measure, "the interface")
    method = Nitsche(
        measure=measure,
        normal=geo.normal,
        jumps=(betas[0], -betas[1]),
        fluxes=(kappas[0] * media[0].factor, kappas[1] * media[1].factor),
        laws=[medium.law for medium in media],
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
