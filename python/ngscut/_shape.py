"""Shapes: Boolean combinations of smooth level sets."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

from ngsolve import CoefficientFunction

from . import _core
from ._util.checks import check_function, check_type, describe

MAX_LEAVES = 100_000

# The operators of a tree in postfix notation. All other tokens are the ids of leaves.
_INTERSECTION, _UNION, COMPLEMENT = -1, -2, -3


class _Leaf(NamedTuple):
    id: int
    levelset: CoefficientFunction
    name: str


class Shape:
    """The set where a smooth level set is negative, or a combination of such sets.

    `a + b` is the union, `a * b` the intersection, `a - b` the difference and `~a` the complement.
    A `LevelSetGeometry` takes a shape in place of a level set, and keeps its edges sharp and its
    thin walls whole. Any combination of the same `Shape` objects then serves as a part.

    Args:
        levelset: A real scalar CoefficientFunction that is smooth near its zero level.
        name: Of its faces, for `geo.ds(on=...)` and for boundary conditions.

    Raises:
        ValueError: If a combination would have more than 100,000 leaves.
    """

    __slots__ = ("_leaf", "_operands", "_size", "_token")

    def __init__(self, levelset: CoefficientFunction, name: str | None = None) -> None:
        levelset = check_function("levelset", levelset)
        if levelset.dim != 1 or levelset.is_complex:
            kind = "a complex function" if levelset.dim == 1 else f"{levelset.dim} components"
            raise ValueError(f"levelset must be real and scalar, got {kind}")
        name = "" if name is None else check_type("name", name, str, "a string")
        # The id outlasts pickling, and does not depend on a seed that the user has set.
        leaf = _Leaf(int.from_bytes(os.urandom(8), "little") >> 2, levelset, name)
        self._become(leaf.id, leaf, ())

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
        stack: list[Shape] = []
        for token in state[0]:
            count = 0 if token >= 0 else 1 if token == COMPLEMENT else 2
            operands = [stack.pop() for _ in range(count)][::-1]
            stack.append(Shape.__new__(Shape)._become(token, leaves.get(token), operands))
        self._become(stack[0]._token, stack[0]._leaf, stack[0]._operands)

    def __repr__(self) -> str:
        if self._leaf is not None:
            return f"<Shape {self._leaf.name!r}>" if self._leaf.name else "<Shape>"
        return f"<Shape of {self._size} {'leaf' if self._size == 1 else 'leaves'}>"


def _check_operand(other: object) -> Shape:
    if not isinstance(other, Shape):
        raise TypeError(
            f"a Shape combines with other Shapes only, got {describe(other)}; "
            "write Shape(levelset) for a level set"
        )
    return other


def _node(token: int, *operands: Shape) -> Shape:
    return Shape.__new__(Shape)._become(token, None, operands)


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


def face_names(source: Shape | CoefficientFunction) -> set[str]:
    """Empty for a plain level set. A leaf without a name has the empty one."""
    return {leaf.name for leaf in _flatten(source)[1]} if isinstance(source, Shape) else set()


def core_shape(source: Shape | CoefficientFunction) -> _core.Shape:
    if not isinstance(source, Shape):
        return _core.Shape(source)
    tokens, leaves = _flatten(source)
    ids, levelsets, names = zip(*leaves, strict=True)
    numbers = {leaf: number for number, leaf in enumerate(ids)}
    return _core.Shape(levelsets, ids, names, [numbers.get(token, token) for token in tokens])
