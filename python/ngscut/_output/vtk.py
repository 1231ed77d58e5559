"""Files for ParaView: curved Lagrange cells in .vtu, and time series in .pvd."""

import math
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from numbers import Real
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np

from .. import _core
from .._cut_geometry import CutGeometry, check_cut_geometry
from .._domains import view_of
from .._parts import IF, NEG, POS, Part, check_part
from .._shape import Shape
from .._util.checks import check_integer, check_type, describe
from .._util.files import Filename, check_filename, replacing
from .curved_cells import (
    Cells,
    Field,
    MeshEntity,
    functions_in,
    natural_order,
    sample_cells,
    sides_of,
)
from .vtk_nodes import CELL_TYPES, lagrange_nodes

#: A data array: its name, and its rows in several blocks.
_Array = tuple[str, list[np.ndarray]]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}


def WriteVTK(
    filename: Filename,
    geo: CutGeometry,
    part: Part | Shape,
    fields: Mapping[str, Any] | None = None,
    *,
    order: int | None = None,
) -> Path:
    """Writes a part as curved Lagrange cells to a binary .vtu file, and returns its path.

    Cells share no points, so jumps stay sharp. In ParaView, raise "Nonlinear Subdivision Level" to
    see them curved. If writing fails, an earlier file of that name stays as it was.

    Args:
        filename: Gets the suffix .vtu unless it has it.
        geo: The geometry.
        part: `NEG`, `POS`, `IF`, `NEG | POS` for both sides, or a `Shape`.
        fields: Scalar, vector or matrix fields by name: CoefficientFunctions, solutions on a
            `CutFESpace`, or (`NEG`, `POS`) pairs. On `IF` a two-sided field is written as
            `name_neg` and `name_pos`. A complex field is written as `name_real` and `name_imag`.
        order: The degree of the cells, from 1 to 8. By default it is the highest among the
            geometry, the mesh and the fields that are GridFunctions.
    """
    path = check_filename(filename, ".vtu")
    _Grid(check_cut_geometry(geo)._core, part, fields, order).write(path)
    return path


class VTKSeries:
    """A time series for ParaView: a .pvd file that lists one .vtu file for each `Write`.

    `VTKSeries("drop", geo, NEG, {"u": uh})` makes drop.pvd, drop_0000.vtu, drop_0001.vtu and so on.
    The arguments are those of `WriteVTK`. The .pvd file is complete after every step.
    """

    def __init__(
        self,
        filename: Filename,
        geo: CutGeometry,
        part: Part | Shape,
        fields: Mapping[str, Any] | None = None,
        *,
        order: int | None = None,
    ) -> None:
        self._path = check_filename(filename, ".pvd").absolute()
        _check_text("filename", self._path.name)
        self._core = check_cut_geometry(geo)._core
        self._grid = _Grid(self._core, part, fields, order)
        self._steps: list[tuple[float, str]] = []

    def Write(self, time: float) -> Path:
        """Adds the geometry and the fields as they are now, and returns the new file's path.

        Args:
            time: Must be later than that of the step before. A `SpaceTimeGeometry` is written as it
                is at this time, which must lie in its slab.
        """
        if isinstance(time, bool) or not isinstance(time, Real):
            raise TypeError(f"time must be a real number, got {describe(time)}")
        if not math.isfinite(time):
            raise ValueError(f"time must be finite, got {time}")
        if self._steps and float(time) <= self._steps[-1][0]:
            raise ValueError(f"time must be later than {self._steps[-1][0]}, got {time}")
        path = self._path.with_name(f"{self._path.stem}_{len(self._steps):04}.vtu")
        is_slab = isinstance(self._core, _core.spacetime.Slab)
        with self._core.at_time(float(time)) if is_slab else nullcontext():
            self._grid.write(path)
        steps = [*self._steps, (float(time), path.name)]
        entries = "".join(f'<DataSet timestep="{t!r}" file={quoteattr(f)}/>\n' for t, f in steps)
        with replacing(self._path) as file:
            file.write(
                f"{_opening('Collection')}<Collection>\n{entries}</Collection>\n</VTKFile>\n".encode()
            )
        self._steps = steps
        return path


