"""The NAFEMS benchmark LE10 from a CAD model: a thick elliptic plate with a hole, under pressure.

A quarter of the plate is modelled. Its rim slides vertically, except along its middle line.
"""

import argparse

from netgen import occ
from ngsolve import GridFunction, TaskManager

from ngscut import BackgroundMesh, LevelSetGeometry, Shape, SolveElasticity, Stress

#: σ_yy in MPa at the top of the hole's edge, on the x axis.
REFERENCE = -5.38
POINT = (2, 0, 0.3)
#: Half the width of the strip that stands for the middle line.
LINE = 0.005


def plate() -> Shape:
    def ellipse(a: float, b: float, name: str) -> occ.TopoDS_Shape:
        solid = occ.WorkPlane().Ellipse(a, b).Face().Extrude(2).Move((0, 0, -1))
        solid.faces.name = name
        return solid

    def layer(low: float, high: float, rim: str) -> occ.TopoDS_Shape:
        quarter = occ.Box((0, 0, low), (4, 4, high))
        quarter.faces.Min(occ.X).name = "x0"
        quarter.faces.Min(occ.Y).name = "y0"
        quarter.faces.Max(occ.Z).name = "top"
        return quarter * ellipse(3.25, 2.75, rim) - ellipse(2, 1, "hole")

    layers = layer(-0.3, -LINE, "rim"), layer(-LINE, LINE, "line"), layer(LINE, 0.3, "rim")
    return Shape(occ.Glue(list(layers)))


def solve(maxh: float, order: int) -> tuple[LevelSetGeometry, GridFunction]:
    part = plate()
    geo = LevelSetGeometry(BackgroundMesh(part, maxh), part, order)
    fixed = {"x0": (0, None, None), "y0": (None, 0, None), "rim": (0, 0, None), "line": (0, 0, 0)}
    return geo, SolveElasticity(geo, E=210e3, nu=0.3, fixed=fixed, traction={"top": (0, 0, -1)})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.thick_plate", description=__doc__)
    parser.add_argument("--maxh", type=float, nargs="+", default=[0.2, 0.15], metavar="H")
    parser.add_argument("--order", type=int, default=3)
    flags = parser.parse_args()
    print("  maxh  unknowns  stress in MPa  difference")
    for maxh in flags.maxh:
        with TaskManager():
            geo, u = solve(maxh, flags.order)
        stress = geo.Evaluate(Stress(u)[1, 1], [POINT])[0]
        print(f"{maxh:6g}{u.space.ndof:10}{stress:15.3f}{stress / REFERENCE - 1:12.1%}", flush=True)


if __name__ == "__main__":
    main()
