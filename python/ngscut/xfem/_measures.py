"""`dCut` and `dFacetPatch`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ngsolve import BBND, BND, VOL, BitArray, CoefficientFunction, GridFunction, Mesh, Region
from ngsolve.comp import VorB

from .. import _core
from .._measures import measure_facets
from .._parts import Part
from .._util.checks import check_finite, check_integer, check_positive, check_type
from ._domains import (
    POS,
    check_field,
    check_levelset,
    check_marks,
    single_part,
    subdivisions_for,
)
from ._regions import core_domain
from ._unsupported import Unavailable

#: The values that `vb`, `element_vb` and `skeleton` can have together.
_AVAILABLE = {
    *((vb, VOL, skeleton) for vb in (VOL, BND) for skeleton in (False, True)),
    (VOL, BND, False),
    (BBND, VOL, False),
}
_EDGES = "ngsxfem fails on these too; use vb=BBND for the edges of the mesh"


@dataclass(frozen=True)
class _Arguments:
    kind: _core.MeasureSet
    vb: VorB = VOL
    part: Part = Part.POS
    levelset: CoefficientFunction | None = None
    domain: _core.compat.LevelSetDomain | None = None
    in_time: _core.InTime | None = None
    facets: _core.MeasureFacets = _core.MeasureFacets.none
    order: int | None = None
    bonus_order: int = 0
    definedon: Region | str | None = None
    selection: BitArray | None = None
    deformation: GridFunction | None = None
    depth: float = 1
    scale: float = 1


class _Symbol(_core.compat.Symbol):
    def _define(self, arguments: _Arguments) -> None:
        self._arguments = arguments
        definedon = arguments.definedon
        if definedon is not None and not isinstance(definedon, str):
            definedon = check_type("definedon", definedon, Region, "a Region or a string").Mask()
        super().__init__(
            arguments.levelset,
            arguments.domain,
            arguments.kind,
            arguments.vb,
            arguments.part.value,
            arguments.in_time,
            arguments.facets,
            arguments.order,
            arguments.bonus_order,
            definedon,
            check_marks("definedonelements", arguments.selection, or_none=True),
            check_field("deformation", arguments.deformation, or_none=True),
            arguments.depth,
            arguments.scale,
        )

    def _with(self, arguments: _Arguments) -> Any:
        symbol = type(self).__new__(type(self))
        symbol._define(arguments)
        return symbol

    def _copy(self, factor: float = 1) -> Any:
        copy = self._with(replace(self._arguments, scale=factor * self._arguments.scale))
        copy._share_order_with(self)
        return copy

    def __rmul__(self, factor: Any) -> Any:
        """A real factor gives a scaled measure; any other gives an integral."""
        if isinstance(factor, Real):
            return self._copy(float(factor))
        return CoefficientFunction(factor) * self

    def order(self, order: int) -> Any:
        """The same measure with another quadrature order."""
        return self._with(replace(self._arguments, order=_check_order(order)))


class CutDifferentialSymbol(_Symbol):
    """The type of `dCut(...)`. Calling it with a `levelset_domain` dictionary gives a new one."""

    def __init__(self, vb: VorB = VOL) -> None:
        self._define(_Arguments(_kind(vb), vb))

    def order(self, order: int) -> Any:
        """Sets the quadrature order and returns a copy.

        The order changes for this measure too, for its copies and for their integrals, but not in
        the forms that have these already.
        """
        self._set_order(_check_order(order))
        return self._copy()

    @property
    def vb(self) -> VorB:
        """`VOL` for a measure in the mesh, `BND` for one on its boundary, `BBND` on its edges."""
        return self._arguments.vb

    def __call__(
        self,
        levelset_domain: Mapping[str, Any],
        definedon: Region | str | None = None,
        vb: VorB | None = None,
        element_boundary: bool = False,
        element_vb: VorB = VOL,
        skeleton: bool = False,
        deformation: GridFunction | None = None,
        definedonelements: BitArray | None = None,
        bonus_intorder: int = 0,
    ) -> Any:
        domain = check_domain(levelset_domain)
        if isinstance(definedon, Region):
            if vb == BND and definedon.VB() == VOL:
                raise ValueError("with vb=BND, definedon must be a region of boundaries")
            vb = definedon.VB()
        vb = self.vb if vb is None else vb
        element_vb = VOL if skeleton else BND if element_boundary else element_vb
        if (vb, element_vb, bool(skeleton)) not in _AVAILABLE:
            return Unavailable("a cut integral on the edges or vertices of each element", _EDGES)
        arguments = _Arguments(
            _kind(vb),
            vb,
            **_cut_by(domain),
            in_time=_in_time(domain.get("time_order"), domain.get("tref")),
            facets=measure_facets(skeleton, element_vb != VOL),
            order=_check_order(domain.get("order")),
            bonus_order=_check_bonus(bonus_intorder),
            definedon=definedon,
            selection=definedonelements,
            deformation=deformation,
        )
        return self._with(arguments)


class FacetPatchDifferentialSymbol(_Symbol):
    """The type of `dFacetPatch(...)`. Calling it with the same keywords gives a new one."""

    def __init__(self, vb: VorB = VOL) -> None:
        if vb != VOL:
            raise ValueError(f"facet patches consist of volume elements; got vb={vb}")
        self._define(_Arguments(_core.MeasureSet.patches, part=Part.IF))

    def __call__(
        self,
        definedon: Region | str | None = None,
        element_boundary: bool = False,
        element_vb: VorB = VOL,
        skeleton: bool = False,
        deformation: GridFunction | None = None,
        definedonelements: BitArray | None = None,
        time_order: int = -1,
        tref: float | None = None,
        downscale: float | None = None,
        bonus_intorder: int = 0,
    ) -> "FacetPatchDifferentialSymbol":
        if element_boundary or skeleton or element_vb != VOL:
            raise ValueError("dFacetPatch takes none of skeleton, element_boundary and element_vb")
        if isinstance(definedon, Region) and definedon.VB() != VOL:
            raise ValueError("definedon must be a region of materials")
        arguments = _Arguments(
            _core.MeasureSet.patches,
            part=Part.IF,
            in_time=_in_time(time_order, tref),
            bonus_order=_check_bonus(bonus_intorder),
            definedon=definedon,
            selection=definedonelements,
            deformation=deformation,
            depth=1 if downscale is None else check_positive("downscale", downscale),
        )
        return self._with(arguments)


def check_domain(levelset_domain: object) -> Mapping[str, Any]:
    domain = check_type("levelset_domain", levelset_domain, Mapping, "a dict")
    if not {"levelset", "domain_type"} <= set(domain):
        raise ValueError(
            f'levelset_domain needs the keys "levelset" and "domain_type", got {list(domain)}'
        )
    return domain


def _cut_by(domain: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of `_Arguments` for the level sets and the domain type."""
    levelset, kind = domain["levelset"], domain["domain_type"]
    subdivisions = subdivisions_for(levelset, domain.get("subdivlvl"))
    if isinstance(levelset, tuple | list):
        return {"domain": core_domain(levelset, kind, subdivisions)}
    if subdivisions or (isinstance(kind, Iterable) and not isinstance(kind, Part)):
        return {"domain": core_domain([levelset], kind, subdivisions)}
    return {"levelset": check_levelset(levelset), "part": single_part(kind)}


