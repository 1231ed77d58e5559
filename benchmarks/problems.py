"""The meshes, level sets and data of the benchmarks. Imports neither of the two libraries."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from netgen.csg import CSGeometry, OrthoBrick, Pnt
from ngsolve import VOL, CoefficientFunction, Mesh, cos, pi, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

RADIUS = 0.6
ALPHA = (2, 1)
CIRCLE = sqrt(x * x + y * y) - RADIUS
SPHERE = sqrt(x * x + y * y + z * z) - RADIUS
GYROID = cos(pi * x) * sin(pi * y) + cos(pi * y) * sin(pi * z) + cos(pi * z) * sin(pi * x)


def stretch(*point: float) -> tuple[float, ...]:
    return tuple(2 * coordinate - 1 for coordinate in point)


def square(n: int, quads: bool = False) -> Mesh:
    return MakeStructured2DMesh(quads=quads, nx=n, ny=n, mapping=stretch)


def cube(n: int, hexes: bool = False) -> Mesh:
    return MakeStructured3DMesh(hexes=hexes, nx=n, ny=n, nz=n, mapping=stretch)


def gyroid_mesh() -> Mesh:
    """The paper's mesh after three refinements at the interface."""
    box = CSGeometry()
    box.Add(OrthoBrick(Pnt(-1, -1, -1), Pnt(1, 1, 1)))
    mesh = Mesh(box.GenerateMesh(maxh=0.4))
    for _ in range(3):
        negative = GYROID(mesh(*mesh.ngmesh.Coordinates().T)).ravel() < 0
        corners = negative[mesh.ngmesh.Elements3D().NumPy()["nodes"][:, :4] - 1]
        cut = np.any(corners, axis=1) & ~np.all(corners, axis=1)
        for element in mesh.Elements(VOL):
            mesh.SetRefinementFlag(element, bool(cut[element.nr]))
        mesh.Refine()
    return mesh


def interface_problem() -> tuple[list[CoefficientFunction], CoefficientFunction]:
    """The solution on each side of the sphere, and the source on both."""
    shape = cos(pi * (x * x + y * y + z * z) / (2 * RADIUS**2))
    source = -sum(shape.Diff(axis).Diff(axis) for axis in (x, y, z))
    return [shape / alpha for alpha in ALPHA], CoefficientFunction(source).Compile()


@dataclass(frozen=True)
class Case:
    mesh: Callable[[], Mesh]
    levelset: CoefficientFunction
    order: int
    stages: tuple[str, ...] = ("build", "update", "assemble", "interface", "subdomain")


CASES = {
    **{f"circle-{k}": Case(lambda: square(256), CIRCLE, k) for k in (2, 4)},
    **{f"sphere-{k}": Case(lambda: cube(24), SPHERE, k) for k in (2, 3, 4)},
    "gyroid-3": Case(gyroid_mesh, GYROID, 3),
    "quads-3": Case(lambda: square(256, quads=True), CIRCLE, 3, ("build", "update")),
    "hexes-3": Case(lambda: cube(24, hexes=True), SPHERE, 3, ("build", "update")),
    "solve-3": Case(lambda: cube(16), SPHERE, 3, ("solve",)),
}
