"""The transport of a level set."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from ngsolve import (
    H1,
    L2,
    BaseVector,
    CoefficientFunction,
    GridFunction,
    Integrate,
    Parameter,
    Periodic,
)

from .. import _core
from .._geometry import LevelSetGeometry
from .._parts import NEG
from .._util.checks import check_finite, check_flag, check_function, check_type
from .._util.mesh_cache import MeshCache
from .results import fill_components, shared_space
from .runge_kutta import integrate
from .velocity import Velocity
from .volume import VolumeGauge

#: By dimension. Filaments need them, but in 3D each costs far more.
_EXTRA_ORDERS = {2: 2, 3: 1}
_CACHES: WeakKeyDictionary[GridFunction, MeshCache] = WeakKeyDictionary()


def Advect(
    phi: GridFunction,
    velocity: Any,
    dt: float,
    *,
    time: Parameter | None = None,
    inflow: CoefficientFunction | float | None = None,
    keep_volume: bool | LevelSetGeometry = False,
) -> None:
    """Moves a level set with a flow, in place: ∂φ/∂t + velocity · ∇φ = 0 for the time `dt`.

    It takes as many substeps as stability needs, so `dt` may be large, or negative. Call
    `geo.Update()` afterwards. If it raises, `phi` is as it was.

    Args:
        phi: A real scalar function in an `H1` or `L2` space on the undeformed mesh.
        velocity: A vector CoefficientFunction, which is read on the undeformed mesh. One that holds
            a function of a `CutFESpace`, or `geo.Piecewise`, is read on that geometry's bent mesh,
            and a one-sided one is continued across the interface. One that holds `geo.normal`,
            `geo.curvature` or functions of both sides at once is read on the interface, and
            extended along normals.
        dt: The length of the step.
        time: A Parameter in `velocity` or `inflow`. It runs from its value to that plus `dt`, and
            then gets its value back. Without it the velocity is constant during the step.
        inflow: The level set's values where the flow enters the mesh. By default those stay as they
            are.
        keep_volume: Adds the constant with which `NEG` keeps its volume, to rounding. True
            measures as `LevelSetGeometry(mesh, phi, order)` does, with the order of `phi`. Pass the
            geometry of `phi` to keep the volume that it has now, and to measure with its options;
            that also undoes what `SignedDistance` has changed since its last update.
    """
    order = _check_levelset(phi)
    dt = check_finite("dt", dt)
    if time is not None:
        check_type("time", time, Parameter, "a Parameter")
    inflow = None if inflow is None else _check_inflow(inflow)
    cache = _CACHES.setdefault(phi, MeshCache(phi.space.mesh))
    field = Velocity(cache, velocity, order, dt)
    gauge = _gauge(cache, phi, keep_volume)
    if dt == 0:
        return
    state = cache.get(("state", order), lambda: _State(cache, order))
    values = state.resume(phi)
    if isinstance(keep_volume, LevelSetGeometry):
        volume = Integrate(1 * keep_volume.dx(NEG), keep_volume.mesh)
    else:
        volume = gauge.measure(phi) if gauge else math.nan
    with _restored(time):
        integrate(state.transport, values, field, inflow, time, dt)

    moved = GridFunction(shared_space(cache, order))
    fill_components(moved, state.transport.project(values))
    if gauge:
        values.FV().NumPy()[: state.transport.inner_size] += gauge.restore(moved, volume)
    if type(phi.space) is H1 and len(phi.vec) == len(moved.vec):
        phi.vec.FV().NumPy()[:] = moved.vec.FV().NumPy()
    else:
        phi.Set(moved)
    state.remember(phi, values, holds_inflow=inflow is None)


class _State:
    """The discontinuous function of a higher order, of which a level set is the projection.

    The next step starts from it if the level set has not been touched. So many short steps are as
    accurate as a long one.
    """

    def __init__(self, cache: MeshCache, order: int) -> None:
        inner_order = min(order + _EXTRA_ORDERS[cache.mesh.dim], _core.MAX_ORDER)
        self.transport = _core.evolution.Transport(shared_space(cache, order), inner_order)
        self._coefficients = np.empty(0)
        self._remainder = np.zeros(self.transport.size)

    def _sample(self, phi: GridFunction) -> BaseVector:
        values = BaseVector(self.transport.size)
        self.transport.sample("phi", phi, False, values)
        return values

    def resume(self, phi: GridFunction) -> BaseVector:
        """The values at inflow boundaries are kept in any case, or short steps would lose them."""
        values = self._sample(phi)
        untouched = np.array_equal(phi.vec.FV().NumPy(), self._coefficients)
        kept = slice(0 if untouched else self.transport.inner_size, None)
        values.FV().NumPy()[kept] += self._remainder[kept]
        return values

    def remember(self, phi: GridFunction, values: BaseVector, holds_inflow: bool) -> None:
        self._remainder = values.FV().NumPy() - self._sample(phi).FV().NumPy()
        self._remainder[self.transport.inner_size :] *= holds_inflow
        self._coefficients = phi.vec.FV().NumPy().copy()


@contextmanager
def _restored(time: Parameter | None) -> Iterator[None]:
    start = math.nan if time is None else time.Get()
    try:
        yield
    finally:
        if time is not None:
            time.Set(start)


def _gauge(cache: MeshCache, phi: GridFunction, keep_volume: object) -> VolumeGauge | None:
    if isinstance(keep_volume, LevelSetGeometry):
        if keep_volume._levelset is not phi:
            raise ValueError(
                "keep_volume must be True, or a geometry whose level set is phi itself"
            )
        return keep_volume._cache.get("gauge", lambda: VolumeGauge(keep_volume))
    if not check_flag("keep_volume", keep_volume):
        return None
    order = phi.space.globalorder
    return cache.get(
        ("gauge", order),
        lambda: VolumeGauge(LevelSetGeometry(cache.mesh, CoefficientFunction(1), order)),
    )


def _check_inflow(inflow: object) -> CoefficientFunction:
    function = check_function("inflow", inflow)
    if function.dim != 1 or function.is_complex:
        raise ValueError("inflow must be a real scalar function")
    return function


def _check_levelset(phi: GridFunction) -> int:
    """Returns its order."""
    space = check_type("phi", phi, GridFunction, "a GridFunction").space
    base = space.base_space if isinstance(space, Periodic) else space
    if type(base) not in (H1, L2) or phi.dim != 1 or phi.is_complex:
        raise ValueError("phi must be a real scalar function in an H1 or L2 space")
    if not 1 <= space.globalorder <= _core.MAX_ORDER:
        raise ValueError(f"phi must have an order from 1 to {_core.MAX_ORDER}")
    return space.globalorder
