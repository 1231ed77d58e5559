"""The background mesh around a shape or a box."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
from ngsolve import CoefficientFunction, Mesh
from pyngcore import MPI_Comm

from ._grid import Grid, elements_per_cell
from ._partition import share_of
from ._parts import IF, NEG, POS, Part, check_part
from ._shape import Shape
from ._surfaces.sources import check_levelset
from ._util.checks import check_flag, check_positive, describe
from ._util.mpi import Communicator

#: For each rank that holds elements.
MAX_ELEMENTS = 20_000_000

# In units of maxh. The outermost cells then stay uncut, and the box's faces lie on no facets.
_MARGIN = 1.5
# A length that exceeds a multiple of maxh by this share of itself gets no further cell.
_ROUNDING = 1e-13
# The least size of a cell, as a share of the coordinates. It leaves the cell six digits.
_RESOLUTION = 1e-10


def BackgroundMesh(
    shape_or_box: Any,
    maxh: float,
    hexes: bool = False,
    *,
    margin: float | None = None,
    comm: Any = None,
    balance: Shape | CoefficientFunction | None = None,
    active: Part = NEG,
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
        comm: An mpi4py communicator, all of whose ranks make this call. Each but rank 0 then makes
            one block of the mesh, and none holds the whole.
        balance: The level set or `Shape` by whose active and cut elements the blocks get equal
            work. By default it is `shape_or_box` if that is a `Shape`; else all cells count alike.
        active: Where the unknowns of `balance` will be: `NEG`, `POS`, `IF` or `NEG | POS`.

    Raises:
        TypeError, ValueError: For a bad argument, a shape without a bounding box, or more than
            20,000,000 elements for each rank that holds any.
    """
    comm = _check_comm(comm)
    size = 1 if comm is None else comm.size
    with Communicator(comm).collectively() if size > 1 else nullcontext():
        grid = _grid_around(shape_or_box, maxh, hexes, margin, MAX_ELEMENTS * max(1, size - 1))
        check_part(active, NEG, POS, IF, NEG | POS)
        if balance is None:
            balance = shape_or_box if isinstance(shape_or_box, Shape) else None
        elif not isinstance(balance, Shape):
            balance = check_levelset("balance", balance)
    return share_of(grid, comm, balance, active) if size > 1 else grid.mesh()


def _check_comm(comm: Any) -> Any:
    """One of mpi4py, or None."""
    if isinstance(comm, MPI_Comm):
        return comm.mpi4py if comm.size > 1 else None
    if comm is not None and (type(comm).__module__ != "mpi4py.MPI" or not hasattr(comm, "Scan")):
        raise TypeError(f"comm must be a communicator such as COMM_WORLD, got {describe(comm)}")
    return comm


def _grid_around(
    shape_or_box: Any, maxh: float, hexes: bool, margin: float | None, limit: int
) -> Grid:
    low, high = _corners(shape_or_box)
    maxh, hexes = check_positive("maxh", maxh), check_flag("hexes", hexes)
    margin = _MARGIN * maxh if margin is None else check_positive("margin", margin, or_zero=True)
    spans = [(a - margin, b + margin) for a, b in zip(low, high, strict=True)]
    return Grid(
        spans, _count_cells(spans, maxh, elements_per_cell(len(spans), hexes), limit), hexes
    )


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


def _count_cells(
    spans: Sequence[tuple[float, float]], maxh: float, per_cell: int, limit: int
) -> list[int]:
    """Along each axis."""
    counts = [max(1.0, float(np.ceil((b - a) / maxh * (1 - _ROUNDING)))) for a, b in spans]
    if (elements := per_cell * math.prod(counts)) > limit:
        raise ValueError(
            f"maxh={maxh:g} would give {elements:.3g} elements, and the limit is "
            f"{limit:,}; raise maxh or take a smaller box"
        )
    for axis, (a, b), count in zip("xyz", spans, counts, strict=False):
        if (b - a) / count <= _RESOLUTION * max(abs(a), abs(b)):
            raise ValueError(
                f"cells must be longer than {_RESOLUTION:g} times their coordinates, but along "
                f"{axis} they would be {(b - a) / count:g} at {b:g}; widen the box or the "
                "margin, or move the box towards the origin"
            )
    return [int(count) for count in counts]
