"""What a script reports."""

from dataclasses import dataclass, field
from typing import Any

from ngsolve import CoefficientFunction, InnerProduct, Mesh

from ngscut.xfem import Integrate


@dataclass(frozen=True)
class Outcome:
    """Numbers by name: of elements and unknowns, errors that converge, and errors of rounding."""

    counts: dict[str, int]
    errors: dict[str, float] = field(default_factory=dict)
    roundings: dict[str, float] = field(default_factory=dict)


def norm(mesh: Mesh, *pieces: tuple[CoefficientFunction, Any]) -> float:
    """The L2 norm of some functions together, each on its own measure."""
    squares = (InnerProduct(function, function).Compile() * where for function, where in pieces)
    return sum(Integrate(square, mesh) for square in squares) ** 0.5
