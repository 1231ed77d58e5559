"""The scenes of the README and of the gallery. A function's name is that of its picture."""

import contextlib
import importlib
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from animations import every, frame
from matplotlib import colormaps
from matplotlib.figure import Figure
from netgen.geom2d import SplineGeometry
from netgen.occ import Box, OCCGeometry
from ngsolve import Grad, Mesh, Norm, Sym, atan2, cos, log, sin, sqrt, x, y, z
from ngsolve.meshes import MakeStructured3DMesh

from ngscut import (
    IF,
    NEG,
    POS,
    BackgroundMesh,
    DrawCut,
    LevelSetGeometry,
    ReadShape,
    SolveElasticity,
    SolveInterface,
    SolvePoisson,
    Stress,
    VonMises,
)
from ngscut.demos._calculus import box

DEMOS = Path(__file__).parents[2] / "demos"
STYLE: dict[str, Any] = {
    "colors": colormaps["RdYlBu_r"](np.linspace(0.03, 0.97, 32)).tolist(),
    "settings": {
        "Colormap": {"ncolors": 32, "autoscale": True},
        "Light": {"ambient": 0.55, "diffuse": 0.5, "shininess": 10, "specularity": 0.05},
    },
}
OBLIQUE = [-58, 0, -25]

Maker = Callable[[], Any]
COVER: list[Maker] = []
GALLERY: list[Maker] = []


def gallery(make: Maker) -> Maker:
    """Registers the picture of the demo of that name; for NAME.ipynb it is NAME_notebook."""
    GALLERY.append(make)
    return make


def cover(make: Maker) -> Maker:
    """Registers a picture of the README."""
    COVER.append(make)
    return make


def draw(field: Any, geo: LevelSetGeometry, radius: float, **options: Any) -> Any:
    """A scene in the manual's colours, which shows a ball of the given radius."""
    return DrawCut(field, geo, radius=radius, show=False, **STYLE, **options)


def draw_sides(geo: LevelSetGeometry, radius: float) -> Any:
    return draw((0.15, 0.55), geo, radius, min=0, max=1, autoscale=False)


def script(name: str) -> Any:
    return importlib.import_module(f"ngscut.demos.{name}")


