"""The coefficient α, which may be a symmetric positive definite matrix."""

import math
from typing import Any, TypeAlias

import numpy as np
from ngsolve import CF, CoefficientFunction, Det, Id, IfPos, Mesh, Norm, Trace
from numpy.typing import NDArray

from .._measures import Measure
from .arguments import Coefficient, check_coefficient
from .probes import refuse

Alpha: TypeAlias = Coefficient | NDArray[Any]

# Rounding leaves this much asymmetry, as a share of the norm, and a singular matrix this much of a
# determinant, as a share of the diagonal's product.
_ASYMMETRY = 1e-12
_SINGULARITY = 1e-14


def is_matrix(alpha: object) -> bool:
    return isinstance(alpha, CoefficientFunction) and alpha.dim > 1


def check_alpha(dim: int, name: str, value: Any) -> Coefficient:
    """What `check_coefficient` takes, or a real matrix, whose values are not looked at."""
    if isinstance(value, np.ndarray) and value.ndim > 0:
        is_real = value.dtype.kind in "iuf"
    elif is_matrix(value):
        is_real = not value.is_complex
    else:
        return check_coefficient(name, value)
    if tuple(value.shape) != (dim, dim):
        raise ValueError(
            f"{name} must be scalar or a matrix of shape {dim, dim}, got {tuple(value.shape)}"
        )
    if not is_real:
        raise ValueError(f"{name} must be a real matrix")
    return value if is_matrix(value) else CF(tuple(map(float, value.flat)), dims=(dim, dim))


def check_definite(
    mesh: Mesh, alpha: Any, measure: Measure, where: str, indicator: Coefficient = 1
) -> None:
    """Raises unless a matrix is symmetric positive definite wherever `indicator` is 1."""
    if not is_matrix(alpha):
        return
    skew = IfPos(Norm(alpha - alpha.trans) - _ASYMMETRY * Norm(alpha), indicator, 0)
    refuse(mesh, skew, measure, f"alpha must be symmetric on {where}")
    # Sylvester's criterion. A value that is not finite fails it too.
    definite = IfPos(alpha[0, 0], 1, 0)
    for size in range(2, mesh.dim + 1):
        diagonal = math.prod(alpha[i, i] for i in range(size))
        margin = Det(alpha[:size, :size]) - _SINGULARITY * diagonal
        definite *= IfPos(margin, 1, 0)
    demand = f"alpha must be positive definite on {where}"
    refuse(mesh, (1 - definite) * indicator, measure, demand)


def magnitude(alpha: Any) -> Coefficient:
    """A scalar itself. Of a matrix, the largest eigenvalue; in 3D up to a third more."""
    if not is_matrix(alpha):
        return alpha
    dim = alpha.shape[0]
    mean = Trace(alpha) / dim
    return mean + math.sqrt(1 - 1 / dim) * Norm(alpha - mean * Id(dim))
