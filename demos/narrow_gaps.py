"""The effective conductivity of a square array of cylinders, with gaps that are one cell wide.

The unit square has a quarter of a cylinder in each corner, so the gaps lie inside it. Its sides are
lines of symmetry: the potential is 0 on the left and 1 on the right, and no flux crosses the rest.
"""

import argparse
from math import pi, sqrt

from ngsolve import GridFunction, Integrate, grad, x, y
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import NEG, POS, LevelSetGeometry, Shape, SolveInterface

SIGMA = (10, 1)  # of the cylinders, and around them


def array(fraction: float, order: int) -> LevelSetGeometry:
    """Cylinders that fill `fraction` of the plane, on cells that are as wide as the gaps."""
    radius = sqrt(fraction / pi)
    n = round(1 / (1 - 2 * radius))
    leaves = [Shape((x - a) ** 2 + (y - b) ** 2 - radius**2) for a in (0, 1) for b in (0, 1)]
    return LevelSetGeometry(MakeStructured2DMesh(quads=False, nx=n, ny=n), sum(leaves), order)


def solve(geo: LevelSetGeometry) -> GridFunction:
    return SolveInterface(geo, SIGMA, f=0, dirichlet=x, dirichlet_on="left|right")


def conductivity(geo: LevelSetGeometry) -> float:
    """The mean flux, under a mean gradient of one."""
    sides = zip(SIGMA, solve(geo).components, (NEG, POS), strict=True)
    return sum(Integrate(sigma * grad(u)[0] * geo.dx(part), geo.mesh) for sigma, u, part in sides)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.narrow_gaps", description=__doc__)
    parser.add_argument("--order", type=int, default=5)
    order = parser.parse_args().order
    print("area fraction  triangles  conductivity")
    for fraction in (0.5, 0.7, 0.75):
        geo = array(fraction, order)
        print(f"{fraction:13}{geo.mesh.ne:11}{conductivity(geo):14.7f}", flush=True)


if __name__ == "__main__":
    main()
