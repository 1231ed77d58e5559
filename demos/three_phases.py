"""Diffusion through a drop, the water in which it floats, and the air above.

The three phases meet in two triple junctions. Each has a space of its own, and Nitsche's method
joins each pair. The equation is -div(α ∇u) = f, with u and the flux continuous.
"""

from itertools import combinations

from ngsolve import H1, BilinearForm, FESpace, GridFunction, LinearForm, Mesh, grad, sin, x, y

from ngscut import (
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    Shape,
)
from ngscut.demos._calculus import divergence, gradient, norm, study
from ngscut.demos._report import parse_flags

CIRCLE, SURFACE = x * x + y * y - 0.6**2, y - 0.1 - 0.15 * sin(3 * x)
DROP, BELOW = Shape(CIRCLE), Shape(SURFACE)
PHASES = (DROP, BELOW - DROP, ~BELOW - DROP)
ALPHA = (1, 5, 2)
WALLS = "left|right|top|bottom"

# This is zero on all interfaces. Divided by α, it is continuous and has a continuous flux.
POTENTIAL = sin(2 * CIRCLE) * SURFACE
EXACT = [POTENTIAL / alpha for alpha in ALPHA]


def solve(geo: LevelSetGeometry) -> GridFunction:
    """The solution, with a component for each phase."""
    background = H1(geo.mesh, order=geo.order)
    space = FESpace([CutFESpace(background, geo, phase) for phase in PHASES])
    u, v = space.TnT()

    a, f = BilinearForm(space), LinearForm(space)
    for i, phase in enumerate(PHASES):
        a += ALPHA[i] * grad(u[i]) * grad(v[i]) * geo.dx(phase)
        a += GhostPenalty(geo, u[i], v[i], scale=ALPHA[i])
        a += NitscheBoundary(geo, u[i], v[i], ALPHA[i], on=WALLS)
        f += NitscheBoundaryData(geo, v[i], EXACT[i], ALPHA[i], on=WALLS)
        f += -divergence(gradient(POTENTIAL)) * v[i] * geo.dx(phase)
    for i, j in combinations(range(3), 2):
        alphas = ALPHA[i], ALPHA[j]
        a += NitscheInterface(geo, (u[i], u[j]), (v[i], v[j]), alphas, weights="harmonic")

    uh = GridFunction(space)
    inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    uh.vec.data = inverse * f.Assemble().vec
    return uh


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The errors in L2 and in the H1 seminorm."""
    geo = LevelSetGeometry(mesh, DROP + BELOW, order)
    phases = list(zip(solve(geo).components, EXACT, map(geo.dx, PHASES), strict=True))
    return (
        norm(mesh, *((uh - exact, dx) for uh, exact, dx in phases)),
        norm(mesh, *((grad(uh) - gradient(exact), dx) for uh, exact, dx in phases)),
    )


def main() -> None:
    flags = parse_flags(__doc__, "three_phases", orders=(1, 2, 3, 4), levels=3)
    study(flags, errors, ("L2", "H1"), coarsest=12)


if __name__ == "__main__":
    main()
