"""The problems that are solved from nothing: each as a level set in a box, and as a CAD shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from netgen import occ
from ngsolve import CF, CoefficientFunction, Mesh, cos, exp, floor, pi, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from problems import ALPHA, RADIUS, SPHERE, cube

AXES = (x, y, z)
#: Every CG reduces its preconditioned residual by this.
TOLERANCE = 1e-10
#: A pore's radius over the distance between two pores.
PORE = 0.32
#: The torus's two radii.
RING, TUBE = 0.6, 0.3


@dataclass(frozen=True)
class Job:
    """-div(α ∇u) = f with Dirichlet data, on the negative side or, with two α, on both sides.

    The shape's materials are "0" and "1" in the order of the sides, and its boundary is "outer".
    """

    dim: int
    order: int
    levelset: CoefficientFunction
    #: The background mesh for a number of cells along the x axis.
    box: Callable[[int], Mesh]
    shape: Callable[[], Any]
    #: α u, which is one smooth function for all sides.
    potential: CoefficientFunction
    alpha: Sequence[float] = (1,)

    @property
    def exact(self) -> list[CoefficientFunction]:
        return [self.potential / alpha for alpha in self.alpha]

    @property
    def source(self) -> CoefficientFunction:
        return CF(-sum(self.potential.Diff(a).Diff(a) for a in AXES[: self.dim])).Compile()


def one_material(shape: Any) -> Any:
    (shape.solids or shape.faces).name = "0"
    (shape.faces if shape.solids else shape.edges).name = "outer"
    return shape


def pores(dim: int, count: int) -> CoefficientFunction:
    offsets = [count * axis - floor(count * axis) - 0.5 for axis in AXES[:dim]]
    return (PORE - sqrt(sum(offset * offset for offset in offsets))) / count


def porous_shape(dim: int, count: int) -> Any:
    centres = product([(i + 0.5) / count for i in range(count)], repeat=dim)
    if dim == 2:
        holes = [occ.Circle(centre, PORE / count).Face() for centre in centres]
        return one_material(occ.Rectangle(1, 1).Face() - occ.Compound(holes))
    holes = [occ.Sphere(centre, PORE / count) for centre in centres]
    return one_material(occ.Box((0, 0, 0), (1, 1, 1)) - occ.Compound(holes))


def torus_box(n: int) -> Mesh:
    def flatten(a: float, b: float, c: float) -> tuple[float, ...]:
        return 2 * a - 1, 2 * b - 1, 0.75 * (c - 0.5)

    return MakeStructured3DMesh(False, n, n, round(0.375 * n), mapping=flatten)


def torus_shape() -> Any:
    section = occ.WorkPlane(occ.Axes((RING, 0, 0), n=occ.Y, h=occ.X)).Circle(TUBE).Face()
    return one_material(section.Revolve(occ.Axis((0, 0, 0), occ.Z), 360))


def inclusion_shape() -> Any:
    ball, box = occ.Sphere((0, 0, 0), RADIUS), occ.Box((-1, -1, -1), (1, 1, 1))
    box.faces.name = "outer"
    return occ.Glue([ball.mat("0"), (box - ball).mat("1")])


WAVE = sin(3 * x) * cos(2 * y) * exp(z)
JOBS = {
    "porous square": Job(
        dim=2,
        order=3,
        levelset=pores(2, 8),
        box=lambda n: MakeStructured2DMesh(False, n, n),
        shape=partial(porous_shape, 2, 8),
        potential=sin(12 * x) * cos(8 * y),
    ),
    "torus": Job(
        dim=3,
        order=3,
        levelset=sqrt((sqrt(x * x + y * y) - RING) ** 2 + z * z) - TUBE,
        box=torus_box,
        shape=torus_shape,
        potential=WAVE,
    ),
    "porous cube": Job(
        dim=3,
        order=2,
        levelset=pores(3, 4),
        box=partial(MakeStructured3DMesh, False),
        shape=partial(porous_shape, 3, 4),
        potential=WAVE,
    ),
    "inclusion": Job(
        dim=3,
        order=3,
        levelset=SPHERE,
        box=cube,
        shape=inclusion_shape,
        potential=cos(pi * (x * x + y * y + z * z) / (2 * RADIUS**2)),
        alpha=ALPHA,
    ),
}
