"""Nitsche's terms for Dirichlet data on the boundary of one side."""

from dataclasses import dataclass
from typing import Any

from ngsolve import CF, CoefficientFunction, IfPos, Region, specialcf
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from ._checks import describe
from ._geometry import LevelSetGeometry, check_geometry
from ._measures import Measure
from ._nitsche import PENALTY, Nitsche, penalty_factor
from ._operands import (
    Coefficient,
    check_coefficient,
    check_datum,
    check_operand,
    check_shapes,
    order_of,
    part_of,
)
from ._parts import IF, NEG, POS, Part, check_part

Place = Part | CoefficientFunction | Region | str


@dataclass(frozen=True)
class Piece:
    """Some of the boundary of a side: the points of `measure` at which `indicator` is 1, not 0."""

    measure: Measure
    normal: CoefficientFunction
    indicator: CoefficientFunction
    # -1 if the measure's normal points into the side.
    orientation: int = 1

    def nitsche(self, v: ProxyFunction, alpha: CoefficientFunction, penalty: float) -> Nitsche:
        stiffness = alpha * penalty_factor(penalty, [v])
        flux = self.orientation * self.indicator * alpha
        return Nitsche(self.measure, self.normal, [self.indicator], [flux], stiffness)


def find_piece(geo: LevelSetGeometry, name: str, place: Place, part: Part, order: int) -> Piece:
    """The piece that the argument `name` means, for functions of the given order."""
    if isinstance(place, Region | str):
        measure = geo.ds_outer(part, place, skeleton=True)
        return Piece(measure, specialcf.normal(geo.mesh.dim), CF(1))
    orientation = 1 if part == NEG else -1
    if isinstance(place, CoefficientFunction):
        # Where the piece ends inside an element, all terms must agree on the points that it has.
        measure = geo.ds(order=2 * order + geo.order)
        return Piece(measure, geo.normal, IfPos(check_coefficient(name, place), 1, 0), orientation)
    if place is not IF:
        raise TypeError(
            f"{name} must be IF, a CoefficientFunction that is positive on a piece of the "
            f"interface, or names or a Region of boundaries, got {describe(place)}"
        )
    return Piece(geo.ds(), geo.normal, CF(1), orientation)


def NitscheBoundary(
    geo: LevelSetGeometry,
    u: ProxyFunction,
    v: ProxyFunction,
    alpha: Coefficient = 1,
    *,
    on: Place = IF,
    part: Part | None = None,
    penalty: float = PENALTY,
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
            boundaries of the mesh.
        part: The side, `NEG` or `POS`; by default that of the `CutFESpace`, else `NEG`.
        penalty: λ. The order k is that of the space, and h is `specialcf.mesh_size`.
    """
    check_operand("u", u, None)
    method = _method(geo, v, alpha, on, part, penalty)
    check_shapes("u", check_operand("u", u, part_of(v)), "v", v)
    return method.bilinear([u], [v])


def NitscheBoundaryData(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    dirichlet: Any,
    alpha: Coefficient = 1,
    *,
    on: Place = IF,
    part: Part | None = None,
    penalty: float = PENALTY,
) -> SumOfIntegrals:
    """The right-hand side ∫ α g (λ k²/h v - ∂v/∂n) for u = g on the boundary, for `f +=`.

    `dirichlet` is g. All other arguments must be those of `NitscheBoundary`.
    """
    method = _method(geo, v, alpha, on, part, penalty)
    return method.datum(check_datum("dirichlet", dirichlet, v), [v]) * method.measure


def _method(
    geo: LevelSetGeometry,
    v: ProxyFunction,
    alpha: Coefficient,
    on: Place,
    part: Part | None,
    penalty: float,
) -> Nitsche:
    check_geometry(geo)
    check_operand("v", v, None)
    part = check_part((part_of(v) or NEG) if part is None else part, NEG, POS)
    check_operand("v", v, part)
    piece = find_piece(geo, "on", on, part, order_of(v))
    return piece.nitsche(v, check_coefficient("alpha", alpha), penalty)
