"""GridFunctions in space-time, as one function of space for each function of time."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np
from ngsolve import (
    BilinearForm,
    FESpace,
    Grad,
    GridFunction,
    LinearForm,
    specialcf,
)

from .. import _core
from .._measures import Measure
from .._parts import Part
from .._terms.nitsche import dot
from .._util.deformation import deformed
from .._util.masks import as_mask

#: The ghost penalty of `restart`, and its term on the boundary over h, as shares of the mass term.
_EXTENSION_PENALTY, _TRACE_PENALTY = 0.1, 100
#: On an interface, the same for the derivative along the normal, over h².
_NORMAL_PENALTY = 0.1
#: Keeps that problem regular on a drop that is only a point at the bottom.
_SHIFT = 1e-14


@contextmanager
def frozen(slab: _core.spacetime.Slab, instant: _core.spacetime.InstantBlock) -> Iterator[None]:
    """Makes an instant the present, and deforms the mesh as it is then."""
    with deformed(slab.mesh, slab.deformation(instant.reference)), instant:
        yield


class Layers:
    """A function of a space-time space, or of a restriction of one."""

    def __init__(self, function: GridFunction) -> None:
        space = function.space
        tensor = _core.spacetime.tensor_space_in(space)
        if tensor is None:
            raise TypeError("the GridFunction must belong to a space-time space")
        if len(function.vec) != space.ndof:
            raise ValueError("the GridFunction does not fit its space; call its Update()")
        self.basis = tensor._in_time
        self.in_space: FESpace = tensor._in_space
        self._vector = function.vec.FV().NumPy().reshape(space.ndof, space.dim)
        self._slab: _core.spacetime.Slab | None = None
        self._numbers = np.arange(space.ndof)
        if isinstance(space, _core.ActiveSpace):
            assert isinstance(space._cut, _core.spacetime.Slab)
            self._slab = space._cut
            self.in_space = _core.ActiveSpace(self.in_space, self._slab, space._part, False, False)
        elif not isinstance(space, _core.spacetime.TensorSpace):
            self._numbers = _core.spacetime.tensor_dofs(space)

    def at(self, reference: float) -> AbstractContextManager[Any]:
        if self._slab is None:
            return _core.spacetime.InstantBlock(reference)
        return frozen(self._slab, self._slab.at_reference(reference))

    def read(self) -> np.ndarray:
        """A row for each function of time, with the vector of a function of `in_space`."""
        rows = np.zeros(
            (self.basis.size, self.in_space.ndof * self.in_space.dim), self._vector.dtype
        )
        known = self._numbers >= 0
        rows.reshape(-1, self.in_space.dim)[self._numbers[known]] = self._vector[known]
        return rows

    def write(self, rows: np.ndarray) -> None:
        known = self._numbers >= 0
        self._vector[known] = rows.reshape(-1, self.in_space.dim)[self._numbers[known]]

    def write_from_nodes(self, sample: Any) -> None:
        """Interpolates the vectors that `sample()` returns while it is at each node."""
        weights = np.array(self.basis.from_nodes)
        rows = np.zeros_like(self.read())
        for node, column in zip(self.basis.nodes, weights.T, strict=True):
            if column.any():
                with self.at(node):
                    rows += np.outer(column, sample())
        self.write(rows)


def interpolate(method: str, function: GridFunction, *arguments: Any, **keywords: Any) -> None:
    """What the core makes of `GridFunction.Set` and `Interpolate` in space-time."""
    layers = Layers(function)
    now = GridFunction(layers.in_space, autoupdate=False)

    def sample() -> np.ndarray:
        getattr(now, method)(*arguments, **keywords)
        return now.vec.FV().NumPy()

    layers.write_from_nodes(sample)


def restart(function: GridFunction) -> None:
    """Gives a carried function that is continuous in time values on all its elements.

    Its unknowns at the bottom are data, so those that have just become active need values too.
    A projection on the bottom, with a ghost penalty, extends the function. It must hold on to the
    trace: the method does not damp what a Nitsche penalty finds wrong there, so that would grow.
    A function on the interface is continued along the normals, which its trace leaves open.
    """
    space = function.space
    if _core.is_plain_product(space):
        for component in function.components:
            restart(component)
        return
    tensor = _core.spacetime.tensor_space_in(space)
    if tensor is None or not tensor._continuous or not isinstance(space, _core.ActiveSpace):
        return
    layers = Layers(function)
    rows = layers.read()
    old = GridFunction(layers.in_space, autoupdate=False)
    old.vec.FV().NumPy()[:] = rows[0]
    u, v = layers.in_space.TnT()
    part, sets = Part(space._part), _core.MeasureSet
    bottom, patches, elements, interface = (
        Measure(space._cut, kind, parts, at="bottom")
        for kind, parts in (
            (sets.part, part),
            (sets.patches, part),
            (sets.elements, part | Part.IF),
            (sets.part, Part.IF),
        )
    )
    h, normal = specialcf.mesh_size, _core.CutField(space._cut, _core.FieldKind.normal)
    scale = 1 / h if part == Part.IF else 1

    def penalty(w: Any) -> Any:
        jumps = _EXTENSION_PENALTY * scale * dot(w - w.Other(), v - v.Other()) * patches
        if part != Part.IF:
            return jumps
        return jumps + _NORMAL_PENALTY * h * dot(Grad(w) * normal, Grad(v) * normal) * elements

    mass = BilinearForm(dot(u, v) * bottom + penalty(u) + _SHIFT * scale * dot(u, v) * elements)
    if part != Part.IF:
        walls = Measure(space._cut, sets.boundary, part, at="bottom", skeleton=True)
        mass += _TRACE_PENALTY * h * dot(u, v) * interface + _TRACE_PENALTY * h * dot(u, v) * walls
    defect = LinearForm(penalty(old)).Assemble()
    used = layers.in_space.FreeDofs() | layers.in_space.GetDofs(space.mesh.Materials(".*"))
    old.vec.data -= mass.Assemble().mat.Inverse(used, inverse="sparsecholesky") * defect.vec
    # After the bottom, Dirichlet data stay as they were.
    free = np.repeat(as_mask(layers.in_space.FreeDofs()), space.dim)
    rows[:, free] = old.vec.FV().NumPy()[free]
    rows[0] = old.vec.FV().NumPy()
    layers.write(rows)
