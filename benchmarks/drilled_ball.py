"""The volume of a drilled ball in three libraries, each of which is imported only when it runs.

The body is the unit ball, cut to a cube, with a bore along each axis. It has ten faces. Each
library gets the same box and returns a function of the body's centre, which is what is timed.
"""

from collections.abc import Callable
from math import pi, sqrt
from typing import Any

HALF_SIDE = 0.78
BORE = 0.4
BOX = 0.95

Point = tuple[float, float, float]
Volume = Callable[[Point], float]
#: One centre could hide an error by cancellation. The first is the symmetric, degenerate one.
CENTRES: tuple[Point, ...] = ((0, 0, 0), (0.013, -0.029, 0.047), (-0.061, 0.037, 0.019))


def exact_volume() -> float:
    """The ball without six caps and three cylinders, whose overlaps are Steinmetz solids."""
    cap = pi * (1 - HALF_SIDE) ** 2 * (2 + HALF_SIDE) / 3
    cylinder = 2 * HALF_SIDE * pi * BORE**2
    two, three = 16 * BORE**3 / 3, 8 * (2 - sqrt(2)) * BORE**3
    return 4 * pi / 3 - 6 * cap - (3 * cylinder - 3 * two + three)


def levelsets(centre: Point, quadrics: bool) -> list[Any]:
    """Ten functions that are all negative in the body: distances, or else quadrics and planes."""
    from ngsolve import sqrt, x, y, z

    def beyond(radius: float, *axes: Any) -> Any:
        squared = sum(axis * axis for axis in axes)
        return squared - radius**2 if quadrics else sqrt(squared) - radius

    a, b, c = x - centre[0], y - centre[1], z - centre[2]
    planes = [sign * axis - HALF_SIDE for axis in (a, b, c) for sign in (1, -1)]
    return [beyond(1, a, b, c), *planes, *(-beyond(BORE, *two) for two in ((a, b), (b, c), (c, a)))]


def shape(centre: Point) -> Any:
    from ngscut import Shape

    return ~sum(~Shape(levelset) for levelset in levelsets(centre, quadrics=True))


def ball(centre: Point) -> Any:
    """The level set of a smooth body of like size, which stays clear of the box."""
    from ngsolve import x, y, z

    return sum((axis - t) ** 2 for axis, t in zip((x, y, z), centre, strict=True)) - 0.7**2


def grid(n: int, hexes: bool) -> Any:
    from ngsolve.meshes import MakeStructured3DMesh

    return MakeStructured3DMesh(hexes, n, mapping=lambda *p: [BOX * (2 * t - 1) for t in p])


def with_ngscut(n: int, hexes: bool, order: int, rule: int | None) -> Volume:
    from ngsolve import Integrate

    from ngscut import NEG, LevelSetGeometry

    mesh = grid(n, hexes)

    def volume(centre: Point) -> float:
        geo = LevelSetGeometry(mesh, shape(centre), order)
        return Integrate(1 * geo.dx(NEG, order=rule), mesh)

    return volume


def with_ngsxfem(n: int) -> Volume:
    from ngsolve import CF, H1, GridFunction, Integrate
    from xfem import NEG, InterpolateToP1, dCut

    mesh = grid(n, hexes=False)
    linear = tuple(GridFunction(space) for space in [H1(mesh, order=1)] * 10)

    def volume(centre: Point) -> float:
        for levelset, interpolant in zip(levelsets(centre, quadrics=False), linear, strict=True):
            InterpolateToP1(levelset, interpolant)
        return Integrate(CF(1) * dCut(linear, (NEG,) * 10, order=0), mesh)

    return volume


def with_mlhp(n: int, method: str, resolution: int) -> Volume:
    import mlhp

    basis = mlhp.makeHpTrunkSpace(mlhp.makeRefinedGrid([n] * 3, [2 * BOX] * 3, [-BOX] * 3), 1)

    def volume(centre: Point) -> float:
        corners = ([t + sign * HALF_SIDE for t in centre] for sign in (-1, 1))
        solids = [mlhp.implicitSphere(centre, 1), mlhp.implicitCube(*corners)]
        disks = (mlhp.implicitSphere(centre[:i] + centre[i + 1 :], BORE) for i in range(3))
        bores = [mlhp.extrude(disk, -2, 2, axis) for axis, disk in enumerate(disks)]
        body = mlhp.implicitSubtraction([mlhp.implicitIntersection(solids), *bores])
        if method == "space tree":
            rule = mlhp.spaceTreeQuadrature(body, resolution, epsilon=0)
        else:
            rule = mlhp.cellMeshQuadrature(
                mlhp.domainCellMesh(body, [resolution] * 3, coarsen=True)
            )
        one, total = mlhp.functionIntegrand(mlhp.scalarField(3, 1.0)), mlhp.ScalarDouble(0)
        mlhp.integrateOnDomain(basis, one, [total], rule, mlhp.absoluteQuadratureOrder([2] * 3))
        return total.get()

    return volume
