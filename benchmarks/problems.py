"""The meshes and level sets of the benchmarks. Imports neither of the two libraries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from netgen.csg import CSGeometry, OrthoBrick, Pnt
from ngsolve import VOL, CoefficientFunction, Mesh, cos, pi, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

RADIUS = 0.6
#: The coefficient inside and outside.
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


def gyroid_mesh(refinements: int) -> Mesh:
    """The paper's mesh after some refinements at the interface."""
    box = CSGeometry()
    box.Add(OrthoBrick(Pnt(-1, -1, -1), Pnt(1, 1, 1)))
    mesh = Mesh(box.GenerateMesh(maxh=0.4))
    for _ in range(refinements):
        negative = GYROID(mesh(*mesh.ngmesh.Coordinates().T)).ravel() < 0
        corners = negative[mesh.ngmesh.Elements3D().NumPy()["nodes"][:, :4] - 1]
        cut = np.any(corners, axis=1) & ~np.all(corners, axis=1)
        for element in mesh.Elements(VOL):
            mesh.SetRefinementFlag(element, bool(cut[element.nr]))
        mesh.Refine()
    return mesh


@dataclass(frozen=True)
class Case:
    """A geometry whose stages are timed. `mesh` takes `size`, or half of it for a quick run."""

    mesh: Callable[[int], Mesh]
    size: int
    levelset: CoefficientFunction
    order: int
    assembled: bool = True


CASES = {
    **{f"circle, k = {k}": Case(square, 256, CIRCLE, k) for k in (2, 4)},
    **{f"sphere, k = {k}": Case(cube, 24, SPHERE, k) for k in (2, 3, 4)},
    "gyroid, k = 3": Case(gyroid_mesh, 3, GYROID, 3, assembled=False),
    "circle, quadrilaterals, k = 3": Case(partial(square, quads=True), 256, CIRCLE, 3, False),
    "sphere, hexahedra, k = 3": Case(partial(cube, hexes=True), 24, SPHERE, 3, False),
}
