"""What each source of a surface delivers: simplices with named faces, before any repair."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._util.checks import describe

MAX_TRIANGLES = 20_000_000

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]


class Triangles(NamedTuple):
    """In 2D they are segments, with the inside on their left."""

    vertices: Floats
    corners: Integers
    #: For each triangle, its place in `names`.
    faces: Integers
    names: Sequence[str]
    #: For a CAD model, how far the triangles lie from its smooth faces.
    deviation: float | None = None
    #: Why a hole in the surface would be an error, if it would.
    doubt: str = ""


def check_count(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise ValueError(f"it has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}")


def joined(parts: Sequence[tuple[str, Floats, Integers]]) -> Triangles:
    """From the name, the vertices and the corners of each part."""
    if not parts:
        raise ValueError("it has no triangles")
    names, vertices, corners = zip(*parts, strict=True)
    firsts = np.cumsum([0, *map(len, vertices)])
    return Triangles(
        np.concatenate(vertices),
        np.concatenate([own + first for own, first in zip(corners, firsts, strict=False)]),
        np.repeat(np.arange(len(parts)), list(map(len, corners))),
        names,
    )


def of_arrays(vertices: Any, triangles: Any, name: Any = None) -> Triangles:
    points = _array("vertices", vertices, 3, "iuf", "real coordinates").astype(float)
    corners = _array("triangles", triangles, 3, "iu", "numbers of vertices")
    return Triangles(points, corners, *_faces(name, len(corners), "triangle"))


def of_polygon(polygon: Any, name: Any = None) -> Triangles:
    points = _array("polygon", polygon, 2, "iuf", "real coordinates").astype(float)
    starts = np.arange(len(points) - (len(points) > 1 and (points[0] == points[-1]).all()))
    corners = np.column_stack([starts, np.roll(starts, -1)])
    with np.errstate(all="ignore"):
        a, b = np.moveaxis(points[corners] - points[:1], 1, 0)
        clockwise = np.sum(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) < 0
    corners = corners[:, ::-1] if clockwise else corners
    return Triangles(points, corners, *_faces(name, len(corners), "edge"))


def _array(name: str, value: Any, columns: int, kinds: str, entries: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != columns or array.dtype.kind not in kinds:
        got = f"shape {array.shape} of {array.dtype}" if array.ndim == 2 else describe(value)
        raise TypeError(f"{name} must be an array of {entries}, of shape (n, {columns}); got {got}")
    return array


def _faces(name: Any, count: int, simplex: str) -> tuple[Integers, list[str]]:
    if name is None or isinstance(name, str):
        return np.zeros(count, dtype=int), [name or ""]
    each = np.asarray(name)
    if each.shape != (count,) or each.dtype.kind != "U":
        raise TypeError(
            f"name must be a string, or one for each {simplex}, of which there are {count}; "
            f"got {describe(name)}"
        )
    names, faces = np.unique(each, return_inverse=True)
    return faces, names.tolist()
