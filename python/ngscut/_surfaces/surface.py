"""A leaf that is a polyhedron or a polygon: its names, and its rigid motions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from ngsolve import CF, CoefficientFunction, Cross, Norm, Parameter, cos, sin
from numpy.typing import NDArray

from .. import _core
from .._grid import Grid
from .._util.checks import describe
from .repairs import polyhedron_of
from .triangles import Floats, Triangles

Number: TypeAlias = float | Parameter


class Motion(NamedTuple):
    """A rotation by some degrees, and then a shift. The vectors have three components."""

    shift: Sequence[Number] = (0, 0, 0)
    angle: Number = 0
    axis: Sequence[Number] = (0, 0, 1)
    centre: Sequence[Number] = (0, 0, 0)

    def parameters(self) -> list[Parameter]:
        numbers = (*self.shift, self.angle, *self.axis, *self.centre)
        return [number for number in numbers if isinstance(number, Parameter)]

    def matrix(self) -> Floats:
        """In homogeneous coordinates, for the Parameters as they are now."""
        shift, (angle,), axis, centre = map(_values, (self.shift, [self.angle], *self[2:]))
        if not np.isfinite([*shift, angle, *axis, *centre]).all() or not axis.any():
            raise ValueError("a motion needs finite numbers, and an axis that is not zero")
        axis /= np.abs(axis).max()
        cross = np.cross(np.eye(3), axis / np.linalg.norm(axis))
        # Quarter turns are exact.
        quarters, rest = divmod(angle, 90)
        turn = 1j ** int(quarters % 4) * np.exp(1j * math.radians(rest))
        matrix = np.eye(4)
        matrix[:3, :3] += turn.imag * cross + (1 - turn.real) * cross @ cross
        matrix[:3, 3] = centre - matrix[:3, :3] @ centre + shift
        return matrix

    def undo(self, position: CoefficientFunction) -> CoefficientFunction:
        """Where a point came from, as a function of the Parameters."""
        shift, axis, centre = (CF(tuple(vector)) for vector in (self.shift, *self[2:]))
        axis, angle = axis / Norm(axis), math.pi / 180 * CF(self.angle)
        arm = position - shift - centre
        along = (axis * arm) * axis
        return centre + along + cos(angle) * (arm - along) - sin(angle) * Cross(axis, arm)


@dataclass(frozen=True)
class Surface:
    at_rest: _core.Polyhedron
    names: Sequence[str]
    #: From the CAD model that it stands for.
    deviation: float = 0
    motions: tuple[Motion, ...] = ()
    _last: dict[bytes, _core.Polyhedron] = field(default_factory=dict, init=False, compare=False)

    @staticmethod
    def of(triangles: Triangles, source: str) -> "Surface":
        polyhedron = polyhedron_of(triangles, source)
        return Surface(polyhedron, triangles.names, triangles.deviation or 0).with_faces(
            polyhedron.faces
        )

    def __reduce__(self) -> Any:
        return Surface, (self.at_rest, self.names, self.deviation, self.motions)

    @property
    def dim(self) -> int:
        return self.at_rest.dim

    @property
    def polyhedron(self) -> _core.Polyhedron:
        """Where it is now."""
        if not self.motions:
            return self.at_rest
        matrix = np.eye(4)
        for motion in self.motions:
            matrix = motion.matrix() @ matrix
        if (key := matrix.tobytes()) not in self._last:
            self._last.clear()
            self._last[key] = self.at_rest.moved(matrix[:3, :3], matrix[:3, 3])
        return self._last[key]

    @property
    def inputs(self) -> CoefficientFunction:
        """A scalar that depends on all that moves it."""
        return sum((number for motion in self.motions for number in motion.parameters()), CF(1))

    def to_rest(self, position: CoefficientFunction) -> CoefficientFunction:
        """Where a point that moves with it lies before all motions."""
        for motion in reversed(self.motions):
            position = motion.undo(position)
        return position

    @property
    def box(self) -> Floats:
        vertices = self.polyhedron.vertices[:, : self.dim]
        return np.array([vertices.min(axis=0), vertices.max(axis=0)])

    def vector(self, name: str, value: Any) -> list[Number]:
        """With three components."""
        try:
            entries = [value.x, value.y, value.z] if hasattr(value, "z") else list(value)
        except TypeError:
            entries = []
        if len(entries) != self.dim:
            raise TypeError(f"{name} must have {self.dim} components, got {describe(value)}")
        return [check_number(name, entry) for entry in entries] + [0] * (3 - self.dim)

    def moved(self, motion: Motion) -> "Surface":
        motion.matrix()
        return replace(self, motions=(*self.motions, motion))

    def with_faces(self, faces: NDArray[Any], names: Sequence[str] | None = None) -> "Surface":
        """Drops the names that no triangle has."""
        used, numbers = np.unique(faces, return_inverse=True)
        if names is None and len(used) == len(self.names):
            return self
        kept = [(names or self.names)[face] for face in used]
        return replace(self, at_rest=self.at_rest.with_faces(numbers), names=kept)

    def named(self, name: str, picked: NDArray[np.bool_]) -> "Surface":
        count = len(self.names)
        return self.with_faces(self.at_rest.faces + count * picked, [*self.names, *[name] * count])

    def patch_around(self, point: Any, angle: float) -> NDArray[np.bool_]:
        position = _values(self.vector("near", point))
        if not np.isfinite(position).all():
            raise ValueError(f"near must be finite, got {describe(point)}")
        return self.polyhedron.patch_around(position, math.cos(math.radians(angle))) > 0

    def where_positive(self, function: CoefficientFunction) -> NDArray[np.bool_]:
        """The triangles with all their corners there."""
        size = np.ptp(self.box, axis=0).max()
        room = Grid(self.box.T + np.array([-size, size]), [1] * self.dim, hexes=True).mesh()
        values = function(room(*self.polyhedron.vertices[:, : self.dim].T))
        return (values.ravel() > 0)[self.polyhedron.triangles].all(axis=1)


def check_number(name: str, value: Any) -> Number:
    if isinstance(value, bool) or not isinstance(value, Real | Parameter):
        raise TypeError(f"{name} takes real numbers and Parameters, got {describe(value)}")
    return value if isinstance(value, Parameter) else float(value)


def _values(numbers: Sequence[Number]) -> Floats:
    return np.array([n.Get() if isinstance(n, Parameter) else n for n in numbers], dtype=float)
