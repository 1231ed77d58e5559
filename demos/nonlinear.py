"""The problem -div((1 + u²) ∇u) = f on an ellipse, with NGSolve's Newton solver.

The form holds the whole residual, Nitsche's terms for u = g too; NGSolve differentiates it.
"""

from ngsolve import H1, BilinearForm, GridFunction, Mesh, cos, grad, sin, specialcf, x, y
from ngsolve.solvers import Newton

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry
from ngscut.demos._calculus import divergence, gradient, norm, study
from ngscut.demos._report import parse_flags

EXACT = sin(2 * x) * cos(y)
SOURCE = -divergence((1 + EXACT**2) * gradient(EXACT))


def solve(geo: LevelSetGeometry) -> GridFunction:
    space = CutFESpace(H1(geo.mesh, order=geo.order), geo, NEG)
    u, v = space.TnT()
    n, alpha = geo.normal, 1 + u * u
    penalty = 20 * geo.order**2 / specialcf.mesh_size

    a = BilinearForm(space)
    a += (alpha * grad(u) * grad(v) - SOURCE * v) * geo.dx(NEG)
    a += (-alpha * grad(u) * n * v + (u - EXACT) * (penalty * v - alpha * grad(v) * n)) * geo.ds()
    a += GhostPenalty(geo, u, v)

    uh = GridFunction(space)
    status, steps = Newton(a, uh, maxit=12, maxerr=1e-10, inverse="umfpack", printing=False)
    if status != 0:
        raise RuntimeError(f"Newton's method did not converge in {steps} steps")
    return uh


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The errors in L2 and of the gradient."""
    geo = LevelSetGeometry(mesh, (x / 0.85) ** 2 + (y / 0.6) ** 2 - 1, order)
    uh, dx = solve(geo), geo.dx(NEG)
    return norm(mesh, (uh - EXACT, dx)), norm(mesh, (grad(uh) - gradient(EXACT), dx))


def main() -> None:
    flags = parse_flags(__doc__, "nonlinear", orders=(1, 2, 3, 4), levels=3)
    study(flags, errors, ("L2", "H1"), coarsest=12)


if __name__ == "__main__":
    main()
