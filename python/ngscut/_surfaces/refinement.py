"""Halves the edges of a CAD model's triangles until they lie within a tolerance of it.

A vertex is a point in space. Each face has a node of its own there, with its parameters.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .coarse_faces import CoarseFace, coordinates
from .folds import edge_keys, unfolded
from .triangles import MAX_TRIANGLES, Floats, Integers

# A quadratic that vanishes at the corners of a triangle is at most this times its largest value in
# the middles of the edges.
_INNER_SAG = 4 / 3
# A cubic with the slope 1 at both its ends rises this far.
_WAVE = 0.0963
# Each round quarters the sag. So many more are for a few edges, as at the tip of a cone.
_SPARE_ROUNDS = 6
_MOST_FLIPS = 12
_MOST_PROJECTIONS = 6
# A foot may lie this share of its edge's length off the normal through its point.
_ASIDE = 0.02
# Points are one if they agree to this share of the largest coordinate; BREP text has 15 digits.
_WELD = 1e-11
# A derivative vanishes if it moves a point by less than this share of what the other one does.
_POLE = 1e-6

# At a pole, one of the two parameters is idle: any value of it gives the same point.
_NODE = np.dtype(
    [
        ("vertex", int),
        ("face", int),
        ("uv", float, 2),
        ("idle", bool, 2),
        ("foot", float, 3),
        ("normal", float, 3),
    ]
)
_SEGMENT = np.dtype([("ends", int, 2), ("edge", int), ("parameters", float, 2)])
_MIDDLE = np.dtype([("key", np.int64), ("sag", float), ("point", float, 3)])


class Refinement:
    """The triangles of some faces, as they get finer.

    Attributes:
        vertices, nodes, corners: The triangles, by their nodes.
        segments: The triangles' edges that lie on `edges` of the model, by their vertices.
    """

    def __init__(self, surfaces: Sequence[Any], faces: Sequence[CoarseFace]) -> None:
        self._surfaces = surfaces
        self._ranges = np.stack([[face.uv.min(axis=0), face.uv.max(axis=0)] for face in faces], 1)
        sizes = [len(face.points) for face in faces]
        firsts = np.cumsum(sizes) - sizes
        points = np.concatenate([face.points for face in faces])
        cells = np.floor(points / (_WELD * np.abs(points).max()) + np.pi % 1)
        _, kept, numbers = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        self.vertices, numbers = points[kept], numbers.ravel()
        self.nodes = np.zeros(len(points), _NODE)
        self.nodes["vertex"], self.nodes["face"] = numbers, np.repeat(range(len(faces)), sizes)
        self.nodes["uv"] = np.concatenate([face.uv for face in faces])
        self._project(self.nodes, points, np.inf)
        corners = np.concatenate(
            [face.corners + first for face, first in zip(faces, firsts, strict=True)]
        )
        self.corners = corners[
            (numbers[corners] != np.roll(numbers[corners], 1, axis=1)).all(axis=1)
        ]

        self.edges: list[Any] = []
        segments = [np.zeros(0, _SEGMENT)]
        for face, first in zip(faces, firsts, strict=True):
            for edge, nodes, parameters in face.chains:
                own = np.zeros(len(nodes) - 1, _SEGMENT)
                own["ends"], own["edge"] = _pairs(numbers[first + nodes]), len(self.edges)
                own["parameters"] = _pairs(parameters)
                segments.append(own)
                self.edges.append(edge)
        self.segments = np.concatenate(segments)
        self.segments = self.segments[np.unique(_keys(self.segments["ends"]), return_index=True)[1]]

    def run(self, tolerance: float) -> float:
        """Returns how far the triangles still sag."""
        middles = self._measure(np.zeros(0, _MIDDLE))
        shares = np.maximum(middles["sag"] * _INNER_SAG / tolerance, 1)
        if not (needed := shares.sum()) <= MAX_TRIANGLES:
            raise ValueError(
                f"a tolerance of {tolerance:.3g} needs about {needed:.2g} triangles, and the "
                f"limit is {MAX_TRIANGLES:,}"
            )
        for _ in range(int(np.log2(shares.max(initial=1)) / 2) + _SPARE_ROUNDS):
            marked = middles[middles["sag"] * _INNER_SAG > tolerance]
            if len(marked) == 0:
                break
            self._halve(marked)
            self.corners = unfolded(
                self.corners, self.vertices[self.nodes["vertex"]], self.nodes["normal"], _MOST_FLIPS
            )
            middles = self._measure(middles)
        return float(middles["sag"].max(initial=0)) * _INNER_SAG

    def _project(self, nodes: Any, targets: Floats, lengths: Any) -> None:
        """Moves the nodes on their surfaces to below some points, by the Gauss-Newton method."""
        rows, lengths = np.arange(len(nodes)), np.broadcast_to(lengths, len(nodes))
        uv, misses = nodes["uv"].copy(), np.full(len(nodes), np.inf)
        for _ in range(_MOST_PROJECTIONS):
            jets = np.empty((len(rows), 3, 3))
            for face, own in _groups(nodes["face"][rows]):
                derivatives = map(self._surfaces[face].D1, *uv[own].T.tolist())
                jets[own] = coordinates(chain.from_iterable(derivatives)).reshape(-1, 3, 3)
            # Near a pole a step may lead astray.
            distances = np.linalg.norm(targets[rows] - jets[:, 0], axis=1)
            is_nearer = distances < misses[rows]
            rows, uv, jets, distances = (a[is_nearer] for a in (rows, uv, jets, distances))
            feet, du, dv = np.moveaxis(jets, 1, 0)
            cross = np.cross(du, dv)
            area = np.maximum(np.linalg.norm(cross, axis=1, keepdims=True), np.finfo(float).tiny)
            nodes["uv"][rows], nodes["foot"][rows], nodes["normal"][rows] = uv, feet, cross / area
            reach = (
                np.linalg.norm(jets[:, 1:], axis=2)
                * np.ptp(self._ranges, axis=0)[nodes["face"][rows]]
            )
            nodes["idle"][rows], misses[rows] = reach < _POLE * reach[:, ::-1], distances
            aside = np.cross(cross / area, targets[rows] - feet)
            goes_on = np.linalg.norm(aside, axis=1) > _ASIDE * lengths[rows]
            uv = uv + np.column_stack([_dot(aside, dv), -_dot(aside, du)]) / area
            rows = rows[goes_on]
            uv = np.clip(uv[goes_on], *self._ranges[:, nodes["face"][rows]])

    def _nodes_between(self, ends: Integers, targets: Floats) -> Any:
        first, second = self.nodes[ends].T
        nodes = first.copy()
        share = (1 + first["idle"] - second["idle"]) / 2
        nodes["uv"] = first["uv"] + share * (second["uv"] - first["uv"])
        self._project(nodes, targets, np.linalg.norm(second["foot"] - first["foot"], axis=1))
        return nodes

    def _measure(self, known: Any) -> Any:
        """The middles of all edges, in the order of their keys."""
        ends = np.stack([self.corners, np.roll(self.corners, -1, axis=1)], axis=-1).reshape(-1, 2)
        keys, first = np.unique(_keys(self.nodes["vertex"][ends]), return_index=True)
        places = _places(keys, known["key"])
        is_new = np.ones(len(keys), dtype=bool)
        is_new[places[places >= 0]] = False
        known, places = known[places >= 0], _places(keys, _keys(self.segments["ends"]))
        is_due = (places >= 0) & is_new[places]
        is_new[places[is_due]] = False
        new = self._on_edges(self.segments[is_due]), self._on_faces(ends[first[is_new]])
        middles = np.concatenate([known, *new])
        return middles[np.argsort(middles["key"])]

    def _on_edges(self, segments: Any) -> Any:
        shares = np.linspace(0, 1, 5)
        points = np.empty((len(segments), len(shares), 3))
        for edge, own in _groups(segments["edge"]):
            parameters = segments["parameters"][own] @ [1 - shares, shares]
            values = map(self.edges[edge].Value, parameters.ravel().tolist())
            points[own] = coordinates(values).reshape(len(own), -1, 3)
        chords = points[:, -1:] - points[:, :1]
        areas = np.linalg.norm(np.cross(points - points[:, :1], chords), axis=2)
        lengths = np.maximum(np.linalg.norm(chords[:, 0], axis=1), np.finfo(float).tiny)
        middles = np.zeros(len(segments), _MIDDLE)
        middles["key"], middles["point"] = _keys(segments["ends"]), points[:, len(shares) // 2]
        middles["sag"] = areas.max(axis=1, initial=0) / lengths
        return middles

    def _on_faces(self, ends: Integers) -> Any:
        """It goes by the feet, as a model's edges may lie off its surfaces."""
        first, second = self.nodes[ends].T
        centres, chords = (first["foot"] + second["foot"]) / 2, second["foot"] - first["foot"]
        nodes = self._nodes_between(ends, centres)
        middles = np.zeros(len(ends), _MIDDLE)
        middles["key"], middles["point"] = _keys(self.nodes["vertex"][ends]), nodes["foot"]
        bow = np.abs(_dot(nodes["foot"] - centres, nodes["normal"]))
        wave = _WAVE * np.abs(_dot(first["normal"] + second["normal"], chords)) / 2
        middles["sag"] = bow + wave * ~(first["idle"] | second["idle"]).any(axis=1)
        return middles

    def _halve(self, marked: Any) -> None:
        first = len(self.vertices)
        self.vertices = np.concatenate([self.vertices, marked["point"]])
        found = _places(marked["key"], _keys(self.segments["ends"]))
        halves = [self.segments[found >= 0] for _ in range(2)]
        for end, half in enumerate(halves):
            half["ends"][:, end] = first + found[found >= 0]
            half["parameters"][:, end] = half["parameters"].mean(axis=1)
        self.segments = np.concatenate([self.segments[found < 0], *halves])

        ends = np.stack([self.corners, np.roll(self.corners, -1, axis=1)], axis=-1)
        found = _places(marked["key"], _keys(self.nodes["vertex"][ends]))
        _, some, numbers = np.unique(
            _keys(ends[found >= 0]), return_index=True, return_inverse=True
        )
        vertices = first + found[found >= 0][some]
        nodes = self._nodes_between(ends[found >= 0][some], self.vertices[vertices])
        nodes["vertex"] = vertices
        middles = np.full(found.shape, -1)
        middles[found >= 0] = len(self.nodes) + numbers
        self.nodes = np.concatenate([self.nodes, nodes])
        self.corners = _split(self.corners, middles, np.where(found >= 0, marked["sag"][found], -1))


