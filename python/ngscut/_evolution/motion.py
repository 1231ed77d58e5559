"""How the faces of a geometry move when a variable of their level set changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ngsolve import CF, CoefficientFunction, OuterProduct, x, y, z

from .. import _core
from .._core import sensitivity
from .._shape import Shape, sources_of
from .._surfaces.surface import Surface


def gradient(core: _core.CutMesh, f: CoefficientFunction) -> CoefficientFunction:
    """Of a scalar or, with a row for each component, of a vector."""
    dim = core.mesh.dim
    slopes = CF(tuple(sensitivity.along(f, axis, core) for axis in range(dim)))
    return slopes if f.dim == 1 else slopes.Reshape((dim, f.dim)).trans


@dataclass(frozen=True)
class Motion:
    """The faces of a leaf move with the velocity X = amount * way.

    Only the amount may be a test function. All members are for the points of the bent mesh.
    """

    core: _core.Geometry
    #: The id of the leaf, and its function; None for a plain level set and for a polyhedron.
    leaf: int | None
    levelset: CoefficientFunction | None
    #: On the undeformed mesh.
    straight_way: CoefficientFunction
    direction: CoefficientFunction
    component: int | None

    def _unbent(self, f: CoefficientFunction) -> CoefficientFunction:
        return sensitivity.unbent(f, self.core, self.levelset)

    def _own(self, f: CoefficientFunction) -> CoefficientFunction:
        return f if self.component is None else f[self.component]

    @cached_property
    def amount(self) -> CoefficientFunction:
        return self._own(self._unbent(self.direction))

    @cached_property
    def way(self) -> CoefficientFunction:
        return self._unbent(self.straight_way)

    @cached_property
    def gradient(self) -> CoefficientFunction:
        """∇X, with a row for each component."""
        slopes = [
            self._own(self._unbent(sensitivity.along(self.direction, axis, self.core)))
            for axis in range(self.core.mesh.dim)
        ]
        turning = self._unbent(gradient(self.core, self.straight_way))
        return OuterProduct(self.way, CF(tuple(slopes))) + self.amount * turning


def motions_of(
    core: _core.Geometry,
    source: Shape | CoefficientFunction,
    variable: CoefficientFunction,
    direction: CoefficientFunction,
) -> Iterator[Motion]:
    """One for each leaf that moves, and each component of the variable."""
    count = variable.dim
    for leaf, own in sources_of(source):
        levelset = None if isinstance(own, Surface) else own
        if not sensitivity.holds(own.inputs if isinstance(own, Surface) else own, variable):
            continue
        if levelset is not None and sensitivity.holds_derivative(levelset, variable):
            raise ValueError("geo.Diff needs a level set that holds variable, but not its gradient")
        for component in range(count):
            unit = CF(tuple(float(i == component) for i in range(count))) if count > 1 else CF(1)
            way = _way(core, own, variable, unit.Reshape(variable.shape) if count > 1 else unit)
            yield Motion(core, leaf, levelset, way, direction, component if count > 1 else None)


def _way(
    core: _core.Geometry,
    source: Surface | CoefficientFunction,
    variable: CoefficientFunction,
    unit: CoefficientFunction,
) -> CoefficientFunction:
    """The velocity with which a point keeps its level, or its place on a rigid body."""
    if isinstance(source, Surface):
        place = source.to_rest(CF((x, y, z)))[: source.dim]
        return -gradient(core, place).trans * sensitivity.by_variable(place, variable, unit, core)
    slope = gradient(core, source)
    return -sensitivity.by_variable(source, variable, unit, core) / (slope * slope) * slope
