"""The elliptic membrane of the NAFEMS benchmark LE1, from four leaves.

A quarter of the ring between two ellipses is in plane stress, and is pulled outwards by 10 MPa on
its outer edge. The benchmark asks for σ_yy in the corner (2, 0). Lengths are in metres.
"""

import argparse

from ngsolve import (
    BilinearForm,
    CoefficientFunction,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    LinearForm,
    Sym,
    Trace,
    VectorH1,
    specialcf,
    x,
    y,
)
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry, Shape

E, NU, PULL = 210e3, 0.3, 10  # E and the pull in MPa
# Ghost penalties smooth a peak of stress, and a direct solver needs little of them.
GHOST = 0.01


def membrane(order: int, n: int) -> LevelSetGeometry:
    """The geometry, on n × n × 2 triangles that follow none of its four edges."""
    outer = Shape((x / 3.25) ** 2 + (y / 2.75) ** 2 - 1, name="outer")
    inner = Shape((x / 2) ** 2 + y**2 - 1, name="inner")
    quadrant = Shape(-x, name="symmetry") * Shape(-y, name="symmetry")
    mesh = MakeStructured2DMesh(False, n, n, mapping=lambda a, b: (3.5 * a - 0.13, 3 * b - 0.11))
    return LevelSetGeometry(mesh, (outer - inner) * quadrant, order)


def stress(u: CoefficientFunction) -> CoefficientFunction:
    return E / (1 + NU) * (Sym(Grad(u)) + NU / (1 - NU) * Trace(Grad(u)) * Id(2))


def solve(geo: LevelSetGeometry) -> GridFunction:
    space = CutFESpace(VectorH1(geo.mesh, order=geo.order), geo, NEG)
    u, v = space.TnT()
    n, penalty = geo.normal, 40 * E * geo.order**2 / specialcf.mesh_size

    a = BilinearForm(space, symmetric=True)
    a += InnerProduct(stress(u), Grad(v)) * geo.dx(NEG)
    a += GhostPenalty(geo, u, v, scale=GHOST * E)
    # Nitsche's method for the normal component alone lets the membrane slide along the axes.
    un, vn = u * n, v * n
    push_u, push_v = (stress(u) * n) * n, (stress(v) * n) * n
    a += (penalty * un * vn - push_u * vn - push_v * un) * geo.ds(on="symmetry")
    f = LinearForm(PULL * vn * geo.ds(on="outer"))

    uh = GridFunction(space)
    inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    uh.vec.data = inverse * f.Assemble().vec
    return uh


def corner_stress(geo: LevelSetGeometry) -> float:
    return float(geo.Evaluate(stress(solve(geo))[1, 1], [(2, 0)])[0])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.membrane", description=__doc__)
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--cells", type=int, nargs="+", default=[16, 32, 64], help="along a side")
    flags = parser.parse_args()
    print("cells  stress, MPa")
    for n in flags.cells:
        print(f"{n:5}{corner_stress(membrane(flags.order, n)):13.3f}", flush=True)


if __name__ == "__main__":
    main()
