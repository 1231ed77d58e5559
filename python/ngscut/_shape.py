"""Shapes: Boolean combinations of smooth level sets and of polyhedra."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn, TypeVar, overload

import numpy as np
from ngsolve import CoefficientFunction
from numpy.typing import ArrayLike

from . import _core
from ._surfaces.sources import Source, check_levelset, source_of
from ._surfaces.surface import Motion, Number, Surface, check_number
from ._surfaces.triangles import Floats
from ._util.checks import check_positive, check_type, describe

MAX_LEAVES = 100_000

# The operators of a tree in postfix notation. All other tokens are the ids of leaves.
_INTERSECTION, _UNION, COMPLEMENT = -1, -2, -3


_Value = TypeVar("_Value")


class _Leaf(NamedTuple):
    id: int
    source: Source
    #: Of its faces. A level set has one.
    names: Sequence[str]


class Shape:
    """A solid: where a level set is negative, what triangles enclose, or a combination of these.

    `a + b` is the union, `a * b` the intersection, `a - b` the difference and `~a` the complement.
    A `LevelSetGeometry` takes a shape in place of a level set, and keeps its edges sharp and its
    thin walls whole. Any combination of the same `Shape` objects then serves as a part.

    The forms are `Shape(levelset)`, `Shape(vertices, triangles)`, `Shape(polygon)` and
    `Shape(occ_shape, tolerance)`. Triangles and polygons are cut exactly. Triangles may be in any
    order and orientation, and need not share their vertices; bodies that overlap are united.

    Args:
        levelset: A real scalar CoefficientFunction that is smooth near its zero level.
        vertices, triangles: Arrays of shape (n, 3): positions, and their numbers from 0.
        polygon: Its corners in order, as an array of shape (n, 2).
        occ_shape: Solids of `netgen.occ`, or faces in the xy plane. Their names are kept.
        tolerance: How far the triangles may lie from that; by default 5e-5 times the diagonal of
            its bounding box.
        name: Of its faces, for `geo.ds(on=...)` and for boundary conditions. It may be a list, with
            a name for each triangle, or for the edge that follows each corner. Faces of a CAD model
            that have a name keep it.

    Raises:
        ValueError: If the triangles enclose nothing, a polygon crosses itself, or a combination
            would have more than 100,000 leaves.

    Warns:
        RepairWarning: If vertices were welded, or triangles dropped or flipped.
        GeometryWarning: If holes were closed, or the inside is in doubt for another reason.
    """

    __slots__ = ("_leaf", "_operands", "_size", "_token")

    @overload
    def __init__(self, levelset: CoefficientFunction, name: str | None = None) -> None: ...
    @overload
    def __init__(
        self, vertices: ArrayLike, triangles: ArrayLike, name: str | Sequence[str] | None = None
    ) -> None: ...
    @overload
    def __init__(self, polygon: ArrayLike, name: str | Sequence[str] | None = None) -> None: ...
    @overload
    def __init__(
        self, occ_shape: Any, tolerance: float | None = None, name: str | None = None
    ) -> None: ...
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._become_leaf(*source_of(arguments, keywords))

    def _become_leaf(self, source: Source, names: Sequence[str]) -> "Shape":
        # The id outlasts pickling, and does not depend on a seed that the user has set.
        leaf = _Leaf(int.from_bytes(os.urandom(8), "little") >> 2, source, names)
        return self._become(leaf.id, leaf, ())

    def _become(self, token: int, leaf: _Leaf | None, operands: Sequence["Shape"]) -> "Shape":
        self._token = token
        self._leaf = leaf
        self._operands = tuple(operands)
        self._size: int = sum(operand._size for operand in operands) or 1
        if self._size > MAX_LEAVES:
            raise ValueError(
                f"a Shape may have at most {MAX_LEAVES:,} leaves, each counted as often as it "
                f"occurs; got {self._size:,}"
            )
        return self

    @property
    def bounding_box(self) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
        """The corners (low, high) of a box around it; None if only level sets bound it."""
        box, _ = _fold(self, _boxes_of_leaf, _boxes_of_node)
        return None if box is None else (tuple(box[0].tolist()), tuple(box[1].tolist()))

    @property
    def face_names(self) -> list[str]:
        """The names of the faces of its leaves, in alphabetical order."""
        return sorted(face_names(self) - {""})

    def Named(
        self,
        name: str,
        *,
        where: CoefficientFunction | None = None,
        near: ArrayLike | None = None,
        angle: float = 20,
    ) -> "Shape":
        """A copy in which some triangles, or edges of a polygon, have a name; by default all.

        Args:
            name: Replaces the one that they had.
            where: Picks those on whose corners this function of x, y and z is positive.
            near: Picks the smooth patch around the point of the surface that is nearest to this.
            angle: That patch ends at edges where the surface turns by more degrees.

        Raises:
            ValueError: If nothing is picked, or the shape is a level set or a combination.
        """
        check_type("name", name, str, "a string")
        if self._leaf is None or not isinstance(surface := self._leaf.source, Surface):
            raise ValueError(
                "Named is for a single shape of triangles or a polygon; name each before you "
                "combine them, and a level set by Shape(levelset, name)"
            )
        picked = np.ones(len(surface.at_rest.faces), dtype=bool)
        if where is not None:
            picked &= surface.where_positive(check_levelset("where", where))
        if near is not None:
            picked &= surface.patch_around(near, min(check_positive("angle", angle), 180))
        if not picked.any():
            raise ValueError(
                f"nothing is picked for {name!r}; all corners of a triangle must lie where "
                "the function is positive"
            )
        return shape_of(surface.named(name, picked))

    def Move(self, vector: Sequence[Number]) -> "Shape":
        """A copy of a shape of triangles or polygons that is shifted.

        Any number may be a `Parameter`, which `geo.Update()` reads again.
        """
        return self._moved(lambda surface: Motion(shift=surface.vector("vector", vector)))

    def Rotate(
        self,
        angle: Number,
        axis: Sequence[Number] | None = None,
        centre: Sequence[Number] | None = None,
    ) -> "Shape":
        """A copy that is turned by some degrees, anticlockwise around the axis; else like `Move`.

        Args:
            angle: In degrees.
            axis: Its direction; by default that of z. A polygon takes none.
            centre: A point of the axis; by default the origin.
        """

        def motion(surface: Surface) -> Motion:
            if axis is not None and surface.dim == 2:
                raise ValueError("a polygon turns around the z axis; pass only angle and centre")
            given = {"axis": axis, "centre": centre}
            vectors = {
                key: surface.vector(key, given[key]) for key in given if given[key] is not None
            }
            return Motion(angle=check_number("angle", angle), **vectors)

        return self._moved(motion)

    def _moved(self, motion: Callable[[Surface], Motion]) -> "Shape":
        copies = {}
        for leaf in _flatten(self)[1]:
            if not isinstance(leaf.source, Surface):
                raise ValueError(
                    "a level set moves by its formula; move the triangles or polygons before "
                    "you combine them with it"
                )
            copies[leaf.id] = shape_of(leaf.source.moved(motion(leaf.source)))
        return _fold(self, lambda leaf: copies[leaf.id], _node)

    def __add__(self, other: "Shape") -> "Shape":
        return _node(_UNION, self, _check_operand(other))

    def __radd__(self, other: int) -> "Shape":
        """Lets `sum(shapes)` start from 0."""
        return self if isinstance(other, int) and other == 0 else _check_operand(other) + self

    def __mul__(self, other: "Shape") -> "Shape":
        return _node(_INTERSECTION, self, _check_operand(other))

    def __sub__(self, other: "Shape") -> "Shape":
        return self * ~_check_operand(other)

    def __invert__(self) -> "Shape":
        return self._operands[0] if self._token == COMPLEMENT else _node(COMPLEMENT, self)

    def _refuse_operator(self, _: object = None) -> NoReturn:
        raise TypeError(
            "write a + b for the union of Shapes, a * b for their intersection, a - b for their "
            "difference and ~a for a complement"
        )

    __or__ = __and__ = __neg__ = _refuse_operator

    def __bool__(self) -> NoReturn:
        """`a or b` and `a and b` would give one of the two without a word."""
        self._refuse_operator()

    def __getstate__(self) -> tuple[Any, ...]:
        tokens, leaves = _flatten(self)
        return tokens, [tuple(leaf) for leaf in leaves]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        leaves = {entry[0]: _Leaf(*entry) for entry in state[1]}
        shape = _evaluate(
            state[0], lambda token: Shape.__new__(Shape)._become(token, leaves[token], ()), _node
        )
        self._become(shape._token, shape._leaf, shape._operands)

    def __repr__(self) -> str:
        if self._leaf is not None and isinstance(surface := self._leaf.source, Surface):
            count = len(surface.at_rest.faces)
            return (
                f"<Shape of {count} triangles>"
                if surface.dim == 3
                else f"<Shape of {count // 2} edges>"
            )
        if self._leaf is not None:
            return f"<Shape {self._leaf.names[0]!r}>" if self._leaf.names[0] else "<Shape>"
        return f"<Shape of {self._size} {'leaf' if self._size == 1 else 'leaves'}>"


def _check_operand(other: object) -> Shape:
    if not isinstance(other, Shape):
        raise TypeError(
            f"a Shape combines with other Shapes only, got {describe(other)}; "
            "write Shape(levelset) for a level set, and Shape(occ_shape) for a CAD model"
        )
    return other


def _node(token: int, *operands: Shape) -> Shape:
    return Shape.__new__(Shape)._become(token, None, operands)


def shape_of(surface: Surface) -> Shape:
    return Shape.__new__(Shape)._become_leaf(surface, surface.names)


def _evaluate(
    tokens: Iterable[int], of_leaf: Callable[[int], _Value], of_node: Callable[..., _Value]
) -> _Value:
    stack: list[_Value] = []
    for token in tokens:
        count = 0 if token >= 0 else 1 if token == COMPLEMENT else 2
        operands = [stack.pop() for _ in range(count)][::-1]
        stack.append(of_node(token, *operands) if operands else of_leaf(token))
    return stack[0]


def _fold(
    shape: Shape, of_leaf: Callable[[_Leaf], _Value], of_node: Callable[..., _Value]
) -> _Value:
    tokens, leaves = _flatten(shape)
    values = {leaf.id: of_leaf(leaf) for leaf in leaves}
    return _evaluate(tokens, values.__getitem__, of_node)


# The boxes around a set and around its complement.
_Boxes = tuple[Floats | None, Floats | None]


def _boxes_of_leaf(leaf: _Leaf) -> _Boxes:
    return (leaf.source.box if isinstance(leaf.source, Surface) else None), None


def _boxes_of_node(token: int, *operands: _Boxes) -> _Boxes:
    if token == COMPLEMENT:
        return operands[0][::-1]
    if token == _UNION:
        return _boxes_of_node(_INTERSECTION, *(boxes[::-1] for boxes in operands))[::-1]
    inner, outer = (
        [box for box in boxes if box is not None] for boxes in zip(*operands, strict=True)
    )
    if len({box.shape for box in inner + outer}) > 1:
        raise ValueError("the shape combines a polygon with a solid in 3D")
    return (
        np.maximum.accumulate([np.max(inner, axis=0)[0], np.min(inner, axis=0)[1]])
        if inner
        else None,
        np.array([np.min(outer, axis=0)[0], np.max(outer, axis=0)[1]]) if len(outer) == 2 else None,
    )


def _flatten(shape: Shape) -> tuple[list[int], Iterable[_Leaf]]:
    """The tokens and the distinct leaves, from left to right. A deep tree needs no deep stack."""
    nodes, unseen = [], [shape]
    while unseen:
        nodes.append(unseen.pop())
        unseen.extend(nodes[-1]._operands)
    nodes.reverse()
    leaves = {node._token: node._leaf for node in nodes if node._leaf is not None}
    return [node._token for node in nodes], leaves.values()


def tokens_of(shape: Shape) -> list[int]:
    return _flatten(shape)[0]


def sources_of(source: Shape | CoefficientFunction) -> list[tuple[int | None, Source]]:
    """The id of each leaf, and its level set or surface. A plain level set has no id."""
    if not isinstance(source, Shape):
        return [(None, source)]
    return [(leaf.id, leaf.source) for leaf in _flatten(source)[1]]


def face_names(source: Shape | CoefficientFunction) -> set[str]:
    """Empty for a plain level set. A leaf without a name has the empty one."""
    leaves = _flatten(source)[1] if isinstance(source, Shape) else ()
    return {name for leaf in leaves for name in leaf.names}


def deviation_of(source: Shape | CoefficientFunction) -> float:
    """How far its triangles lie from the CAD models that they stand for."""
    leaves = _flatten(source)[1] if isinstance(source, Shape) else ()
    return max(
        (leaf.source.deviation for leaf in leaves if isinstance(leaf.source, Surface)), default=0.0
    )


def core_shape(source: Shape | CoefficientFunction) -> _core.Shape:
    if not isinstance(source, Shape):
        return _core.Shape(source)
    tokens, leaves = _flatten(source)
    functions, labels = [], []
    for leaf_id, own, names in leaves:
        functions.append(own.inputs if isinstance(own, Surface) else own)
        labels.append((leaf_id, names, own.polyhedron if isinstance(own, Surface) else None))
    numbers = {label[0]: number for number, label in enumerate(labels)}
    return _core.Shape(functions, labels, [numbers.get(token, token) for token in tokens])
