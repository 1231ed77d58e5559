"""The enrichment space of the extended finite element method."""

from ngsolve import FESpace

from . import _core
from ._gaps import warns_of_gaps
from ._geometry import LevelSetGeometry, check_geometry
from ._shape import Shape
from ._util.checks import check_type


@warns_of_gaps
def XFESpace(space: FESpace, geo: LevelSetGeometry) -> FESpace:
    """A second copy of the unknowns of the cut elements, each of which acts on one side only.

    `space * XFESpace(space, geo)` spans the same functions as `CutFESpace(space, geo)`. With its
    trial function `(u, ux)`, the function on `NEG` is `u + ux.Operator("neg")` and has the gradient
    `grad(u) + ux.Operator("neggrad")`; for `POS` the names are "pos" and "posgrad". `ux` itself
    is the sum of both. GridFunctions have the same operators.

    The space follows `geo.Update()`. Dirichlet boundaries of `space` hold on both sides.

    Args:
        space: A space on the geometry's mesh, scalar or vector-valued, but not a product.
        geo: The geometry of a plain level set.

    Warns:
        GeometryWarning: At a narrow gap, whose banks only `CutFESpace` can separate.
    """
    check_type("space", space, FESpace, "an NGSolve FESpace")
    if isinstance(check_geometry(geo)._levelset, Shape):
        raise ValueError(
            "XFESpace needs a plain level set; for a Shape, use CutFESpace(space, geo)"
        )
    return _core.compat.EnrichedSpace(space, geo._core, None)