def notebook(name: str) -> dict[str, Any]:
    """The variables that a notebook leaves behind."""
    cells = json.loads((DEMOS / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    variables: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec(code, variables)
    return variables


def square(maxh: float) -> Mesh:
    outline = SplineGeometry()
    outline.AddRectangle((-1, -1), (1, 1))
    return Mesh(outline.GenerateMesh(maxh=maxh))


@cover
def petals() -> Any:
    levelset = sqrt(x * x + y * y) - 0.62 - 0.13 * cos(5 * atan2(x, y))
    geo = LevelSetGeometry(square(0.1), levelset, order=4)
    return draw(SolvePoisson(geo, f=1), geo, 1.0)


@cover
def jump() -> Any:
    geo = LevelSetGeometry(square(0.22), sqrt(x * x + y * y) - 0.55, order=4)
    solution = SolveInterface(geo, alpha=(1, 2), f=(4, 1), dirichlet=0, jump=0.35)
    return draw(solution, geo, 1.95, deformation=True, euler_angles=OBLIQUE, center=(0, 0, 0.1))


@cover
def torus() -> Any:
    mesh = MakeStructured3DMesh(
        False, 18, 18, 9, mapping=lambda a, b, c: (2.4 * a - 1.2, 2.4 * b - 1.2, 1.2 * c - 0.6)
    )
    geo = LevelSetGeometry(mesh, sqrt((sqrt(x * x + y * y) - 0.7) ** 2 + z * z) - 0.33, order=3)
    solution = SolvePoisson(geo, f=25, dirichlet=sin(3 * x) * cos(2 * y) / 2)
    clipping = {"vec": (-0.3, 1, 0), "dist": 0.25}
    return draw(solution, geo, 1.4, clipping=clipping, euler_angles=[-50, 0, 0])


@gallery
def flower() -> Any:
    demo = script("flower")
    mesh = demo.coarse_mesh()
    demo.refine_at_interface(mesh, demo.FLOWER, orders=[], levels=4)
    return draw(x * x + y * y, LevelSetGeometry(mesh, demo.FLOWER, order=4), 0.9, part=NEG)


@gallery
def gyroid() -> Any:
    geo = LevelSetGeometry(box(12, 3), script("gyroid").GYROID, order=3)
    return draw(z, geo, 2.7, part=IF, euler_angles=OBLIQUE)


@gallery
def adaptive() -> Any:
    return draw_sides(script("adaptive").resolve(4, 1e-5, adaptive=True), 1.5)


@gallery
def disk() -> Any:
    demo = script("disk")
    *_, mesh = demo.meshes(2)
    geo = LevelSetGeometry(mesh, sqrt(x * x + y * y) - demo.RADIUS, order=4)
    wave = cos(np.pi * (x * x + y * y) / (2 * demo.RADIUS**2))
    alpha, beta = demo.ALPHA, demo.BETA
    exact = (alpha[1] * wave + beta[1], alpha[0] * wave + beta[0])
    source = -alpha[0] * alpha[1] * (wave.Diff(x).Diff(x) + wave.Diff(y).Diff(y))
    uh = SolveInterface(geo, alpha, source, exact, beta, weights="heaviside", ghost_penalty=0)
    return draw(uh, geo, 1.5)


@gallery
def poisson() -> Any:
    geo = LevelSetGeometry(box(16), script("poisson").SHAPES["ring"][0], order=3)
    u = sin(3 * x) * cos(2 * y)
    return draw(SolvePoisson(geo, f=13 * u, dirichlet=u), geo, 1.2)


@gallery
def parallel() -> Any:
    mesh = Mesh(OCCGeometry(Box((-1, -1, -1), (1, 1, 1))).GenerateMesh(maxh=0.2))
    squared, alpha = x * x + y * y + z * z, script("parallel").ALPHA
    geo = LevelSetGeometry(mesh, sqrt(squared) - 0.6, order=2)
    uh = SolveInterface(geo, alpha, f=6, dirichlet=[(0.6**2 - squared) / a for a in alpha])
    return draw(uh, geo, 2.4, part=POS, clipping={"vec": (0, 1, 0)}, euler_angles=OBLIQUE)


@gallery
def voxels() -> Any:
    demo = script("voxels")
    geo, uh = demo.solve(demo.scan(41), MakeStructured3DMesh(True, 10, 10, 10), order=2)
    clipping = {"vec": (0, 1, 0), "dist": 0.08}
    return draw(uh, geo, 0.55, clipping=clipping, euler_angles=[-58, 0, -45])


@gallery
def laplace_beltrami() -> Any:
    demo = script("laplace_beltrami")
    geo = LevelSetGeometry(box(12, 3), demo.R - demo.RADIUS, order=2)
    return draw(demo.solve(geo), geo, 1.1, euler_angles=OBLIQUE)


@gallery
def stokes() -> Any:
    demo = script("stokes")
    geo = LevelSetGeometry(box(16), demo.LEVELSET, order=3)
    velocity, _ = demo.solve(geo)
    return draw(tuple(Norm(side) for side in velocity.components), geo, 1.5)


@gallery
def elasticity() -> Any:
    demo = script("elasticity")
    geo = LevelSetGeometry(box(12), sqrt(x * x + y * y) - demo.RADIUS, order=3)
    return draw(tuple(Sym(Grad(side))[0, 0] for side in demo.solve(geo).components), geo, 1.5)


@gallery
def cut_dg() -> Any:
    geo = LevelSetGeometry(box(12), sqrt(x * x + y * y) - 0.7, order=2)
    view = {"deformation": True, "scale": 0.3, "euler_angles": OBLIQUE}
    return draw(script("cut_dg").solve(geo), geo, 1.1, **view)


@gallery
def nonlinear() -> Any:
    geo = LevelSetGeometry(box(12), (x / 0.85) ** 2 + (y / 0.6) ** 2 - 1, order=3)
    return draw(script("nonlinear").solve(geo), geo, 1.2)


@gallery
def moving_disk() -> Any:
    demo = script("moving_disk")
    *_, (geo, uh) = demo.evolve(demo.Problem(), box(20), order=2, dt=1 / 32, steps=16)
    return draw((uh, 0.5), geo, 1.5)


@gallery
def merging_drops() -> Iterator[Any]:
    for slab, uh in script("merging_drops").evolve(box(32), order=2, slabs=20):
        yield frame(slab, NEG, uh, (0, 1), (-0.9, 0.9, -0.6, 0.6))


@gallery
def cylinder() -> Any:
    demo = script("cylinder")
    geo = demo.channel(order=4, h=0.015)
    velocity, _ = demo.solve(geo)
    front = {"clipping": {"vec": (1, 0, 0), "pnt": (0.7, 0, 0)}, "center": (0.35, 0.2, 0)}
    return draw(Norm(velocity), geo, 0.45, part=POS, **front)


@gallery
def eigenvalues() -> Any:
    demo = script("eigenvalues")
    geo = demo.drum(order=4, maxh=0.17)
    _, mode = demo.solve(geo, count=13)[-1]
    return draw(mode.real, geo, 1.55, part=NEG)


@gallery
def scattering() -> Any:
    demo = script("scattering")
    geo = demo.obstacle(order=4, maxh=0.16)
    return draw(demo.solve(geo).real, geo, 2.3, part=POS)


@gallery
def periodic_cell() -> Any:
    demo = script("periodic_cell")
    geo = demo.cell(0.3, order=4, n=12)
    return draw(demo.solve(geo), geo, 0.75)


@gallery
def drilled_ball() -> Any:
    geo = LevelSetGeometry(box(8, 3), script("drilled_ball").body(), order=2)
    return draw(script("drilled_ball").EXACT, geo, 1.5, euler_angles=OBLIQUE)


@cover
def hinge() -> Any:
    shape = ReadShape(script("part").netgen_sample("hinge.stl"))
    geo = LevelSetGeometry(BackgroundMesh(shape, maxh=2), shape, order=2)
    u = SolveElasticity(geo, E=210e3, nu=0.3, fixed={5 - x: (0, 0, 0)}, force=(0, 0, -1))
    return draw(u, geo, 48, deformation=True, euler_angles=OBLIQUE)


@gallery
def part() -> Any:
    demo = script("part")
    return demo.plot(*demo.solve(ReadShape(demo.netgen_sample("hinge.stl")), 2, 2))


@gallery
def thick_plate() -> Any:
    geo, u = script("thick_plate").solve(0.2, 3)
    limits = {"min": -5.4, "max": 5.4, "autoscale": False}
    return draw(Stress(u)[1, 1], geo, 3.3, euler_angles=OBLIQUE, **limits)


@gallery
def screw_notebook() -> Any:
    given = notebook("screw")
    limits = {"min": 0, "max": 60, "autoscale": False}
    return draw(VonMises(given["u"]), given["geo"], 36, euler_angles=OBLIQUE, **limits)


@gallery
def membrane() -> Any:
    demo = script("membrane")
    geo = demo.membrane(order=4, n=20)
    return draw(demo.stress(demo.solve(geo))[1, 1], geo, 2.5, part=NEG)


@gallery
def three_phases() -> Any:
    demo = script("three_phases")
    geo = LevelSetGeometry(box(12), demo.DROP + demo.BELOW, order=3)
    figure = Figure(figsize=(4, 4))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set_axis_off()
    colours = ("Oranges", "Blues", "Greys")
    for uh, phase, colour in zip(demo.solve(geo).components, demo.PHASES, colours, strict=True):
        points, cells, values = geo.Triangulation(phase, uh, order=6)
        levels = np.linspace(values.min(), values.max(), 13)
        low, high = 2 * levels[0] - levels[6], 2 * levels[-1] - levels[6]
        axes.tricontourf(*points.T, cells, values, levels, cmap=colour, vmin=low, vmax=high)
    return figure


@gallery
def narrow_gaps() -> Any:
    demo = script("narrow_gaps")
    geo = demo.array(0.7, order=4)
    sides = zip(demo.SIGMA, demo.solve(geo).components, strict=True)
    return draw(tuple(sigma * Norm(Grad(side)) for sigma, side in sides), geo, 0.75)


@gallery
def first_geometry_notebook() -> Any:
    return draw_sides(notebook("first_geometry")["geo"], 1.5)


@gallery
def interface_problem_notebook() -> Any:
    given = notebook("interface_problem")
    geo = LevelSetGeometry(square(0.15), given["circle"], order=4)
    uh = SolveInterface(geo, given["alpha"], given["f"], given["exact"], given["beta"])
    return draw(uh, geo, 2.6, deformation=True, scale=0.2, euler_angles=OBLIQUE)


@gallery
def torus_notebook() -> Any:
    given = notebook("torus")
    return draw(given["uh"], given["geo"], 1.4, euler_angles=[-50, 0, 0])


@gallery
def moving_disk_notebook() -> Any:
    given = notebook("moving_disk")
    return draw(given["uh"], given["geo"], 0.35)


@gallery
def plotting() -> Any:
    demo = script("plotting")
    return demo.plot(*demo.solve(order=4))


@gallery
def rising_bubble() -> Iterator[Any]:
    for _, geo, velocity in every(20, script("rising_bubble").evolve(12, 3, 0.005, 3)):
        speed = tuple(map(Norm, velocity.components))
        yield frame(geo, NEG | POS, speed, (0, 0.48), (0, 1, 0.1, 1.5), mirror=0.5)


@gallery
def static_drop() -> Iterator[Any]:
    for order in (2, 3, 4, 5):
        geo, velocity, _ = script("static_drop").solve(box(16), order)
        digits = tuple(log(Norm(side) + 1e-20) / np.log(10) for side in velocity.components)
        yield from [frame(geo, NEG | POS, digits, (-9, -2.5), (-1, 1, -1, 1))] * 6


@gallery
def curvature_flow() -> Iterator[Any]:
    flower = sqrt(x * x + y * y) - 0.7 - 0.15 * cos(5 * atan2(y, x))
    for geo in every(2, script("curvature_flow").evolve(box(40), flower, 2, 0.002, 50)):
        yield frame(geo, NEG, x * x + y * y, (0, 0.72), (-0.9, 0.9, -0.9, 0.9))


@gallery
def bernoulli() -> Iterator[Any]:
    frames = []
    box = (-0.65, 0.65, -0.65, 0.65)
    script("bernoulli").optimise(
        0.05, 3, lambda geo, u: frames.append(frame(geo, NEG, u, (0, 1), box))
    )
    # The calls before these find the Jacobian.
    yield from (figure for figure in frames[8:18] for _ in range(2))


@gallery
def faber_krahn() -> Iterator[Any]:
    for geo, mode, *_ in every(2, script("faber_krahn").descend(0.06, 3, 45)):
        yield frame(geo, NEG, mode, (0, 2), (-0.6, 0.6, -0.6, 0.6))


@gallery
def cantilever() -> Iterator[Any]:
    for geo, u, *_ in every(4, script("cantilever").cantilever(40, 2, 120)):
        yield frame(geo, NEG, VonMises(u), (0, 1.6), (0, 2, 0, 1))


@gallery
def bracket() -> Iterator[Any]:
    view = {"center": (0.75, 0, 0.5), "euler_angles": [-70, 0, -25]}
    for geo, u, *_ in every(4, script("bracket").bracket(16, 1, 61)):
        yield draw(Norm(u), geo, 1.7, min=0, max=4, autoscale=False, **view)
