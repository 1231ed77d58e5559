"""What follows from a displacement that `SolveElasticity` has found."""

from typing import Any

from ngsolve import CoefficientFunction, Grad, GridFunction, Id, InnerProduct, Trace, sqrt
from numpy.typing import NDArray

from .._terms.arguments import is_sequence
from .elasticity import ElasticityProblem

_ATTRIBUTE = "_ngscut_problem"


def remember(u: GridFunction, problem: ElasticityProblem) -> GridFunction:
    setattr(u, _ATTRIBUTE, (problem, problem.state()))
    return u


def Stress(u: GridFunction) -> CoefficientFunction:
    """The stress tensor σ(u) of a result of `SolveElasticity`, as a dim × dim matrix."""
    return _problem_of(u).material.stress(u)


def VonMises(u: GridFunction) -> CoefficientFunction:
    """The von Mises stress of a real result of `SolveElasticity`.

    In plane strain it includes the stress along the body.
    """
    material = _problem_of(u).material
    if u.is_complex:
        raise ValueError("a complex displacement has no von Mises stress; use Stress(u)")
    stress, dim = material.stress(u), u.dim
    along = material.lam * Trace(Grad(u)) if dim == 2 and not material.plane_stress else 0
    mean = (Trace(stress) + along) / 3
    deviator = stress - mean * Id(dim)
    squares = InnerProduct(deviator, deviator) + (3 - dim) * (along - mean) ** 2
    return sqrt(1.5 * squares).Compile()


def ReactionForce(u: GridFunction, on: Any = None) -> NDArray[Any]:
    """The force with which the supports act on the body, for a result of `SolveElasticity`.

    All reactions and all loads add up to zero, to the accuracy of the linear solver.

    Args:
        u: The displacement.
        on: A place as in `fixed`, or a tuple of them; by default all that is fixed.

    Raises:
        ValueError: If nothing is fixed there.
    """
    return _problem_of(u).reaction(u, on if on is None or is_sequence(on) else [on])


def _problem_of(u: object) -> ElasticityProblem:
    problem, state = getattr(u, _ATTRIBUTE, (None, None))
    if problem is None:
        raise TypeError(
            "u must be the GridFunction that SolveElasticity has returned; a copy or a pickle of "
            "it does not know its material"
        )
    if problem.state() != state:
        raise ValueError(
            "the geometry or a Parameter in the data has changed since u was computed; evaluate "
            "stresses and reactions before that, or solve again"
        )
    return problem
