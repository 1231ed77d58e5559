"""The derivatives of integrals over moving sets: Hadamard's formulas.

X is the velocity of the interface, n its normal, and P = I - n nᵀ. Functions stay where they are
in space. docs/method.md derives the terms.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add
from typing import Any

from ngsolve import (
    CF,
    CoefficientFunction,
    GridFunction,
    IfPos,
    Norm,
    Parameter,
    Trace,
    specialcf,
)
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .. import _core
from .._core import MeasureFacets, MeasureSet, sensitivity
from .._parts import IF, NEG, Part
from .._shape import Shape
from .._util.checks import check_function, check_type
from .motion import Motion, motions_of

#: Where the sine between the interface and a facet is smaller, their meeting is rounding noise.
_TOUCHING = 1e-7

#: What an integrand may hold, as its change with the interface is known or beside the point.
_ALWAYS = {"grid", "voxels", "one"}
_ON_SIDES = _ALWAYS | {"own_sides", "tangent"}
_ON_INTERFACE = _ALWAYS | {"own_sides", "sides", "normal", "cut_ratio"}
_NAMES = {
    "normal": "geo.normal away from the interface",
    "cut_ratio": "geo.cut_ratio away from the interface",
    "curvature": "geo.curvature",
    "sides": "geo.Piecewise on this measure",
    "own_sides": "geo.Piecewise on this measure",
    "tangent": "specialcf.tangential on the interface",
    "from_facet": "a term of GhostPenalty on this measure",
    "derivative": "a result of geo.Diff",
}
_AT_REST = _ALWAYS | _NAMES.keys() - {"derivative"}


def differentiate(
    core: _core.Geometry,
    source: Shape | CoefficientFunction,
    integrals: SumOfIntegrals,
    variable: Any,
    direction: Any,
) -> SumOfIntegrals:
    check_type("integrals", integrals, SumOfIntegrals, "a sum of integrals, such as f * geo.ds()")
    check_type("variable", variable, Parameter | GridFunction, "a Parameter or a GridFunction")
    direction = _check_direction(variable, direction)
    motions = list(motions_of(core, source, variable, direction))
    if not motions and not any(sensitivity.holds(term.coef, variable) for term in integrals):
        raise ValueError(
            "neither the geometry nor the integrals depend on variable; after "
            "geo.Update(levelset), the variable must be a part of that level set"
        )
    interface = sensitivity.Measure.interface(core)
    terms: list[SumOfIntegrals] = []
    for integral in integrals:
        trial, test = sensitivity.proxies_in(integral.coef)
        if any(map(min, (trial, test), sensitivity.proxies_in(direction))):
            raise ValueError("direction and the integrals both hold a test or a trial function")
        if (parts := sensitivity.take_apart(integral, core)) is not None:
            terms += _terms(core, *parts, motions, variable, direction)
            continue
        _allow_only(_ALWAYS | {"tangent"} if motions else _AT_REST, interface, integral.coef)
        explicit = sensitivity.by_variable(integral.coef, variable, direction, core)
        if not sensitivity.is_zero(explicit):
            terms.append(sensitivity.with_integrand(integral, explicit))
    return reduce(add, terms) if terms else interface.integral(0 * CF(1))


def _check_direction(variable: CoefficientFunction, direction: Any) -> CoefficientFunction:
    if variable.is_complex:
        raise ValueError("variable must be real")
    direction = CF(direction) if isinstance(direction, tuple) else direction
    direction = check_function("direction", direction)
    if direction.dim != variable.dim:
        raise ValueError(f"direction must have the shape {variable.shape}, got {direction.shape}")
    if any(sensitivity.proxies_in(direction)) and not isinstance(direction, ProxyFunction):
        raise ValueError("direction must be a test function itself, and not an expression with one")
    return direction


def _terms(
    core: _core.Geometry,
    measure: sensitivity.Measure,
    f: CoefficientFunction,
    motions: Sequence[Motion],
    variable: CoefficientFunction,
    direction: CoefficientFunction,
) -> Iterator[SumOfIntegrals]:
    _allow_only(_allowed_on(measure) if motions else _AT_REST, measure, f)
    explicit = sensitivity.by_variable(f, variable, direction, core)
    if not sensitivity.is_zero(explicit):
        yield measure.integral(explicit)
    # Whole elements stay where they are, and ghost penalties vanish in the continuous problem.
    if measure.set in (MeasureSet.elements, MeasureSet.patches):
        return
    for motion in motions:
        if Part(measure.part) == IF:
            yield from _on_interface(core, measure, f, motion)
        else:
            yield _on_side(core, measure, f, motion)


def _allowed_on(measure: sensitivity.Measure) -> set[str]:
    if measure.set == MeasureSet.patches:
        return _AT_REST
    if measure.set == MeasureSet.elements:
        return _ALWAYS
    if Part(measure.part) != IF:
        return _ON_SIDES
    if _is_on_facets(measure) or measure.on_edges:
        raise ValueError(
            "geo.Diff does not differentiate over edges, or over where the interface meets facets "
            "or the outer boundary; take a difference quotient"
        )
    return _ON_INTERFACE


def _allow_only(allowed: set[str], measure: sensitivity.Measure, f: CoefficientFunction) -> None:
    for kind in sensitivity.kinds_in(f, measure) - allowed:
        raise ValueError(f"geo.Diff cannot differentiate {_NAMES[kind]}")


def _is_on_facets(measure: sensitivity.Measure) -> bool:
    return measure.set == MeasureSet.boundary or measure.facets != MeasureFacets.none


def _across(f: CoefficientFunction, sine: CoefficientFunction) -> CoefficientFunction:
    """Where two surfaces cross, a motion of one is longer by this along the other."""
    return IfPos(sine - _TOUCHING, 1 / sine, 0) * f


def _tangential(v: CoefficientFunction, n: CoefficientFunction) -> CoefficientFunction:
    return v - (v * n) * n


def _on_side(
    core: _core.Geometry, measure: sensitivity.Measure, f: CoefficientFunction, motion: Motion
) -> SumOfIntegrals:
    """∫ f X·n over the interface, or over its trace on the facets."""
    faces = measure.moving_faces(motion.leaf)
    speed = (1 if Part(measure.part) == NEG else -1) * motion.way * faces.normal
    if _is_on_facets(measure):
        speed = _across(speed, Norm(_tangential(faces.normal, specialcf.normal(core.mesh.dim))))
    return faces.integral(speed * motion.amount * f)


def _on_interface(
    core: _core.Geometry, measure: sensitivity.Measure, g: CoefficientFunction, motion: Motion
) -> Iterator[SumOfIntegrals]:
    dim = core.mesh.dim
    n, wall = specialcf.normal(dim), specialcf.tangential(dim)
    kinds = set() if motion.levelset is None else sensitivity.kinds_in(motion.levelset, measure)
    if "voxels" in kinds:
        raise ValueError(
            "geo.Diff of an integral over the interface needs the level set's curvature, which a "
            "VoxelCoefficient lacks; Set it to a GridFunction"
        )
    axes = [CF(tuple(float(i == j) for j in range(dim))) for i in range(dim)]
    by_normal = [sensitivity.by_normal(g, axis, core) for axis in axes]

    def deformed(stretch: CoefficientFunction, turn: CoefficientFunction) -> CoefficientFunction:
        """The change of g dS, for tr(P ∇X) and P ∇Xᵀ n."""
        return sum((-turn[i] * by_normal[i] for i in range(dim)), stretch * g)

    faces = measure.moving_faces(motion.leaf)
    turn = motion.gradient.trans * n
    drift = sum(motion.way[i] * sensitivity.along(g, i, core) for i in range(dim))
    stretch = Trace(motion.gradient) - turn * n
    yield faces.integral(motion.amount * drift + deformed(stretch, _tangential(turn, n)))

    # The faces slide through the walls at which they end.
    conormal = _tangential(wall, n)
    outflow = _across(-motion.way * wall, Norm(conormal)) * motion.amount * g
    yield faces.on_facets(inner=False).integral(outflow)
    if motion.leaf is not None:
        yield measure.moving_faces(motion.leaf, rims=True).integral(outflow)

    # A GridFunction's gradient jumps between elements, and so does X. Each takes half of that.
    if "grid" in kinds:
        jump = (motion.way.Other() - motion.way) / 2
        unit = _across(conormal, Norm(conormal))
        kink = motion.amount * deformed(jump * unit, (jump * n) * unit)
        yield faces.on_facets(inner=True).integral(kink)
