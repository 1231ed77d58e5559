"""Fields as NumPy arrays: at given points, and on a triangulation of a part."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from ngsolve import CoefficientFunction
from numpy.typing import ArrayLike

from .. import _core
from .._domains import view_of
from .._parts import IF, NEG, POS, Part, check_part
from .._util.checks import check_integer, describe
from .._util.mpi import Communicator
from .curved_cells import Field, MeshEntity, functions_in, natural_order, sample_cells, sides_of
from .tessellation import subdivide


class Triangulation(NamedTuple):
    """Straight simplices, as indices into points, and the values of fields at those points."""

    points: np.ndarray
    cells: np.ndarray
    values: Any


def evaluate(
    geometry: _core.Geometry,
    shape: _core.Shape,
    field: Any,
    points: ArrayLike,
    part: Any,
) -> np.ndarray:
    ranks = Communicator(geometry.mesh)
    with ranks.collectively():
        core, part = view_of(geometry, part, functions_in(field))
        sided = Field(core, "field", field)
        positions = _check_points(points, core.mesh.dim)
        functions = [sided.on(IF, side)[1] for side in (NEG, POS)]
        if part is None:
            part = natural_part(core, functions)
        part = check_part(part, NEG, POS, IF, NEG | POS)
        if part == IF and sided.is_pair:
            raise ValueError("field has two values on the interface; pass part=NEG or part=POS")
        for side in sides_of(part):
            _function_on(core, sided, side, side)
    rows, own = _pooled(ranks, positions.reshape(-1, core.mesh.dim))
    values = _core.output.values_at(core, shape, functions, part.value, rows)[own]
    values = values.view(complex) if sided.is_complex else values
    return values.reshape(positions.shape[:-1] + sided.shape)


def _pooled(ranks: Communicator, rows: np.ndarray) -> tuple[np.ndarray, slice]:
    """The points of all ranks, and where this one's are. If all have the same, they count once."""
    if not ranks.distributed or len(set(ranks.gather(sha256(rows.tobytes()).digest()))) == 1:
        return rows, slice(None)
    pool = ranks.gather(rows)
    first = sum(map(len, pool[: ranks.rank]))
    return np.concatenate(pool), slice(first, first + len(rows))


def _check_points(points: ArrayLike, dimension: int) -> np.ndarray:
    wanted = f"points must be an array of real numbers of shape (n, {dimension})"
    array = np.asarray(points)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{wanted}, got {describe(points)}")
    if array.shape == (0,):
        return np.empty((0, dimension))
    if array.shape[-1:] != (dimension,):
        raise ValueError(f"{wanted}, got the shape {array.shape}")
    return array


def _support(core: _core.CutMesh, function: CoefficientFunction) -> Part:
    return Part(_core.output.support_of(function, core))


def natural_part(core: _core.CutMesh, functions: Sequence[CoefficientFunction]) -> Part:
    """The sides on which a (`NEG`, `POS`) pair has values; else the interface."""
    neg, pos = (_support(core, function) for function in functions)
    return (neg & NEG) | (pos & POS) or IF


def _function_on(
    core: _core.CutMesh, field: Field, part: Part, side: Part
) -> tuple[str, CoefficientFunction]:
    name, function = field.on(part, side)
    if part != IF and part not in _support(core, function):
        raise ValueError(f"{name} has no values on {part}; it holds a function of another part")
    return name, function


def triangulate(
    geometry: _core.Geometry, part: Any, fields: Any, order: int | None
) -> Triangulation:
    core, part = view_of(geometry, part, functions_in(fields))
    part = check_part(part, NEG, POS, IF, NEG | POS)
    if isinstance(fields, Mapping):
        given = [Field(core, f"fields[{name!r}]", field) for name, field in fields.items()]
    elif isinstance(fields, list):
        given = [Field(core, f"fields[{i}]", field) for i, field in enumerate(fields)]
    else:
        given = [] if fields is None else [Field(core, "fields", fields)]
    if part == IF and any(field.is_pair for field in given):
        raise ValueError("a two-sided field has two values on the interface; pass a component")
    count = natural_order(core, given) if order is None else check_integer("order", order, 1, 64)
    nodes, patterns = zip(
        *map(_lattice, subdivide(core.mesh.dim - (part == IF), count)), strict=True
    )

    layers, cells, first = [], [], 0
    for side in sides_of(part) or [IF]:
        functions = [_function_on(core, field, side, side) for field in given]
        layers.append(sample_cells(core, MeshEntity.elements, side, side, nodes, functions))
        for number, lattice, pattern in zip(layers[-1].counts, nodes, patterns, strict=True):
            starts = first + len(lattice) * np.arange(number)
            cells.append((starts[:, None, None] + pattern).reshape(-1, pattern.shape[1]))
            first += len(lattice) * number

    points = np.concatenate([layer.positions[:, : core.mesh.dim] for layer in layers])
    arrays = [
        np.concatenate([layer.values[i] for layer in layers]).reshape(len(points), *field.shape)
        for i, field in enumerate(given)
    ]
    return Triangulation(points, np.concatenate(cells), _arranged_like(fields, arrays))


def _lattice(simplices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct corners of some simplices, and each simplex as indices into those."""
    corners = simplices.reshape(-1, simplices.shape[2])
    _, first, indices = np.unique(
        corners.round(9) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    return corners[first], indices.reshape(simplices.shape[:2])


def _arranged_like(fields: Any, arrays: list[np.ndarray]) -> Any:
    if fields is None:
        return None
    if isinstance(fields, Mapping):
        return dict(zip(fields, arrays, strict=True))
    return arrays if isinstance(fields, list) else arrays[0]
