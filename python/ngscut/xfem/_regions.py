"""Sets that are given by the signs of several level sets, and the elements that meet them."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import product
from typing import Any

from ngsolve import VOL, BitArray, CoefficientFunction, GridFunction, Mesh
from ngsolve.comp import VorB

from .._core import compat
from .._util.checks import describe
from ._domains import ANY, DOMAIN_TYPE, IF, NEG, NO, POS, check_field, check_levelset, single_part
from ._marks import CutInfo

Region = tuple[DOMAIN_TYPE, ...]


def regions_of(domain_type: Any, count: int | None = None) -> list[Region]:
    """The distinct tuples that a tuple, a list of them or a DomainTypeArray stands for."""
    if isinstance(domain_type, DOMAIN_TYPE):
        domain_type = (domain_type,)
    given = [domain_type] if isinstance(domain_type, tuple) else domain_type
    if not isinstance(given, Iterable) or not all(isinstance(entry, tuple) for entry in given):
        raise TypeError(
            f"domain_type must be a tuple such as (NEG, IF), a list of tuples or a "
            f"DomainTypeArray, got {describe(domain_type)}"
        )
    choices = [
        [[POS, NEG] if kind is ANY else [_checked(kind)] for kind in entry] for entry in given
    ]
    regions = list(dict.fromkeys(region for entry in choices for region in product(*entry)))
    lengths = {len(region) for region in regions} | ({count} if count is not None else set())
    if len(lengths) > 1:
        raise ValueError(f"each tuple needs one domain type for each level set, got {regions}")
    if len({region.count(IF) for region in regions}) > 1:
        raise ValueError(f"all tuples must have the same number of IF, got {regions}")
    return regions


def _checked(kind: Any) -> DOMAIN_TYPE:
    return DOMAIN_TYPE[str(single_part(kind).name)]


def check_levelsets(levelsets: Any) -> list[CoefficientFunction]:
    if not isinstance(levelsets, tuple | list) or not levelsets:
        raise TypeError(f"the level sets must be a tuple of functions, got {describe(levelsets)}")
    return [check_levelset(levelset) for levelset in levelsets]


def core_domain(levelsets: Any, domain_type: Any, subdivlvl: int = 0) -> compat.LevelSetDomain:
    functions = check_levelsets(levelsets)
    regions = regions_of(domain_type, len(functions))
    patterns = [[single_part(kind).value for kind in region] for region in regions]
    return compat.LevelSetDomain(functions, patterns, subdivlvl)


class MultiLevelsetCutInfo:
    """Marks elements by the signs of several level sets, as they were at the last `Update`.

    The arrays that it returns are its own: each `Update` changes them in place.

    Args:
        mesh: The mesh.
        levelset: A tuple of GridFunctions.
    """

    def __init__(self, mesh: Mesh, levelset: Sequence[GridFunction]) -> None:
        self._mesh = mesh
        self._marks: dict[tuple[Callable[..., BitArray], tuple[Region, ...], VorB], BitArray] = {}
        self._levelsets: list[GridFunction] = []
        self.Update(levelset)

    def Mesh(self) -> Mesh:
        """The mesh."""
        return self._mesh

    def Update(self, levelsets: Sequence[GridFunction], heapsize: int = 1000000) -> None:
        """Takes as many new level sets as there were before."""
        copies = [_copy(levelset) for levelset in check_levelsets(levelsets)]
        if self._levelsets and len(copies) != len(self._levelsets):
            raise ValueError(f"there must be {len(self._levelsets)} level sets, got {len(copies)}")
        self._infos = [CutInfo(self._mesh, levelset) for levelset in copies]
        self._levelsets = copies
        for (find, regions, kind), marks in self._marks.items():
            compat.assign(marks, find(self, regions, kind))

    def GetElementsOfType(
        self, domain_type: Any, VOL_or_BND: VorB = VOL, heapsize: int = 1000000
    ) -> BitArray:
        """The elements that are, for each level set, of the kind that one of the tuples names."""
        return self._kept(MultiLevelsetCutInfo._of_type, domain_type, VOL_or_BND)

    def GetElementsWithContribution(
        self, domain_type: Any, VOL_or_BND: VorB = VOL, heapsize: int = 1000000
    ) -> BitArray:
        """The elements that have some of the set."""
        return self._kept(MultiLevelsetCutInfo._holding, domain_type, VOL_or_BND)

    def _kept(self, find: Callable[..., BitArray], domain_type: Any, kind: VorB) -> BitArray:
        regions = tuple(regions_of(domain_type, len(self._levelsets)))
        if (find, regions, kind) not in self._marks:
            self._marks[find, regions, kind] = find(self, regions, kind)
        return self._marks[find, regions, kind]

    def _of_type(self, regions: Sequence[Region], kind: VorB) -> BitArray:
        marks = BitArray(self._infos[0].GetElementsOfType(NO, kind))
        for region in regions:
            each = zip(self._infos, region, strict=True)
            marks |= reduce(operator.and_, (info.GetElementsOfType(t, kind) for info, t in each))
        return marks

    def _holding(self, regions: Sequence[Region], kind: VorB) -> BitArray:
        return compat.cells_holding(self._mesh, kind, core_domain(self._levelsets, list(regions)))


def _copy(levelset: CoefficientFunction) -> GridFunction:
    copy = GridFunction(check_field("each level set", levelset).space, autoupdate=False)
    copy.vec.data = levelset.vec
    return copy
