"""The time as a variable, and products of a space with polynomials in time."""

from ngsolve import CoefficientFunction, FESpace, ProductSpace

from .. import _core
from .._util.checks import check_flag, check_integer, check_type


def TimeVariable() -> CoefficientFunction:
    """The time, for level sets and data of a `SpaceTimeGeometry`, as `x` and `y` are the position.

    It takes its value from the measure that integrates it, or from `with slab.At(time):`.
    `f.Diff(t)` differentiates an expression; for a finite element function use `slab.dt`.
    """
    return _core.spacetime.TimeVariable(False)


def SpaceTimeFESpace(space: FESpace, order: int, *, continuous: bool = False) -> FESpace:
    """The functions of a space times polynomials in time, for `CutFESpace(..., slab, part)`.

    A vector holds the unknowns of `space` at each Gauss-Lobatto point of the slab in turn, from
    the bottom to the top. `GridFunction.Set` interpolates at those points.

    Args:
        space: Any space on the background mesh; its Dirichlet boundaries carry over. Of a product,
            each factor is extended.
        order: The degree in time, from 0 to 12.
        continuous: False is for the discontinuous Galerkin method in time. True is for the
            continuous one: the unknowns at the bottom are not among the `FreeDofs()`, and the test
            functions have one degree less.
    """
    check_type("space", space, FESpace, "an NGSolve FESpace")
    lowest = int(check_flag("continuous", continuous))
    order = check_integer("order", order, lowest, _core.spacetime.MAX_TIME_ORDER)
    if _core.is_plain_product(space):
        factors = (SpaceTimeFESpace(one, order, continuous=continuous) for one in space.components)
        return ProductSpace(*factors)
    basis = _core.spacetime.TimeBasis.lagrange(order)
    return _core.spacetime.TensorSpace(space, basis, bool(continuous), True, True)
