"""The cost of `Update` on a mesh and on one ten times its size, and the certificate's share."""

import time

from ngsolve import Timers
from problems import CIRCLE, SPHERE, cube, square
from tables import rounded, table
from workers import call_alone, median_time

from ngscut import LevelSetGeometry

PROOF = "ngscut: certify"


def measure(dim: int, n: int) -> dict[str, str]:
    mesh, levelset = (square(n), CIRCLE) if dim == 2 else (cube(n), SPHERE)
    geo = LevelSetGeometry(mesh, levelset, 3)
    seconds, cut = median_time(geo.Update, 0.5), geo.quality.cut_elements
    return {
        "Mesh": f"{mesh.ne:,} {'triangles' if dim == 2 else 'tetrahedra'}",
        "Cut elements": f"{cut:,}",
        "Update, ms": rounded(1e3 * seconds),
        "µs per cut element": rounded(1e6 * seconds / cut),
        "The proof adds": f"{certificate_share(geo):.0%}",
    }


def certificate_share(geo: LevelSetGeometry) -> float:
    """The time of the proof over that of the rest, by NGSolve's timers."""

    def proof_time() -> float:
        return sum(timer["time"] for timer in Timers() if timer["name"] == PROOF)

    proof, start = -proof_time(), time.perf_counter()
    for _ in range(10):
        geo.Update()
    proof += proof_time()
    if proof == 0:
        raise RuntimeError(f"no timer is named {PROOF!r}")
    return proof / (time.perf_counter() - start - proof)


def tables(quick: bool) -> dict[str, str]:
    sizes = [(2, 32), (3, 8)] if quick else [(2, 256), (2, 810), (3, 24), (3, 52)]
    return {"update-cost": table([call_alone("update_cost.measure", *size) for size in sizes])}
