"""The Poisson problem on a disk, with the symmetric interior penalty method on cut facets."""

from ngsolve import (
    L2,
    BilinearForm,
    GridFunction,
    LinearForm,
    Mesh,
    cos,
    grad,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)

from ngscut import (
    NEG,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
)
from ngscut.demos._calculus import gradient, norm, study
from ngscut.demos._report import parse_flags

EXACT = sin(3 * x) * cos(2 * y)
SOURCE = 13 * EXACT


def solve(geo: LevelSetGeometry) -> GridFunction:
    space = CutFESpace(L2(geo.mesh, order=geo.order), geo, NEG)
    u, v = space.TnT()
    n = specialcf.normal(2)
    penalty = 20 * geo.order**2 / specialcf.mesh_size
    jump_u, jump_v = u - u.Other(), v - v.Other()
    flux_u, flux_v = (0.5 * (grad(w) + grad(w.Other())) * n for w in (u, v))

    a = BilinearForm(space, symmetric=True)
    a += grad(u) * grad(v) * geo.dx(NEG)
    a += (penalty * jump_u * jump_v - flux_u * jump_v - flux_v * jump_u) * geo.dx(
        NEG, skeleton=True
    )
    a += NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
    f = LinearForm(SOURCE * v * geo.dx(NEG) + NitscheBoundaryData(geo, v, EXACT))

    uh = GridFunction(space)
    uh.vec.data = a.Assemble().mat.Inverse(inverse="sparsecholesky") * f.Assemble().vec
    return uh


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The error in L2, and that of the element-wise gradient."""
    geo = LevelSetGeometry(mesh, sqrt(x**2 + y**2) - 0.7, order)
    uh, dx = solve(geo), geo.dx(NEG)
    return norm(mesh, (uh - EXACT, dx)), norm(mesh, (grad(uh) - gradient(EXACT), dx))


def main() -> None:
    flags = parse_flags(__doc__, "cut_dg", orders=(1, 2, 3, 4), levels=4)
    study(flags, errors, ("L2", "H1"), coarsest=8)


if __name__ == "__main__":
    main()
