"""Pieces of the boundary of one side: of the interface, and of the outer boundary."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ngsolve import BND, CF, BitArray, CoefficientFunction, IfPos, Region, specialcf
from ngsolve.comp import ProxyFunction

from . import _core
from ._checks import describe
from ._geometry import LevelSetGeometry
from ._measures import Measure
from ._nitsche import Nitsche, penalty_factor
from ._operands import Coefficient, check_coefficient, is_sequence
from ._parts import IF, NEG, POS, Part
from ._ranks import Ranks

Place: TypeAlias = Part | CoefficientFunction | Region | str

_ANYWHERE = NEG | POS | IF


@dataclass(frozen=True)
class Piece:
    """The points of `measure` at which `indicator` is 1 and not 0."""

    measure: Measure
    normal: CoefficientFunction
    indicator: CoefficientFunction
    # -1 if the measure's normal points into the side.
    orientation: int = 1

    def nitsche(
        self, v: ProxyFunction, alpha: Coefficient, penalty: float, boost: Coefficient = 1
    ) -> Nitsche:
        """The method that imposes values here; `boost` multiplies its penalty."""
        stiffness = alpha * boost * penalty_factor(penalty, [v])
        flux = self.orientation * alpha * self.indicator
        return Nitsche(self.measure, self.normal, [self.indicator], [flux], stiffness)


def find_piece(geo: LevelSetGeometry, name: str, place: Place, part: Part, order: int) -> Piece:
    """The piece that the argument `name` means, for functions of the given order."""
    if isinstance(place, Region | str):
        _outer_regions(geo, name, place)
        return _outer_piece(geo, part, definedon=place)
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


def _outer_piece(geo: LevelSetGeometry, part: Part, **selection: Any) -> Piece:
    measure = geo.ds_outer(part, skeleton=True, **selection)
    return Piece(measure, specialcf.normal(geo.mesh.dim), CF(1))


def _outer_regions(geo: LevelSetGeometry, name: str, place: Region | str) -> BitArray:
    region = geo.mesh.Boundaries(place) if isinstance(place, str) else place
    if region.VB() != BND or region.mesh != geo.mesh:
        raise ValueError(f"{name} must be a region of boundaries of the geometry's mesh")
    elements = _core.solvers.outer_elements(geo._core, region.Mask(), _ANYWHERE.value)
    if not any(Ranks(geo.mesh).gather(elements.NumSet())):
        names = ", ".join(sorted(set(geo.mesh.GetBoundaries())))
        raise ValueError(f"{name}={describe(place)} matches none of the boundaries {names}")
    return region.Mask()


class SideBoundary:
    """The boundary of a side, split by the solvers' argument `dirichlet_on`.

    Dirichlet values are set directly on the boundary elements that lie wholly in the side. On cut
    ones Nitsche's method imposes them, so that the data are read only where the side is.

    Attributes:
        strong: The boundary elements on which values are set.
        weak: The pieces for Nitsche's method.
        natural: The pieces without Dirichlet data.
        dirichlet: All pieces with Dirichlet data, imposed either way.
    """

    def __init__(
        self, geo: LevelSetGeometry, part: Part, places: Any, order: int, with_interface: bool
    ) -> None:
        self.weak: list[Piece] = []
        self.natural: list[Piece] = []
        self.dirichlet: list[Piece] = []

        def outer(parts: Part, regions: BitArray | None = None) -> BitArray:
            return _core.solvers.outer_elements(geo._core, regions, parts.value)

        selected = outer(_ANYWHERE if places is None else Part(0))
        inner = [IF] if places is None and with_interface else []
        for place in () if places is None else places if is_sequence(places) else (places,):
            if isinstance(place, Region | str):
                selected |= outer(_ANYWHERE, _outer_regions(geo, "dirichlet_on", place))
            else:
                inner.append(place)
        if len(inner) > with_interface:
            most = (
                "one piece of the interface at most" if with_interface else "outer boundaries only"
            )
            raise ValueError(f"dirichlet_on must name {most}, got {describe(places)}")

        self.strong = selected & outer(part)
        for pieces, elements in (
            (self.weak, selected & outer(IF)),
            (self.natural, ~selected & outer(part | IF)),
            (self.dirichlet, selected & outer(part | IF)),
        ):
            if any(Ranks(geo.mesh).gather(elements.NumSet())):
                pieces.append(_outer_piece(geo, part, definedonelements=elements))
        if with_interface:
            self._split_interface(geo, part, inner[0] if inner else None, order)

    def _split_interface(
        self, geo: LevelSetGeometry, part: Part, place: Place | None, order: int
    ) -> None:
        piece = find_piece(geo, "dirichlet_on", IF if place is None else place, part, order)
        if place is None:
            self.natural.append(piece)
            return
        self.weak.append(piece)
        self.dirichlet.append(piece)
        if place is not IF:
            self.natural.append(replace(piece, indicator=1 - piece.indicator))
