"""The cost of `Update` on a mesh and on one ten times its size, and the certificate's share."""

import time

from ngsolve import Timers
from problems import CIRCLE, SPHERE, cube, square
from side_by_side import median_time

from ngscut import LevelSetGeometry

PROOF = "ngscut: certify"


def main() -> None:
    print("dim  elements      cut      ms  µs per cut element  certificate adds")
    for make, levelset, sizes in ((square, CIRCLE, (256, 810)), (cube, SPHERE, (24, 52))):
        for mesh in map(make, sizes):
            geo = LevelSetGeometry(mesh, levelset, 3)
            seconds, cut = median_time(geo.Update, 1)[0], geo.quality.cut_elements
            print(
                f"{mesh.dim:3}{mesh.ne:10}{cut:9}{1e3 * seconds:8.1f}"
                f"{1e6 * seconds / cut:20.1f}{certificate_share(geo):18.0%}",
                flush=True,
            )


def certificate_share(geo: LevelSetGeometry) -> float:
    """The time of the proof over that of the rest, by NGSolve's timers."""

    def proof_time() -> float:
        return sum(timer["time"] for timer in Timers() if timer["name"] == PROOF)

    proof, start = -proof_time(), time.perf_counter()
    for _ in range(10):
        geo.Update()
    proof += proof_time()
    return proof / (time.perf_counter() - start - proof)


if __name__ == "__main__":
    main()
