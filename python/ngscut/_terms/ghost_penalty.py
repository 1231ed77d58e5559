"""The ghost penalty, which makes a method independent of how small its cuts are."""

from functools import partial
from typing import Any, Literal, get_args

from ngsolve import CoefficientFunction, specialcf
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .. import _core
from .._cut_geometry import CutGeometry, check_cut_geometry
from .._measures import Measure
from .._parts import IF, NEG, POS, Part
from .._shape import Shape
from .._util.checks import check_choice
from .arguments import (
    Coefficient,
    Operand,
    Sided,
    are_twins,
    check_coefficient,
    check_lives_on,
    check_proxy,
    check_proxy_pair,
    check_shapes,
    domain_of,
    fields_of,
    is_sequence,
    on_side,
    order_of,
    pair_domains,
    per_side,
)
from .material_borders import has_borders, kinked_jump
from .nitsche import dot

Facets = Literal["all", "needed"]


def GhostPenalty(
    geo: CutGeometry,
    u: Any,
    v: Any,
    part: Part | Shape | None = None,
    scale: Sided[Coefficient] = 1,
    *,
    facets: Facets = "all",
) -> SumOfIntegrals:
    """The term scale γ/h² ∫ (u - u′)·(v - v′) on `geo.dpatch(part)`, for `a +=`.

    u′ is the neighbour's polynomial, extended, and h is `specialcf.mesh_size`. γ is 2, which suits
    a volume term ∫ ∇u·∇v at every order. The term adds matrix entries only next to the interface
    and needs no `dgjumps`.

    It leaves out the facets between two materials of the mesh, where a solution may have a kink.
    Only a sliver with no well cut element nearby in its own material is tied across the border,
    to an extension that has the kink which `scale` implies.

    Args:
        geo: The geometry.
        u, v: A trial and a test function of any shape; or the (`NEG`, `POS`) pairs of a two-sided
            space, to stabilise both sides. Either may be a GridFunction.
        part: `NEG`, `POS`, `IF` or a `Shape`; by default that of the `CutFESpace`. Leave it out
            with pairs.
        scale: The coefficient α of the volume term ∫ α ∇u·∇v: a number or a scalar
            CoefficientFunction; with pairs it may be a pair too. Give the mass form of an
            eigenvalue problem no penalty, as one of scale s adds spurious eigenvalues near α/s.
            A mass matrix that is inverted by itself needs one; take h²/100.
        facets: "all" gives each patch the full γ. "needed" ties each badly cut element to one
            neighbour, just firmly enough to keep Nitsche's terms definite at their default
            penalties. That gives a smaller error and a sparser matrix. It is for a side, and for
            forms that have a volume term like ∫ α ∇u·∇v.
    """
    check_cut_geometry(geo)
    u, v = fields_of(u), fields_of(v)
    check_choice("facets", facets, get_args(Facets))
    if facets == "needed" and isinstance(geo._core, _core.spacetime.Slab):
        raise ValueError("facets='needed' is not available in space-time")
    check_scale = partial(check_coefficient, or_zero=True)
    if part is None and is_sequence(u):
        domains = pair_domains(geo, "u", u)
        sides = check_proxy_pair(domains, "u", u), check_proxy_pair(domains, "v", v), domains
        neg, pos = map(
            partial(GhostPenalty, geo, facets=facets), *sides, per_side("scale", scale, check_scale)
        )
        return neg + pos
    own = domain_of(geo._core, check_proxy("u", u))
    if part is None and own is None:
        raise TypeError(
            "part must be NEG, POS or IF, as u is not from a CutFESpace of geo; got None"
        )
    domain = geo._domain(own if part is None else part, NEG, POS, IF)
    check_shapes("u", u, "v", check_proxy("v", v))
    # The patches of the cut elements are among those of either side.
    if domain.part != IF:
        check_lives_on(domain, "u", u)
        check_lives_on(domain, "v", v)
    elif facets == "needed":
        raise ValueError("facets='needed' is for a side; on the interface all facets are needed")

    is_bilinear = isinstance(u, ProxyFunction) and isinstance(v, ProxyFunction)
    if is_bilinear and geo._core.has_shared_facets and not _core.has_overlap(u.space):
        raise ValueError(
            "on MPI ranks, a ghost penalty needs unknowns of other ranks; take u and v from "
            "CutFESpace(..., overlap=True) itself, and not from a product of such spaces"
        )

    scale = on_side(domain, check_scale("scale", scale))
    factor = _core.FULL_PENALTY * scale / specialcf.mesh_size**2
    patches = Measure(domain.core, _core.MeasureSet.patches, domain.part, order=2 * order_of(u, v))
    inner = patches._at_borders(_core.MeasureBorders.skip)
    if facets == "needed":
        inner = inner._where_needed(order_of(u, v))
    penalty = _within_materials(u, v, factor, inner)
    if not has_borders(domain):
        return penalty
    ties = dot(kinked_jump(geo, u, scale), kinked_jump(geo, v, scale))
    return penalty + factor * ties * patches._at_borders(_core.MeasureBorders.stranded)


def _within_materials(
    u: Operand, v: Operand, factor: CoefficientFunction, patches: _core.Symbol
) -> SumOfIntegrals:
    term = factor * dot(u - u.Other(), v - v.Other())
    if not are_twins(u, v):
        return term * patches
    return _core.ghost_penalty_integral(term, patches, u, factor)
