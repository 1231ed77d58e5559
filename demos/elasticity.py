"""Linear elasticity in a stretched plate with a stiff circular inclusion.

Nitsche's method makes the displacement and the traction continuous across the interface.
"""

from ngsolve import (
    BND,
    CF,
    BilinearForm,
    CoefficientFunction,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Mesh,
    Sym,
    Trace,
    VectorH1,
    sqrt,
    x,
    y,
)

from ngscut import NEG, POS, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheInterface
from ngscut.demos._calculus import gradient, norm, study
from ngscut.demos._report import parse_flags

RADIUS = 0.55
MU, LAMBDA = (20, 1), (30, 2)

# Lamé's solution: a uniform strain inside, which decays to the far field outside.
INNER_STRAIN = (LAMBDA[1] + 2 * MU[1]) / (LAMBDA[0] + MU[0] + MU[1])
EXACT = (
    INNER_STRAIN * CF((x, y)),
    (1 + (INNER_STRAIN - 1) * RADIUS**2 / (x**2 + y**2)) * CF((x, y)),
)


def stress(u: CoefficientFunction, side: int) -> CoefficientFunction:
    return 2 * MU[side] * Sym(Grad(u)) + LAMBDA[side] * Trace(Grad(u)) * Id(2)


def solve(geo: LevelSetGeometry) -> GridFunction:
    space = CutFESpace(VectorH1(geo.mesh, order=geo.order, dirichlet=".*"), geo)
    u, v = space.TnT()
    stiffness = [lam + 2 * mu for lam, mu in zip(LAMBDA, MU, strict=True)]

    a = BilinearForm(space, symmetric=True)
    for i, part in enumerate((NEG, POS)):
        a += InnerProduct(stress(u[i], i), Grad(v[i])) * geo.dx(part)
        a += GhostPenalty(geo, u[i], v[i], part, scale=stiffness[i])
    a += NitscheInterface(geo, u, v, stiffness, weights="harmonic", flux=stress)

    uh = GridFunction(space)
    uh.components[1].Set(EXACT[1], BND)
    inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    uh.vec.data -= inverse @ a.mat * uh.vec
    return uh


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The L2 errors of the displacement and of its gradient."""
    geo = LevelSetGeometry(mesh, sqrt(x**2 + y**2) - RADIUS, order)
    sides = list(zip(solve(geo).components, EXACT, (geo.dx(NEG), geo.dx(POS)), strict=True))
    return (
        norm(mesh, *((uh - exact, dx) for uh, exact, dx in sides)),
        norm(mesh, *((Grad(uh) - gradient(exact), dx) for uh, exact, dx in sides)),
    )


def main() -> None:
    flags = parse_flags(__doc__, "elasticity", orders=(1, 2, 3, 4), levels=3)
    study(flags, errors, ("L2", "H1"), coarsest=12)


if __name__ == "__main__":
    main()