class _Grid:
    """A part with its fields, ready to be written in its current state."""

    def __init__(
        self,
        geometry: _core.Geometry,
        part: Any,
        fields: Mapping[str, Any] | None,
        order: int | None,
    ) -> None:
        core, part = view_of(geometry, part, functions_in(fields))
        if core.mesh.comm.size > 1:
            raise ValueError(
                "MPI ranks would overwrite each other's file; use NGSolve's VTKOutput inside "
                "`with geo:`"
            )
        self._core = core
        self._part = check_part(part, NEG, POS, IF, NEG | POS)
        self._fields = dict(
            {} if fields is None else check_type("fields", fields, Mapping, "a dict {name: field}")
        )
        for name in self._fields:
            _check_text("a field's name", name)
        natural = natural_order(core, [field for _, field, _ in self._columns()])
        self._order = (
            natural if order is None else check_integer("order", order, 1, _core.MAX_ORDER)
        )

    def _columns(self) -> Iterator[tuple[str, Field, Part | None]]:
        """The name of each field in the file, and the side it is taken from if that is fixed."""
        for name, value in self._fields.items():
            field = Field(self._core, f"fields[{name!r}]", value)
            if self._part == IF and field.is_pair:
                yield from ((f"{name}_neg", field, NEG), (f"{name}_pos", field, POS))
            else:
                yield name, field, None

    def write(self, path: Path) -> None:
        dimension = self._core.mesh.dim - (self._part == IF)
        nodes = lagrange_nodes(dimension, self._order)
        columns = list(self._columns())
        blocks = []
        for part in sides_of(self._part) or [IF]:
            functions = [field.on(part, side or part) for _, field, side in columns]
            blocks.append(
                sample_cells(self._core, MeshEntity.elements, part, part, nodes, functions)
            )
        data: list[_Array] = []
        for i, (name, field, _) in enumerate(columns):
            values = [_in_space(block.values[i], field.shape) for block in blocks]
            if field.is_complex:
                data.append((f"{name}_real", [array.real for array in values]))
                data.append((f"{name}_imag", [array.imag for array in values]))
            else:
                data.append((name, values))
        names = [name for name, _ in data]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two fields would be written as {twice[0]!r}; rename one")
        sections = {
            "PointData": data,
            "Points": [("Points", [block.positions for block in blocks])],
            "Cells": _cell_arrays(blocks, [len(points) for points in nodes], dimension),
        }
        _write_vtu(path, sections)


def _check_text(what: str, text: object) -> None:
    if not check_type(what, text, str, "a string") or _NOT_IN_XML.search(str(text)):
        raise ValueError(f"{what} must be text that XML can hold and not empty, got {text!r}")


def _in_space(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Pads plane vectors and matrices with zeros, as ParaView knows only those of space."""
    if shape not in ((2,), (2, 2)):
        return values
    padded = np.pad(values.reshape(-1, *shape), [(0, 0)] + [(0, 1)] * len(shape))
    return padded.reshape(-1, 3 ** len(shape))


def _cell_arrays(blocks: list[Cells], sizes: list[int], dimension: int) -> list[_Array]:
    counts = [count for block in blocks for count in block.counts]
    points = sum(len(block.positions) for block in blocks)
    index = np.int32 if points < 2**31 else np.int64
    types = np.array(CELL_TYPES[dimension] * len(blocks), dtype=np.uint8)
    return [
        ("connectivity", [np.arange(points, dtype=index)]),
        ("offsets", [np.cumsum(np.repeat(sizes * len(blocks), counts), dtype=index)]),
        ("types", [np.repeat(types, counts)]),
    ]


def _opening(kind: str) -> str:
    # The version tells VTK in which order the edges of a hexahedron come.
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="{kind}" version="2.2" '
        f'byte_order="{sys.byteorder.title()}Endian" header_type="UInt64">\n'
    )


def _write_vtu(path: Path, sections: dict[str, list[_Array]]) -> None:
    points, cells = (sum(map(len, sections[tag][-1][1])) for tag in ("Points", "Cells"))
    lines = [
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">',
    ]
    appended: list[np.ndarray] = []
    for tag, arrays in sections.items():
        lines.append(f"<{tag}>")
        for name, blocks in arrays:
            number = blocks[0].dtype
            lines.append(
                f'<DataArray type="{_NUMBER_TYPES[number.kind]}{8 * number.itemsize}" '
                f'Name={quoteattr(name)} NumberOfComponents="{math.prod(blocks[0].shape[1:])}" '
                f'format="appended" offset="{sum(block.nbytes for block in appended)}"/>'
            )
            appended += [np.array([sum(block.nbytes for block in blocks)], np.uint64), *blocks]
        lines.append(f"</{tag}>")
    lines += ["</Piece>", "</UnstructuredGrid>", '<AppendedData encoding="raw">', "_"]
    with replacing(path) as file:
        file.write((_opening("UnstructuredGrid") + "\n".join(lines)).encode())
        for block in appended:
            file.write(np.ascontiguousarray(block).ravel().data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")