def _in_time(order: int | None, reference: float | None) -> _core.InTime | None:
    if reference is not None:
        return _core.InTime(reference=check_finite("tref", reference))
    order = _check_order(order, "time_order")
    return None if order is None else _core.InTime(order=order)


def _check_order(order: int | None, name: str = "order") -> int | None:
    """ngsxfem writes -1 for the default order."""
    if order is None or order == -1:
        return None
    return check_integer(name, order, 0, _core.MAX_QUADRATURE_ORDER)


def _check_bonus(bonus: int) -> int:
    return check_integer("bonus_intorder", bonus, 0, _core.MAX_QUADRATURE_ORDER)


def _kind(vb: VorB) -> _core.MeasureSet:
    check_type("vb", vb, VorB, "VOL, BND or BBND")
    return _core.MeasureSet.part if vb == VOL else _core.MeasureSet.boundary


def dCut(
    levelset: Any,
    domain_type: Any,
    order: int | None = None,
    subdivlvl: int | None = None,
    time_order: int = -1,
    levelset_domain: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> CutDifferentialSymbol:
    """The measure of one part of a mesh that is cut along the vertex interpolant of a level set.

    The level set, the deformation and the marks are read at each assembly.

    Args:
        levelset: Fastest as a GridFunction in H1, or in H1 times a `ScalarTimeFE`. Or a tuple of
            functions of space.
        domain_type: `NEG`, `POS` or `IF`. For a tuple of level sets, a tuple of those, a list of
            such tuples or a `DomainTypeArray`.
        order: The quadrature order. The default is at least NGSolve's.
        subdivlvl: How often the edges of each element are halved before the level set is
            interpolated.
        time_order: Integrates over `tref` from 0 to 1 too, with this order between the times at
            which a vertex changes its sign.
        levelset_domain: A dictionary whose entries replace the arguments above.
        **kwargs: `deformation` replaces the one set on the mesh. `vb=BND` integrates over the
            boundary. `skeleton=True` integrates over the inner facets or, with `vb=BND`, over the
            boundary with the functions of the volume elements. `element_boundary=True` or
            `element_vb=BND` integrates over the facets of each element. `definedon` takes a Region
            or a pattern of names. `definedonelements` marks elements; facets with `skeleton`, and
            boundary elements with `vb=BND`. `vb=BBND` integrates over the mesh's edges in 3D and
            its points in 2D. `element_boundary=True` with `skeleton=True`, or with marks for the
            facets, means `skeleton=True`. `tref` integrates at that reference time.
    """
    domain = {"levelset": levelset, "domain_type": domain_type, "order": order}
    domain |= {"subdivlvl": subdivlvl, "time_order": time_order, "tref": kwargs.pop("tref", None)}
    return CutDifferentialSymbol()(domain | dict(levelset_domain or {}), **kwargs)


def dFacetPatch(**kwargs: Any) -> FacetPatchDifferentialSymbol:
    """The measure of both elements at inner facets, for ghost penalties.

    In each element `u` is that element's function and `u.Other()` the extension of the
    neighbour's. The space of a BilinearForm needs `dgjumps=True`.

    Args:
        **kwargs: `definedonelements` marks the facets and `definedon` the materials. `deformation`
            replaces the one set on the mesh. `downscale` squeezes both elements towards the facet,
            to that share of their volume. `bonus_intorder` raises the quadrature order.
            `time_order` and `tref` are those of `dCut`.
    """
    return FacetPatchDifferentialSymbol()(**kwargs)


def dmesh(mesh: Mesh | None = None, *args: Any, **kwargs: Any) -> CutDifferentialSymbol:
    """The measure of all elements, whole. It takes the keywords of `dCut`."""
    return dCut(CoefficientFunction(1), POS, *args, **kwargs)


def dxtref(
    mesh: Mesh, order: int | None = None, time_order: int = -1, **kwargs: Any
) -> CutDifferentialSymbol:
    """The measure of all elements, whole, times the reference interval. It is `dmesh`."""
    return dmesh(mesh, order, time_order=time_order, **kwargs)
