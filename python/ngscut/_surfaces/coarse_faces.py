"""The coarse triangles that Open CASCADE makes of a face, with their parameters on its surface and
on its edges. `netgen.occ` hands these out only as the text of a BREP file."""

import re
from collections.abc import Iterator
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .triangles import Floats, Integers


class Chain(NamedTuple):
    """The nodes along an edge."""

    edge: Any
    nodes: Integers
    parameters: Floats


class CoarseFace(NamedTuple):
    points: Floats
    uv: Floats
    #: Anticlockwise in the parameters.
    corners: Integers
    #: Whether the solid's normal is against that.
    is_reversed: bool
    chains: list[Chain]


def coordinates(points: Any) -> Floats:
    """Of some points or vectors of Open CASCADE."""
    numbers = chain.from_iterable(map(attrgetter("x", "y", "z"), points))
    return np.fromiter(numbers, float).reshape(-1, 3)


def coarse_face(face: Any, scratch: Path) -> CoarseFace | None:
    """After `MakeTriangulation`; None if that has failed on the face."""
    face.WriteBrep(str(scratch))
    text = scratch.read_text()
    # Each block is a line of counts and a line of numbers.
    polygons, triangulations = (
        _section(text, *words)
        for words in (("PolygonOnTriangulations", "Surfaces"), ("Triangulations", "TShapes"))
    )
    own = re.search(r"\nFa\n.*\n2 +(\d+)", text)
    if own is None:
        return None
    counts, numbers = triangulations[2 * int(own[1]) - 2 :][:2]
    nodes, triangles = map(int, counts.split()[:2])
    points, uv, corners, _ = np.split(
        np.array(numbers.split(), dtype=float), np.cumsum([3 * nodes, 2 * nodes, 3 * triangles])
    )
    points = _located(points.reshape(-1, 3), face)
    used = re.findall(
        rf"\n(?:6 +(\d+)|7 +(\d+) (\d+)) {own[1]} \d+ *(?=\n)", text[text.index("\nTShapes") :]
    )
    lines = [polygons[2 * int(number) - 2 :][:2] for number in chain(*used) if number]
    all_have_curves = re.search(r"\nEd\n.*\n(?!1 )", text) is None
    edges = [edge for edge in face.edges if all_have_curves or _has_curve(edge, scratch)]
    return CoarseFace(
        points,
        uv.reshape(-1, 2),
        corners.astype(np.int64).reshape(-1, 3) - 1,
        text.split()[-2].startswith("-"),
        list(_chains(edges, points, lines)),
    )


def _section(text: str, first: str, last: str) -> list[str]:
    return text[text.index(f"\n{first} ") : text.index(f"\n{last} ")].split("\n")[2:]


def _located(points: Floats, face: Any) -> Floats:
    from netgen import occ

    size = np.abs(points).max()
    frame = size * np.eye(4, 3, -1)
    origin, *ends = coordinates(
        occ.Vertex(occ.Pnt(*p)).Located(face.location).vertices[0].p for p in frame
    )
    return origin + points @ ((np.array(ends) - origin) / size)


def _chains(edges: list[Any], points: Floats, lines: list[list[str]]) -> Iterator[Chain]:
    """Finds the edge of each by the positions at some of its parameters."""
    landmarks = np.array([coordinates(map(edge.Value, edge.parameter_interval)) for edge in edges])
    for nodes, parameters in (
        (np.array(a.split()[1:], dtype=int) - 1, np.array(b.split()[3:], dtype=float))
        for a, b in lines
    ):
        if not edges or np.ptp(points[nodes], axis=0).max() <= 1e-12 * np.abs(points).max():
            continue
        some = [0, len(nodes) // 2, -1]
        nearest = np.argsort(np.abs(landmarks - points[nodes[[0, -1]]]).sum(axis=(1, 2)))[:4]
        misses = [
            np.abs(coordinates(map(edges[i].Value, parameters[some])) - points[nodes[some]]).sum()
            for i in nearest
        ]
        yield Chain(edges[nearest[np.argmin(misses)]], nodes, parameters)


def _has_curve(edge: Any, scratch: Path) -> bool:
    """The edge at the pole of a sphere has none, and evaluating it crashes."""
    edge.WriteBrep(str(scratch), withTriangles=False)
    return "\nCurves 0" not in scratch.read_text()
