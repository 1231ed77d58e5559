"""The paper's flower: the distance between the curved and the true interface in 2D."""

import warnings
from collections.abc import Sequence

from netgen.geom2d import SplineGeometry
from ngsolve import CoefficientFunction, Mesh, TaskManager, atan2, sin, sqrt, x, y

from ngscut import GeometryWarning, LevelSetGeometry
from ngscut.demos._report import ErrorTable, parse_flags

FLOWER = sqrt(x * x + y * y) - 0.5 - 0.1 * sin(8 * atan2(y, x))


def coarse_mesh() -> Mesh:
    square = SplineGeometry()
    square.AddRectangle((-1, -1), (1, 1))
    return Mesh(square.GenerateMesh(maxh=0.2))


def refine_at_interface(
    mesh: Mesh, levelset: CoefficientFunction, orders: Sequence[int], levels: int
) -> ErrorTable:
    """Measures max |levelset| on the curved interface, on finer and finer meshes."""
    table = ErrorTable("distance")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeometryWarning)  # the first meshes are too coarse
        for level in range(levels):
            if level > 0:
                LevelSetGeometry(mesh, levelset, order=1).MarkForRefinement()
                mesh.Refine()
            for order in orders:
                table.add(order, mesh.ne, LevelSetGeometry(mesh, levelset, order).MaxDistance())
    return table


def main() -> None:
    flags = parse_flags(__doc__, "flower", orders=(1, 2, 3, 4), levels=9)
    with TaskManager():
        refine_at_interface(coarse_mesh(), FLOWER, flags.orders, flags.levels).plot(flags.plot)


if __name__ == "__main__":
    main()
