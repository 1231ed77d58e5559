"""The cost of `SignedDistance` and `ExtendFromInterface`, in updates of the geometry."""

import time
from collections.abc import Callable

import numpy as np
from ngsolve import (
    Timers,
    x,
)
from problems import CIRCLE, SPHERE, cube, square
from tables import rounded, table
from workers import call_alone, median_time

from ngscut import ExtendFromInterface, LevelSetGeometry, SignedDistance

VERTICES = "ngscut: find closest points"
CELLS = {2: ("triangles", "quadrilaterals"), 3: ("tetrahedra", "hexahedra")}


def measure(dim: int, boxes: bool, n: int, order: int) -> dict[str, str]:
    mesh, levelset = (square(n, boxes), CIRCLE) if dim == 2 else (cube(n, boxes), SPHERE)
    geo = LevelSetGeometry(mesh, levelset, order)
    distance = SignedDistance(geo)
    far = np.mean(abs(distance.vec.FV().NumPy()[: mesh.nv]) > 3 * 2 / n)

    def cost(run: Callable[[], object]) -> str:
        """In updates: without the vertices beyond three cells, and with them."""
        search, start = -vertex_time(), time.perf_counter()
        run()
        share = (search + vertex_time()) / (time.perf_counter() - start)
        ratio = median_time(run, 0.5) / median_time(geo.Update, 0.5)
        return f"{rounded(ratio * (1 - far * share))} / {rounded(ratio)}"

    row = {
        "Mesh": f"{mesh.ne:,} {CELLS[dim][boxes]}",
        "k": str(order),
        "Update, ms": rounded(1e3 * median_time(geo.Update, 0.5)),
        "Distance": cost(lambda: SignedDistance(geo)),
        "Extension": cost(lambda: ExtendFromInterface(geo, x)),
    }
    geo.Update(distance)
    row["Redistancing"] = cost(lambda: SignedDistance(geo))
    seconds = median_time(lambda: SignedDistance(geo), 0.5)
    return row | {"µs per element": rounded(1e6 * seconds / mesh.ne)}


def vertex_time() -> float:
    return sum(timer["time"] for timer in Timers() if timer["name"] == VERTICES)


def tables(quick: bool) -> dict[str, str]:
    cases = [(2, False, n, 3) for n in (32, 128, 256)] + [(2, True, 64, 4)]
    cases += [(3, False, 24, 1), (3, False, 24, 2), (3, False, 36, 2), (3, False, 24, 4)]
    cases += [(3, True, 24, 2), (3, True, 24, 4)]
    cases = [(2, False, 16, 2), (3, True, 8, 2)] if quick else cases
    return {
        "closest-points": table([call_alone("closest_points.measure", *case) for case in cases])
    }
