"""A bracket in 3D: the stiffest way to carry a load from a wall, with a quarter of the material.

The block of 1.5 by 0.5 by 1 is clamped at x = 0, and pulled down on a pad at the foot of its far
end. The loop is that of the cantilever.
"""

import argparse
from collections.abc import Iterator

from ngsolve import CF, GridFunction, IfPos, Norm, TaskManager, cos, pi, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

from ngscut import LevelSetGeometry, SolveElasticity
from ngscut.demos.cantilever import Design, optimise, report

VOLUME = 0.1875


def bracket(cells: int, order: int, steps: int) -> Iterator[Design]:
    """`cells` along the height is a multiple of 8, so that the pad ends at vertices."""
    counts = 3 * cells // 2, cells // 2, cells
    mesh = MakeStructured3DMesh(True, *counts, mapping=lambda a, b, c: (1.5 * a, b / 2 - 0.25, c))
    geo = LevelSetGeometry(mesh, -0.35 - cos(8 / 3 * pi * x) * cos(2 * pi * z), order)
    load = (0, 0, IfPos(1 / 64 - y * y, IfPos(1 / 8 - z, -1, 0), 0))

    def solve(geo: LevelSetGeometry) -> GridFunction:
        fixed, traction = {"back": (0, 0, 0)}, {"front": load}
        return SolveElasticity(geo, 1, 0.3, fixed=fixed, traction=traction, loose="skip")

    frozen = IfPos(0.2 - Norm(CF((x - 1.5, y, z))), 1, 0)
    yield from optimise(geo, solve, frozen, VOLUME, steps)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.bracket", description=__doc__)
    parser.add_argument("--cells", type=int, default=16, help="along the height: 16, 24, ...")
    parser.add_argument("--order", type=int, default=1)
    parser.add_argument("--steps", type=int, default=60)
    flags = parser.parse_args()
    with TaskManager():
        report(bracket(flags.cells, flags.order, flags.steps))


if __name__ == "__main__":
    main()
