"""The algebra that Nitsche's method has on the interface and on the boundary alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from ngsolve import CF, CoefficientFunction, Grad, specialcf
from ngsolve.comp import ProxyFunction, SumOfIntegrals

from .. import _core
from .._measures import Measure
from .._util.checks import check_positive
from .arguments import Coefficient, order_of

PENALTY = 20
# A boundary is the limit of infinite contrast, in which the harmonic mean is twice α.
BOUNDARY_PENALTY = 2 * PENALTY


def penalty_factor(penalty: float, v: Sequence[ProxyFunction]) -> CoefficientFunction:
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


@dataclass(frozen=True)
class Nitsche:
    """Imposes the value of [u] = Σ jumps[i] u[i] with the flux {u} = Σ fluxes[i] ∂u[i]/∂n."""

    measure: Measure
    normal: CoefficientFunction
    jumps: Sequence[Coefficient]
    fluxes: Sequence[CoefficientFunction]
    stiffness: CoefficientFunction

    def _flux(self, w: Sequence[ProxyFunction]) -> CoefficientFunction:
        return combination(self.fluxes, [Grad(side) * self.normal for side in w])

    def bilinear(self, u: Sequence[ProxyFunction], v: Sequence[ProxyFunction]) -> SumOfIntegrals:
        """stiffness [u][v] - {u}[v] - [u]{v}."""
        jump_u, jump_v = combination(self.jumps, u), combination(self.jumps, v)
        term = dot(self.stiffness * jump_u - self._flux(u), jump_v) - dot(jump_u, self._flux(v))
        if u[0].dim > 1 or not all(map(_core.solvers.same_operator, u, v)):
            return term * self.measure
        factors = [factor for pair in zip(self.jumps, self.fluxes, strict=True) for factor in pair]
        return _core.nitsche_integral(term, self.measure, list(u), CF((*factors, self.stiffness)))

    def datum(self, value: CoefficientFunction, v: Sequence[ProxyFunction]) -> CoefficientFunction:
        """The integrand on the right-hand side for [u] = value."""
        return dot(value, self.stiffness * combination(self.jumps, v) - self._flux(v))
