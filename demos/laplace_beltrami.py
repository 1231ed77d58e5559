"""The surface problem -Δ_Γ u + u = f on a sphere, with traces of the cut tetrahedra's functions.

A penalty on the normal derivative in those elements fixes the functions away from the surface.
"""

from ngsolve import (
    H1,
    BilinearForm,
    CoefficientFunction,
    GridFunction,
    LinearForm,
    Mesh,
    grad,
    specialcf,
    sqrt,
    x,
    y,
    z,
)

from ngscut import IF, CutFESpace, LevelSetGeometry
from ngscut.demos._calculus import gradient, norm, study
from ngscut.demos._report import parse_flags

RADIUS = 0.7
R = sqrt(x**2 + y**2 + z**2)
# A spherical harmonic of degree 3, constant along the normals.
EXACT = (3 * x**2 * y - y**3) / R**3
SOURCE = (1 + 12 / RADIUS**2) * EXACT


def tangential(vector: CoefficientFunction, geo: LevelSetGeometry) -> CoefficientFunction:
    return vector - (vector * geo.normal) * geo.normal


def solve(geo: LevelSetGeometry) -> GridFunction:
    space = CutFESpace(H1(geo.mesh, order=geo.order), geo, IF)
    u, v = space.TnT()
    n, h = geo.normal, specialcf.mesh_size

    a = BilinearForm(space, symmetric=True)
    a += (tangential(grad(u), geo) * tangential(grad(v), geo) + u * v) * geo.ds()
    a += 1 / h * (grad(u) * n) * (grad(v) * n) * geo.dx_elements(IF)
    f = LinearForm(SOURCE * v * geo.ds())

    uh = GridFunction(space)
    uh.vec.data = a.Assemble().mat.Inverse(inverse="sparsecholesky") * f.Assemble().vec
    return uh


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The error in L2, and that of the surface gradient."""
    geo = LevelSetGeometry(mesh, R - RADIUS, order)
    uh = solve(geo)
    slope = tangential(grad(uh) - gradient(EXACT, 3), geo)
    return norm(mesh, (uh - EXACT, geo.ds())), norm(mesh, (slope, geo.ds()))


def main() -> None:
    flags = parse_flags(__doc__, "laplace_beltrami", orders=(1, 2, 3), levels=3)
    study(flags, errors, ("L2", "H1"), coarsest=6, dim=3)


if __name__ == "__main__":
    main()
