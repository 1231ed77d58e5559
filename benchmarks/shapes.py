"""Shapes: a volume beside ngsxfem and mlhp, the points of hard elements, and many leaves."""

import itertools
import time
from contextlib import ExitStack
from functools import cache
from typing import Any, NamedTuple

import drilled_ball
import numpy as np
from tables import rounded, scientific, table
from workers import Worker, call_alone, median_time


class Run(NamedTuple):
    library: str
    setting: str
    arguments: tuple[Any, ...]


def ours(n: int, hexes: bool, order: int, rule: int | None) -> Run:
    cells = f"{n}³ hexahedra" if hexes else f"{n}³ × 6 tetrahedra"
    quadrature = "default rule" if rule is None else f"`order={rule}`"
    return Run("ngscut", f"{cells}, k = {order}, {quadrature}", (n, hexes, order, rule))


def linear(n: int) -> Run:
    return Run("ngsxfem", f"{n}³ × 6 tetrahedra, linear level sets", (n,))


def finite_cells(n: int, method: str, resolution: int) -> Run:
    detail = f"of depth {resolution}" if method == "space tree" else f"on {resolution}³ subcells"
    return Run("mlhp", f"{n}³ cells, {method} {detail}", (n, method, resolution))


#: The factors refer to the first run. The third has a mesh on which one would solve a PDE.
RUNS = [
    ours(6, True, 1, 0),
    ours(4, False, 6, 0),
    ours(16, False, 3, None),
    linear(32),
    finite_cells(16, "space tree", 2),
    finite_cells(16, "marching cubes", 4),
]
QUICK_RUNS = [ours(1, True, 1, 0), linear(8), finite_cells(8, "marching cubes", 2)]

#: Each ball has a unit cube of so many cells along each axis to itself.
CELLS = 8
RADIUS = 0.3
OFFSET = (0.51, 0.48, 0.53)


@cache
def prepare(library: str, arguments: tuple[Any, ...]) -> drilled_ball.Volume:
    return getattr(drilled_ball, f"with_{library}")(*arguments)


def measure_volume(library: str, arguments: tuple[Any, ...], turn: int = 0) -> tuple[float, float]:
    """The relative error and the time, at one of the body's centres."""
    volume = prepare(library, arguments)
    start = time.process_time()
    value = volume(drilled_ball.CENTRES[turn])
    return abs(value / drilled_ball.exact_volume() - 1), time.process_time() - start


def compare_volumes(runs: list[Run]) -> list[dict[str, str]]:
    """A row for each run, with its largest error and its median time."""
    with ExitStack() as stack:
        workers = [(stack.enter_context(Worker()), run) for run in runs]
        turns = [
            [
                w.call("shapes.measure_volume", run.library, run.arguments, turn)
                for w, run in workers
            ]
            for turn in range(len(drilled_ball.CENTRES))
        ]
    errors, times = np.transpose(turns)
    results = list(zip(errors.max(axis=1), np.median(times, axis=1), strict=True))
    return [
        {
            "Library": run.library,
            "Setting": run.setting,
            "Relative error": scientific(error),
            "Seconds": rounded(seconds),
            "Factor": rounded(seconds / results[0][1]),
        }
        for run, (error, seconds) in zip(runs, results, strict=True)
    ]


def count_points(n: int, hexes: bool, order: int) -> list[dict[str, str]]:
    """Elements that an edge passes through are hard; those of the ball alone are mapped."""
    from ngscut import NEG, LevelSetGeometry

    mesh, centre = drilled_ball.grid(n, hexes), drilled_ball.CENTRES[1]
    body = LevelSetGeometry(mesh, drilled_ball.shape(centre), order)
    ball = LevelSetGeometry(mesh, drilled_ball.ball(centre), order)
    samples = (body, body.ds_edges()), (ball, ball.ds())
    chosen = [(geo, np.unique(marker.Points().elements)) for geo, marker in samples]

    def counts(geo: LevelSetGeometry, elements: np.ndarray, volume: bool) -> np.ndarray:
        measure = (geo.dx(NEG) if volume else geo.ds())(order=2 * order)
        return np.bincount(measure.Points().elements, minlength=mesh.ne)[elements]

    rows = []
    for name, volume in (("volume", True), ("surface", False)):
        hard, mapped = (counts(geo, elements, volume) for geo, elements in chosen)
        rows.append(
            {
                "Mesh": f"{mesh.ne:,} {'hexahedra' if hexes else 'tetrahedra'}, k = {order}",
                "Rule": name,
                "Mapped, mean": rounded(mapped.mean()),
                "Hard, mean": rounded(hard.mean()),
                "Ratio": rounded(hard.mean() / mapped.mean()),
                "Hard, most": f"{hard.max():,}",
                "Ratio, most": rounded(hard.max() / mapped.mean()),
            }
        )
    return rows


def hexahedra(n: int, h: float) -> Any:
    """Made from arrays, since `MakeStructured3DMesh` would take longer than all else here."""
    from netgen import meshing
    from ngsolve import Mesh

    mesh = meshing.Mesh(dim=3)
    mesh.AddPoints(h * np.indices((n + 1,) * 3).reshape(3, -1).T.copy())
    numbers = np.arange((n + 1) ** 3, dtype=np.int32).reshape((n + 1,) * 3)
    corners = [(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    cells = [numbers[i : n + i, j : n + j, k : n + k].ravel() for i, j, k in corners]
    mesh.AddElements(3, mesh.AddRegion("box", 3), np.stack(cells, axis=1), base=0)
    return Mesh(mesh)


def measure_update(across: int) -> tuple[int, int, float]:
    """The elements, the cut ones, and the seconds of an update with across³ balls."""
    from ngsolve import sqrt, x, y, z

    from ngscut import LevelSetGeometry, Shape

    mesh = hexahedra(across * CELLS, 1 / CELLS)
    centres = np.add(list(itertools.product(range(across), repeat=3)), OFFSET).tolist()
    balls = (sqrt((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2) - RADIUS for a, b, c in centres)
    geo = LevelSetGeometry(mesh, sum(map(Shape, balls)), 3)
    return mesh.ne, geo.quality.cut_elements, median_time(geo.Update, 0.5)


def compare_updates(most_across: int) -> list[dict[str, str]]:
    results = {n**3: call_alone("shapes.measure_update", n) for n in (1, most_across)}
    _, cut_by_one, seconds_for_one = results[1]
    return [
        {
            "Balls": f"{balls:,}",
            "Hexahedra": f"{elements:,}",
            "Cut elements": f"{cut:,}",
            "Update, ms": rounded(1e3 * seconds),
            "µs per cut element": rounded(1e6 * seconds / cut),
            "Ratio": rounded(seconds / cut / (seconds_for_one / cut_by_one)),
        }
        for balls, (elements, cut, seconds) in results.items()
    ]


def tables(quick: bool) -> dict[str, str]:
    meshes = [(8, False, 1)] if quick else [(12, False, 3), (12, True, 2)]
    points = [row for mesh in meshes for row in call_alone("shapes.count_points", *mesh)]
    return {
        "shape-volume": table(compare_volumes(QUICK_RUNS if quick else RUNS)),
        "shape-points": table(points),
        "shape-update": table(compare_updates(2 if quick else 10)),
    }
