"""Neighbourhoods of elements, and some well known level sets with boxes around them.

`LevelsetExamples` and `BoundingBoxes` are dictionaries with the keys "sphere", "torus", "gyroid",
"dziuk88" (G. Dziuk, Finite elements for the Beltrami operator on arbitrary surfaces),
"dziukelliott" and "cheese" (G. Dziuk and C. M. Elliott, Finite element methods for surface PDEs).
"""

import numpy as _np
from netgen.csg import OrthoBrick, Pnt
from ngsolve import (
    EDGE,
    FACET,
    VERTEX,
    BaseMatrix,
    BitArray,
    Mesh,
    Projector,
    cos,
    pi,
    sin,
    sqrt,
    x,
    y,
    z,
)

from .._core import compat as _compat
from .._util import checks as _checks
from . import _domains, _star

_NODES = {"vertex": VERTEX, "edge": EDGE, "face": FACET}
_SQUARES = x * x, y * y, z * z

LevelsetExamples = {
    "cheese": sqrt(sum((s - 1) ** 2 + (sum(_SQUARES) - s - 4) ** 2 for s in _SQUARES)) - 4,
    "dziukelliott": sqrt(x * x / 4 + y * y + 4 * z * z / (1 + sin(pi * x) / 2) ** 2) - 1,
    "dziuk88": sqrt((x - z * z) ** 2 + y * y + z * z) - 1,
    "sphere": sqrt(sum(_SQUARES)) - 1,
    "torus": sqrt((sqrt(x * x + y * y) - 1) ** 2 + z * z) - 0.6,
    "gyroid": sum(cos(pi * a) * sin(pi * b) for a, b in ((x, y), (y, z), (z, x))),
}

BoundingBoxes = {
    name: OrthoBrick(Pnt(-length, -width, -width), Pnt(length, width, width))
    for name, length, width in (
        ("cheese", 2.5, 2.5),
        ("dziukelliott", 2.5, 1.5),
        ("dziuk88", 2, 2),
        ("sphere", 1.5, 1.5),
        ("torus", 2, 2),
        ("gyroid", 1, 1),
    )
}


def AdjacencyMatrix(mesh: Mesh, neighbortype: str = "vertex") -> BaseMatrix:
    """The matrix that says how many vertices, edges or facets ("face") two elements share."""
    kind = _NODES[_checks.check_choice("neighbortype", neighbortype, _NODES)]
    incidence = _compat.incidence(_domains.check_mesh(mesh), kind)
    return incidence @ incidence.CreateTranspose()


def AddNeighborhood(
    marker: BitArray, adja: BaseMatrix, layers: int = 1, inplace: bool = False
) -> BitArray:
    """The marked elements and some layers of their neighbours, by an `AdjacencyMatrix`.

    With `inplace` it changes and returns `marker` itself.
    """
    marks = BitArray(_domains.check_marks("marker", marker))
    if len(marks) != adja.width:
        raise ValueError(
            f"marker must have a bit for each of {adja.width} elements, got {len(marks)}"
        )
    ones = adja.CreateRowVector()
    for _ in range(layers):
        ones[:] = 1
        Projector(marks, True).Project(ones)
        marks = _compat.at_least(_np.array((adja * ones).Evaluate().FV()), 0.5)
    if inplace:
        _compat.assign(marker, marks)
    return marker if inplace else marks


def IsEqual(A: BitArray, B: BitArray) -> bool:
    """Whether two arrays have the same bits."""
    return len(A) == len(B) and (A & B).NumSet() == A.NumSet() == B.NumSet()


# NGSolve's `dt` would replace the one for space-time.
globals().update(item for item in _star.ngsolve_names().items() if item[0] != "dt")

__all__ = [name for name in globals() if not name.startswith("_")]
