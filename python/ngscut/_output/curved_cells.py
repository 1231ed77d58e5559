"""The curved cells of a part, and the values that fields take on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from ngsolve import CoefficientFunction, GridFunction

from .. import _core
from .._domains import domains_in
from .._parts import IF, NEG, POS, Part
from .._util.checks import check_function

MeshEntity = _core.output.MeshEntity


class Cells(NamedTuple):
    """The numbers of simplices and boxes, and arrays with a row for each of their nodes."""

    counts: list[int]
    positions: np.ndarray
    values: list[np.ndarray]


def sample_cells(
    core: _core.CutMesh,
    entity: MeshEntity,
    part: Part,
    side: Part,
    nodes: Sequence[np.ndarray],
    fields: Sequence[tuple[str, CoefficientFunction]],
) -> Cells:
    """Samples at `nodes` of the unit simplex and box. `geo.Piecewise` takes the value of `side`."""
    padded = [np.pad(points, [(0, 0), (0, 3 - points.shape[1])]) for points in nodes]
    counts, (positions, *arrays) = _core.output.sample_cells(
        core, entity, part.value, side.value, padded, fields
    )
    values = [
        array.view(complex) if function.is_complex else array
        for array, (_, function) in zip(arrays, fields, strict=True)
    ]
    return Cells(counts, positions, values)


def sides_of(parts: Part) -> list[Part]:
    return [side for side in (NEG, POS) if side in parts]


class Field:
    """What a user passes as a field: one function, or one for each side."""

    def __init__(self, core: _core.CutMesh, name: str, field: Any) -> None:
        self.name = name
        self._core = core
        if isinstance(field, GridFunction) and _is_two_sided(field.space):
            field = field.components
        self.is_pair = isinstance(field, tuple | list)
        if self.is_pair and len(field) != 2:
            raise ValueError(
                f"{name} must be a (NEG, POS) pair, got {len(field)} entries; "
                "write a vector as CF((...))"
            )
        neg, pos = (self._check(entry) for entry in (field if self.is_pair else (field, field)))
        if tuple(neg.dims) != tuple(pos.dims):
            raise ValueError(
                f"both sides of {name} must have one shape, "
                f"got {tuple(neg.dims)} and {tuple(pos.dims)}"
            )
        self._functions = {NEG: neg, POS: pos}
        self.shape: tuple[int, ...] = tuple(neg.dims) if neg.dim > 1 else ()
        self.is_complex: bool = neg.is_complex or pos.is_complex
        self.order: int = max(
            f.space.globalorder if isinstance(f, GridFunction) else 1 for f in (neg, pos)
        )
        #: The part that a one-sided solution lives on.
        self.part = None if self.is_pair else _part_of(core, neg)

    def _check(self, entry: Any) -> CoefficientFunction:
        if isinstance(entry, GridFunction) and (
            _core.is_plain_product(entry.space) or _is_two_sided(entry.space)
        ):
            raise ValueError(
                f"{self.name} lives on a product space; pass one of its components, "
                "or a (NEG, POS) pair of them"
            )
        return check_function(self.name, entry)

    def on(self, part: Part, side: Part) -> tuple[str, CoefficientFunction]:
        """The function of `side`, with the name for errors, to be sampled on `part`."""
        function = self._functions.get(side, self._functions[NEG])
        lives_on = _part_of(self._core, function)
        if part != IF and lives_on not in (None, part):
            raise ValueError(f"{self.name} lives on {lives_on} and has no values on {part}")
        if part != IF and not _reaches(self._core, function, part):
            raise ValueError(f"{self.name} lives on other leaves and has no values on this part")
        promote = self.is_complex and not function.is_complex
        return self.name, complex(1) * function if promote else function


def _space_part(space: Any) -> Part | None:
    return Part(space._part) if isinstance(space, _core.ActiveSpace) else None


def _part_of(core: _core.CutMesh, function: CoefficientFunction) -> Part | None:
    """None also if it lives on another combination of leaves, which may overlap either side."""
    if not isinstance(function, GridFunction):
        return None
    is_other = any(domain.core is not core for domain in domains_in(core, [function]))
    return None if is_other else _space_part(function.space)


def _reaches(core: _core.CutMesh, function: CoefficientFunction, part: Part) -> bool:
    """Whether the spaces on other combinations of leaves have all elements of `part`."""
    parts: dict[_core.CutMesh, Part] = {}
    for other, side in domains_in(core, [function]):
        if other is not core:
            parts[other] = parts.get(other, IF) | side
    return not any(
        (core.elements((part | IF).value) & ~other.elements(sides.value)).NumSet()
        for other, sides in parts.items()
    )


def functions_in(fields: Any) -> Iterator[CoefficientFunction]:
    """Those in a field, or in a list or a dictionary of fields."""
    if isinstance(fields, CoefficientFunction):
        yield fields
    elif isinstance(fields, Mapping | tuple | list):
        for field in fields.values() if isinstance(fields, Mapping) else fields:
            yield from functions_in(field)


def _is_two_sided(space: Any) -> bool:
    is_product = isinstance(space, _core.TwoSidedSpace) or _core.is_plain_product(space)
    return is_product and [_space_part(factor) for factor in space.components] == [NEG, POS]


def natural_order(core: _core.CutMesh, fields: Sequence[Field]) -> int:
    """The highest degree among the mapping, the mesh and the GridFunctions."""
    orders = [core.order, core.mesh.GetCurveOrder(), *(field.order for field in fields)]
    return min(max(orders), _core.MAX_ORDER)
