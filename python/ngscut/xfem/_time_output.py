"""Pictures and files of functions in space-time."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ngsolve import CF, ET, VOL, BitArray, IntegrationRule, Mesh, Parameter, x, y
from ngsolve.comp import VorB

from .._core import spacetime
from .._util.checks import check_function, check_integer
from .._util.files import check_filename, replacing
from ._domains import check_marks, check_mesh
from ._draw import DrawDC
from ._time import fix_tref

_WEDGE, _HEXAHEDRON = 13, 12


def _with_slider(
    draw: Callable[..., Any], functions: Sequence[Any], *args: Any, **kwargs: Any
) -> Any:
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        print("A slider in time needs a Jupyter notebook.", file=sys.stderr)
        return None
    from ipywidgets import FloatSlider, interact

    now = Parameter(0)
    scene = draw(*(fix_tref(function, now) for function in functions), *args, **kwargs)

    def show(time: float) -> None:
        now.Set(time)
        scene.Redraw()

    return interact(show, time=FloatSlider(0, min=0, max=1, step=0.025, continuous_update=False))


def TimeSlider_Draw(cf: Any, mesh: Mesh, *args: Any, **kwargs: Any) -> Any:
    """In a notebook, webgui's `Draw` with a slider for the reference time."""

    def draw(*arguments: Any, **keywords: Any) -> Any:
        from ngsolve.webgui import Draw

        return Draw(*arguments, **keywords)

    return _with_slider(draw, [cf], mesh, *args, **kwargs)


def TimeSlider_DrawDC(cf1: Any, cf2: Any, cf3: Any, mesh: Mesh, *args: Any, **kwargs: Any) -> Any:
    """In a notebook, `DrawDC` with a slider for the reference time."""
    return _with_slider(DrawDC, [cf1, cf2, cf3], mesh, *args, **kwargs)


def _lattice(kind: ET, steps: int) -> tuple[IntegrationRule, np.ndarray]:
    """Points in a triangle or a square, and the smaller ones between them."""
    is_box = kind == ET.QUAD
    places = [(i, j) for j in range(steps + 1) for i in range(steps + 1 - (0 if is_box else j))]
    number = {place: n for n, place in enumerate(places)}
    shapes = [[(0, 0), (1, 0), (1, 1), (0, 1)]]
    if not is_box:
        shapes = [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]]
    cells = [[number.get((i + a, j + b)) for a, b in shape] for i, j in places for shape in shapes]
    points = [(i / steps, j / steps) for i, j in places]
    rule = IntegrationRule(points, [0] * len(points))
    return rule, np.array([cell for cell in cells if None not in cell])


class SpaceTimeVTKOutput:
    """Writes the slabs of a problem in 2D as layers in 3D, with the time as third coordinate.

    Args:
        ma: The mesh.
        coefs: Real functions of the position and `tref`.
        names: Their names.
        filename: Each `Do` adds its number and .vtk to this.
        subdivision_x, subdivision_t: How often the edges of the elements and the slab are halved.
        only_element: Leaves out all others, unless it is negative.
    """

    def __init__(
        self,
        ma: Mesh,
        coefs: Sequence[Any] = (),
        names: Sequence[str] = (),
        filename: str = "vtkout",
        subdivision_x: int = 0,
        subdivision_t: int = 0,
        only_element: int = -1,
    ) -> None:
        self._mesh = check_mesh(ma)
        labels = [*names, *(f"field{i}" for i in range(len(names), len(coefs)))]
        self._fields = {
            "_".join(name.split()): check_function("each entry of coefs", function)
            for name, function in zip(labels, coefs, strict=False)
        }
        self._filename, self._only, self._written = filename, only_element, 0
        self._steps = 2 ** check_integer("subdivision_x", subdivision_x, 0, 8)
        self._layers = 2 ** check_integer("subdivision_t", subdivision_t, 0, 8)

    def Do(
        self,
        vb: VorB = VOL,
        t_start: float = 0,
        t_end: float = 1,
        drawelems: BitArray | None = None,
    ) -> None:
        """Writes one slab, between two times; only the elements of `drawelems` if that is given."""
        if self._mesh.dim != 2 or vb != VOL or any(f.is_complex for f in self._fields.values()):
            raise ValueError(
                "SpaceTimeVTKOutput writes real functions on the elements of 2D meshes"
            )
        points, pieces = self._sites(check_marks("drawelems", drawelems, or_none=True))
        positions, values = [], []
        for share in np.linspace(0, 1, self._layers + 1):
            with spacetime.InstantBlock(share):
                positions.append(CF((x, y, t_start + share * (t_end - t_start)))(points))
                values.append([field(points) for field in self._fields.values()])
        path = check_filename(f"{self._filename}_{self._written}", ".vtk")
        with replacing(path) as file:
            _write_layers(
                file,
                positions,
                pieces,
                dict(zip(self._fields, zip(*values, strict=True), strict=True)),
            )
        self._written += 1

    def _sites(self, chosen: BitArray | None) -> tuple[np.ndarray, list[np.ndarray]]:
        """Points of the mesh, and the triangles and the squares between them."""
        lattices = {kind: _lattice(kind, self._steps) for kind in (ET.TRIG, ET.QUAD)}
        points = self._mesh.MapToAllElements({k: rule for k, (rule, _) in lattices.items()}, VOL)
        if chosen is not None:
            points = points[np.array(list(chosen))[points["nr"]]]
        if self._only >= 0:
            points = points[points["nr"] == self._only]
        _, firsts, sizes = np.unique(points["nr"], return_index=True, return_counts=True)
        return points, [
            (firsts[sizes == len(rule), None, None] + cells).reshape(-1, cells.shape[1])
            for rule, cells in lattices.values()
        ]


def _write_layers(
    file: Any,
    positions: list[np.ndarray],
    pieces: list[np.ndarray],
    fields: dict[str, Sequence[np.ndarray]],
) -> None:
    def section(title: str, *tables: np.ndarray) -> None:
        file.write(f"{title}\n".encode())
        for table in tables:
            np.savetxt(file, table, fmt="%d" if table.dtype.kind == "i" else "%.17g")

    size, count = len(positions[0]), len(positions[0]) * len(positions)
    cells, types = [], []
    for piece, kind in zip(pieces, (_WEDGE, _HEXAHEDRON), strict=True):
        for first in range(0, count - size, size or 1):
            corners = np.hstack([piece + first, piece + first + size])
            cells.append(np.pad(corners, [(0, 0), (1, 0)], constant_values=corners.shape[1]))
            types.append(np.full(len(piece), kind))
    total = sum(map(len, cells))
    section("# vtk DataFile Version 3.0\nspace-time slab\nASCII\nDATASET UNSTRUCTURED_GRID")
    section(f"POINTS {count} double", *positions)
    section(f"CELLS {total} {sum(table.size for table in cells)}", *cells)
    section(f"CELL_TYPES {total}", *types)
    section(f"POINT_DATA {count}\nFIELD fields {len(fields)}")
    for name, layers in fields.items():
        section(f"{name} {layers[0].shape[1]} {count} double", *layers)
