"""Measures: the `dx` and `ds` of a geometry, with NGSolve's keywords."""

from typing import Any, NamedTuple

import numpy as np
from ngsolve import BND, VOL, BitArray, Region
from ngsolve.comp import SumOfIntegrals

from . import _core
from ._parts import Part
from ._util.checks import (
    check_choice,
    check_finite,
    check_flag,
    check_function,
    check_integer,
    check_type,
    describe,
)

KEYWORDS = (
    "definedon",
    "definedonelements",
    "bonus_intorder",
    "skeleton",
    "element_boundary",
    "order",
)
_TIME_KEYWORDS = ("at", "time_order")
_ENDS = {"bottom": 0.0, "top": 1.0}


class QuadraturePoints(NamedTuple):
    """The quadrature rule of a measure, in physical space.

    Attributes:
        points: An array of shape (n, dim).
        weights: Their sum is the size of the set.
        elements: The number of each point's element; for `ds_outer` without `skeleton`, of its
            boundary element.
        normals: `specialcf.normal` at each point; None for a volume and for edges.
    """

    points: np.ndarray
    weights: np.ndarray
    elements: np.ndarray
    normals: np.ndarray | None


class Measure(_core.Symbol):
    """A set to integrate over: `f * measure` goes into `Integrate` and into forms.

    A measure follows its geometry through updates. Calling it gives one with other keywords.

    Keyword Args:
        definedon: A Region or a pattern of names: materials, or boundaries for `ds_outer`.
        definedonelements: A BitArray of elements; of facets with `skeleton` and for `dpatch`; of
            boundary elements for `ds_outer`.
        order: The quadrature order. The default is at least NGSolve's, and higher where the
            elements are curved.
        bonus_intorder: Is added to the order.
        skeleton: Integrates over the inner facets instead of the elements. For `ds_outer`, it
            takes trial and test functions from the volume elements, with their full gradients.
        element_boundary: Integrates over the facets of each element.
        at: For a `SpaceTimeGeometry`: "bottom", "top" or a time. It integrates over space alone,
            then.
        time_order: For a `SpaceTimeGeometry`: the quadrature order in time. The default suits the
            product of the trial and the test function.
    """

    def __init__(
        self, geometry: _core.CutMesh, kind: _core.MeasureSet, part: Part, **keywords: Any
    ) -> None:
        is_slab = isinstance(geometry, _core.spacetime.Slab)
        allowed = KEYWORDS + _TIME_KEYWORDS * is_slab
        for name in keywords:
            if name not in allowed:
                raise TypeError(f"measures take the keywords {', '.join(allowed)}; got {name!r}")
        limit = _core.MAX_QUADRATURE_ORDER
        order = keywords.get("order")
        bonus = check_integer("bonus_intorder", keywords.get("bonus_intorder", 0), -limit, limit)
        if order is not None:
            order = check_integer("order", order, 0, limit)
            check_integer("order + bonus_intorder", order + bonus, 0, limit)
        selection = keywords.get("definedonelements")
        if selection is not None:
            check_type("definedonelements", selection, BitArray, "a BitArray")
        regions = _regions(geometry, kind, keywords.get("definedon"))
        facets = _facets(kind, keywords)
        in_time = _in_time(keywords.get("at"), keywords.get("time_order")) if is_slab else None
        super().__init__(
            geometry, kind, part.value, facets, order, bonus, regions, selection, in_time
        )
        self._arguments = (geometry, kind, part)
        self._keywords = keywords

    def __call__(self, definedon: Region | str | None = None, **keywords: Any) -> "Measure":
        if definedon is not None:
            keywords["definedon"] = definedon
        return Measure(*self._arguments, **(self._keywords | keywords))

    def Points(self) -> QuadraturePoints:
        """The `points`, `weights`, `elements` and `normals` that `Integrate` uses, as arrays.

        On a hard element they are the thinned rule of forms, which has the same order.
        """
        points, weights, elements, normals = self._list_points()
        shape = len(weights), self._arguments[0].mesh.dim
        normals = None if normals is None else normals.reshape(shape)
        return QuadraturePoints(points.reshape(shape), weights, elements, normals)

    def __rmul__(self, number: complex) -> SumOfIntegrals:
        return check_function("the integrand", number) * self


def _in_time(at: str | float | None, order: int | None) -> _core.InTime:
    if order is not None:
        order = check_integer("time_order", order, 0, _core.MAX_QUADRATURE_ORDER)
    if isinstance(at, str):
        return _core.InTime(reference=_ENDS[check_choice("at", at, _ENDS)])
    return _core.InTime(time=None if at is None else check_finite("at", at), order=order)


def _regions(geometry: _core.CutMesh, kind: _core.MeasureSet, definedon: object) -> BitArray | None:
    if definedon is None:
        return None
    on_boundary = kind == _core.MeasureSet.boundary
    vb, wanted = (BND, "boundaries") if on_boundary else (VOL, "materials")
    if isinstance(definedon, str):
        region = Region(geometry.mesh, vb, definedon)
        if region.Mask().NumSet() == 0:
            raise ValueError(f"definedon={definedon!r} matches none of the mesh's {wanted}")
        return region.Mask()
    if not isinstance(definedon, Region):
        raise TypeError(f"definedon must be a Region or a string, got {describe(definedon)}")
    if definedon.VB() != vb or definedon.mesh != geometry.mesh:
        raise ValueError(f"definedon must be a region of {wanted} of the geometry's mesh")
    return definedon.Mask()


def _facets(kind: _core.MeasureSet, keywords: dict[str, Any]) -> _core.MeasureFacets:
    skeleton = check_flag("skeleton", keywords.get("skeleton", False))
    element_boundary = check_flag("element_boundary", keywords.get("element_boundary", False))
    facets = measure_facets(skeleton, element_boundary)
    if kind == _core.MeasureSet.patches and (skeleton or element_boundary):
        raise ValueError("dpatch takes neither skeleton=True nor element_boundary=True")
    if kind == _core.MeasureSet.boundary and element_boundary:
        raise ValueError("ds_outer does not take element_boundary=True; use skeleton=True")
    return facets


def measure_facets(skeleton: bool, element_boundary: bool) -> _core.MeasureFacets:
    if skeleton and element_boundary:
        raise ValueError("pass either skeleton=True or element_boundary=True, not both")
    if skeleton:
        return _core.MeasureFacets.skeleton
    return _core.MeasureFacets.element_boundary if element_boundary else _core.MeasureFacets.none
