"""Structured meshes of a box, or of a block of its cells, made from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from netgen import meshing
from ngsolve import Mesh
from numpy.typing import NDArray

#: The cells along each axis.
Block: TypeAlias = tuple[range, ...]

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


@dataclass(frozen=True)
class Grid:
    spans: Sequence[Sequence[float]]
    counts: Sequence[int]
    hexes: bool

    @property
    def whole(self) -> Block:
        return tuple(map(range, self.counts))

    def mesh(self, block: Block | None = None, **keywords: Any) -> Mesh:
        """It has all names of boundaries, but elements only on those that the block reaches."""
        block, dim = block or self.whole, len(self.counts)
        mesh = meshing.Mesh(dim=dim, **keywords)
        material = mesh.AddRegion("default", dim)
        boundaries = [[mesh.AddRegion(name, dim - 1) for name in names] for names in _NAMES[dim]]
        for index in chain(*boundaries) if dim == 3 else ():
            mesh.FaceDescriptor(index).domin = 1
        if not all(block):
            return Mesh(mesh)

        ticks = [
            np.linspace(low, high, count + 1)[cells.start : cells.stop + 1]
            for (low, high), count, cells in zip(self.spans, self.counts, block, strict=True)
        ]
        points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
        numbers = np.arange(points.size // dim, dtype=np.int32).reshape(points.shape[:-1])
        mesh.AddPoints(points.reshape(-1, dim))
        layer = sum(cells.start for cells in block)
        patterns = _patterns(dim, self.hexes, dim == 3, alternate=dim == 3)
        mesh.AddElements(dim, material, _elements(numbers, patterns, layer))
        for axis, cells in enumerate(block):
            for end, reaches in enumerate((cells.start == 0, cells.stop == self.counts[axis])):
                if reaches:
                    patterns = _patterns(dim - 1, self.hexes, (axis + end) % 2 == 0, dim == 3)
                    side = np.moveaxis(numbers, axis, 0)[-end]
                    facets = _elements(side, patterns, layer + end * len(cells))
                    mesh.AddElements(dim - 1, boundaries[axis][end], facets)
        return Mesh(mesh)


def elements_per_cell(dim: int, hexes: bool) -> int:
    return len(_patterns(dim, hexes, False, False)[0])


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
