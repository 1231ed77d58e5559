"""The problems that are solved from nothing: each as a level set in a box, and as a CAD shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from netgen import occ
from ngsolve import (
    CF,
    CoefficientFunction,
    GridFunction,
    Integrate,
    Mesh,
    cos,
    exp,
    floor,
    pi,
    sin,
    sqrt,
    x,
    y,
    z,
)
from problems import ALPHA, RADIUS, SPHERE

from ngscut import BackgroundMesh

AXES = (x, y, z)
#: Every CG reduces its preconditioned residual by this.
TOLERANCE = 1e-10
#: A pore's radius over the distance between two pores.
PORE = 0.32
#: The torus's two radii.
RING, TUBE = 0.6, 0.3


class Run(NamedTuple):
    """One way to do a job."""

    library: str
    order: int
    #: One over the mesh size.
    cells: float
    solver: str
    hexes: bool = False
    threads: int = 1


class Solved(NamedTuple):
    unknowns: int
    #: Gives the L2 error, and the volume of the negative side as the method sees it.
    measure: Callable[[], tuple[float, float]]


@dataclass(frozen=True)
class Job:
    """-div(α ∇u) = f with Dirichlet data, on the negative side or, with two α, on both sides.

    The shape's materials are "0" and "1" in the order of the sides, and its boundary is "outer".
    """

    levelset: CoefficientFunction
    #: That of the negative side.
    volume: float
    #: The corners of the background mesh, without its margin.
    box: tuple[Sequence[float], Sequence[float]]
    shape: Callable[[], Any]
    #: α u, which is one smooth function for all sides.
    potential: CoefficientFunction
    alpha: Sequence[float] = (1,)
    #: In cells.
    margin: float = 0

    @property
    def dim(self) -> int:
        return len(self.box[0])

    def background(self, run: Run) -> Mesh:
        maxh = 1 / run.cells
        return BackgroundMesh(self.box, maxh, run.hexes, margin=self.margin * maxh)

    def solved(self, solution: GridFunction, pieces: Sequence[tuple[Any, Any]]) -> Solved:
        """`pieces` has each side's function and measure."""

        def measure() -> tuple[float, float]:
            mesh = solution.space.mesh
            squares = (
                Integrate(((uh - u) ** 2).Compile() * side, mesh)
                for (uh, side), u in zip(pieces, self.exact, strict=True)
            )
            return sum(squares) ** 0.5, Integrate(CF(1) * pieces[0][1], mesh)

        return Solved(solution.space.ndof, measure)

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
        levelset=pores(2, 8),
        volume=1 - pi * PORE**2,
        box=((0, 0), (1, 1)),
        shape=partial(porous_shape, 2, 8),
        potential=sin(12 * x) * cos(8 * y),
    ),
    "torus": Job(
        levelset=sqrt((sqrt(x * x + y * y) - RING) ** 2 + z * z) - TUBE,
        volume=2 * pi**2 * RING * TUBE**2,
        box=((-0.9, -0.9, -0.3), (0.9, 0.9, 0.3)),
        margin=0.5,
        shape=torus_shape,
        potential=WAVE,
    ),
    "porous cube": Job(
        levelset=pores(3, 4),
        volume=1 - 4 / 3 * pi * PORE**3,
        box=((0, 0, 0), (1, 1, 1)),
        shape=partial(porous_shape, 3, 4),
        potential=WAVE,
    ),
    "inclusion": Job(
        levelset=SPHERE,
        volume=4 / 3 * pi * RADIUS**3,
        box=((-1, -1, -1), (1, 1, 1)),
        shape=inclusion_shape,
        potential=cos(pi * (x * x + y * y + z * z) / (2 * RADIUS**2)),
        alpha=ALPHA,
    ),
}
