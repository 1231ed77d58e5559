"""Nitsche's terms for Dirichlet data on the boundary of one side."""

from functools import reduce
from operator import add
from typing import Any

from ngsolve.comp import SumOfIntegrals

from .._cut_geometry import CutGeometry, check_cut_geometry
from .._domains import Domain
from .._parts import IF, NEG, POS, Part, check_part
from .._shape import Shape
from .anisotropy import Alpha, check_alpha, check_definite
from .arguments import (
    SIDES,
    check_datum,
    check_lives_on,
    check_proxy,
    domain_of,
    fields_of,
    on_side,
    order_of,
)
from .boundary_regions import BoundarySpec, find_regions
from .flux import Fields, Flux, check_alike, check_fields, law_of, leading
from .nitsche import BOUNDARY_PENALTY, Nitsche


def NitscheBoundary(
    geo: CutGeometry,
    u: Fields,
    v: Fields,
    alpha: Alpha = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | Shape | None = None,
    penalty: float = BOUNDARY_PENALTY,
    flux: Flux | None = None,
) -> SumOfIntegrals:
    """The terms that impose u = 0 on the boundary of one side, for `a +=`.

    They are ∫ α (λ k²/h u v - ∂u/∂n v - u ∂v/∂n), belong to the volume term ∫ α ∇u·∇v, and need
    `GhostPenalty` to be stable. `NitscheBoundaryData` adds values other than zero.

    Args:
        geo: The geometry.
        u, v: The trial and the test function; scalar or vector-valued. With `flux` they may be
            tuples such as (velocity, pressure), whose first member gets the boundary values.
            Either may be a GridFunction.
        alpha: The positive coefficient: a number or a scalar CoefficientFunction. Or a symmetric
            positive definite matrix, as a CoefficientFunction or a NumPy array; the flux is then
            n·α∇u, and the penalty follows n·αn.
        on: `IF` is the whole interface. A CoefficientFunction selects the piece of the interface
            where it is positive. A pattern of names selects these faces of a `Shape`, and, as a
            Region does, the side's piece of these outer boundaries of the mesh.
        part: `NEG`, `POS` or a `Shape`; by default that of the `CutFESpace`, else `NEG`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
        flux: A linear function `F(w)` that gives the flux tensor, such as the stress, for `u` and
            for `v`. F(w) n replaces α ∂w/∂n, and `alpha` then only scales the penalty. Pass the
            size of F there, such as 2μ + λ in elasticity or the viscosity in a flow.
    """
    u, v = fields_of(u), fields_of(v)
    domain = _side(geo, v, part, flux)
    check_lives_on(domain, "u", u if flux is None else leading(u))
    check_fields(domain, "u", u)
    check_alike(u, v)
    methods = _methods(geo, v, alpha, on, domain, penalty, flux)
    return reduce(add, (method.bilinear([u], [v]) for method in methods))


def NitscheBoundaryData(
    geo: CutGeometry,
    v: Fields,
    dirichlet: Any,
    alpha: Alpha = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | Shape | None = None,
    penalty: float = BOUNDARY_PENALTY,
    flux: Flux | None = None,
) -> SumOfIntegrals:
    """The right-hand side ∫ α g (λ k²/h v - ∂v/∂n) for u = g on the boundary, for `f +=`.

    `dirichlet` is g. All other arguments must be those of `NitscheBoundary`.
    """
    v = fields_of(v)
    domain = _side(geo, v, part, flux)
    methods = _methods(geo, v, alpha, on, domain, penalty, flux)
    value = on_side(domain, check_datum("dirichlet", dirichlet, leading(v)))
    return reduce(add, (method.datum(value, [v]) * method.measure for method in methods))


def _side(geo: CutGeometry, v: Fields, part: Part | Shape | None, flux: Flux | None) -> Domain:
    core = check_cut_geometry(geo)._core
    test = check_proxy("v", v if flux is None else leading(v))
    domain = geo._domain((domain_of(core, test) or NEG) if part is None else part, NEG, POS)
    check_part(domain.part, NEG, POS)
    check_lives_on(domain, "v", test)
    check_fields(domain, "v", v)
    return domain


def _methods(
    geo: CutGeometry,
    v: Fields,
    alpha: Alpha,
    on: BoundarySpec,
    domain: Domain,
    penalty: float,
    flux: Flux | None,
) -> list[Nitsche]:
    coefficient = on_side(domain, check_alpha(geo.mesh.dim, "alpha", alpha))
    side = None if domain.is_combination else SIDES.index(domain.part)
    law = None if flux is None else law_of(flux, domain, side)
    regions = find_regions(geo, "on", on, domain, order_of(leading(v)))
    for region in regions:
        check_definite(geo.mesh, coefficient, region.measure, "the boundary", region.indicator)
    return [region.nitsche(leading(v), coefficient, penalty, law=law) for region in regions]
