"""A round drop at rest: surface tension should raise its pressure by σ/R, and move nothing.

Any flow is spurious, and comes from the error of the discrete curvature. It falls with the order.
"""

from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    Integrate,
    LinearForm,
    Mesh,
    VectorH1,
    sqrt,
    x,
    y,
)

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry
from ngscut.demos._calculus import norm, study
from ngscut.demos._report import parse_flags
from ngscut.demos.rising_bubble import TENSION, stokes, surface_tension

RADIUS = 0.6


def solve(mesh: Mesh, order: int) -> tuple[LevelSetGeometry, GridFunction, GridFunction]:
    """The velocity and the pressure. `order` is at least 2."""
    geo = LevelSetGeometry(mesh, sqrt((x - 0.03) ** 2 + (y - 0.01) ** 2) - RADIUS, order)
    velocities = CutFESpace(VectorH1(mesh, order=order, dirichlet=".*"), geo)
    space = velocities * CutFESpace(H1(mesh, order=order - 1), geo)
    (u, p), (v, q) = space.TnT()
    a, f = BilinearForm(stokes(geo, u, p, v, q)), LinearForm(surface_tension(geo, v))
    flow = GridFunction(space)
    flow.vec.data = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="umfpack") * f.Assemble().vec
    return geo, flow.components[0], flow.components[1]


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The L2 norm of the velocity, and the error of the jump of the mean pressure."""
    geo, velocity, pressure = solve(mesh, order)
    sides = geo.dx(NEG), geo.dx(POS)
    inside, outside = (Integrate(pressure * dx, mesh) / Integrate(1 * dx, mesh) for dx in sides)
    return norm(mesh, *((velocity, dx) for dx in sides)), abs(inside - outside - TENSION / RADIUS)


def main() -> None:
    flags = parse_flags(__doc__, "static_drop", orders=(2, 3, 4), levels=3)
    study(flags, errors, ("velocity", "jump"), coarsest=10)


if __name__ == "__main__":
    main()
