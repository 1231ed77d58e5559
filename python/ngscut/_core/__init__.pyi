"""The private C++ core. Parts are passed as the values of `Part`."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, TypeAlias, overload

import numpy as np
from ngsolve import BitArray, CoefficientFunction, FESpace, GridFunction, Mesh, ProductSpace
from ngsolve.comp import DifferentialSymbol, ProxyFunction, SumOfIntegrals
from numpy.typing import ArrayLike, NDArray

from . import compat as compat
from . import distributed as distributed
from . import evolution as evolution
from . import output as output
from . import sensitivity as sensitivity
from . import solvers as solvers
from . import spacetime as spacetime

FULL_PENALTY: float
MAX_ORDER: int
MAX_QUADRATURE_ORDER: int

class SearchDirection:
    __members__: ClassVar[dict[str, SearchDirection]]

class Projection:
    __members__: ClassVar[dict[str, Projection]]

class Options:
    def __init__(
        self,
        order: int,
        certify: bool,
        gamma: float,
        direction: SearchDirection,
        projection: Projection,
        keep_boundary: bool,
        band: float,
        direct_at_walls: bool,
    ) -> None: ...

class ElementReport:
    count: int
    place: str

class Quality:
    cut_elements: int
    newton_failures: int
    min_jacobian: float
    limited: ElementReport
    distorted: ElementReport
    unresolved: ElementReport
    missed: ElementReport
    aperiodic: ElementReport
    locked: ElementReport
    kinked: ElementReport
    hurried: ElementReport
    is_exact: bool

class CutMesh:
    mesh: Mesh
    order: int
    version: int
    @property
    def has_shared_facets(self) -> bool: ...
    def check_mesh_deformation(self) -> None: ...
    def elements(self, parts: int, /) -> BitArray: ...
    def patch_facets(self, part: int, /) -> BitArray: ...

_Findings: TypeAlias = dict[str, tuple[int, list[float]]]
_Show: TypeAlias = Callable[[str], None] | None

class Polyhedron:
    dim: int
    vertices: NDArray[np.float64]
    triangles: NDArray[np.int32]
    faces: NDArray[np.int32]
    @staticmethod
    def of_triangles(
        vertices: ArrayLike, triangles: ArrayLike, faces: ArrayLike, smooth: bool, show: _Show, /
    ) -> tuple[Polyhedron | None, _Findings]: ...
    @staticmethod
    def of_polygon(
        corners: ArrayLike, ends: ArrayLike, faces: ArrayLike, smooth: bool, show: _Show, /
    ) -> tuple[Polyhedron | None, _Findings]: ...
    def moved(self, rotation: ArrayLike, shift: ArrayLike, /) -> Polyhedron: ...
    def with_faces(self, faces: ArrayLike, /) -> Polyhedron: ...
    def patch_around(self, point: ArrayLike, cosine: float, /) -> NDArray[np.uint8]: ...

def triangulate_faces(
    vertices: ArrayLike, corners: ArrayLike, sizes: ArrayLike, /
) -> NDArray[np.int32]: ...

class Shape:
    @overload
    def __init__(self, levelset: CoefficientFunction, /) -> None: ...
    @overload
    def __init__(
        self,
        levelsets: Sequence[CoefficientFunction],
        labels: Iterable[tuple[int, Sequence[str], Polyhedron | None]],
        tokens: list[int],
        /,
    ) -> None: ...

class Geometry(CutMesh):
    def __init__(self, mesh: Mesh, options: Options, /) -> None: ...
    def update(
        self,
        levelset: Shape | CoefficientFunction,
        transfer: list[GridFunction],
        review: Callable[[Quality], None] | None = None,
        show: _Show = None,
    ) -> None: ...
    def deformation(self) -> GridFunction: ...
    def levelset_p1(self) -> GridFunction: ...
    def quality(self) -> Quality: ...
    def max_distance(self, shape: Shape, /) -> float: ...
    def note_inputs(self, shape: Shape, /) -> None: ...
    def mark(self, shape: Shape, tolerance: float | None, /) -> int: ...

class ShapePart(CutMesh):
    geometry: Geometry
    choice: tuple[list[int], list[int], str | None, str | None]

def part_of(
    geometry: CutMesh, inside: list[int], beyond: list[int], on: str | None, meeting: str | None, /
) -> CutMesh: ...
def domains_in(function: CoefficientFunction, geometry: CutMesh, /) -> set[tuple[CutMesh, int]]: ...

class FieldKind:
    normal: ClassVar[FieldKind]
    cut_ratio: ClassVar[FieldKind]
    negative: ClassVar[FieldKind]
    curvature: ClassVar[FieldKind]
    one: ClassVar[FieldKind]
    from_facet: ClassVar[FieldKind]

class CutField(CoefficientFunction):
    def __init__(self, geometry: CutMesh, kind: FieldKind, /) -> None: ...

class Undeformed(CoefficientFunction):
    def __init__(self, geometry: CutMesh, function: CoefficientFunction, /) -> None: ...

def border_contrast(
    geometry: CutMesh, part: int, coefficient: CoefficientFunction, /
) -> CoefficientFunction: ...
def without_mesh_size(function: CoefficientFunction, /) -> CoefficientFunction: ...

class MeasureBorders:
    skip: ClassVar[MeasureBorders]
    stranded: ClassVar[MeasureBorders]

class MeasureSet:
    part: ClassVar[MeasureSet]
    elements: ClassVar[MeasureSet]
    boundary: ClassVar[MeasureSet]
    patches: ClassVar[MeasureSet]

class MeasureFacets:
    none: ClassVar[MeasureFacets]
    skeleton: ClassVar[MeasureFacets]
    element_boundary: ClassVar[MeasureFacets]

class InTime:
    def __init__(
        self, reference: float | None = None, time: float | None = None, order: int | None = None
    ) -> None: ...

class Symbol(DifferentialSymbol):
    def __init__(
        self,
        geometry: CutMesh,
        kind: MeasureSet,
        part: int,
        facets: MeasureFacets,
        order: int | None,
        bonus_order: int,
        regions: BitArray | None,
        selection: BitArray | None,
        in_time: InTime | None,
        /,
    ) -> None: ...
    def _at_borders(self, borders: MeasureBorders, /) -> Symbol: ...
    def _where_needed(self, order: int, /) -> Symbol: ...
    def _extrema(self, function: CoefficientFunction, /) -> tuple[float, float]: ...
    def _list_points(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]: ...

def nitsche_integral(
    expression: CoefficientFunction,
    measure: Symbol,
    sides: list[ProxyFunction],
    factors: CoefficientFunction,
    /,
) -> SumOfIntegrals: ...
def ghost_penalty_integral(
    expression: CoefficientFunction,
    measure: Symbol,
    trial: ProxyFunction,
    factor: CoefficientFunction,
    /,
) -> SumOfIntegrals: ...

class ActiveSpace(FESpace):
    _cut: CutMesh
    def __init__(
        self, background: FESpace, geometry: CutMesh, part: int, overlap: bool, aggregate: bool, /
    ) -> None: ...

class OverlapProduct(ProductSpace):
    def __init__(self, factors: list[FESpace], /) -> None: ...

class TwoSidedSpace(OverlapProduct):
    def __init__(self, negative: ActiveSpace, positive: ActiveSpace, /) -> None: ...

def report_gaps(owner: FESpace | CutMesh, /) -> list[tuple[int, str, int, str]]: ...
def report_islands(owner: FESpace | CutMesh, /) -> list[tuple[int, str, int, str]]: ...
def has_overlap(space: FESpace, /) -> bool: ...
def is_plain_product(space: FESpace, /) -> bool: ...
