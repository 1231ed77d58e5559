"""The stiffest cantilever of a given area, from a plate full of holes that grow and merge.

The 2 by 1 plate is clamped on the left and pulled down in the middle of its right side. Each step
goes down the gradient of the compliance, and towards the area 0.7.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ngsolve import (
    BilinearForm,
    CoefficientFunction,
    Grad,
    GridFunction,
    IfPos,
    InnerProduct,
    Integrate,
    LinearForm,
    cos,
    dx,
    grad,
    pi,
    x,
    y,
)
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import NEG, GeometryWarning, LevelSetGeometry, SignedDistance, SolveElasticity, Stress


class Design(NamedTuple):
    geo: LevelSetGeometry
    displacement: GridFunction
    compliance: float
    volume: float


def optimise(
    geo: LevelSetGeometry,
    solve: Callable[[LevelSetGeometry], GridFunction],
    frozen: CoefficientFunction,
    volume: float,
    steps: int,
) -> Iterator[Design]:
    """Changes nothing where `frozen` is 1, as at the loads. `solve` gives the displacement."""
    mesh, phi = geo.mesh, SignedDistance(geo)
    h = (Integrate(1, mesh) / mesh.ne) ** (1 / mesh.dim)
    u, v = phi.space.TnT()
    smoothing = 4 * h**2 * grad(u) * grad(v) + (1 + 1e4 * frozen) * u * v
    metric = BilinearForm(smoothing * dx).Assemble().mat.Inverse(inverse="sparsecholesky")
    change = GridFunction(phi.space)

    for step in range(steps):
        geo.Update(phi)
        displacement = solve(geo)
        energy = InnerProduct(Stress(displacement), Grad(displacement)) * geo.dx(NEG)
        size = 1 * geo.dx(NEG)
        design = Design(geo, displacement, Integrate(energy, mesh), Integrate(size, mesh))
        yield design

        # The compliance is 2 load(u) - energy(u), which is stationary in u, and the load is frozen.
        stiffen, grow = (LinearForm(geo.Diff(f, phi, v)).Assemble().vec for f in (energy, size))
        inflate = (metric * grow).Evaluate()
        inflate /= InnerProduct(grow, inflate)
        change.vec.data = metric * stiffen
        change.vec.data -= InnerProduct(grow, change.vec) * inflate

        # The interface moves by a falling share of a cell, in the mean.
        area = Integrate(1 * geo.ds(), mesh)
        length = h * 0.3 * (1 - step / steps) ** 2
        scale = length / (Integrate(change**2 * geo.ds(), mesh) / area) ** 0.5
        gain = max(volume - design.volume, -0.1 * h * area)
        phi.vec.data = SignedDistance(geo).vec + scale * change.vec + gain * inflate


def cantilever(cells: int, order: int, steps: int) -> Iterator[Design]:
    """`cells` along the height is a multiple of 20, so that the load ends at vertices."""
    mesh = MakeStructured2DMesh(True, 2 * cells, cells, mapping=lambda a, b: (2 * a, b))
    waves = pi * min(cells / 10, 4)  # so that the bars are some cells thick
    geo = LevelSetGeometry(mesh, -0.4 - cos(waves * x) * cos(waves * (y - 0.5)), order)
    load = (0, IfPos(0.05**2 - (y - 0.5) ** 2, -1, 0))

    def solve(geo: LevelSetGeometry) -> GridFunction:
        fixed, traction = {"left": (0, 0)}, {"right": load}
        return SolveElasticity(geo, 1, 0.3, fixed=fixed, traction=traction, loose="skip")

    frozen = IfPos(0.06**2 - (x - 2) ** 2 - (y - 0.5) ** 2, 1, 0)
    yield from optimise(geo, solve, frozen, 0.7, steps)


def report(designs: Iterator[Design]) -> None:
    print("step    volume  compliance")
    with warnings.catch_warnings():
        # Bars thin out and break on the way, and no mesh resolves that moment.
        warnings.simplefilter("ignore", GeometryWarning)
        for step, design in enumerate(designs):
            print(f"{step:4}{design.volume:10.5f}{design.compliance:12.5f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.cantilever", description=__doc__)
    parser.add_argument("--cells", type=int, default=40, help="along the height: 20, 40, ...")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--steps", type=int, default=120)
    flags = parser.parse_args()
    report(cantilever(flags.cells, flags.order, flags.steps))


if __name__ == "__main__":
    main()
