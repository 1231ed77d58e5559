"""Undoes folds among the triangles of a face, by flipping edges."""

import numpy as np
from numpy.typing import NDArray

from .triangles import Floats, Integers

# A smaller share of a fold is a rounding error.
_LEAST_GAIN = 1e-9


def edge_keys(first: Integers, second: Integers) -> Integers:
    """One number for each pair, in this order."""
    return (first.astype(np.int64) << 32) + second


def area_normals(points: Floats, corners: Integers) -> Floats:
    a, b, c = np.moveaxis(points[corners], 1, 0)
    return np.cross(b - a, c - a)


def unfolded(corners: Integers, points: Floats, normals: Floats, rounds: int) -> Integers:
    """Flips the edges at which that lessens the area that is folded over.

    Triangles that share an edge are of one face, which has the normals at the points.
    """

    def folded(triangles: Integers) -> Floats:
        up = normals[triangles].sum(axis=1)
        return np.maximum(-np.sum(area_normals(points, triangles) * up, axis=1), 0)

    corners, amounts = corners.copy(), folded(corners)
    for _ in range(rounds):
        is_near = np.zeros(len(points), dtype=bool)
        is_near[corners[amounts > 0]] = True
        near = np.flatnonzero(is_near[corners].any(axis=1))
        pairs, flipped = _flips(corners[near], amounts[near] > 0)
        pairs, after = near[pairs], folded(flipped.reshape(-1, 3)).reshape(-1, 2)
        gains = (amounts[pairs] - after).sum(axis=1)
        chosen = np.flatnonzero(gains > _LEAST_GAIN * amounts[pairs[:, 0]])
        if len(chosen) == 0:
            break
        # Each triangle takes part in its best flip only.
        chosen, ranks = chosen[np.argsort(gains[chosen])], np.arange(len(chosen))[:, None]
        best = np.zeros(len(corners), dtype=int)
        np.maximum.at(best, pairs[chosen], ranks)
        chosen = chosen[(best[pairs[chosen]] == ranks).all(axis=1)]
        corners[pairs[chosen]], amounts[pairs[chosen]] = flipped[chosen], after[chosen]
    return corners


def _flips(corners: Integers, is_folded: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Each pair of a folded triangle and a neighbour, and the two that could replace them."""
    keys = edge_keys(corners, np.roll(corners, -1, axis=1)).ravel()
    order = np.argsort(keys)

    def find(first: Integers, second: Integers) -> Integers:
        """The place of each edge among all, or -1."""
        wanted = edge_keys(first, second)
        places = order[np.searchsorted(keys, wanted, sorter=order) % max(len(keys), 1)]
        return np.where(keys[places] == wanted, places, -1)

    own, side = np.nonzero(np.repeat(is_folded[:, None], 3, axis=1))
    a, b, c = (corners[own, (side + i) % 3] for i in range(3))
    other, other_side = np.divmod(find(b, a), 3)
    d = corners[other, (other_side + 2) % 3]
    possible = (other >= 0) & (c != d) & (find(c, d) < 0) & (find(d, c) < 0)
    flipped = np.column_stack([c, a, d, d, b, c]).reshape(-1, 2, 3)
    return np.column_stack([own, other])[possible], flipped[possible]
