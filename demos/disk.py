"""The paper's interface problem on a disk, by its Nitsche-XFEM method without stabilisation."""

from collections.abc import Iterator

from netgen.geom2d import SplineGeometry
from ngsolve import CF, Integrate, Mesh, Norm, cos, grad, pi, sqrt, x, y, z

from ngscut import NEG, POS, LevelSetGeometry, SolveInterface
from ngscut.demos._report import ErrorTable, parse_flags

RADIUS = 0.6
ALPHA = (2, 1)
BETA = (1, 1.5)


def meshes(levels: int) -> Iterator[Mesh]:
    """A coarse mesh of the square [-1, 1]², and its uniform refinements."""
    square = SplineGeometry()
    square.AddRectangle((-1, -1), (1, 1))
    mesh = square.GenerateMesh(maxh=0.4)
    for level in range(levels):
        if level > 0:
            mesh.Refine()
        yield Mesh(mesh.Copy())


def errors(mesh: Mesh, order: int, ghost_penalty: float = 0) -> tuple[float, float, float]:
    """The errors in L2, in the broken H1 seminorm and in the jump. In 3D the disk is a ball."""
    axes = (x, y, z)[: mesh.dim]
    squared = sum(axis * axis for axis in axes)
    wave = cos(pi * squared / (2 * RADIUS**2))
    exact = (ALPHA[1] * wave + BETA[1], ALPHA[0] * wave + BETA[0])
    source = -ALPHA[0] * ALPHA[1] * sum(wave.Diff(axis).Diff(axis) for axis in axes)

    geo = LevelSetGeometry(mesh, sqrt(squared) - RADIUS, order)
    solution = SolveInterface(
        geo, ALPHA, source, exact, BETA, weights="heaviside", ghost_penalty=ghost_penalty
    )

    l2 = h1 = 0
    for uh, u, part in zip(solution.components, exact, (NEG, POS), strict=True):
        dx = geo.dx(part, order=2 * order + 2)
        l2 += Integrate((uh - u) ** 2 * dx, mesh)
        h1 += Integrate(Norm(grad(uh) - CF(tuple(u.Diff(axis) for axis in axes))) ** 2 * dx, mesh)
    inner, outer = solution.components
    jump = Integrate((BETA[0] * inner - BETA[1] * outer) ** 2 * geo.ds(), mesh)
    return sqrt(l2), sqrt(h1), sqrt(jump)


def main() -> None:
    flags = parse_flags(__doc__, "disk", orders=(1, 2, 3, 4), levels=5)
    table = ErrorTable("L2", "H1", "jump")
    for order in flags.orders:
        for mesh in meshes(flags.levels):
            table.add(order, mesh.ne, *errors(mesh, order))
    table.plot(flags.plot)


if __name__ == "__main__":
    main()
