"""The effective conductivity of a square array of cylinders, from one periodic cell.

Under a mean gradient of (1, 0) the potential is x + w, with a periodic w. It solves
div(σ ∇(x + w)) = 0, and the effective conductivity is the mean of the flux σ ∂(x + w)/∂x.
"""

import argparse
from math import pi

from ngsolve import (
    H1,
    BilinearForm,
    BitArray,
    GridFunction,
    Integrate,
    LinearForm,
    Periodic,
    grad,
    sqrt,
    x,
    y,
)
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry, NitscheInterface, NitscheInterfaceData

SIGMA = (10, 1)  # of the cylinders, and around them


def cell(fraction: float, order: int, n: int) -> LevelSetGeometry:
    """The periodic unit square in n × n × 2 triangles, with a disk of area `fraction`."""
    mesh = MakeStructured2DMesh(quads=False, nx=n, ny=n, periodic_x=True, periodic_y=True)
    levelset = sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - sqrt(fraction / pi)
    return LevelSetGeometry(mesh, levelset, order)


def solve(geo: LevelSetGeometry) -> GridFunction:
    """The periodic part w of the potential, which is fixed up to a constant."""
    space = CutFESpace(Periodic(H1(geo.mesh, order=geo.order)), geo)
    w, v = space.TnT()

    a = BilinearForm(space)
    for i, part in enumerate((NEG, POS)):
        a += SIGMA[i] * grad(w[i]) * grad(v[i]) * geo.dx(part)
    a += NitscheInterface(geo, w, v, SIGMA)

    # The flux of w makes up for the jump in that of x.
    f = LinearForm(space)
    f += NitscheInterfaceData(geo, v, SIGMA, flux_jump=(SIGMA[1] - SIGMA[0]) * geo.normal[0])

    free = BitArray(space.FreeDofs())
    free[0] = False  # one value of w
    wh = GridFunction(space)
    wh.vec.data = a.Assemble().mat.Inverse(free, inverse="sparsecholesky") * f.Assemble().vec
    return wh


def conductivity(geo: LevelSetGeometry) -> float:
    sides = zip(SIGMA, solve(geo).components, (NEG, POS), strict=True)
    return sum(
        Integrate(sigma * (1 + grad(w)[0]) * geo.dx(part), geo.mesh) for sigma, w, part in sides
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m ngscut.demos.periodic_cell", description=__doc__
    )
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--cells", type=int, default=48, help="along each side")
    flags = parser.parse_args()
    print("area fraction  conductivity")
    for fraction in (0.1, 0.3, 0.5, 0.7):
        value = conductivity(cell(fraction, flags.order, flags.cells))
        print(f"{fraction:13}{value:14.10f}", flush=True)


if __name__ == "__main__":
    main()
