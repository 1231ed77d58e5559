"""The stationary geometry: a mesh cut along a level set and mapped onto its interface."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal

from ngsolve import CoefficientFunction, GridFunction, Mesh
from ngsolve.comp import SumOfIntegrals

from . import _core, _pieces
from ._core import Geometry
from ._cut_geometry import CutGeometry, check_transfer, mapping_options
from ._evolution.derivative import differentiate
from ._gaps import warn_of_gaps
from ._parts import NEG, POS, Part
from ._quality import warn
from ._shape import Shape, core_shape, deviation_of
from ._util.checks import (
    check_function,
    check_integer,
    check_positive,
    check_type,
)
from ._util.deformation import set_deformation
from ._util.mesh_cache import MeshCache
from ._util.mpi import Communicator
from ._util.progress import Progress

_FORMAT = 1


class LevelSetGeometry(CutGeometry):
    """A mesh cut along the zero level of a function, and bent so that the cut lands on it.

    The cut follows the level set's interpolant at the vertices. A mapping of degree `order`, which
    differs from the identity only next to the cut, moves it onto the true interface to order + 1.
    Measures, spaces and functions that come from a geometry follow its `Update`. Inside
    `with geo:` the mesh itself is deformed, for `GridFunction.Set`, `Draw` and NGSolve's `dx`.
    Values at points come from `Evaluate`.

    Args:
        mesh: Triangles and quadrilaterals, or tetrahedra or hexahedra; straight or curved.
        levelset: A real scalar CoefficientFunction or GridFunction, negative on `NEG`; or a
            `Shape`, which is `NEG`. Any combination of its leaves serves as a `part` too.
        order: The degree of the mapping, from 1 (no mapping) to 8.
        barrier: "certified" damps the mapping just where it cannot be proven valid. A number is
            the paper's barrier: no point moves farther than that times the mesh size. None sets
            no limit.
        search_direction: Points move along the level set's "gradient", or along its projection
            onto continuous fields of degree 1 ("linear") or of the full order ("smooth").
        projection: "oswald" averages element-wise projections; "l2" projects globally.
        keep_boundary: Keeps the outer boundary, named inner surfaces and the borders between
            materials in place.
        band: Elements on which |levelset| falls below this are mapped and active on both sides,
            as moving domains need it.

    Raises:
        TypeError, ValueError: For a bad argument, or a level set that is not finite.

    Warns:
        GeometryWarning: If the mesh is too coarse for the interface somewhere.
    """

    _core: Geometry

    def __init__(
        self,
        mesh: Mesh,
        levelset: CoefficientFunction | Shape,
        order: int = 2,
        *,
        barrier: Literal["certified"] | float | None = "certified",
        search_direction: Literal["linear", "gradient", "smooth"] = "gradient",
        projection: Literal["oswald", "l2"] = "oswald",
        keep_boundary: bool = True,
        band: float = 0,
    ) -> None:
        check_type("mesh", mesh, Mesh, "an ngsolve.Mesh")
        ranks = Communicator(mesh)
        choices = order, barrier, search_direction, projection, keep_boundary, band
        with ranks.collectively():
            options = mapping_options(*choices)
        ranks.require_same("options to a geometry", choices)
        self._adopt(Geometry(mesh, options), levelset)
        self._recompute(levelset, [])

    def _adopt(self, core: Geometry, levelset: CoefficientFunction | Shape) -> None:
        self._core = core
        self._mesh = core.mesh
        self._levelset = levelset
        self._cache = MeshCache(core.mesh)
        self._outer_deformations: list[GridFunction | None] = []

    def _recompute(self, levelset: Any, transfer: Iterable[GridFunction]) -> None:
        with Communicator(self._mesh).collectively():
            transfer, levelset = check_transfer(transfer), _check_levelset(levelset)
            shape = core_shape(levelset)
        review = partial(_warn, self._mesh)
        self._core.update(shape, transfer, review=review, show=Progress(None, 0).step)
        self._levelset = levelset
        warn_of_gaps(self._core)

    def Update(
        self,
        levelset: CoefficientFunction | Shape | None = None,
        transfer: Iterable[GridFunction] = (),
    ) -> None:
        """Recomputes the geometry after the level set, a Parameter in it or the mesh changed.

        Measures, `CutFESpace`s and their forms follow; assemble the forms again. If the update
        raises, nothing has changed.

        Args:
            levelset: Replaces the level set or the shape, if given.
            transfer: GridFunctions that keep their values in physical space, to order + 1, while
                the deformation changes under them. Their spaces are H1 or L2, or vectors, products
                and `CutFESpace`s of these. All other functions keep their coefficients.

        Raises:
            ValueError: If the new domain leaves the band in which a function in `transfer` was
                computed, or if there are such functions and the mesh has changed.
        """
        self._recompute(self._levelset if levelset is None else levelset, transfer)

    @property
    def levelset_p1(self) -> GridFunction:
        """The level set's interpolant at the vertices, as a copy that each update overwrites.

        Take normals from `normal`: next to a fixed facet, the interface may leave this zero level.
        """
        return self._core.levelset_p1()

    @property
    def deformation(self) -> GridFunction:
        """The mapping's displacement, for `mesh.SetDeformation`, `dx(deformation=...)` and `Draw`.

        It is a copy that each update overwrites; the geometry's measures do not read it.
        """
        return self._core.deformation()

    def Diff(self, integrals: SumOfIntegrals, variable: Any, direction: Any = 1) -> SumOfIntegrals:
        """The derivative of integrals by a variable of the level set, with the domain's motion.

        It is the derivative of the continuous problem, taken on the discrete geometry. Functions in
        the integrands stay where they are in space. The result follows `Update()`, as long as the
        level set is not replaced.

        Args:
            integrals: Over `dx`, `ds` and `ds_outer` of this geometry, and any others. Nitsche's
                terms and `GhostPenalty` take GridFunctions, so they may be among them.
            variable: A Parameter or a GridFunction in the level set, or in leaves of a `Shape`. It
                may be in the integrands too.
            direction: How the variable changes: a number or a function on the undeformed mesh, for
                `Integrate`; or the test function of the variable's space, for a `LinearForm`.

        Raises:
            ValueError: For what it cannot differentiate, such as `geo.curvature` and `ds_edges`.
        """
        return differentiate(self._core, self._levelset, integrals, variable, direction)

    def Pieces(self, part: Part | Shape = NEG) -> _pieces.Pieces:
        """Numbers the connected pieces of `NEG`, `POS` or a combination of a shape's leaves."""
        return _pieces.Pieces(self._domain(part, NEG, POS))

    def MaxDistance(self, levelset: CoefficientFunction | None = None) -> float:
        """The largest |levelset| at sample points of the curved interface; 0 if there is none.

        Each leaf of a `Shape` is measured on its own faces. Triangles are cut exactly, so for a
        CAD model this is their distance from it.

        Args:
            levelset: Is measured in place of the geometry's own, for example an exact distance.
        """
        source = self._levelset if levelset is None else check_function("levelset", levelset)
        distance = self._core.max_distance(core_shape(source))
        return max(distance, deviation_of(source) if self.quality.cut_elements else 0.0)

    def MarkForRefinement(self, tolerance: float | None = None) -> int:
        """Marks elements for `mesh.Refine()`, unmarks all others, and returns how many it marked.

        Always marked are the elements in which a part of the domain was seen between the vertices,
        and those in which a space couples the banks of a narrow gap.

        Args:
            tolerance: Marks the cut elements in which |levelset| exceeds this on the curved
                interface. By default all cut elements are marked.
        """
        if tolerance is not None:
            tolerance = check_positive("tolerance", tolerance, or_zero=True)
        return self._core.mark(core_shape(self._levelset), tolerance)

    def __enter__(self) -> "LevelSetGeometry":
        deformation = self.deformation
        self._outer_deformations.append(self._mesh.deformation)
        self._mesh.SetDeformation(deformation)
        return self

    def __exit__(self, *exception: object) -> None:
        set_deformation(self._mesh, self._outer_deformations.pop())

    def __getstate__(self) -> tuple[Any, ...]:
        return _FORMAT, self._core, self._levelset

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _FORMAT:
            raise ValueError(f"this geometry was stored in format {state[0]}; upgrade ngscut")
        self._adopt(*state[1:])
        self._core.note_inputs(core_shape(self._levelset))

    def __repr__(self) -> str:
        return f"<LevelSetGeometry of order {self.order} on {self._mesh.ne} elements>"


def _check_levelset(levelset: object) -> CoefficientFunction | Shape:
    return levelset if isinstance(levelset, Shape) else check_function("levelset", levelset)


def _warn(mesh: Mesh, report: _core.Quality) -> None:
    """Runs before an update takes effect, so a warning that is turned into an error stops it."""
    refine = "geo.MarkForRefinement(tolerance), mesh.Refine(), geo.Update()"
    warn(report, "make a finer mesh" if mesh.comm.size > 1 else refine, stacklevel=4)


def check_geometry(geo: object) -> LevelSetGeometry:
    return check_type("geo", geo, LevelSetGeometry, "a LevelSetGeometry")


def check_order(geo: LevelSetGeometry, order: int | None) -> int:
    """Checks both; the order is the geometry's by default."""
    check_geometry(geo)
    return geo.order if order is None else check_integer("order", order, 1, _core.MAX_ORDER)
