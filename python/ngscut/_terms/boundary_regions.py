"""Regions of the boundary of one side: of the interface, and of the outer boundary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ngsolve import BND, CF, BitArray, CoefficientFunction, IfPos, Region, specialcf

from .. import _core
from .._cut_geometry import CutGeometry
from .._domains import Domain, choose_faces, list_faces, matching_faces
from .._measures import Measure
from .._parts import IF, NEG, POS, Part
from .._shape import face_names
from .._util.checks import describe
from .._util.mpi import Communicator
from .arguments import Coefficient, Operand, check_coefficient, is_sequence
from .flux import Law
from .material_borders import penalty_boost
from .nitsche import Medium, Nitsche, penalty_factor
from .probes import by_element

BoundarySpec: TypeAlias = Part | CoefficientFunction | Region | str

_ANYWHERE = NEG | POS | IF


@dataclass(frozen=True)
class BoundaryRegion:
    """The points of `measure` at which `indicator` is 1 and not 0."""

    domain: Domain
    measure: Measure
    normal: CoefficientFunction
    indicator: CoefficientFunction
    # -1 if the measure's normal points into the side.
    orientation: int = 1

    def nitsche(
        self,
        v: Operand,
        alpha: Coefficient,
        penalty: float,
        boost: Coefficient = 1,
        law: Law | None = None,
    ) -> Nitsche:
        """The method that imposes values here; `boost` multiplies its penalty."""
        medium = Medium.of(alpha, self.normal, law)
        boost = boost * penalty_boost(self.domain, alpha)
        stiffness = medium.modulus * boost * penalty_factor(penalty, [v])
        flux = self.orientation * medium.factor * self.indicator
        return Nitsche(self.measure, self.normal, [self.indicator], [flux], [medium.law], stiffness)


def find_regions(
    geo: CutGeometry, name: str, spec: BoundarySpec, domain: Domain, order: int
) -> list[BoundaryRegion]:
    """The regions that the argument `name` means, for functions of the given order."""
    if not isinstance(spec, Region | str):
        return [_interface_region(geo, name, spec, domain, order)]
    boundaries, pattern = _resolve_names(geo, name, spec)
    regions = [] if boundaries is None else [_outer_region(geo, domain, definedon=spec)]
    return regions if pattern is None else [*regions, _face_region(geo, domain, pattern)]


def _interface_region(
    geo: CutGeometry, name: str, spec: Part | CoefficientFunction, domain: Domain, order: int
) -> BoundaryRegion:
    whole = _face_region(geo, domain, None)
    if isinstance(spec, CoefficientFunction):
        indicator = IfPos(check_coefficient(name, spec), 1, 0)
        return replace(_with_common_points(geo, whole, order), indicator=indicator)
    if spec is not IF:
        raise TypeError(
            f"{name} must be IF, a CoefficientFunction that is positive on a piece of the "
            f"interface, names of faces or boundaries, or a Region, got {describe(spec)}"
        )
    return whole


def common_order(geo: CutGeometry, order: int) -> int:
    """Of the one rule for all boundary terms, with functions of that order."""
    return 2 * order + geo.order


def _with_common_points(geo: CutGeometry, region: BoundaryRegion, order: int) -> BoundaryRegion:
    """Where a region ends inside an element, all terms must agree on the points that it has."""
    return replace(region, measure=region.measure(order=common_order(geo, order)))


def _where_positive(
    geo: CutGeometry, region: BoundaryRegion, indicator: Coefficient
) -> BoundaryRegion:
    """Leaves out the elements in which an indicator is zero now, as they may be nearly all."""
    elements = BitArray((by_element(geo.mesh, indicator, region.measure) > 0).tolist())
    return replace(region, measure=region.measure(definedonelements=elements))


def _face_region(geo: CutGeometry, domain: Domain, pattern: str | None) -> BoundaryRegion:
    part = domain if domain.is_combination else None
    faces = choose_faces(geo._core, geo._levelset, part=part, on=pattern)
    measure = Measure(faces, _core.MeasureSet.part, IF)
    return BoundaryRegion(domain, measure, geo.normal, CF(1), 1 if domain.part == NEG else -1)


def _outer_region(geo: CutGeometry, domain: Domain, **selection: Any) -> BoundaryRegion:
    measure = Measure(
        domain.core, _core.MeasureSet.boundary, domain.part, skeleton=True, **selection
    )
    return BoundaryRegion(domain, measure, specialcf.normal(geo.mesh.dim), CF(1))


def _resolve_names(
    geo: CutGeometry, name: str, spec: Region | str
) -> tuple[BitArray | None, str | None]:
    """The mask of the outer boundaries that it names, and itself if it names faces."""
    pattern = spec if isinstance(spec, str) and matching_faces(geo._levelset, spec) else None
    region = geo.mesh.Boundaries(spec) if isinstance(spec, str) else spec
    if region.VB() != BND or region.mesh != geo.mesh:
        raise ValueError(f"{name} must be a region of boundaries of the geometry's mesh")
    elements = _core.solvers.outer_elements(geo._core, region.Mask(), _ANYWHERE.value)
    if any(Communicator(geo.mesh).gather(elements.NumSet())):
        return region.Mask(), pattern
    if pattern is None:
        names = ", ".join(sorted(set(geo.mesh.GetBoundaries())))
        if face_names(geo._levelset):
            names += f" and none of the faces{list_faces(geo._levelset)}"
        raise ValueError(f"{name}={describe(spec)} matches none of the boundaries {names}")
    return None, pattern


def split_by_places(
    geo: CutGeometry, name: str, places: Sequence[Sequence[BoundarySpec]], order: int
) -> list[tuple[BoundaryRegion, dict[int, Coefficient]]]:
    """Disjoint regions that cover some places on the boundary of `NEG`, which may overlap.

    Each comes with the numbers of the places that it meets, and their indicators.
    """
    domain = geo._domain(NEG)
    outer = [(_core.solvers.outer_elements(geo._core, None, (NEG | IF).value), set[int]())]
    faces = [("", set[int]())]
    pieces: dict[int, Coefficient] = {}
    for i, place in enumerate(places):
        for spec in place:
            if not isinstance(spec, Region | str):
                indicator = _interface_region(geo, name, spec, domain, order).indicator
                pieces[i] = 1 - (1 - pieces.get(i, 0)) * (1 - (1 if spec is IF else indicator))
                continue
            boundaries, pattern = _resolve_names(geo, name, spec)
            if boundaries is not None:
                chosen = _core.solvers.outer_elements(geo._core, boundaries, _ANYWHERE.value)
                outer = [
                    (elements & half, known | new)
                    for elements, known in outer
                    for half, new in ((chosen, {i}), (~chosen, set()))
                    if any(Communicator(geo.mesh).gather((elements & half).NumSet()))
                ]
            if pattern is not None:
                faces = [
                    (f"{demands}(?{sign}(?:{pattern})$)", known | new)
                    for demands, known in faces
                    for sign, new in (("=", {i}), ("!", set()))
                    if matching_faces(geo._levelset, f"{demands}(?{sign}(?:{pattern})$).*")
                ]
    regions: list[tuple[BoundaryRegion, dict[int, Coefficient]]] = [
        (_outer_region(geo, domain, definedonelements=elements), dict.fromkeys(known, 1))
        for elements, known in outer
    ]
    for demands, known in faces:
        region = _face_region(geo, domain, f"{demands}.*" if demands else None)
        if any(isinstance(indicator, CoefficientFunction) for indicator in pieces.values()):
            region = _with_common_points(geo, region, order)
            if not known:
                region = _where_positive(geo, region, sum(pieces.values()))
        regions.append((region, pieces | dict.fromkeys(known, 1)))
    return [(region, indicators) for region, indicators in regions if indicators]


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
        self, geo: CutGeometry, part: Part, specs: Any, order: int, with_interface: bool
    ) -> None:
        self.weak: list[BoundaryRegion] = []
        self.natural: list[BoundaryRegion] = []
        self.dirichlet: list[BoundaryRegion] = []

        def outer(parts: Part, regions: BitArray | None = None) -> BitArray:
            return _core.solvers.outer_elements(geo._core, regions, parts.value)

        selected = outer(_ANYWHERE if specs is None else Part(0))
        inner: list[BoundarySpec] = [IF] if specs is None and with_interface else []
        patterns = []
        for spec in () if specs is None else specs if is_sequence(specs) else (specs,):
            if not isinstance(spec, Region | str):
                inner.append(spec)
                continue
            boundaries, pattern = _resolve_names(geo, "dirichlet_on", spec)
            if boundaries is not None:
                selected |= outer(_ANYWHERE, boundaries)
            # Between two sides, a pattern such as ".*" still means the outer boundaries.
            if pattern is not None and (with_interface or boundaries is None):
                patterns.append(f"(?:{pattern})")
        if patterns and not any(spec is IF for spec in inner):
            inner.append("|".join(patterns))
        if len(inner) > with_interface:
            most = (
                "one piece of the interface at most" if with_interface else "outer boundaries only"
            )
            raise ValueError(f"dirichlet_on must name {most}, got {describe(specs)}")

        domain = geo._domain(part)
        self.strong = selected & outer(part)
        for regions, elements in (
            (self.weak, selected & outer(IF)),
            (self.natural, ~selected & outer(part | IF)),
            (self.dirichlet, selected & outer(part | IF)),
        ):
            if any(Communicator(geo.mesh).gather(elements.NumSet())):
                regions.append(_outer_region(geo, domain, definedonelements=elements))
        if with_interface:
            self._split_interface(geo, domain, inner[0] if inner else None, order)

    def _split_interface(
        self, geo: CutGeometry, domain: Domain, spec: BoundarySpec | None, order: int
    ) -> None:
        if spec is None:
            self.natural.append(_face_region(geo, domain, None))
            return
        if isinstance(spec, str):
            region = _face_region(geo, domain, spec)
            if matching_faces(geo._levelset, others := f"(?!(?:{spec})$).*"):
                self.natural.append(_face_region(geo, domain, others))
        else:
            region = _interface_region(geo, "dirichlet_on", spec, domain, order)
            if spec is not IF:
                self.natural.append(replace(region, indicator=1 - region.indicator))
                region = _where_positive(geo, region, region.indicator)
        self.weak.append(region)
        self.dirichlet.append(region)
