"""A solution as NumPy arrays: a matplotlib picture of it, and a plot along a line.

A disk that conducts well lies in a uniform field. The potential u kinks at the interface, so its
slope jumps there.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from ngsolve import GridFunction, grad, sqrt, x, y

from ngscut import IF, NEG, POS, LevelSetGeometry, SolveInterface
from ngscut.demos._calculus import box

RADIUS, SIGMA = 0.45, 5
CONTRAST = (SIGMA - 1) / (SIGMA + 1)
EXACT = (x * (1 - CONTRAST), x * (1 - CONTRAST * RADIUS**2 / (x * x + y * y)))
HEIGHT = 0.2  # of the line


def solve(order: int) -> tuple[LevelSetGeometry, GridFunction]:
    geo = LevelSetGeometry(box(24), sqrt(x * x + y * y) - RADIUS, order)
    return geo, SolveInterface(geo, alpha=(SIGMA, 1), f=0, dirichlet=EXACT)


def draw_picture(axes: Axes, geo: LevelSetGeometry, uh: GridFunction) -> None:
    """Each side has triangles of its own, which end at the curved interface."""
    levels = np.linspace(-1, 1, 21)
    for part in (NEG, POS):
        points, triangles, values = geo.Triangulation(part, uh)
        colours = axes.tricontourf(*points.T, triangles, values, levels=levels, cmap="RdYlBu_r")
    points, segments, _ = geo.Triangulation(IF)
    axes.plot(*points[segments].T, color="black", linewidth=1)
    axes.axhline(HEIGHT, color="black", linewidth=1, linestyle="--")
    axes.set(aspect="equal", ylabel="y", yticks=levels[::5])
    axes.figure.colorbar(colours, label="u", ticks=levels[::5])


def draw_line(axes: Axes, geo: LevelSetGeometry, uh: GridFunction) -> None:
    """Each point takes its value from the side on which it lies."""
    points = np.linspace((-1, HEIGHT), (1, HEIGHT), 401)
    for label, field in (("u", uh), ("∂u/∂x", grad(uh)[0])):
        axes.plot(points[:, 0], geo.Evaluate(field, points), label=label)
    axes.set(xlabel=f"x, at y = {HEIGHT}")
    axes.legend()


def plot(geo: LevelSetGeometry, uh: GridFunction) -> Figure:
    figure = Figure(figsize=(4.5, 5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    draw_picture(above, geo, uh)
    draw_line(below, geo, uh)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.plotting", description=__doc__)
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--plot", type=Path, default=Path("plotting.png"), help="file to write")
    flags = parser.parse_args()
    plot(*solve(flags.order)).savefig(flags.plot, dpi=130)
    print(f"wrote {flags.plot}")


if __name__ == "__main__":
    main()
