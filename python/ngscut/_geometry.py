"""The geometry: a mesh cut along a level set and mapped onto its interface."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from ngsolve import CoefficientFunction, GridFunction, IfPos, Mesh
from ngsolve.comp import SumOfIntegrals
from numpy.typing import ArrayLike

from . import _core, _pieces
from ._evolution.derivative import differentiate
from ._gaps import warn_of_gaps
from ._geometry_measures import GeometryMeasures
from ._output.arrays import Triangulation, evaluate, triangulate
from ._parts import NEG, POS, Part
from ._quality import Quality, summarize, warn
from ._shape import Shape, core_shape, deviation_of
from ._util.checks import (
    check_choice,
    check_flag,
    check_function,
    check_integer,
    check_positive,
    check_type,
)
from ._util.mesh_cache import MeshCache
from ._util.progress import Progress

_FORMAT = 1


class LevelSetGeometry(GeometryMeasures):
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
        if isinstance(barrier, str) and barrier != "certified":
            raise ValueError(f"barrier must be 'certified', a number or None, got {barrier!r}")
        unlimited = barrier is None or isinstance(barrier, str)
        directions = _core.SearchDirection.__members__
        projections = _core.Projection.__members__
        options = _core.Options(
            order=check_integer("order", order, 1, _core.MAX_ORDER),
            certify=isinstance(barrier, str),
            gamma=math.inf if unlimited else check_positive("barrier", barrier),
            direction=directions[check_choice("search_direction", search_direction, directions)],
            projection=projections[check_choice("projection", projection, projections)],
            keep_boundary=check_flag("keep_boundary", keep_boundary),
            band=check_positive("band", band, or_zero=True),
            direct_at_walls=True,
        )
        self._adopt(_core.Geometry(mesh, options), levelset)
        self._recompute(levelset, [])

    def _adopt(self, core: _core.Geometry, levelset: CoefficientFunction | Shape) -> None:
        self._core = core
        self._mesh = core.mesh
        self._levelset = levelset
        self._cache = MeshCache(core.mesh)
        self._outer_deformations: list[GridFunction | None] = []

    def _recompute(self, levelset: Any, transfer: list[GridFunction]) -> None:
        levelset = _check_levelset(levelset)
        self._core.update(core_shape(levelset), transfer, review=_warn, show=Progress(None, 0).step)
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
        if isinstance(transfer, CoefficientFunction):
            transfer = [transfer]
        functions = [
            check_type("each entry of transfer", function, GridFunction, "a GridFunction")
            for function in check_type("transfer", transfer, Iterable, "a list of GridFunctions")
        ]
        self._recompute(self._levelset if levelset is None else levelset, functions)

    @property
    def mesh(self) -> Mesh:
        """The background mesh."""
        return self._mesh

    @property
    def order(self) -> int:
        """The degree of the mapping."""
        return self._core.order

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

    @property
    def normal(self) -> CoefficientFunction:
        """The unit normal of the curved interface, from `NEG` to `POS`, extended to the mesh."""
        return _core.CutField(self._core, _core.FieldKind.normal)

    @property
    def curvature(self) -> CoefficientFunction:
        """The divergence of `normal` on the interface, which is (dim - 1)/R for a `NEG` ball.

        It converges with the geometry's order minus one.
        """
        if self.order == 1:
            raise ValueError(
                "a geometry of order 1 is planar in each element; its curvature needs order >= 2"
            )
        return _core.CutField(self._core, _core.FieldKind.curvature)

    @property
    def cut_ratio(self) -> CoefficientFunction:
        """The share of each undeformed element that lies in `NEG`."""
        return _core.CutField(self._core, _core.FieldKind.cut_ratio)

    @property
    def quality(self) -> Quality:
        """`cut_elements`, `limited_elements`, `newton_failures` and the proven `min_jacobian`."""
        return summarize(self._core.quality())

    def Piecewise(self, neg: Any, pos: Any) -> CoefficientFunction:
        """The function that is `neg` on `NEG`, and `pos` on `POS` and on the interface."""
        neg, pos = (
            CoefficientFunction(side) if isinstance(side, tuple) else check_function(name, side)
            for name, side in (("neg", neg), ("pos", pos))
        )
        if neg.shape != pos.shape:
            raise ValueError(f"neg and pos must have one shape, got {neg.shape} and {pos.shape}")
        kinds = _core.FieldKind.negative, _core.FieldKind.one
        negative, one = (_core.CutField(self._core, kind) for kind in kinds)
        return one * IfPos(negative, neg, pos)

    def Undeformed(self, f: Any) -> CoefficientFunction:
        """A function of the undeformed mesh, read at the physical point.

        The measures take every GridFunction to live on the deformed mesh. Wrap one that does not,
        such as a level set or its derivatives, or data that were set outside `with geo:`.
        """
        f = CoefficientFunction(f) if isinstance(f, tuple) else check_function("f", f)
        return _core.Undeformed(self._core, f)

    def Evaluate(
        self, field: Any, points: ArrayLike, part: Part | Shape | None = None
    ) -> np.ndarray:
        """The values of a field at physical points, to full order up to the interface.

        `field(mesh(x, y))` does not see the mapping; this does.

        Args:
            field: A CoefficientFunction, such as `uh` or `grad(uh)`; a two-sided solution; or a
                (`NEG`, `POS`) pair. Each point takes the value of the side on which it lies.
            points: An array of shape (n, dim), or any other whose last axis has the coordinates.
            part: `NEG`, `POS` or `IF` gives values only there; a side includes the interface. By
                default it is where the field's `CutFESpace`s live.

        Returns:
            An array of shape (n,) plus the field's shape. It is NaN outside the part and the mesh.
            A point within the geometry's own error of the interface counts as on it.
        """
        return evaluate(self._core, core_shape(self._levelset), field, points, part)

    def Triangulation(
        self, part: Part | Shape, fields: Any = None, *, order: int | None = None
    ) -> Triangulation:
        """A part as straight simplices with values, for matplotlib and PyVista.

        Args:
            part: `NEG`, `POS`, `IF` or `NEG | POS`.
            fields: A field as for `Evaluate`, or a list or a dictionary of fields.
            order: Into how many pieces the edges of the curved cells are split; by default the
                highest order of the geometry and the fields.

        Returns:
            The named tuple `points, cells, values`. `cells` has a row of indices into `points` for
            each segment, triangle or tetrahedron. `values` has an array for each field, alone or in
            a list or a dictionary as the fields were. Curved cells share no points, so jumps show.
        """
        return triangulate(self._core, part, fields, order)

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
        outer = self._outer_deformations.pop()
        if outer is None:
            self._mesh.UnsetDeformation()
        else:
            self._mesh.SetDeformation(outer)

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


def _warn(report: _core.Quality) -> None:
    """Runs before an update takes effect, so a warning that is turned into an error stops it."""
    warn(report, "geo.MarkForRefinement(tolerance), mesh.Refine(), geo.Update()", stacklevel=4)


def check_geometry(geo: object) -> LevelSetGeometry:
    return check_type("geo", geo, LevelSetGeometry, "a LevelSetGeometry")


def check_order(geo: LevelSetGeometry, order: int | None) -> int:
    """Checks both; the order is the geometry's by default."""
    check_geometry(geo)
    return geo.order if order is None else check_integer("order", order, 1, _core.MAX_ORDER)
