"""What a `LevelSetGeometry` and a `SpaceTimeGeometry` have in common."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from ngsolve import CoefficientFunction, GridFunction, IfPos, Mesh
from numpy.typing import ArrayLike

from . import _core
from ._geometry_measures import GeometryMeasures
from ._output.arrays import Triangulation, evaluate, triangulate
from ._parts import Part
from ._quality import Quality, summarize
from ._shape import Shape, core_shape
from ._util.checks import (
    check_choice,
    check_flag,
    check_function,
    check_integer,
    check_positive,
    check_type,
)


class CutGeometry(GeometryMeasures):
    """The functions of a mesh that is cut and mapped, and the values of fields on it."""

    _mesh: Mesh

    @property
    def mesh(self) -> Mesh:
        """The background mesh."""
        return self._mesh

    @property
    def order(self) -> int:
        """The degree of the mapping."""
        return self._core.order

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

        `field(mesh(x, y))` does not see the mapping; this does. On MPI ranks it is collective, and
        each rank gets the values at its own points, wherever these lie.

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


def check_cut_geometry(geo: object) -> CutGeometry:
    return check_type("geo", geo, CutGeometry, "a LevelSetGeometry or a SpaceTimeGeometry")


def mapping_options(
    order: int,
    barrier: str | float | None,
    search_direction: str,
    projection: str,
    keep_boundary: bool,
    band: float,
) -> _core.Options:
    if isinstance(barrier, str) and barrier != "certified":
        raise ValueError(f"barrier must be 'certified', a number or None, got {barrier!r}")
    unlimited = barrier is None or isinstance(barrier, str)
    directions = _core.SearchDirection.__members__
    projections = _core.Projection.__members__
    return _core.Options(
        order=check_integer("order", order, 1, _core.MAX_ORDER),
        certify=isinstance(barrier, str),
        gamma=math.inf if unlimited else check_positive("barrier", barrier),
        direction=directions[check_choice("search_direction", search_direction, directions)],
        projection=projections[check_choice("projection", projection, projections)],
        keep_boundary=check_flag("keep_boundary", keep_boundary),
        band=check_positive("band", band, or_zero=True),
        direct_at_walls=True,
    )


def check_transfer(transfer: Iterable[GridFunction]) -> list[GridFunction]:
    if isinstance(transfer, CoefficientFunction):
        transfer = [transfer]
    return [
        check_type("each entry of transfer", function, GridFunction, "a GridFunction")
        for function in check_type("transfer", transfer, Iterable, "a list of GridFunctions")
    ]
