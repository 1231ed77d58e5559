"""A bubble rises in a liquid: case 1 of S. Hysing et al., "Quantitative benchmark computations of
two-dimensional bubble dynamics".

Each step moves the level set with the flow, cuts the mesh anew, and solves for the flow in both
phases, by BDF2 with explicit convection. By symmetry, the right half of the tank is enough.
"""

import argparse
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ngsolve import (
    CF,
    H1,
    BilinearForm,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Integrate,
    LinearForm,
    OuterProduct,
    Parameter,
    Sym,
    VectorH1,
    div,
    specialcf,
    sqrt,
    x,
    y,
)
from ngsolve.comp import SumOfIntegrals
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import (
    NEG,
    POS,
    Advect,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    SignedDistance,
)

RHO, MU, TENSION, GRAVITY = (100, 1000), (1, 10), 24.5, CF((0, -0.98))


def stokes(geo: LevelSetGeometry, u: Any, p: Any, v: Any, q: Any) -> SumOfIntegrals:
    """The viscous forces and the pressure in both phases, which stick to each other."""

    def stress(w: Any, side: int) -> Any:
        return 2 * MU[side] * Sym(Grad(w[0])) - w[1] * Id(2)

    trial, test = list(zip(u, p, strict=True)), list(zip(v, q, strict=True))
    terms = NitscheInterface(geo, trial, test, MU, weights="harmonic", flux=stress)
    for i, part in enumerate((NEG, POS)):
        terms += (InnerProduct(stress(trial[i], i), Grad(v[i])) - div(u[i]) * q[i]) * geo.dx(part)
        terms += GhostPenalty(geo, u[i], v[i], scale=MU[i] / 10)
        terms -= GhostPenalty(geo, p[i], q[i], scale=specialcf.mesh_size**2 / MU[i] / 10)
        # This fixes the pressure's constant, and lets a Cholesky solver take the matrix.
        terms -= 1e-9 * p[i] * q[i] * geo.dx(part)
    return terms


def surface_tension(geo: LevelSetGeometry, v: Any) -> SumOfIntegrals:
    """The force -σ κ n, integrated by parts, on the velocity that Nitsche's weights leave over."""
    mean = (MU[0] * Grad(v[0]) + MU[1] * Grad(v[1])) / sum(MU)
    return -TENSION * InnerProduct(Id(2) - OuterProduct(geo.normal, geo.normal), mean) * geo.ds()


class State(NamedTuple):
    time: float
    geo: LevelSetGeometry
    velocity: GridFunction


def evolve(n: int, order: int, dt: float, end: float) -> Iterator[State]:
    """The tank's half has n by 4n cells."""
    mesh = MakeStructured2DMesh(False, n, 4 * n, mapping=lambda a, b: (0.5 + a / 2, 2 * b))
    phi = GridFunction(H1(mesh, order=order))
    phi.Set(sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - 0.25)
    geo = LevelSetGeometry(mesh, phi, order, band=dt)
    walls = VectorH1(mesh, order=order, dirichletx=".*", dirichlety="top|bottom")
    space = CutFESpace(walls, geo) * CutFESpace(H1(mesh, order=order - 1), geo)
    (u, p), (v, q) = space.TnT()
    flow, older = GridFunction(space), GridFunction(space)
    now, before = flow.components[0].components, older.components[0].components
    bdf2 = Parameter(0)  # the first step is an implicit Euler step

    a = BilinearForm(stokes(geo, u, p, v, q), symmetric=True)
    f = LinearForm(surface_tension(geo, v))
    for i, part in enumerate((NEG, POS)):
        wind, shear = 2 * now[i] - before[i], 2 * Grad(now[i]) - Grad(before[i])
        history = ((1 + bdf2) * now[i] - bdf2 / 2 * before[i]) / dt
        a += RHO[i] * (1 + bdf2 / 2) / dt * u[i] * v[i] * geo.dx(part)
        f += (RHO[i] * (GRAVITY + history - shear * wind) * v[i]).Compile() * geo.dx(part)

    yield State(0, geo, flow.components[0])
    for step in range(1, round(end / dt) + 1):
        if step % 10 == 0:
            phi.Set(SignedDistance(geo))
        Advect(phi, [1.5 * now[i] - 0.5 * before[i] for i in (0, 1)], dt, keep_volume=geo)
        geo.Update(transfer=[flow, older])
        a.Assemble()
        f.Assemble()
        older.vec.data = flow.vec
        flow.vec.data = a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * f.vec
        bdf2.Set(1)
        yield State(step * dt, geo, flow.components[0])


def measure(state: State) -> dict[str, float]:
    geo = state.geo
    integrands = CF((1, y, state.velocity.components[0][1]))
    half, height, rise = Integrate(integrands * geo.dx(NEG), geo.mesh)
    circularity = math.sqrt(2 * math.pi * half) / Integrate(1 * geo.ds(), geo.mesh)
    return dict(area=2 * half, centre=height / half, velocity=rise / half, circularity=circularity)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m ngscut.demos.rising_bubble", description=__doc__
    )
    parser.add_argument("--cells", type=int, default=12, help="across half of the tank")
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--dt", type=float, default=0.005)
    parser.add_argument("--end", type=float, default=3)
    flags = parser.parse_args()
    rows = {}
    for step, state in enumerate(evolve(flags.cells, flags.order, flags.dt, flags.end)):
        row = rows[state.time] = measure(state)
        if step % 20 == 0:
            print(f"t = {state.time:.2f}", *(f"  {key} {row[key]:.6f}" for key in row), flush=True)
    for choose, key, published in ((min, "circularity", 0.90125), (max, "velocity", 0.24166)):
        value, time = choose((row[key], time) for time, row in rows.items())
        print(f"{choose.__name__} {key} {value:.5f} at t = {time:.3f}; published {published}")
    print(f"final centre {row['centre']:.5f}; published 1.08175 at t = 3")
    print(f"relative change of the area {row['area'] / rows[0]['area'] - 1:.1e}")


if __name__ == "__main__":
    main()
