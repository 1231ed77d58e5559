"""The algebra that Nitsche's method has on the interface and on the boundary alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from ngsolve import CF, CoefficientFunction, Grad, specialcf
from ngsolve.comp import SumOfIntegrals

from .. import _core
from .._measures import Measure
from .._util.checks import check_positive
from .anisotropy import is_matrix
from .arguments import Coefficient, Operand, are_twins, order_of
from .flux import Fields, Law, leading

PENALTY = 20
# A boundary is the limit of infinite contrast, in which the harmonic mean is twice α.
BOUNDARY_PENALTY = 2 * PENALTY


def penalty_factor(penalty: float, v: Sequence[Operand]) -> CoefficientFunction:
    """λ k² / h."""
    return check_positive("penalty", penalty) * order_of(*v) ** 2 / specialcf.mesh_size


def dot(a: CoefficientFunction, b: CoefficientFunction) -> CoefficientFunction:
    """The bilinear product, which does not conjugate."""
    return a * b if len(a.shape) < 2 else a.Reshape((a.dim,)) * b.Reshape((b.dim,))


def combination(
    factors: Sequence[Coefficient], functions: Sequence[CoefficientFunction]
) -> CoefficientFunction:
    first, *rest = (factor * function for factor, function in zip(factors, functions, strict=True))
    return sum(rest, first)


def normal_derivative(w: Fields, normal: CoefficientFunction) -> CoefficientFunction:
    return Grad(w) * normal


@dataclass(frozen=True)
class Nitsche:
    """Imposes the value of [u] = Σ jumps[i] u[i] with the flux {u} = Σ fluxes[i] laws[i](u[i])."""

    measure: Measure
    normal: CoefficientFunction
    jumps: Sequence[Coefficient]
    fluxes: Sequence[CoefficientFunction]
    laws: Sequence[Law]
    stiffness: CoefficientFunction

    def _jump(self, w: Sequence[Fields]) -> CoefficientFunction:
        return combination(self.jumps, list(map(leading, w)))

    def _flux(self, w: Sequence[Fields]) -> CoefficientFunction:
        sides = zip(self.laws, w, strict=True)
        return combination(self.fluxes, [law(side, self.normal) for law, side in sides])

    def bilinear(self, u: Sequence[Fields], v: Sequence[Fields]) -> SumOfIntegrals:
        """stiffness [u][v] - {u}[v] - [u]{v}."""
        jump_u, jump_v = self._jump(u), self._jump(v)
        term = dot(self.stiffness * jump_u - self._flux(u), jump_v) - dot(jump_u, self._flux(v))
        if (
            any(law is not normal_derivative for law in self.laws)
            or jump_u.dim > 1
            or not all(map(are_twins, u, v))
        ):
            return term * self.measure
        factors = [factor for pair in zip(self.jumps, self.fluxes, strict=True) for factor in pair]
        return _core.nitsche_integral(term, self.measure, list(u), CF((*factors, self.stiffness)))

    def datum(self, value: CoefficientFunction, v: Sequence[Fields]) -> CoefficientFunction:
        """The integrand on the right-hand side for [u] = value."""
        return dot(value, self.stiffness * self._jump(v) - self._flux(v))


@dataclass(frozen=True)
class Medium:
    """What Nitsche's method needs to know of one side.

    Attributes:
        modulus: The scalar that the penalty must follow.
        factor, law: Their product is the flux through the surface.
    """

    modulus: Coefficient
    factor: Coefficient
    law: Law

    @staticmethod
    def of(alpha: Coefficient, normal: CoefficientFunction, law: Law | None) -> "Medium":
        """The flux is α ∇u unless there is a law."""
        if is_matrix(alpha):
            # (n·α∇u)² is at most n·αn times the density of the energy.
            modulus = (alpha * normal) * normal
            return Medium(modulus, 1, law or (lambda w, n: normal_derivative(w, alpha * n)))
        return Medium(alpha, 1, law) if law else Medium(alpha, alpha, normal_derivative)
