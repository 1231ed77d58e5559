"""Makes a polyhedron of some triangles, and tells what that took."""

import numpy as np

from .. import _core
from .._quality import GeometryWarning
from .._util.calls import warn_caller
from .._util.checks import describe_point
from .._util.progress import Progress
from .triangles import Triangles, check_count

# Products of four coordinates must be ordinary numbers.
_LARGEST, _SMALLEST = 1e50, 1e-50

_REPAIRS = {
    "welded": "welded {count} nearly equal vertices",
    "hanging": "closed the slits at {count} vertices that lie on edges",
    "flat": "dropped {count} triangles without area",
    "repeated": "dropped the repeats of {count} triangles",
    "flipped": "turned {count} triangles outwards",
}
_DOUBTS = {
    "open": "The surface has {count} open edges, one at {place}. Their holes were closed by "
    "triangles, so the shape is a guess there.",
    "nested": "{count} closed surfaces, one at {place}, lie within a body but face outwards, so "
    "they were taken for solid. Flip their triangles if they are cavities.",
    "inside_out": "The surface passes through itself near {place}. What is inside out there was "
    "left out.",
    "sheet": "{count} triangles, one at {place}, belong to sheets without thickness, and were left "
    "out.",
}


class RepairWarning(UserWarning):
    """Triangles were mended in the only way that makes sense; the shape is as accurate as ever."""


def polyhedron_of(triangles: Triangles, source: str) -> _core.Polyhedron:
    """`source` starts each warning. The caller adds it to the errors."""
    _check(triangles)
    dim, show = triangles.vertices.shape[1], Progress(None, 0).step
    smooth = triangles.deviation is not None
    if dim == 3:
        polyhedron, findings = _core.Polyhedron.of_triangles(*triangles[:3], smooth, show)
    else:
        starts, ends = triangles.corners.T
        points = np.pad(triangles.vertices[starts], ((0, 0), (0, 1)))
        order = np.empty(len(starts), dtype=int)
        # A corner may start several edges, where two loops touch.
        order[np.argsort(ends)] = np.argsort(starts)
        polyhedron, findings = _core.Polyhedron.of_polygon(
            points, order, triangles.faces, smooth, show
        )
    found = {
        kind: {"count": f"{count:,}", "place": describe_point(place[:dim])}
        for kind, (count, place) in findings.items()
    }
    holes = "{count} open edges, one at {place}".format(**found["open"]) if "open" in found else ""
    if holes and triangles.doubt:
        raise ValueError(f"{triangles.doubt}, and the surface has {holes}")
    if dim == 2 and "inside_out" in found:
        raise ValueError(
            f"it crosses itself, and so is inside out at {found['inside_out']['place']}"
        )
    if polyhedron is None:
        place = describe_point(triangles.vertices[triangles.corners[0, 0]])
        raise ValueError(
            f"it encloses nothing; it {f'has {holes}' if holes else f'is flat, at {place}'}"
        )
    # The triangles of a CAD model are our own, so mending them is no news.
    repairs = [
        f"{text} (one at {{place}})".format(**found[kind])
        for kind, text in _REPAIRS.items()
        if kind in found and not smooth
    ]
    if repairs:
        warn_caller(f"{source}: {'; '.join(repairs)}.", RepairWarning)
    if doubts := [text.format(**found[kind]) for kind, text in _DOUBTS.items() if kind in found]:
        warn_caller(f"{source}: {' '.join(doubts)}", GeometryWarning)
    return polyhedron


def _check(triangles: Triangles) -> None:
    vertices, corners = triangles[:2]
    check_count(len(corners))
    if len(corners) < vertices.shape[1] // 2 + 1 or len(vertices) == 0:
        raise ValueError(
            "it has no triangles" if corners.shape[1] == 3 else "it has too few corners"
        )
    if (wrong := np.flatnonzero((corners < 0) | (corners >= len(vertices)))).size:
        raise ValueError(
            f"triangle {wrong[0] // 3} has vertex {corners.flat[wrong[0]]}, but the vertices are "
            f"numbered from 0 to {len(vertices) - 1}"
        )
    sizes = np.abs(vertices).max(axis=1)[corners]
    if (wrong := np.flatnonzero(~(sizes <= _LARGEST))).size:
        simplex = "triangle" if corners.shape[1] == 3 else "edge"
        raise ValueError(
            f"{simplex} {wrong[0] // corners.shape[1]} has a vertex at "
            f"{describe_point(vertices[corners.flat[wrong[0]]])}; coordinates must be finite "
            f"and below {_LARGEST:g}"
        )
    if 0 < sizes.max() < _SMALLEST:
        raise ValueError(f"all its coordinates are below {_SMALLEST:g}; use another unit")
