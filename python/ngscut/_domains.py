"""What the argument `part` stands for: a side of the geometry, or a combination of its leaves.

The core has a mesh of its own for each combination, with that combination as its `NEG`. Pickles
record this module's path.
"""

import copyreg
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ngsolve import CoefficientFunction

from . import _core
from ._parts import IF, NEG, POS, Part, check_part
from ._shape import COMPLEMENT, Shape, face_names, tokens_of
from ._util.checks import check_type, describe


class Domain(NamedTuple):
    core: _core.CutMesh
    part: Part

    @property
    def is_combination(self) -> bool:
        return isinstance(self.core, _core.ShapePart)

    def __str__(self) -> str:
        return "a combination of leaves" if self.is_combination else str(self.part)


def find_domain(geometry: _core.Geometry, part: Any, *allowed: Part) -> Domain:
    """A Shape is always allowed."""
    if isinstance(part, Domain):
        return part
    if isinstance(part, Shape):
        return Domain(_part_of(geometry, tokens_of(part)), NEG)
    return Domain(geometry, check_part(part, *allowed))


def domains_in(geometry: _core.CutMesh, functions: Iterable[CoefficientFunction]) -> set[Domain]:
    """Those of a geometry on which the spaces of some functions or their terms live."""
    found = (entry for function in functions for entry in _core.domains_in(function, geometry))
    return {Domain(core, Part(part)) for core, part in found}


def choose_faces(
    geometry: _core.Geometry,
    source: Shape | CoefficientFunction,
    *,
    part: Any = None,
    between: Any = None,
    on: Any = None,
    meeting: str | None = None,
) -> _core.CutMesh:
    """The mesh whose interface is some faces, or edges, of the geometry of `source`."""

    def tokens(side: Any) -> list[int]:
        domain = find_domain(geometry, side, NEG, POS)
        if isinstance(domain.core, _core.ShapePart):
            return domain.core.choice[0]
        if not isinstance(source, Shape):
            raise ValueError("a plain level set has one interface, geo.ds(), from NEG to POS")
        return tokens_of(source) + [COMPLEMENT] * (domain.part == POS)

    inside: list[int] = []
    beyond: list[int] = []
    if between is not None:
        if part is not None:
            raise ValueError("pass either part or between, not both")
        pair = check_pair(between, "parts")
        if any(isinstance(side, str) for side in pair):
            raise TypeError(
                "between takes two Shapes, or NEG and POS; for names of faces, use geo.ds(on=...) "
                "or geo.ds_edges(between=...)"
            )
        sides = [find_domain(geometry, side, NEG, POS) for side in pair]
        if sides != [(geometry, NEG), (geometry, POS)]:
            inside, beyond = map(tokens, sides)
    elif part is not None and find_domain(geometry, part, NEG, POS) != (geometry, NEG):
        inside = tokens(part)
    if on is not None and not isinstance(source, Shape):
        raise ValueError(
            "a plain level set has no named faces and no edges; make the geometry from a Shape"
        )
    for pattern in (on, meeting):
        if pattern is not None and not matching_faces(source, pattern):
            raise ValueError(f"{pattern!r} matches none of the faces{list_faces(source)}")
    return _part_of(geometry, inside, beyond, on, meeting)


def check_pair(between: Any, entries: str) -> tuple[Any, Any]:
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise TypeError(f"between must be a pair of {entries}, got {describe(between)}")
    return between[0], between[1]


def matching_faces(source: Shape | CoefficientFunction, pattern: Any) -> set[str]:
    check_type("a pattern of names", pattern, str, "a string")
    try:
        return {name for name in face_names(source) if re.fullmatch(pattern, name)}
    except re.error as error:
        raise ValueError(f"{pattern!r} is no regular expression: {error}") from None


def list_faces(source: Shape | CoefficientFunction) -> str:
    """The end of a sentence about the faces."""
    names = sorted(face_names(source) - {""})
    if not names:
        return ", which have no names; pass name= to Shape"
    special = any(set(name) & set("()[]{}+*?|^$\\") for name in names)
    hint = "; a pattern is a regular expression, so pass such names through re.escape" * special
    return f" {', '.join(names[:20])}{', ...' * (len(names) > 20)}{hint}"


def view_of(
    geometry: _core.Geometry, part: Any, functions: Iterable[CoefficientFunction]
) -> tuple[_core.CutMesh, Any]:
    """The mesh and the part on which to show functions, which may live on a combination."""
    if isinstance(part, Shape):
        return find_domain(geometry, part)
    domains = domains_in(geometry, functions)
    if not any(domain.is_combination for domain in domains):
        return geometry, part
    if len(domains) > 1:
        raise ValueError(
            "the fields live on several combinations of leaves; take one at a time, such as one of "
            "a GridFunction's components"
        )
    if part not in (None, IF):
        raise ValueError("the field lives on a combination of leaves; pass that Shape as the part")
    return domains.pop().core, part or NEG


def _part_of(
    geometry: _core.Geometry,
    inside: list[int],
    beyond: Iterable[int] = (),
    on: str | None = None,
    meeting: str | None = None,
) -> _core.CutMesh:
    return _core.part_of(geometry, inside, list(beyond), on, meeting)


def _reduce(part: _core.ShapePart) -> Any:
    return _part_of, (part.geometry, *part.choice)


copyreg.pickle(_core.ShapePart, _reduce)
