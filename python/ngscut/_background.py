"""Structured meshes of a box, made from arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from netgen import meshing
from ngsolve import Mesh
from numpy.typing import NDArray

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

    A cube is split into five tetrahedra. For the same error, that takes a quarter fewer unknowns
    than the six of `ngsolve.meshes`.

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
    counts = _count_cells(spans, maxh, len(_patterns(dim, hexes, False, False)[0]))
    ticks = [np.linspace(*span, n + 1) for span, n in zip(spans, counts, strict=True)]
    points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    numbers = np.arange(points.size // dim, dtype=np.int32).reshape(points.shape[:-1])

    mesh = meshing.Mesh(dim=dim)
    mesh.AddPoints(points.reshape(-1, dim))
    cells = _elements(numbers, _patterns(dim, hexes, dim == 3, alternate=dim == 3), 0)
    mesh.AddElements(dim, mesh.AddRegion("default", dim), cells)
    for axis, names in enumerate(_NAMES[dim]):
        for end, name in enumerate(names):
            patterns = _patterns(dim - 1, hexes, (axis + end) % 2 == 0, alternate=dim == 3)
            facets = _elements(np.moveaxis(numbers, axis, 0)[-end], patterns, end * counts[axis])
            index = mesh.AddRegion(name, dim - 1)
            if dim == 3:
                mesh.FaceDescriptor(index).domin = 1
            mesh.AddElements(dim - 1, index, facets)
    return Mesh(mesh)


def _corners(shape_or_box: Any) -> list[list[float]]:
    box = getattr(shape_or_box, "bounding_box", shape_or_box)
    if box is None:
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


def _patterns(dim: int, boxes: bool, mirrored: bool, alternate: bool) -> NDArray[np.int_]:
    """The corners of the elements in an even cell and in an odd one, as on a chessboard."""
    corners = np.array(_CORNERS[dim])
    if boxes:
        return np.array([[corners[::-1] if mirrored else corners]] * 2)
    patterns = np.array([_simplices(corners, parity) for parity in (1, 1 - alternate)])
    wrong = (np.linalg.det(patterns[..., 1:, :] - patterns[..., :1, :]) < 0) != mirrored
    patterns[wrong] = patterns[wrong][:, [*range(dim - 1), dim, dim - 1]]
    return patterns


def _simplices(corners: NDArray[np.int_], parity: int) -> list[Any]:
    """Cuts off every other corner. Of a cube that leaves a regular tetrahedron."""
    tips = corners.sum(axis=1) % 2 == parity
    axes = np.eye(corners.shape[1], dtype=int)
    simplices = [[tip, *(tip ^ axes)] for tip in corners[tips]]
    return [*simplices, corners[~tips]] if len(axes) == 3 else simplices


def _elements(numbers: NDArray[np.int32], patterns: NDArray[np.int_], layer: int) -> NDArray[Any]:
    """The vertices of the elements in a grid, or in a layer of one, cell by cell."""
    offsets = numbers[tuple(np.moveaxis(patterns, -1, 0))] - numbers.flat[0]
    origins = numbers[(slice(-1),) * numbers.ndim]
    parities = (sum(np.indices(origins.shape, sparse=True)) + layer) % 2
    return (origins[..., None, None] + offsets[parities]).reshape(-1, offsets.shape[-1])
