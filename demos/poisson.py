"""Poisson's equation with Dirichlet data on a ring and, on two meshes fewer, in a solid torus."""

from ngsolve import CoefficientFunction, Mesh, cos, grad, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

from ngscut import NEG, LevelSetGeometry, SolvePoisson
from ngscut.demos._calculus import box, divergence, gradient, norm
from ngscut.demos._report import ErrorTable, parse_flags


def square(level: int) -> Mesh:
    return box(16 * 2**level)


def slab(level: int) -> Mesh:
    n = 5 * 2**level
    return MakeStructured3DMesh(
        False, 2 * n, 2 * n, n, mapping=lambda x, y, z: (2 * x - 1, 2 * y - 1, z - 0.5)
    )


RADIUS = sqrt(x * x + y * y)
SHAPES = {
    "ring": ((RADIUS - 0.4) * (RADIUS - 0.8), square),
    "torus": (sqrt((RADIUS - 0.52) ** 2 + z * z) - 0.27, slab),
}


def errors(mesh: Mesh, levelset: CoefficientFunction, order: int) -> tuple[float, float]:
    """The errors in L2 and in the H1 seminorm."""
    u = sin(3 * x + z) * cos(2 * y)
    slope = gradient(u, mesh.dim)

    geo = LevelSetGeometry(mesh, levelset, order)
    uh = SolvePoisson(geo, f=-divergence(slope), dirichlet=u)

    dx = geo.dx(NEG, order=2 * order + 2)
    return norm(mesh, (uh - u, dx)), norm(mesh, (grad(uh) - slope, dx))


def main() -> None:
    flags = parse_flags(__doc__, "poisson", orders=(1, 2, 3), levels=4)
    torus_plot = flags.plot.with_stem(f"{flags.plot.stem}_torus")
    for shape, levels, plot in (
        ("ring", flags.levels, flags.plot),
        ("torus", max(1, flags.levels - 2), torus_plot),
    ):
        levelset, make_mesh = SHAPES[shape]
        print(shape)
        table = ErrorTable("L2", "H1")
        for order in flags.orders:
            for mesh in map(make_mesh, range(levels)):
                table.add(order, mesh.ne, *errors(mesh, levelset, order))
        table.plot(plot)


if __name__ == "__main__":
    main()
