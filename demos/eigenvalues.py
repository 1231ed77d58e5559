"""The modes of a drum: -Δu = λ u on the unit disk with u = 0 on its rim, by `ArnoldiSolver`.

Only the stiffness form has a ghost penalty. Functions that live almost wholly outside the disk then
have much energy and little mass, so their eigenvalues lie far above those that the mesh resolves.
With a penalty of scale s on the mass form too, hundreds of them would gather near 1/s.
"""

import argparse

import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve import H1, ArnoldiSolver, BilinearForm, GridFunction, Mesh, grad, sqrt, x, y

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheBoundary


def drum(order: int, maxh: float) -> LevelSetGeometry:
    outline = SplineGeometry()
    outline.AddRectangle((-1.25, -1.25), (1.25, 1.25))
    return LevelSetGeometry(Mesh(outline.GenerateMesh(maxh=maxh)), sqrt(x * x + y * y) - 1, order)


def solve(geo: LevelSetGeometry, count: int) -> list[tuple[float, GridFunction]]:
    """The `count` least eigenvalues in ascending order, each with a mode of any complex phase."""
    space = CutFESpace(H1(geo.mesh, order=geo.order, complex=True), geo, NEG)
    u, v = space.TnT()

    a, m = BilinearForm(space), BilinearForm(space)
    a += grad(u) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
    m += u * v * geo.dx(NEG)

    # Arnoldi's method takes a fixed number of steps, after which its last values are still rough.
    modes = [GridFunction(space) for _ in range(2 * count + 10)]
    vectors = [mode.vec for mode in modes]
    values = ArnoldiSolver(a.Assemble().mat, m.Assemble().mat, space.FreeDofs(), vectors, shift=0)
    return [(values[i].real, modes[i]) for i in np.argsort(np.abs(values))[:count].tolist()]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.eigenvalues", description=__doc__)
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--maxh", type=float, default=0.1)
    parser.add_argument("--count", type=int, default=21, help="number of eigenvalues")
    flags = parser.parse_args()
    for i, (value, _) in enumerate(solve(drum(flags.order, flags.maxh), flags.count), start=1):
        print(f"{i:3}{value:14.6f}")


if __name__ == "__main__":
    main()
