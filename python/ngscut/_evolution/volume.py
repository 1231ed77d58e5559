"""The constant that gives a level set its volume back."""

import math

from ngsolve import CoefficientFunction, GridFunction, Integrate, Norm, grad

from .. import _core
from .._geometry import LevelSetGeometry
from .._measures import Measure
from .._parts import IF, NEG, Part
from .._quality import GeometryWarning
from .._shape import core_shape
from .._util.calls import warn_caller

#: The relative errors at which the search stops, and above which its result is reported.
_ROUNDING, _TOLERATED = 2e-15, 1e-12
_MOST_TRIALS = 60


class VolumeGauge:
    """Measures as a geometry would, without changing it."""

    def __init__(self, geo: LevelSetGeometry) -> None:
        self._core = _core.evolution.with_same_options(geo._core)

    def measure(self, levelset: CoefficientFunction) -> float:
        self._core.update(core_shape(levelset), [])
        return self._integrate(CoefficientFunction(1), NEG)

    def _integrate(self, function: CoefficientFunction, part: Part) -> float:
        measure = Measure(self._core, _core.MeasureSet.part, part)
        return Integrate(function * measure, self._core.mesh)

    def restore(self, phi: GridFunction, volume: float) -> float:
        """Adds the constant to a function in H1, and returns it.

        The volume falls as the constant grows. Secants find it, or else bisection.
        """
        vertices = phi.vec.FV().NumPy()[: phi.space.mesh.nv]
        start = vertices.copy()
        shift, excess = 0.0, self.measure(phi) - volume
        slope = self._integrate(1 / Norm(grad(phi)), IF)
        best, low, high = (abs(excess), shift), -math.inf, math.inf
        for _ in range(_MOST_TRIALS):
            if best[0] <= _ROUNDING * volume or not 0 < slope < math.inf:
                break
            low, high = (shift, high) if excess > 0 else (low, shift)
            trial = shift + excess / slope
            if not low < trial < high:
                trial = (low + high) / 2
            if not low < trial < high:
                break
            vertices[:] = start + trial
            remaining = self.measure(phi) - volume
            if abs(remaining) >= best[0] and best[0] <= _TOLERATED * volume / 10:
                break
            secant = (excess - remaining) / (trial - shift)
            shift, excess, slope = trial, remaining, secant if secant > 0 else slope
            best = min(best, (abs(excess), shift))
        vertices[:] = start + best[1]
        if best[0] > _TOLERATED * volume:
            warn_caller(
                f"keep_volume misses the volume {volume:.6g} by {best[0]:.1e}: the interface has "
                "left the mesh, or the mesh does not resolve it.",
                GeometryWarning,
            )
        return best[1]
