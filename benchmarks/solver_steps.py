"""The steps of CG with `CutPreconditioner` as the mesh is refined."""

from ngsolve import H1, BilinearForm, LinearForm, grad, x
from ngsolve.krylovspace import CGSolver
from problems import SPHERE, cube, square
from tables import table

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    CutPreconditioner,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
)

CONTRASTS = (1e-6, 1, 1e6)
#: The cells along an axis, by dimension and order.
SIZES = {
    **{(2, order): (16, 32, 64, 128) for order in (1, 2, 3, 4)},
    **{(3, order): (6, 12, 18, 24) for order in (1, 2)},
    (3, 3): (4, 8, 12, 16),
    (3, 4): (4, 6, 8, 12),
}


def count_steps(dim: int, order: int, n: int) -> tuple[int, int]:
    """The most steps to 1e-10 among the contrasts, and the number of unknowns."""
    geo = LevelSetGeometry(square(n) if dim == 2 else cube(n), SPHERE, order)
    space = CutFESpace(H1(geo.mesh, order=order, dirichlet=".*"), geo)
    u, v = space.TnT()
    f = LinearForm((1 + x) * v[0] * geo.dx(NEG) + v[1] * geo.dx(POS)).Assemble()
    steps = []
    for contrast in CONTRASTS:
        a = BilinearForm(space)
        a += contrast * grad(u[0]) * grad(v[0]) * geo.dx(NEG)
        a += grad(u[1]) * grad(v[1]) * geo.dx(POS)
        a += NitscheInterface(geo, u, v, (contrast, 1), weights="harmonic")
        a += GhostPenalty(geo, u, v, scale=(contrast, 1), facets="needed")
        cg = CGSolver(a.Assemble().mat, CutPreconditioner(a, geo), tol=1e-10, maxiter=200)
        cg.Solve(f.vec)
        steps.append(cg.iterations - 1)
    return max(steps), space.ndof


def refine(dim: int, order: int) -> dict[str, str]:
    steps, unknowns = zip(*(count_steps(dim, order, n) for n in SIZES[dim, order]), strict=True)
    return {
        "Dimension": str(dim),
        "k": str(order),
        "n": ", ".join(map(str, SIZES[dim, order])),
        "Steps": ", ".join(map(str, steps)),
        "Unknowns on the last mesh": f"{unknowns[-1]:,}",
    }


if __name__ == "__main__":
    print(table([refine(dim, order) for dim, order in SIZES]))
