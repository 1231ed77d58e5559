"""From a NumPy array of grey values to the solution of -Δu = 1 in the body that they show.

The body is an ellipsoid, for which the solution is known. The scan has four voxels for each
hexahedron along each axis; their trilinear interpolation limits the rate to 2 at any order.
"""

import numpy as np
from ngsolve import GridFunction, Mesh, VoxelCoefficient, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

from ngscut import NEG, LevelSetGeometry, SolvePoisson
from ngscut.demos._calculus import norm
from ngscut.demos._report import ErrorTable, parse_flags

A, B, C = 0.36, 0.31, 0.27
EXACT = (1 - ((x - 0.5) / A) ** 2 - ((y - 0.5) / B) ** 2 - ((z - 0.5) / C) ** 2) / (
    2 / A**2 + 2 / B**2 + 2 / C**2
)


def scan(count: int) -> np.ndarray:
    """Grey values on a grid of the unit cube, indexed [z, y, x]; above 1/2 inside the body."""
    k, j, i = np.meshgrid(*[np.linspace(-0.5, 0.5, count)] * 3, indexing="ij")
    return 1 / (1 + np.exp(np.sqrt((i / A) ** 2 + (j / B) ** 2 + (k / C) ** 2) - 1))


def solve(grey: np.ndarray, mesh: Mesh, order: int) -> tuple[LevelSetGeometry, GridFunction]:
    levelset = 0.5 - VoxelCoefficient((0, 0, 0), (1, 1, 1), grey, linear=True)
    geo = LevelSetGeometry(mesh, levelset, order)
    return geo, SolvePoisson(geo, f=1, dirichlet=0)


def error(n: int, order: int) -> float:
    """The relative L2 error on n³ hexahedra."""
    mesh = MakeStructured3DMesh(hexes=True, nx=n, ny=n, nz=n)
    geo, uh = solve(scan(4 * n + 1), mesh, order)
    return norm(mesh, (uh - EXACT, geo.dx(NEG))) / norm(mesh, (EXACT, geo.dx(NEG)))


def main() -> None:
    flags = parse_flags(__doc__, "voxels", orders=(1, 2), levels=2)
    table = ErrorTable("relative L2")
    for order in flags.orders:
        for level in range(flags.levels):
            n = 10 * 2**level
            table.add(order, n**3, error(n, order))
    table.plot(flags.plot)


if __name__ == "__main__":
    main()
