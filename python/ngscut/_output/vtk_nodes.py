"""The nodes of VTK's Lagrange cells, in VTK's order, as points of an integer lattice."""

from itertools import product

import numpy as np

#: VTK's numbers for the simplex and the box of each dimension.
CELL_TYPES = {1: (68, 68), 2: (69, 70), 3: (71, 72)}

_SIMPLEX_EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
_TETRAHEDRON_FACES = [(0, 1, 3), (2, 3, 1), (0, 3, 2), (0, 2, 1)]
# The vertices, edges, faces and interior of a box; a coordinate is 0, 1 or runs (-).
_BOX_ENTITIES = {
    1: "0 1 -",
    2: "00 10 11 01 -0 1- -1 0- --",
    3: "000 100 110 010 001 101 111 011 -00 1-0 -10 0-0 -01 1-1 -11 0-1 00- 10- 11- 01- "
    "0-- 1-- -0- -1- --0 --1 ---",
}


def lagrange_nodes(dimension: int, order: int) -> list[np.ndarray]:
    """The coordinates of the nodes in the unit simplex and in the unit box."""
    return [_simplex(dimension, order)[:, 1:] / order, _box(dimension, order) / order]


def _simplex(dimension: int, order: int) -> np.ndarray:
    """Barycentric coordinates that sum to `order`: the outer shell, then a smaller simplex."""
    if order <= 0:
        return np.zeros((int(order == 0), dimension + 1), dtype=int)
    corners = np.eye(dimension + 1, dtype=int)
    steps = np.arange(1, order)[:, None]
    blocks = [order * corners]
    blocks += [
        (order - steps) * corners[a] + steps * corners[b]
        for a, b in _SIMPLEX_EDGES[: dimension * (dimension + 1) // 2]
    ]
    if dimension == 3:
        blocks += [(_simplex(2, order - 3) + 1) @ corners[list(f)] for f in _TETRAHEDRON_FACES]
    if dimension > 1:
        blocks.append(_simplex(dimension, order - dimension - 1) + 1)
    return np.concatenate(blocks)


def _box(dimension: int, order: int) -> np.ndarray:
    ranges = {"0": range(1), "1": range(order, order + 1), "-": range(1, order)}
    return np.array(
        [
            node[::-1]
            for entity in _BOX_ENTITIES[dimension].split()
            for node in product(*(ranges[symbol] for symbol in reversed(entity)))
        ]
    )
