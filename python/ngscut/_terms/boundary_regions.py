"""Regions of the boundary of one side: of the interface, and of the outer boundary."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ngsolve import BND, CF, BitArray, CoefficientFunction, IfPos, Region, specialcf
from ngsolve.comp import ProxyFunction

from .. import _core
from .._geometry import LevelSetGeometry
from .._measures import Measure
from .._parts import IF, NEG, POS, Part
from .._util.checks import describe
from .._util.mpi import Communicator
from .arguments import Coefficient, check_coefficient, is_sequence
from .material_borders import penalty_boost
from .nitsche import Nitsche, penalty_factor

BoundarySpec: TypeAlias = Part | CoefficientFunction | Region | str

_ANYWHERE = NEG | POS | IF


@dataclass(frozen=True)
class BoundaryRegion:
    """The points of `measure` at which `indicator` is 1 and not 0."""

    geo: LevelSetGeometry
    part: Part
    measure: Measure
    normal: CoefficientFunction
    indicator: CoefficientFunction
    # -1 if the measure's normal points into the side.
    orientation: int = 1

    def nitsche(
        self, v: ProxyFunction, alpha: Coefficient, penalty: float, boost: Coefficient = 1
    ) -> Nitsche:
        """The method that imposes values here; `boost` multiplies its penalty."""
        boost = boost * penalty_boost(self.geo, alpha, self.part)
        stiffness = alpha * boost * penalty_factor(penalty, [v])
        flux = self.orientation * alpha * self.indicator
        return Nitsche(self.measure, self.normal, [self.indicator], [flux], stiffness)


def find_region(
    geo: LevelSetGeometry, name: str, spec: BoundarySpec, part: Part, order: int
) -> BoundaryRegion:
    """The region that the argument `name` means, for functions of the given order."""
    if isinstance(spec, Region | str):
        _boundary_mask(geo, name, spec)
        return _outer_region(geo, part, definedon=spec)
    orientation = 1 if part == NEG else -1
    if isinstance(spec, CoefficientFunction):
        # Where the region ends inside an element, all terms must agree on the points that it has.
        measure = geo.ds(order=2 * order + geo.order)
        return BoundaryRegion(
            geo, part, measure, geo.normal, IfPos(check_coefficient(name, spec), 1, 0), orientation
        )
    if spec is not IF:
        raise TypeError(
            f"{name} must be IF, a CoefficientFunction that is positive on a piece of the "
            f"interface, or names or a Region of boundaries, got {describe(spec)}"
        )
    return BoundaryRegion(geo, part, geo.ds(), geo.normal, CF(1), orientation)


def _outer_region(geo: LevelSetGeometry, part: Part, **selection: Any) -> BoundaryRegion:
    measure = geo.ds_outer(part, skeleton=True, **selection)
    return BoundaryRegion(geo, part, measure, specialcf.normal(geo.mesh.dim), CF(1))


def _boundary_mask(geo: LevelSetGeometry, name: str, spec: Region | str) -> BitArray:
    region = geo.mesh.Boundaries(spec) if isinstance(spec, str) else spec
    if region.VB() != BND or region.mesh != geo.mesh:
        raise ValueError(f"{name} must be a region of boundaries of the geometry's mesh")
    elements = _core.solvers.outer_elements(geo._core, region.Mask(), _ANYWHERE.value)
    if not any(Communicator(geo.mesh).gather(elements.NumSet())):
        names = ", ".join(sorted(set(geo.mesh.GetBoundaries())))
        raise ValueError(f"{name}={describe(spec)} matches none of the boundaries {names}")
    return region.Mask()


class SideBoundary:
    """The boundary of a side, split by the solvers' argument `dirichlet_on`.

    Dirichlet values are set directly on the boundary elements that lie wholly in the side. On cut
    ones Nitsche's method imposes them, so that the data are read only where the side is.

    Attributes:
        strong: The boundary elements on which values are set.
        weak: The regions for Nitsche's method.
        natural: The regions without Dirichlet data.
        dirichlet: All regions with Dirichlet data, imposed either way.
    """

    def __init__(
        self, geo: LevelSetGeometry, part: Part, specs: Any, order: int, with_interface: bool
    ) -> None:
        self.weak: list[BoundaryRegion] = []
        self.natural: list[BoundaryRegion] = []
        self.dirichlet: list[BoundaryRegion] = []

        def outer(parts: Part, regions: BitArray | None = None) -> BitArray:
            return _core.solvers.outer_elements(geo._core, regions, parts.value)

        selected = outer(_ANYWHERE if specs is None else Part(0))
        inner = [IF] if specs is None and with_interface else []
        for spec in () if specs is None else specs if is_sequence(specs) else (specs,):
            if isinstance(spec, Region | str):
                selected |= outer(_ANYWHERE, _boundary_mask(geo, "dirichlet_on", spec))
            else:
                inner.append(spec)
        if len(inner) > with_interface:
            most = (
                "one piece of the interface at most" if with_interface else "outer boundaries only"
            )
            raise ValueError(f"dirichlet_on must name {most}, got {describe(specs)}")

        self.strong = selected & outer(part)
        for regions, elements in (
            (self.weak, selected & outer(IF)),
            (self.natural, ~selected & outer(part | IF)),
            (self.dirichlet, selected & outer(part | IF)),
        ):
            if any(Communicator(geo.mesh).gather(elements.NumSet())):
                regions.append(_outer_region(geo, part, definedonelements=elements))
        if with_interface:
            self._split_interface(geo, part, inner[0] if inner else None, order)

    def _split_interface(
        self, geo: LevelSetGeometry, part: Part, spec: BoundarySpec | None, order: int
    ) -> None:
        region = find_region(geo, "dirichlet_on", IF if spec is None else spec, part, order)
        if spec is None:
            self.natural.append(region)
            return
        self.weak.append(region)
        self.dirichlet.append(region)
        if spec is not IF:
            self.natural.append(replace(region, indicator=1 - region.indicator))
