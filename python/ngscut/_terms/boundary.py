"""Nitsche's terms for Dirichlet data on the boundary of one side."""

from typing import Any

from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .._geometry import LevelSetGeometry, check_geometry
from .._parts import IF, NEG, POS, Part, check_part
from .arguments import (
    Coefficient,
    check_coefficient,
    check_datum,
    check_proxy,
    check_shapes,
    on_side,
    order_of,
    part_of,
)
from .boundary_regions import BoundarySpec, find_region
from .nitsche import BOUNDARY_PENALTY, Nitsche


def NitscheBoundary(
    geo: LevelSetGeometry,
    u: ProxyFunction,
    v: ProxyFunction,
    alpha: Coefficient = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | None = None,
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
            where it is positive. A pattern of names or a Region selects the side's piece of these
            outer boundaries of the mesh.
        part: The side, `NEG` or `POS`; by default that of the `CutFESpace`, else `NEG`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
    """
    part = _side(geo, v, part)
    check_shapes("u", check_proxy("u", u, part), "v", v)
    return _method(geo, v, alpha, on, part, penalty).bilinear([u], [v])


def NitscheBoundaryData(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    dirichlet: Any,
    alpha: Coefficient = 1,
    *,
    on: BoundarySpec = IF,
    part: Part | None = None,
    penalty: float = BOUNDARY_PENALTY,
) -> SumOfIntegrals:
    """The right-hand side ∫ α g (λ k²/h v - ∂v/∂n) for u = g on the boundary, for `f +=`.

    `dirichlet` is g. All other arguments must be those of `NitscheBoundary`.
    """
    part = _side(geo, v, part)
    method = _method(geo, v, alpha, on, part, penalty)
    value = on_side(geo, check_datum("dirichlet", dirichlet, v), part)
    return method.datum(value, [v]) * method.measure


def _side(geo: LevelSetGeometry, v: ProxyFunction, part: Part | None) -> Part:
    check_geometry(geo)
    check_proxy("v", v, None)
    part = check_part((part_of(v) or NEG) if part is None else part, NEG, POS)
    check_proxy("v", v, part)
    return part


def _method(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    alpha: Coefficient,
    on: BoundarySpec,
    part: Part,
    penalty: float,
) -> Nitsche:
    alpha = on_side(geo, check_coefficient("alpha", alpha), part)
    return find_region(geo, "on", on, part, order_of(v)).nitsche(v, alpha, penalty)
