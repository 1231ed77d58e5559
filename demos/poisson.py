"""Poisson's equation with Dirichlet data on a ring, and with two levels fewer in a solid torus."""

from itertools import product

from ngsolve import CF, CoefficientFunction, Integrate, Mesh, Norm, cos, grad, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from ngscut import NEG, LevelSetGeometry, SolvePoisson
from ngscut.demos._report import ErrorTable, parse_flags

DISTANCE_FROM_AXIS = sqrt(x * x + y * y)
RING = (DISTANCE_FROM_AXIS - 0.4) * (DISTANCE_FROM_AXIS - 0.8)
TORUS = sqrt((DISTANCE_FROM_AXIS - 0.55) ** 2 + z * z) - 0.27


def square(level: int) -> Mesh:
    n = 16 * 2**level
    return MakeStructured2DMesh(False, n, n, mapping=lambda x, y: (2 * x - 1, 2 * y - 1))


def slab(level: int) -> Mesh:
    n = 6 * 2**level
    return MakeStructured3DMesh(
        False, 2 * n, 2 * n, n, mapping=lambda x, y, z: (2 * x - 1, 2 * y - 1, z - 0.5)
    )


def errors(mesh: Mesh, levelset: CoefficientFunction, order: int) -> tuple[float, float]:
    """The errors in L2 and in the H1 seminorm."""
    axes = (x, y, z)[: mesh.dim]
    u = sin(3 * x + z) * cos(2 * y)
    f = -sum(u.Diff(axis).Diff(axis) for axis in axes)

    geo = LevelSetGeometry(mesh, levelset, order)
    uh = SolvePoisson(geo, f, dirichlet=u)

    dx = geo.dx(NEG, order=2 * order + 2)
    slope = CF(tuple(u.Diff(axis) for axis in axes))
    l2 = Integrate((uh - u) ** 2 * dx, mesh)
    h1 = Integrate(Norm(grad(uh) - slope) ** 2 * dx, mesh)
    return sqrt(l2), sqrt(h1)


def main() -> None:
    flags = parse_flags(__doc__, "poisson", orders=(1, 2, 3), levels=4)
    for name, levelset, meshes in (
        ("ring", RING, map(square, range(flags.levels))),
        ("torus", TORUS, map(slab, range(max(1, flags.levels - 2)))),
    ):
        print(name)
        table = ErrorTable("L2", "H1")
        for order, mesh in product(flags.orders, meshes):
            table.add(order, mesh.ne, *errors(mesh, levelset, order))
        table.plot(
            flags.plot.with_stem(f"{flags.plot.stem}_{name}") if name == "torus" else flags.plot
        )


if __name__ == "__main__":
    main()
