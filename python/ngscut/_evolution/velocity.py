"""The velocity of `Advect`, as a function on the undeformed mesh."""

from typing import Any

from ngsolve import CoefficientFunction, GridFunction

from .. import _core
from .._domains import view_of
from .._output.arrays import natural_part
from .._output.curved_cells import Field, functions_in
from .._parts import IF, NEG, POS
from .._util.mesh_cache import MeshCache
from .results import fill_components, shared_space


class Velocity:
    def __init__(self, cache: MeshCache, velocity: Any, order: int, dt: float) -> None:
        mesh = cache.mesh
        if isinstance(velocity, tuple) and all(getattr(v, "dim", 1) == 1 for v in velocity):
            velocity = CoefficientFunction(velocity)
        found = [_core.evolution.geometries_in(function) for function in functions_in(velocity)]
        geometries = set().union(*(geometries for geometries, _ in found))
        if len(geometries) > 1 or any(geometry.mesh != mesh for geometry in geometries):
            raise ValueError("velocity must belong to one geometry, on the mesh of phi")
        self._core = None
        if geometries:
            self._core, _ = view_of(geometries.pop(), None, functions_in(velocity))
            field = Field(self._core, "velocity", velocity)
            self._functions = [field.on(IF, side)[1] for side in (NEG, POS)]
        elif isinstance(velocity, CoefficientFunction):
            self._functions = [velocity, velocity]
        else:
            raise TypeError("velocity must be a vector CoefficientFunction or a two-sided solution")
        if any(f.is_complex or tuple(f.dims) != (mesh.dim,) for f in self._functions):
            raise ValueError(f"velocity must be a real vector with {mesh.dim} components")
        if self._core is None:
            return
        has_normal = any(has_normal for _, has_normal in found)
        self._sides = IF if has_normal else natural_part(self._core, self._functions)
        self._span = abs(dt)
        self._scalars = shared_space(cache, order)
        self._interpolant = GridFunction(shared_space(cache, order, (mesh.dim,)))

    def on_background(self) -> CoefficientFunction:
        """For the present values of its Parameters."""
        if self._core is None:
            return self._functions[0]
        if self._sides == IF:
            columns = _core.evolution.extension(
                self._core, "velocity", self._functions[0], self._scalars, 0.0
            )
        else:
            columns = _core.evolution.velocity(
                self._core, self._functions, self._sides.value, self._span, self._scalars
            )
        fill_components(self._interpolant, columns)
        return self._interpolant
