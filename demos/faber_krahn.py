"""Which drum of area 1 has the lowest tone? A square becomes the disk, as Faber and Krahn proved.

The unknown is a level set. Each step goes down the gradient of λ·area, in the inner product of H1,
and then makes the level set a distance function again.
"""

import argparse
import warnings
from collections.abc import Iterator

from ngsolve import H1, BilinearForm, GridFunction, Integrate, LinearForm, dx, grad

from ngscut import (
    NEG,
    BackgroundMesh,
    CutFESpace,
    GeometryWarning,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    Shape,
    SignedDistance,
)

DISK = 18.168414535537
STEP = 0.008


def lowest_mode(geo: LevelSetGeometry) -> tuple[float, GridFunction]:
    """By inverse iteration. The mode has the L2 norm 1."""
    space = CutFESpace(H1(geo.mesh, order=geo.order), geo, NEG)
    u, v = space.TnT()
    terms = grad(u) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
    a, mass = BilinearForm(terms).Assemble(), BilinearForm(u * v * geo.dx(NEG)).Assemble()
    inverse, mode = a.mat.Inverse(inverse="sparsecholesky"), GridFunction(space)
    mode.Set(1)
    for _ in range(25):
        mode.vec.data = inverse @ mass.mat * mode.vec
        mode.vec.data /= mass(mode, mode) ** 0.5
    return a(mode, mode), mode


def descend(
    maxh: float, order: int, steps: int
) -> Iterator[tuple[LevelSetGeometry, GridFunction, float, float]]:
    """Yields the geometry, the mode, its eigenvalue and the area."""
    mesh = BackgroundMesh(((-0.7, -0.7), (0.7, 0.7)), maxh)
    square = Shape([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    geo = LevelSetGeometry(mesh, square, order)
    phi = SignedDistance(geo)
    u, v = phi.space.TnT()
    metric = BilinearForm((grad(u) * grad(v) + 10 * u * v) * dx).Assemble().mat.Inverse()
    for _ in range(steps):
        with warnings.catch_warnings():
            # The corners are too sharp for one level set, until the first steps have rounded them.
            warnings.simplefilter("ignore", GeometryWarning)
            geo.Update(phi)
        value, mode = lowest_mode(geo)
        area = Integrate(1 * geo.dx(NEG), mesh)
        yield geo, mode, value, area

        # Its derivative is that of λ. The last term, which λ·area does not notice, keeps the area.
        lagrangian = (grad(mode) * grad(mode) - value * mode * mode) * geo.dx(NEG)
        lagrangian += NitscheBoundary(geo, mode, mode)
        objective = area * lagrangian + (value + 50 * (area - 1)) * geo.dx(NEG)
        derivative = LinearForm(geo.Diff(objective, phi, v)).Assemble()
        phi.vec.data = SignedDistance(geo).vec - STEP * metric * derivative.vec


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.faber_krahn", description=__doc__)
    parser.add_argument("--maxh", type=float, default=0.06)
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--steps", type=int, default=80)
    flags = parser.parse_args()
    print("step      area    λ·area  above the disk")
    for step, (_, _, value, area) in enumerate(descend(flags.maxh, flags.order, flags.steps)):
        print(f"{step:4}{area:10.6f}{value * area:10.6f}{value * area - DISK:12.1e}", flush=True)


if __name__ == "__main__":
    main()
