"""The frames of the gallery's animations, as matplotlib figures."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ngscut import IF, LevelSetGeometry, Part, SpaceTimeGeometry

T = TypeVar("T")
Box = tuple[float, float, float, float]


def every(count: int, states: Iterable[T]) -> Iterator[T]:
    return (state for step, state in enumerate(states) if step % count == 0)


def frame(
    geo: LevelSetGeometry | SpaceTimeGeometry,
    part: Part,
    field: Any,
    limits: tuple[float, float],
    box: Box,
    mirror: float | None = None,
) -> Figure:
    """A field on a part, and the interface; with their image in the line x = `mirror`."""
    figure = Figure(figsize=(4, 4))
    axes = figure.add_axes((0, 0, 1, 1))
    points, triangles, values = geo.Triangulation(part, field)
    ends, segments, _ = geo.Triangulation(IF)
    levels = np.linspace(*limits, 17)
    for scale, shift in [(1, 0.0)] + ([] if mirror is None else [(-1, 2 * mirror)]):
        mesh = Triangulation(scale * points[:, 0] + shift, points[:, 1], triangles)
        axes.tricontourf(mesh, values, levels=levels, extend="both", cmap="RdYlBu_r")
        line = np.insert(ends[segments], 2, np.nan, axis=1).reshape(-1, 2)
        axes.plot(scale * line[:, 0] + shift, line[:, 1], color="black", linewidth=1.2)
    axes.set(xlim=box[:2], ylim=box[2:], aspect="equal")
    axes.set_axis_off()
    return figure
