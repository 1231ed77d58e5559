"""Mean curvature flow: an interface moves with the velocity -κ n, and a ball shrinks.

The radius is then sqrt(R² - 2 (dim - 1) t). The steps are those of the midpoint rule. Curvature
acts like a diffusion along the interface, so a share of it is implicit, and steps may be long.
"""

import argparse
import math
from collections.abc import Iterator

from ngsolve import (
    CF,
    H1,
    BilinearForm,
    CoefficientFunction,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    LinearForm,
    Mesh,
    Norm,
    OuterProduct,
    VectorH1,
    specialcf,
    x,
    y,
    z,
)

from ngscut import IF, Advect, CutFESpace, ExtendFromInterface, LevelSetGeometry, SignedDistance
from ngscut.demos._calculus import box

START, END = 0.8, 0.6


def evolve(
    mesh: Mesh, levelset: CoefficientFunction, order: int, dt: float, steps: int
) -> Iterator[LevelSetGeometry]:
    geo = LevelSetGeometry(mesh, levelset, order)
    space = CutFESpace(VectorH1(mesh, order=order), geo, IF)
    u, v = space.TnT()
    velocity, on_interface = GridFunction(VectorH1(mesh, order=order)), GridFunction(space)
    n, h = geo.normal, specialcf.mesh_size
    along = Id(mesh.dim) - OuterProduct(n, n)

    a = BilinearForm(space)
    a += (u * v + dt * InnerProduct(Grad(u) * along, Grad(v))) * geo.ds()
    a += (h + dt / h) * (Grad(u) * n) * (Grad(v) * n) * geo.dx_elements(IF)
    last = geo.Undeformed(Grad(velocity))
    f = LinearForm(InnerProduct((dt * last - Id(mesh.dim)) * along, Grad(v)) * geo.ds())

    yield geo
    for _ in range(steps):
        phi = SignedDistance(geo, width=math.inf)
        middle = GridFunction(H1(mesh, order=order))
        middle.vec.data = phi.vec
        Advect(middle, velocity, dt / 2)
        geo.Update(middle)
        on_interface.vec.data = a.Assemble().mat.Inverse() * f.Assemble().vec
        velocity.vec.data = ExtendFromInterface(geo, on_interface).vec
        Advect(phi, velocity, dt)
        geo.Update(phi)
        yield geo


def error(dim: int, cells: int, order: int, steps: int) -> float:
    """The largest distance from the exact ball, when its radius has fallen from START to END."""
    radius = Norm(CF((x - 0.02, y - 0.01, z)[:dim]))
    dt = (START**2 - END**2) / (2 * (dim - 1)) / steps
    *_, geo = evolve(box(cells, dim), radius - START, order, dt, steps)
    return geo.MaxDistance(radius - END)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m ngscut.demos.curvature_flow", description=__doc__
    )
    parser.add_argument("--levels", type=int, default=3, help="number of meshes in 2D")
    levels = parser.parse_args().levels
    print("shape    cells  steps     error")
    for name, dim, order, count in (("circle", 2, 3, levels), ("sphere", 3, 2, levels - 1)):
        for level in range(count):
            cells, steps = 8 * 2**level, 5 * 2**level
            print(f"{name}{cells:8}{steps:7}{error(dim, cells, order, steps):10.2e}", flush=True)


if __name__ == "__main__":
    main()
