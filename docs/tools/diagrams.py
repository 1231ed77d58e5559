"""The manual's diagrams. Every line in them is read from a `LevelSetGeometry`."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from ngsolve import L2, Mesh, sqrt, x, y
from ngsolve.meshes import MakeStructured2DMesh

from ngscut import IF, NEG, CutFESpace, LevelSetGeometry

BLUE, LIGHT_BLUE, YELLOW, GREEN = "#4575b4", "#cfe2f3", "#fee090", "#c7e9c0"
RED, GREY = "#d73027", "#909090"
TRUE: dict[str, Any] = {"color": "black", "linestyle": (0, (4, 3)), "linewidth": 1.3, "zorder": 5}


def corners(mesh: Mesh, node: Any) -> np.ndarray:
    return np.array([mesh[vertex].point for vertex in node.vertices])


def outline(polygon: np.ndarray, count: int = 16) -> np.ndarray:
    """Points along the sides of a polygon."""
    sides = zip(polygon, np.roll(polygon, -1, axis=0), strict=True)
    return np.concatenate([np.linspace(start, end, count) for start, end in sides])


def mapped(geo: LevelSetGeometry, points: np.ndarray) -> np.ndarray:
    return points + geo.deformation(geo.mesh(points[:, 0], points[:, 1]))


def planar_cuts(geo: LevelSetGeometry) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each triangle: its corners, those of its negative piece, and the ends of its cut."""
    for element in geo.mesh.Elements():
        points = corners(geo.mesh, element)
        values = [geo.levelset_p1.vec[vertex.nr] for vertex in element.vertices]
        piece, ends = [], []
        for i, j in ((0, 1), (1, 2), (2, 0)):
            if values[i] < 0:
                piece.append(points[i])
            if (values[i] < 0) != (values[j] < 0):
                share = values[i] / (values[i] - values[j])
                ends.append(points[i] + share * (points[j] - points[i]))
                piece.append(ends[-1])
        yield points, np.array(piece), np.array(ends)


def mapping() -> Figure:
    """A cut element and its neighbours before the mapping, under it and after it."""
    centre, radius = (0, 0), 0.55
    mesh = MakeStructured2DMesh(
        quads=False, nx=6, ny=6, mapping=lambda a, b: (3 * a - 1.5, 3 * b - 1.5)
    )
    geo = LevelSetGeometry(mesh, sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2) - radius, 4)

    figure = Figure(figsize=(8.4, 3.5), layout="constrained")
    shade: dict[str, Any] = {"color": BLUE, "alpha": 0.2, "linewidth": 0, "zorder": 0}
    before, moves, after = figure.subplots(1, 3)
    for triangle, piece, ends in planar_cuts(geo):
        if not all(triangle.min(axis=0) > -0.6) or not all(triangle.max(axis=0) < 1.1):
            continue
        for axes in (before, moves):
            axes.fill(*triangle.T, fill=False, color=GREY, linewidth=0.8)
        after.fill(*mapped(geo, outline(triangle)).T, fill=False, color=GREY, linewidth=0.8)
        if len(piece):
            for axes in (before, moves):
                axes.fill(*piece.T, **shade)
            after.fill(*mapped(geo, outline(piece)).T, **shade)
        if len(ends):
            for axes in (before, moves):
                axes.plot(*ends.T, color=RED, linewidth=2)
            after.plot(*mapped(geo, np.linspace(ends[0], ends[1], 16)).T, color=RED, linewidth=2)
        if np.allclose(triangle.mean(axis=0), 1 / 3):  # the element in the middle
            for axes in (before, moves):
                axes.fill(*triangle.T, color=YELLOW, linewidth=0, zorder=-1)
            after.fill(*mapped(geo, outline(triangle)).T, color=YELLOW, linewidth=0, zorder=-1)
            sides = [np.linspace(a, b, 6)[1:-1] for a, b in combinations(triangle, 2)]
            starts = np.concatenate([np.linspace(ends[0], ends[1], 5), *sides])
            steps = mapped(geo, starts) - starts
            arrows = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.007, "zorder": 6}
            moves.quiver(*starts.T, *steps.T, color=BLUE, minlength=0, **arrows)

    titles = ("1. Cut along straight lines", r"2. Move points by $\Psi_h$", "3. The bent mesh")
    for axes, title in zip((before, moves, after), titles, strict=True):
        axes.add_patch(Circle(centre, radius, fill=False, **TRUE))
        axes.set(xlim=(-0.08, 0.72), ylim=(-0.08, 0.72), aspect=1, xticks=[], yticks=[])
        axes.set_title(title, fontsize=11)
    legend = {
        r"true interface $\Gamma$": Line2D([], [], **TRUE),
        r"$\Gamma^\mathrm{lin}$, and its image $\Gamma_h$": Line2D([], [], color=RED, linewidth=2),
        "NEG": Patch(**shade),
        "one cut element": Patch(color=YELLOW),
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def elements() -> Figure:
    """The active elements of NEG and the facets of its ghost penalty, without and with a band."""
    centre, radius = (0.03, 0.02), 0.66
    mesh = MakeStructured2DMesh(quads=False, nx=9, ny=9)
    levelset = sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2) - radius

    figure = Figure(figsize=(7.2, 4.6), layout="constrained")
    for axes, band in zip(figure.subplots(1, 2), (0, 0.12), strict=True):
        geo = LevelSetGeometry(mesh, levelset, order=1, band=band)
        cut, inside, facets = geo.Elements(IF), geo.Elements(NEG), geo.Facets(NEG)
        active = CutFESpace(L2(mesh), geo, NEG)
        for element in mesh.Elements():
            dofs = active.GetDofNrs(element)
            in_use = any(dof >= 0 and active.FreeDofs()[dof] for dof in dofs)
            colour = LIGHT_BLUE if inside[element.nr] else GREEN if in_use else "white"
            colour = YELLOW if cut[element.nr] else colour
            axes.fill(*corners(mesh, element).T, facecolor=colour, edgecolor=GREY, linewidth=0.5)
        for edge in mesh.edges:
            if facets[edge.nr]:
                axes.plot(*corners(mesh, edge).T, color=RED, linewidth=1.3)
        axes.add_patch(Circle(centre, radius, fill=False, **TRUE))
        axes.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xticks=[], yticks=[])
        axes.set_title("With a band" if band else "Without a band", fontsize=11)
    legend = {
        "active: wholly in NEG": Patch(color=LIGHT_BLUE),
        "active: cut": Patch(color=YELLOW),
        "active: outside, but in the band": Patch(color=GREEN),
        "interface": Line2D([], [], **TRUE),
        "facet with a ghost penalty": Line2D([], [], color=RED, linewidth=1.3),
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


DIAGRAMS = [mapping, elements]
