"""Flow past a cylinder at Reynolds number 20, on a mesh of the channel that has no hole.

The equations are -ν Δu + (u·∇) u + ∇p = 0 and div u = 0, with Taylor-Hood elements. This is
case 2D-1 of Schäfer and Turek, "Benchmark computations of laminar flow around a cylinder".
"""

import argparse

import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    CoefficientFunction,
    Grad,
    GridFunction,
    InnerProduct,
    Integrate,
    Mesh,
    VectorH1,
    div,
    specialcf,
    sqrt,
    x,
    y,
)
from ngsolve.solvers import Newton

from ngscut import POS, CutFESpace, GhostPenalty, LevelSetGeometry

NU, RADIUS, MEAN_SPEED = 1e-3, 0.05, 0.2
LEVELSET = sqrt((x - 0.2) ** 2 + (y - 0.2) ** 2) - RADIUS
INFLOW = CF((6 * MEAN_SPEED * y * (0.41 - y) / 0.41**2, 0))
# Ghost penalties cost accuracy in a thin boundary layer, and a direct solver needs little of them.
GHOST = 0.01


def channel(order: int, h: float) -> LevelSetGeometry:
    """The geometry, on triangles whose size is `h` at the cylinder and grows away from it."""
    outline = SplineGeometry()
    outline.AddRectangle((0, 0), (2.2, 0.41), bcs=("wall", "outlet", "wall", "inlet"))
    sizes = MeshingParameters(maxh=0.07, grading=0.3)
    for angle in np.arange(0, 2 * np.pi, h / RADIUS / 2):
        sizes.RestrictH(0.2 + RADIUS * np.cos(angle), 0.2 + RADIUS * np.sin(angle), 0, h)
    return LevelSetGeometry(Mesh(outline.GenerateMesh(mp=sizes)), LEVELSET, order)


def traction(
    geo: LevelSetGeometry, u: CoefficientFunction, p: CoefficientFunction
) -> CoefficientFunction:
    """The force per length on the cylinder. Nitsche's penalty is a part of the discrete force."""
    n, penalty = geo.normal, 40 * geo.order**2 / specialcf.mesh_size
    return NU * (Grad(u) * n + penalty * u) - p * n


def solve(geo: LevelSetGeometry) -> tuple[GridFunction, GridFunction]:
    """The velocity and the pressure."""
    mesh, order = geo.mesh, geo.order
    velocities = VectorH1(mesh, order=order, dirichlet="inlet|wall")
    space = CutFESpace(velocities * H1(mesh, order=order - 1), geo, POS)
    (u, p), (v, q) = space.TnT()
    n, h = geo.normal, specialcf.mesh_size  # n points into the fluid

    a = BilinearForm(space)
    a += (NU * InnerProduct(Grad(u), Grad(v)) - p * div(v) - q * div(u)) * geo.dx(POS)
    a += (Grad(u) * u) * v * geo.dx(POS)
    a += (traction(geo, u, p) * v + (NU * Grad(v) * n - q * n) * u) * geo.ds()
    a += GhostPenalty(geo, u, v, scale=GHOST * NU)
    a += -1 * GhostPenalty(geo, p, q, scale=GHOST * h**2 / NU)

    solution = GridFunction(space)
    uh, ph = solution.components
    uh.Set(INFLOW, definedon=mesh.Boundaries("inlet"))
    status, steps = Newton(a, solution, maxit=12, maxerr=1e-8, inverse="umfpack", printing=False)
    if status != 0:
        raise RuntimeError(f"Newton's method did not converge in {steps} steps")
    return uh, ph


def benchmark(geo: LevelSetGeometry) -> tuple[float, float, float]:
    """The coefficients of drag and lift, and the fall in pressure from front to back."""
    uh, ph = solve(geo)
    drag, lift = Integrate(traction(geo, uh, ph) / (MEAN_SPEED**2 * RADIUS) * geo.ds(), geo.mesh)
    front, back = geo.Evaluate(ph, [(0.2 - RADIUS, 0.2), (0.2 + RADIUS, 0.2)])
    return drag, lift, front - back


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.cylinder", description=__doc__)
    parser.add_argument("--order", type=int, default=6, help="at least 2")
    parser.add_argument("--h", type=float, default=0.008, help="mesh size at the cylinder")
    flags = parser.parse_args()
    values = benchmark(channel(flags.order, flags.h))
    for name, value in zip(("drag", "lift", "pressure difference"), values, strict=True):
        print(f"{name:20}{value:10.7f}")


if __name__ == "__main__":
    main()
