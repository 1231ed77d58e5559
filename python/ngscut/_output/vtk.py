"""Files for ParaView: curved Lagrange cells in .vtu, and time series in .pvd."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._cut_geometry import CutGeometry, check_cut_geometry
from .._domains import view_of
from .._parts import IF, NEG, POS, Part, check_part
from .._shape import Shape
from .._util.checks import check_integer, check_type, describe
from .._util.files import Filename, check_filename
from .._util.mpi import Communicator
from .curved_cells import (
    Cells,
    Field,
    MeshEntity,
    functions_in,
    natural_order,
    sample_cells,
    sides_of,
)
from .vtk_files import Array, Sections, write_pvd, write_pvtu, write_vtu
from .vtk_nodes import CELL_TYPES, lagrange_nodes

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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

    On MPI ranks it is collective, and writes name.pvtu, with each rank's cells in the folder
    name_pieces.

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
    with Communicator(check_cut_geometry(geo).mesh).collectively():
        grid = _Grid(geo._core, part, fields, order)
        path = check_filename(filename, ".vtu")
        if grid.ranks.distributed:
            path = check_filename(path.with_suffix(""), ".pvtu")
            _check_text("filename", path.name)
    grid.write(path)
    return path


class VTKSeries:
    """A time series for ParaView: a .pvd file that lists one .vtu file for each `Write`.

    `VTKSeries("drop", geo, NEG, {"u": uh})` makes drop.pvd, drop_0000.vtu, drop_0001.vtu and so on.
    The arguments are those of `WriteVTK`. The .pvd file is complete after every step. On MPI
    ranks the steps are .pvtu files, and `Write` is collective.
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
        self._core = check_cut_geometry(geo)._core
        with Communicator(geo.mesh).collectively():
            self._grid = _Grid(self._core, part, fields, order)
            self._path = check_filename(filename, ".pvd").absolute()
        _check_text("filename", self._path.name)
        self._steps: list[tuple[float, str]] = []

    def Write(self, time: float) -> Path:
        """Adds the geometry and the fields as they are now, and returns the new file's path.

        Args:
            time: Must be later than that of the step before. A `SpaceTimeGeometry` is written as it
                is at this time, which must lie in its slab.
        """
        ranks = self._grid.ranks
        with ranks.collectively():
            self._check_time(time)
        suffix = ".pvtu" if ranks.distributed else ".vtu"
        path = self._path.with_name(f"{self._path.stem}_{len(self._steps):04}{suffix}")
        is_slab = isinstance(self._core, _core.spacetime.Slab)
        with self._core.at_time(float(time)) if is_slab else nullcontext():
            self._grid.write(path)
        steps = [*self._steps, (float(time), path.name)]
        with ranks.collectively():
            if ranks.rank == 0:
                write_pvd(self._path, steps)
        self._steps = steps
        return path

    def _check_time(self, time: float) -> None:
        if isinstance(time, bool) or not isinstance(time, Real):
            raise TypeError(f"time must be a real number, got {describe(time)}")
        if not math.isfinite(time):
            raise ValueError(f"time must be finite, got {time}")
        if self._steps and float(time) <= self._steps[-1][0]:
            raise ValueError(f"time must be later than {self._steps[-1][0]}, got {time}")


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

    @property
    def ranks(self) -> Communicator:
        return Communicator(self._core.mesh)

    def _columns(self) -> Iterator[tuple[str, Field, Part | None]]:
        """The name of each field in the file, and the side it is taken from if that is fixed."""
        for name, value in self._fields.items():
            field = Field(self._core, f"fields[{name!r}]", value)
            if self._part == IF and field.is_pair:
                yield from ((f"{name}_neg", field, NEG), (f"{name}_pos", field, POS))
            else:
                yield name, field, None

    def write(self, path: Path) -> None:
        if not self.ranks.distributed:
            write_vtu(path, self._sections())
            return
        self.ranks.require_same("filename", path.name)
        with self.ranks.collectively():
            sections = self._sections()
        write_pvtu(path, sections, self.ranks)

    def _sections(self) -> Sections:
        dimension = self._core.mesh.dim - (self._part == IF)
        nodes = lagrange_nodes(dimension, self._order)
        columns = list(self._columns())
        blocks = []
        for part in sides_of(self._part) or [IF]:
            functions = [field.on(part, side or part) for _, field, side in columns]
            blocks.append(
                sample_cells(self._core, MeshEntity.elements, part, part, nodes, functions)
            )
        data: list[Array] = []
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
        return {
            "PointData": data,
            "Points": [("Points", [block.positions for block in blocks])],
            "Cells": _cell_arrays(blocks, [len(points) for points in nodes], dimension),
        }


def _check_text(what: str, text: object) -> None:
    if not check_type(what, text, str, "a string") or _NOT_IN_XML.search(str(text)):
        raise ValueError(f"{what} must be text that XML can hold and not empty, got {text!r}")


def _in_space(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Pads plane vectors and matrices with zeros, as ParaView knows only those of space."""
    if shape not in ((2,), (2, 2)):
        return values
    padded = np.pad(values.reshape(-1, *shape), [(0, 0)] + [(0, 1)] * len(shape))
    return padded.reshape(-1, 3 ** len(shape))


def _cell_arrays(blocks: list[Cells], sizes: list[int], dimension: int) -> list[Array]:
    counts = [count for block in blocks for count in block.counts]
    points = sum(len(block.positions) for block in blocks)
    index = np.int32 if points < 2**31 else np.int64
    types = np.array(CELL_TYPES[dimension] * len(blocks), dtype=np.uint8)
    return [
        ("connectivity", [np.arange(points, dtype=index)]),
        ("offsets", [np.cumsum(np.repeat(sizes * len(blocks), counts), dtype=index)]),
        ("types", [np.repeat(types, counts)]),
    ]
