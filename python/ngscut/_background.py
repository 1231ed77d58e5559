"""Structured meshes of a box, made from arrays."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from netgen import meshing
from ngsolve import Mesh
from numpy.typing import NDArray

from ._shape import Shape
from ._util.checks import check_flag, check_positive, describe

MAX_ELEMENTS = 20_000_000

# In units of maxh. The outermost cells then stay uncut, and the box's faces lie on no facets.
_MARGIN = 1.5
# A length that exceeds a multiple of maxh by this share of itself gets no further cell.
_ROUNDING = 1e-13
# The least size of a cell, as a share of the coordinates. It leaves the cell six digits.
_RESOLUTION = 1e-10

# By dimension and axis: the lower and the upper boundary, as `ngsolve.meshes` names them.
_NAMES = {
    2: (("left", "right"), ("bottom", "top")),
    3: (("back", "front"), ("left", "right"), ("bottom", "top")),
}
# By dimension: the corners of a box, in the order that gives it a positive orientation.
_CORNERS = {
    1: [(0,), (1,)],
    2: [(0, 0), (1, 0), (1, 1), (0, 1)],
    3: [(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))],
}


def BackgroundMesh(
    shape_or_box: Any, maxh: float, hexes: bool = False, *, margin: float | None = None
) -> Mesh:
    """A structured mesh of a box in 2D or 3D, with a margin around it.

    The boundaries have the names of `ngsolve.meshes`. From low to high they are "left" and "right"
    along x and "bottom" and "top" along y in 2D. In 3D they are "back" and "front" along x, "left"
    and "right" along y, and "bottom" and "top" along z.

    Args:
        shape_or_box: The corners (low, high), or an object that has them as its `bounding_box`.
        maxh: No cell is longer than this along any axis.
        hexes: Makes quadrilaterals or hexahedra instead of triangles or tetrahedra.
        margin: The length that is added on every side; by default 1.5 `maxh`. With 0 the mesh
            fills exactly the box.

    Raises:
        TypeError, ValueError: For a bad argument, a shape without a bounding box, or more than
            20,000,000 elements.
    """
    low, high = _corners(shape_or_box)
    maxh, hexes = check_positive("maxh", maxh), check_flag("hexes", hexes)
    margin = _MARGIN * maxh if margin is None else check_positive("margin", margin, or_zero=True)
    spans = [(a - margin, b + margin) for a, b in zip(low, high, strict=True)]
    dim = len(spans)
    counts = _count_cells(spans, maxh, 1 if hexes else math.factorial(dim))
    ticks = [np.linspace(*span, n + 1) for span, n in zip(spans, counts, strict=True)]
    points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    numbers = np.arange(points.size // dim, dtype=np.int32).reshape(points.shape[:-1])

    mesh = meshing.Mesh(dim=dim)
    mesh.AddPoints(points.reshape(-1, dim))
    mesh.AddElements(dim, mesh.AddRegion("default", dim), _elements(numbers, hexes, dim == 3))
    for axis, names in enumerate(_NAMES[dim]):
        for end, name in enumerate(names):
            facets = _elements(np.moveaxis(numbers, axis, 0)[-end], hexes, (axis + end) % 2 == 0)
            index = mesh.AddRegion(name, dim - 1)
            if dim == 3:
                mesh.FaceDescriptor(index).domin = 1
            mesh.AddElements(dim - 1, index, facets)
    return Mesh(mesh)


def _corners(shape_or_box: Any) -> list[list[float]]:
    box = getattr(shape_or_box, "bounding_box", shape_or_box)
    if box is None or isinstance(box, Shape):
        raise ValueError(
            f"{describe(shape_or_box)} has no bounding box; pass a box (low, high) around it, "
            "such as ((-1, -1), (1, 1))"
        )
    demand = "a box must be (low, high), two points with 2 or 3 real coordinates each"
    try:
        corners = np.array([list(corner) for corner in box])
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.shape not in ((2, 2), (2, 3)) or corners.dtype.kind not in "iuf":
        raise TypeError(f"{demand}, got {describe(box)}")
    if not (np.isfinite(corners).all() and (corners[0] <= corners[1]).all()):
        raise ValueError(f"a box must be finite and have low <= high, got {corners.tolist()}")
    return corners.astype(float).tolist()


def _count_cells(spans: Sequence[tuple[float, float]], maxh: float, per_cell: int) -> list[int]:
    """Along each axis."""
    counts = [max(1.0, float(np.ceil((b - a) / maxh * (1 - _ROUNDING)))) for a, b in spans]
    if (elements := per_cell * math.prod(counts)) > MAX_ELEMENTS:
        raise ValueError(
            f"maxh={maxh:g} would give {elements:.3g} elements, and the limit is "
            f"{MAX_ELEMENTS:,}; raise maxh or take a smaller box"
        )
    for axis, (a, b), count in zip("xyz", spans, counts, strict=False):
        if (b - a) / count <= _RESOLUTION * max(abs(a), abs(b)):
            raise ValueError(
                f"cells must be longer than {_RESOLUTION:g} times their coordinates, but along "
                f"{axis} they would be {(b - a) / count:g} at {b:g}; widen the box or the "
                "margin, or move the box towards the origin"
            )
    return [int(count) for count in counts]


def _elements(numbers: NDArray[np.int32], boxes: bool, mirrored: bool) -> NDArray[np.int32]:
    """The vertices of the elements in a grid of vertices, cell by cell."""
    dim = numbers.ndim
    if boxes:
        patterns = [np.array(_CORNERS[dim])]
        if mirrored:
            patterns = [patterns[0][::-1]]
    else:
        patterns = [_simplex(axes, mirrored) for axes in permutations(range(dim))]
    offsets = numbers[tuple(np.moveaxis(np.array(patterns), -1, 0))] - numbers.flat[0]
    origins = numbers[(slice(-1),) * dim]
    return (origins.reshape(-1, 1, 1) + offsets).reshape(-1, offsets.shape[1])


def _simplex(axes: Sequence[int], mirrored: bool) -> NDArray[np.int_]:
    """The corners on a path along the axes. Such simplices match from cell to cell."""
    corners = np.tri(len(axes) + 1, len(axes), -1, dtype=int)[:, axes]
    if (np.linalg.det(corners[1:]) < 0) != mirrored:
        corners[[-2, -1]] = corners[[-1, -2]]
    return corners
