"""Nitsche's terms for Dirichlet data on the boundary of one side."""

from functools import reduce
from operator import add
from typing import Any

from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .._domains import Domain
from .._geometry import LevelSetGeometry, check_geometry
from .._parts import IF, NEG, POS, Part, check_part
from .._shape import Shape
from .arguments import (
    Coefficient,
    check_coefficient,
    check_datum,
    check_lives_on,
    check_proxy,
    check_shapes,
    domain_of,
    on_side,
    order_of,
)
from .boundary_regions import BoundarySpec, find_regions
from .nitsche import BOUNDARY_PENALTY, Nitsche


def NitscheBoundary(
    geo: LevelSetGeometry,
    u: ProxyFunction,
    v: ProxyFunction,
    alpha: Coefficient = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | Shape | None = None,
    penalty: float = BOUNDARY_PENALTY,
) -> SumOfIntegrals:
    """The terms that impose u = 0 on the boundary of one side, for `a +=`.

    They are ∫ α (λ k²/h u v - ∂u/∂n v - u ∂v/∂n), belong to the volume term ∫ α ∇u·∇v, and need
    `GhostPenalty` to be stable. `NitscheBoundaryData` adds values other than zero.

    Args:
        geo: The geometry.
        u, v: The trial and the test function; scalar or vector-valued.
        alpha: The positive coefficient: a number or a scalar CoefficientFunction.
        on: `IF` is the whole interface. A CoefficientFunction selects the piece of the interface
            where it is positive. A pattern of names selects these faces of a `Shape`, and, as a
            Region does, the side's piece of these outer boundaries of the mesh.
        part: `NEG`, `POS` or a `Shape`; by default that of the `CutFESpace`, else `NEG`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
    """
    domain = _side(geo, v, part)
    check_shapes("u", check_lives_on(domain, "u", u), "v", v)
    return reduce(
        add, (method.bilinear([u], [v]) for method in _methods(geo, v, alpha, on, domain, penalty))
    )


def NitscheBoundaryData(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    dirichlet: Any,
    alpha: Coefficient = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | Shape | None = None,
    penalty: float = BOUNDARY_PENALTY,
) -> SumOfIntegrals:
    """The right-hand side ∫ α g (λ k²/h v - ∂v/∂n) for u = g on the boundary, for `f +=`.

    `dirichlet` is g. All other arguments must be those of `NitscheBoundary`.
    """
    domain = _side(geo, v, part)
    methods = _methods(geo, v, alpha, on, domain, penalty)
    value = on_side(domain, check_datum("dirichlet", dirichlet, v))
    return reduce(add, (method.datum(value, [v]) * method.measure for method in methods))


def _side(geo: LevelSetGeometry, v: ProxyFunction, part: Part | Shape | None) -> Domain:
    own = domain_of(check_geometry(geo)._core, check_proxy("v", v))
    domain = geo._domain((own or NEG) if part is None else part, NEG, POS)
    check_part(domain.part, NEG, POS)
    check_lives_on(domain, "v", v)
    return domain


def _methods(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    alpha: Coefficient,
    on: BoundarySpec,
    domain: Domain,
    penalty: float,
) -> list[Nitsche]:
    alpha = on_side(domain, check_coefficient("alpha", alpha))
    regions = find_regions(geo, "on", on, domain, order_of(v))
    return [region.nitsche(v, alpha, penalty) for region in regions]
