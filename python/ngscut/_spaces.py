"""Finite element spaces on the active elements of a geometry."""

from ngsolve import FESpace, ProductSpace

from . import _core
from ._cut_geometry import CutGeometry, check_cut_geometry
from ._domains import Domain
from ._gaps import warns_of_gaps
from ._parts import IF, NEG, POS, Part
from ._shape import Shape
from ._util.checks import check_flag, check_type


@warns_of_gaps
def CutFESpace(
    space: FESpace,
    geo: CutGeometry,
    part: Part | Shape | None = None,
    *,
    overlap: bool = False,
    aggregate: bool = False,
) -> FESpace:
    """Restricts an NGSolve space to the elements that a side or the interface touches.

    The result follows `geo.Update()`, and so do its products, forms and GridFunctions. Dirichlet
    boundaries of `space` count only where the part reaches them. If the geometry has a `band`, the
    numbering stays that of `space` and inactive unknowns are not among the `FreeDofs()`; otherwise
    they are left out. Pieces of the part that a narrow gap separates get unknowns of their own;
    where that is not possible, a `GeometryWarning` says so.

    All forms on the result have one matrix graph, with room for a ghost penalty; a `space` made
    with `dgjumps=False` saves that room. The unknowns that such a penalty couples belong to the
    wirebasket, so that BDDC and `condense=True` work with it.

    Args:
        space: Any space on the geometry's mesh.
        geo: The geometry. A `SpaceTimeGeometry` takes a `SpaceTimeFESpace` too.
        part: `NEG` or `POS` for one side, `IF` for the cut elements, or a combination of the
            leaves of the geometry's `Shape`. By default the result is the product of both sides:
            component 0 lives on `NEG`, component 1 on `POS`.
        overlap: On MPI ranks, `GhostPenalty` and `u.Other()` need this: each rank then also holds
            the unknowns of the elements across its borders. For a product, pass it as `space`.
        aggregate: Leaves out the unknowns that only badly cut elements have, and lets them follow
            the polynomial of a well cut element nearby. The result needs no `GhostPenalty`. For
            `H1`, `L2`, their vectors and products, on one rank and without a `band`. A
            `GeometryWarning` names islands that are too small to have a well cut element.
    """
    check_type("space", space, FESpace, "an NGSolve FESpace")
    check_cut_geometry(geo)
    overlap = check_flag("overlap", overlap) and geo.mesh.comm.size > 1
    aggregate = check_flag("aggregate", aggregate)
    if part is not None:
        return _restrict(space, geo._domain(part, NEG, POS, IF), overlap, aggregate)
    sides = [_restrict(space, geo._domain(side), overlap, aggregate) for side in (NEG, POS)]
    return (
        _product(sides, overlap) if _core.is_plain_product(space) else _core.TwoSidedSpace(*sides)
    )


def _product(factors: list[FESpace], overlap: bool) -> FESpace:
    return _core.OverlapProduct(factors) if overlap else ProductSpace(*factors)


def _restrict(space: FESpace, domain: Domain, overlap: bool, aggregate: bool) -> FESpace:
    if _core.is_plain_product(space):
        factors = [_restrict(one, domain, overlap, aggregate) for one in space.components]
        return _product(factors, overlap)
    if space.flags.ToDict().get("interleaved"):
        raise ValueError("NGSolve's interleaved=True makes functions discontinuous; leave it out")
    if _core.spacetime.tensor_space_in(space) and not (
        isinstance(space, _core.spacetime.TensorSpace)
        and isinstance(domain.core, _core.spacetime.Slab)
    ):
        raise ValueError(
            "a SpaceTimeFESpace is cut by a SpaceTimeGeometry, and must not be wrapped before"
        )
    # One number for the whole domain is well posed.
    aggregate = aggregate and space.type != "number"
    return _core.ActiveSpace(space, domain.core, domain.part.value, overlap, aggregate)
