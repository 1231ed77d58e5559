"""Convection and diffusion on a moving disk, with BDF2 in time.

Solves ∂u/∂t + w·∇u - ν Δu = f without flux through the boundary. Each step needs the last two
solutions on the new domain, so a ghost penalty extends them to a band that is two steps wide.
It prints the error in space, with steps so short that they hardly matter, and then that in time,
with long steps on a fine mesh. With --series NAME, it writes one swing to NAME.pvd for ParaView.
"""

import argparse
import math
from collections.abc import Iterator

from ngsolve import (
    CF,
    H1,
    BilinearForm,
    GridFunction,
    LinearForm,
    Mesh,
    Parameter,
    cos,
    grad,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry, VTKSeries
from ngscut.demos._calculus import box, divergence, gradient, norm
from ngscut.demos._report import ErrorTable, parse_flags

RADIUS, SPEED, NU = 0.5, 1.0, 0.1
END = 0.25


class Problem:
    """The data, as functions of the parameter `t`. The disk swings to and fro in time 2."""

    def __init__(self) -> None:
        self.t = Parameter(0)
        squared = (x - SPEED / pi * sin(pi * self.t)) ** 2 + y**2
        self.levelset = sqrt(squared) - RADIUS
        self.wind = CF((SPEED * cos(pi * self.t), 0))
        self.exact = sin(pi / 2 * squared / RADIUS**2)
        # The solution travels with the wind, so only diffusion is left to balance.
        self.source = (-NU * divergence(gradient(self.exact))).Compile()


def evolve(
    problem: Problem, mesh: Mesh, order: int, dt: float, steps: int
) -> Iterator[tuple[LevelSetGeometry, GridFunction]]:
    """Yields the geometry and the solution, at the start and after each step."""
    band = 2.1 * SPEED * dt
    geo = LevelSetGeometry(mesh, problem.levelset, order, band=band)
    space = CutFESpace(H1(mesh, order=order), geo, NEG)
    u, v = space.TnT()
    uh, older = GridFunction(space), GridFunction(space)
    bdf2 = Parameter(0)  # the first step is an implicit Euler step

    a = BilinearForm(space)
    a += (((1 + bdf2 / 2) / dt * u + problem.wind * grad(u)) * v + NU * grad(u) * grad(v)) * geo.dx(
        NEG
    )
    a += GhostPenalty(geo, u, v, scale=NU * (1 + band / specialcf.mesh_size))
    f = LinearForm((problem.source + ((1 + bdf2) * uh - bdf2 / 2 * older) / dt) * v * geo.dx(NEG))

    with geo:
        uh.Set(problem.exact)
    yield geo, uh
    for _ in range(steps):
        problem.t.Set(problem.t.Get() + dt)
        geo.Update(transfer=[uh, older])
        a.Assemble()
        f.Assemble()
        older.vec.data = uh.vec
        uh.vec.data = a.mat.Inverse(space.FreeDofs(), inverse="umfpack") * f.vec
        bdf2.Set(1)
        yield geo, uh


def error(mesh: Mesh, order: int, end: float, steps: int) -> float:
    """The L2 error at time `end`."""
    problem = Problem()
    *_, (geo, uh) = evolve(problem, mesh, order, end / steps, steps)
    return norm(mesh, (uh - problem.exact, geo.dx(NEG)))


def short_steps(order: int, level: int) -> int:
    """So many steps that the error in time, dt², stays well below that in space, h^(order + 1)."""
    return math.ceil(32 * 2 ** (level * (order + 1) / 2))


def write_series(name: str, steps: int = 80) -> None:
    problem = Problem()
    states = evolve(problem, box(24), order=2, dt=2 / steps, steps=steps)
    geo, uh = next(states)
    series = VTKSeries(name, geo, NEG, {"u": uh})
    series.Write(0)
    for _ in states:
        series.Write(problem.t.Get())
    print(f"wrote {name}.pvd")


def main() -> None:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--series")
    if name := parser.parse_known_args()[0].series:
        return write_series(name)
    flags = parse_flags(__doc__, "moving_disk", orders=(1, 2, 3), levels=3)
    table = ErrorTable("L2")
    for order in flags.orders:
        for level in range(flags.levels):
            mesh = box(10 * 2**level)
            table.add(order, mesh.ne, error(mesh, order, END, short_steps(order, level)))
    mesh = box(20)
    print(f"in time, at order 3 on {mesh.ne} elements:")
    for steps in (8, 16, 32):
        print(f"{steps:5} steps{error(mesh, 3, END, steps):12.2e}", flush=True)
    table.plot(flags.plot)


if __name__ == "__main__":
    main()
