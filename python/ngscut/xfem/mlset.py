"""Sets that are given by the signs of several level sets, and the algebra of such sets."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import prod
from typing import Any

from ngsolve import VOL, CoefficientFunction, GridFunction, IfPos, Normalize, grad

from .._core import compat
from .._util.checks import check_positive, check_type
from ._domains import ANY, IF, NEG, POS, check_field
from ._regions import Region, check_levelsets, core_domain, regions_of

__all__ = ["ANY", "IF", "NEG", "POS", "DomainTypeArray", "TensorIntersection", "TensorUnion"]

_OPPOSITE = {NEG: POS, POS: NEG}


def _replaced(region: Region, place: int, kind: Any) -> Region:
    return (*region[:place], kind, *region[place + 1 :])


def _meet(a: Region, b: Region) -> Region | None:
    """Where the closures of two regions meet, unless a level set parts them."""
    if any(_OPPOSITE.get(first) == second for first, second in zip(a, b, strict=True)):
        return None
    return tuple(first if first == second else IF for first, second in zip(a, b, strict=True))


class DomainTypeArray:
    """A union of regions of one codimension, as the `domain_type` of `dCut` and its like.

    A region is a tuple with `NEG`, `POS` or `IF` for each level set. `|`, `&` and `~` give unions,
    intersections and the other regions of that codimension.

    Args:
        dtlist: A tuple or a list of tuples. `ANY` stands for both `NEG` and `POS`.
        lsets: Are passed to `Compress`, if given.
        persistent_compress: Is passed along with them.
        do_safety_checks: Has no effect.

    Attributes:
        as_list: The regions.
        codim: How many `IF` each has.
        lsets: The level sets by which results are compressed; None if they are not.
        persistent_compress: Whether they are.
    """

    def __init__(
        self,
        dtlist: Any,
        lsets: Sequence[GridFunction] | None = None,
        persistent_compress: bool = False,
        do_safety_checks: bool = True,
    ) -> None:
        self.as_list = regions_of(dtlist)
        self.codim = self.as_list[0].count(IF) if self.as_list else 0
        self.lsets: Sequence[GridFunction] | None = None
        self.persistent_compress = False
        if lsets is not None:
            self.Compress(lsets, persistent_compress)

    def _derived(self, regions: Iterable[Region], other: Any = None) -> "DomainTypeArray":
        lsets = self.lsets if other is None or other.lsets is not None else None
        if lsets and other is not None and [*map(id, lsets)] != [*map(id, other.lsets)]:
            raise ValueError("the two sets are compressed by different level sets")
        return DomainTypeArray(list(regions), lsets, lsets is not None)

    def __len__(self) -> int:
        return len(self.as_list)

    def __iter__(self) -> Iterator[Region]:
        return iter(self.as_list)

    def __contains__(self, dtt: object) -> bool:
        return dtt in self.as_list

    def __eq__(self, dta_b: object) -> bool:
        return isinstance(dta_b, DomainTypeArray) and set(self) == set(dta_b)

    def __repr__(self) -> str:
        names = (f"({', '.join(kind.name for kind in region)})" for region in self)
        return f"DomainTypeArray([{', '.join(names)}])"

    def __or__(self, dta_b: "DomainTypeArray") -> "DomainTypeArray":
        return self._derived([*self, *_check_array(dta_b)], dta_b)

    def __and__(self, dta_b: "DomainTypeArray") -> "DomainTypeArray":
        found = [region for pair in product(self, _check_array(dta_b)) if (region := _meet(*pair))]
        lowest = min((region.count(IF) for region in found), default=0)
        return self._derived((region for region in found if region.count(IF) == lowest), dta_b)

    def __invert__(self) -> "DomainTypeArray":
        if not self.as_list:
            raise ValueError("an empty DomainTypeArray does not know its number of level sets")
        kinds = [POS, NEG, IF] if self.codim else [POS, NEG]
        regions = set(self)
        everything = product(kinds, repeat=len(self.as_list[0]))
        return self._derived(
            r for r in everything if r.count(IF) == self.codim and r not in regions
        )

    def Compress(self, lsets: Sequence[GridFunction], persistent: bool = False) -> None:
        """Drops the regions that are empty for these level sets.

        With `persistent`, so do `Boundary` and `~`, and `|` and `&` with another such set.
        """
        mesh = check_field("each level set", check_levelsets(lsets)[0]).space.mesh
        self.as_list = [
            region
            for region in self
            if compat.cells_holding(mesh, VOL, core_domain(lsets, region)).NumSet()
        ]
        if persistent:
            self.lsets, self.persistent_compress = lsets, True

    def _faces(self) -> Iterator[tuple[Region, int]]:
        """Each region, with each level set across which the set ends."""
        regions = set(self)
        for region in self:
            for place, kind in enumerate(region):
                if kind != IF and _replaced(region, place, _OPPOSITE[kind]) not in regions:
                    yield region, place

    def Boundary(self) -> "DomainTypeArray":
        """The regions of the next codimension at which the set ends."""
        return self._derived(_replaced(region, place, IF) for region, place in self._faces())

    def Indicator(self, lsets: Sequence[CoefficientFunction]) -> CoefficientFunction:
        """One in the set, else zero; `IndicatorSmoothed` if its codimension is not zero."""
        return self.IndicatorSmoothed(lsets)

    def IndicatorSmoothed(
        self, lsets: Sequence[CoefficientFunction], eps: float = 0.03
    ) -> CoefficientFunction:
        """One where no level set misses the set by `eps`; `Indicator` for codimension zero."""
        width = check_positive("eps", eps) if self.codim else 0

        def holds(levelset: CoefficientFunction, kind: Any) -> CoefficientFunction:
            below, above = IfPos(width - levelset, 1, 0), IfPos(-levelset - width, 0, 1)
            return {NEG: below, POS: above, IF: below * above}[kind]

        functions = check_levelsets(lsets)
        regions = regions_of(self, len(functions))
        count = sum((prod(map(holds, functions, r)) for r in regions), CoefficientFunction(0))
        return IfPos(count, 1, 0)

    def GetOuterNormals(self, lsetsp1: Sequence[GridFunction]) -> dict[Region, CoefficientFunction]:
        """The outer unit normal on each region of `Boundary()`, for a set of codimension zero."""
        if self.codim:
            raise ValueError("only a set of codimension zero has outer normals")
        regions_of(self, len(check_levelsets(lsetsp1)))
        normals = {
            _replaced(region, place, IF): Normalize(grad(lsetsp1[place]))
            * (1 if region[place] == NEG else -1)
            for region, place in self._faces()
        }
        return {face: normals[face] for face in self.Boundary()}


def _check_array(value: object) -> DomainTypeArray:
    return check_type("each operand", value, DomainTypeArray, "a DomainTypeArray")


def TensorIntersection(*args: DomainTypeArray) -> DomainTypeArray:
    """The intersection of sets that each have level sets of their own, for all those in a row."""
    return DomainTypeArray([sum(parts, ()) for parts in product(*map(_check_array, args))])


def TensorUnion(*args: DomainTypeArray) -> DomainTypeArray:
    """The union of sets that each have level sets of their own, for all those in a row."""
    if not all(map(_check_array, args)):
        raise ValueError("an empty DomainTypeArray does not know its number of level sets")
    anywhere = [(ANY,) * len(array.as_list[0]) for array in args]
    return DomainTypeArray(
        [
            sum((*anywhere[:place], region, *anywhere[place + 1 :]), ())
            for place, array in enumerate(args)
            for region in array
        ]
    )
