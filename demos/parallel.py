"""An interface problem in 3D on MPI ranks: mpiexec -n 4 python -m ngscut.demos.parallel"""

import argparse

from mpi4py.MPI import COMM_WORLD
from netgen.occ import Box, OCCGeometry
from ngsolve import Integrate, Mesh, sqrt, x, y, z

from ngscut import NEG, POS, LevelSetGeometry, SolveInterface

ALPHA = (2, 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.parallel", description=__doc__)
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--maxh", type=float, default=0.2)
    flags = parser.parse_args()

    cube = OCCGeometry(Box((-1, -1, -1), (1, 1, 1)))
    mesh = Mesh(cube.GenerateMesh(maxh=flags.maxh, comm=COMM_WORLD))
    squared = x * x + y * y + z * z
    geo = LevelSetGeometry(mesh, sqrt(squared) - 0.6, flags.order)
    exact = [(0.6**2 - squared) / alpha for alpha in ALPHA]
    solution = SolveInterface(geo, ALPHA, f=6, dirichlet=exact)

    # Like NGSolve's, these integrals are each rank's own share.
    sides = zip(solution.components, exact, (NEG, POS), strict=True)
    share = sum(Integrate((uh - u) ** 2 * geo.dx(part), mesh) for uh, u, part in sides)
    error = sqrt(COMM_WORLD.allreduce(share))
    if COMM_WORLD.rank == 0:
        print(f"{COMM_WORLD.size} ranks: {geo.quality}")
        print(f"L2 error {error:.8e}")


if __name__ == "__main__":
    main()
