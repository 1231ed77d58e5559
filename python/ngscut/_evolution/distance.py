"""Functions of the closest point on the interface."""

import math
from typing import Any

from ngsolve import GridFunction

from .. import _core
from .._domains import view_of
from .._geometry import LevelSetGeometry, check_geometry, check_order
from .._output.curved_cells import Field, functions_in
from .._parts import IF, NEG
from .._shape import core_shape
from .._util.checks import check_positive
from .results import fill_components, shared_space


def SignedDistance(
    geo: LevelSetGeometry, order: int | None = None, *, width: float = 0
) -> GridFunction:
    """The distance from the curved interface, negative on `NEG`, as a level set.

    The result is a function in `H1(geo.mesh, order=order)` on the undeformed mesh. It has its full
    order on the cut elements, the band and two layers of elements around them. Farther away it is
    exact at the vertices, and linear in between.

    Args:
        geo: A geometry of a level set, a shape or a file.
        order: The degree, from 1 to 8; by default the geometry's.
        width: Gives the full order within this distance too; `math.inf` gives it everywhere.

    Raises:
        ValueError: If there is no interface.
    """
    core = check_geometry(geo)._core
    space = shared_space(geo._cache, check_order(geo, order))
    distance = GridFunction(space, name="distance")
    source = core_shape(geo._levelset)
    fill_components(distance, _core.evolution.distance(core, source, space, _check_width(width)))
    return distance


def ExtendFromInterface(
    geo: LevelSetGeometry, f: Any, order: int | None = None, *, width: float = 0
) -> GridFunction:
    """The function that has the value of `f` at the closest point on the interface.

    So it is constant along normals. It is an H1 function on the undeformed mesh, of the shape of
    `f`, with its full order where `SignedDistance` has it.

    Args:
        geo: A geometry of a level set, a shape or a file.
        f: Anything that has values on `geo.ds()`, such as `geo.curvature * geo.normal`, or a
            solution on one side and its gradient; real or complex.
        order: The degree, from 1 to 8; by default the geometry's.
        width: As for `SignedDistance`.

    Raises:
        ValueError: If there is no interface, or if `f` has two values on it.
    """
    core, _ = view_of(check_geometry(geo)._core, IF, functions_in(f))
    field = Field(core, "f", f)
    if field.is_pair:
        raise ValueError(
            "f has two values on the interface; pass one component, or a vector as CF((...))"
        )
    function = _core.evolution.with_interface_normal(field.on(IF, NEG)[1], core)
    order = check_order(geo, order)
    columns = _core.evolution.extension(
        core, "f", function, shared_space(geo._cache, order), _check_width(width)
    )
    extension = GridFunction(shared_space(geo._cache, order, field.shape, field.is_complex))
    fill_components(extension, columns)
    return extension


def _check_width(width: float) -> float:
    return width if width == math.inf else check_positive("width", width, or_zero=True)