def _split(corners: Integers, middles: Integers, sags: Floats) -> Integers:
    """Splits each triangle at the middles that it has, first where it sags most."""
    done = []
    while len(corners):
        splits = (middles >= 0).any(axis=1)
        done.append(corners[~splits])
        turn = (np.argmax(sags[splits], axis=1)[:, None] + np.arange(3)) % 3
        (a, b, c), (m, bc, ca), (_, at_bc, at_ca) = (
            np.take_along_axis(array[splits], turn, axis=1).T for array in (corners, middles, sags)
        )
        none = np.full(len(a), -1)
        corners = np.hstack([[c, a, m], [b, c, m]]).T
        middles, sags = (
            np.hstack([[one, none, none], [other, none, none]]).T
            for one, other in ((ca, bc), (at_ca, at_bc))
        )
    return np.concatenate(done)


def _groups(labels: Integers) -> Iterator[tuple[int, Integers]]:
    order = np.argsort(labels, kind="stable")
    distinct, firsts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


def _keys(ends: Integers) -> Integers:
    return edge_keys(ends.min(axis=-1), ends.max(axis=-1))


def _places(ascending: Integers, keys: Integers) -> Integers:
    """-1 for those that are absent."""
    found = np.searchsorted(ascending, keys) % len(ascending)
    return np.where(ascending[found] == keys, found, -1)


def _pairs(values: Any) -> Any:
    return np.column_stack([values[:-1], values[1:]])


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)
