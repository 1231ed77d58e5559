"""From a file to stresses: a part that is clamped at one end sags under its own weight.

Takes an STL, OBJ, PLY, STEP, IGES or BREP file in millimetres; by default Netgen's hinge. The part
is of steel, and is held on the first tenth of its longest side.
"""

import argparse
import sysconfig
from pathlib import Path

import netgen
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from ngsolve import GridFunction, Integrate, Norm, TaskManager, x, y, z

from ngscut import (
    IF,
    NEG,
    BackgroundMesh,
    LevelSetGeometry,
    ReactionForce,
    ReadShape,
    Shape,
    SolveElasticity,
    VonMises,
    WriteVTK,
)

YOUNG, POISSON = 210e3, 0.3  # MPa
WEIGHT = 7.7e-5  # N / mm³


def netgen_sample(name: str) -> Path:
    """One of the files that Netgen installs, such as hinge.stl or screw.step."""
    roots = [*Path(netgen.__file__).parents[:5], Path(sysconfig.get_path("data"))]
    for root in roots:
        if (path := root / "share" / "netgen" / name).is_file():
            return path
    raise FileNotFoundError(f"this installation of Netgen has no {name}; name a file of your own")


def mesh_size(part: Shape, cells: int) -> float:
    """At which about so many cubes meet the part, however little of its box it fills."""
    size = float(np.ptp(np.array(part.bounding_box), axis=0).max()) / 8
    for _ in range(3):
        geo = LevelSetGeometry(BackgroundMesh(part, size, hexes=True), part, order=1)
        size *= (geo.Elements(NEG | IF).NumSet() / cells) ** 0.4
    return size


def solve(part: Shape, maxh: float, order: int) -> tuple[LevelSetGeometry, GridFunction]:
    low, high = np.array(part.bounding_box)
    axis = int(np.argmax(high - low))
    clamp = 0.9 * low[axis] + 0.1 * high[axis] - (x, y, z)[axis]

    geo = LevelSetGeometry(BackgroundMesh(part, maxh), part, order)
    u = SolveElasticity(geo, YOUNG, POISSON, fixed={clamp: (0, 0, 0)}, force=(0, 0, -WEIGHT))
    return geo, u


def plot(geo: LevelSetGeometry, u: GridFunction) -> Figure:
    """The von Mises stress on the surface. The colours end below the peaks at sharp edges."""
    points, cells, stress = geo.Triangulation(IF, VonMises(u), order=1)
    colours = ScalarMappable(Normalize(0, np.percentile(stress, 99)), "viridis")
    figure = Figure(figsize=(7, 5), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    surface = axes.plot_trisurf(*points.T, triangles=cells, linewidth=0, antialiased=False)
    surface.set_facecolor(colours.to_rgba(stress[cells].mean(axis=1)))
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.colorbar(colours, ax=axes, label="von Mises stress in MPa", shrink=0.6, extend="max")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.part", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE")
    parser.add_argument("--maxh", type=float, help="by default about 1,500 cubes meet the part")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--plot", type=Path, default=Path("part.png"), help="picture to write")
    parser.add_argument("--vtu", type=Path, default=Path("part.vtu"), help="file for ParaView")
    flags = parser.parse_args()
    with TaskManager():
        try:
            part = ReadShape(flags.file or netgen_sample("hinge.stl"))
            geo, u = solve(part, flags.maxh or mesh_size(part, 1500), flags.order)
        except (OSError, ValueError) as error:
            parser.exit(1, f"{error}\n")
        print(f"unknowns              {u.space.ndof}")
        print(f"weight in N           {Integrate(WEIGHT * geo.dx(NEG), geo.mesh):.6g}")
        print(f"reaction in N         {ReactionForce(u)[2]:.6g}")
        print(f"largest sag in mm     {geo.Triangulation(IF, Norm(u), order=1).values.max():.4g}")
        WriteVTK(flags.vtu, geo, IF, {"displacement": u, "von_mises": VonMises(u)})
        plot(geo, u).savefig(flags.plot, dpi=130)
    print(f"wrote {flags.plot} and {flags.vtu}")


if __name__ == "__main__":
    main()
