"""The paper's gyroid: the distance between the curved and the true interface in 3D."""

from netgen.csg import CSGeometry, OrthoBrick, Pnt
from ngsolve import Mesh, TaskManager, cos, pi, sin, x, y, z

from ngscut.demos._report import parse_flags
from ngscut.demos.flower import refine_at_interface

GYROID = cos(pi * x) * sin(pi * y) + cos(pi * y) * sin(pi * z) + cos(pi * z) * sin(pi * x)


def coarse_mesh() -> Mesh:
    cube = CSGeometry()
    cube.Add(OrthoBrick(Pnt(-1, -1, -1), Pnt(1, 1, 1)))
    return Mesh(cube.GenerateMesh(maxh=0.4))


def main() -> None:
    flags = parse_flags(__doc__, "gyroid", orders=(1, 2, 3, 4), levels=4)
    mesh = coarse_mesh()
    with TaskManager():
        refine_at_interface(mesh, GYROID, flags.orders, flags.levels).plot(flags.plot)


if __name__ == "__main__":
    main()
