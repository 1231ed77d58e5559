"""The mapping on a mesh of lines, which the core's geometries do not take."""

import warnings

import numpy as np
from ngsolve import ET, H1, VOL, BitArray, GridFunction, IfPos, IntegrationRule, grad

from .._core import compat
from .._quality import GeometryWarning
from .._util.deformation import deformed

#: Each step of the chord method gains a factor of the order of the mesh size.
_STEPS = 12
#: An element whose displacement has a larger slope stays as it is. Below this none folds, not even
#: between the nodes in time.
_STEEPEST = 0.35


def displacement(space: H1, values: np.ndarray, cut: BitArray) -> np.ndarray:
    """Moves the points of the cut elements to where a level set has its interpolant's values.

    `values` are the unknowns of the level set in `space`, and the result is in that space too.
    """
    mesh, order = space.mesh, space.globalorder
    levelset, linear, shift, better = (GridFunction(space, autoupdate=False) for _ in range(4))
    levelset.vec.FV().NumPy()[:] = values
    linear.vec.FV().NumPy()[: mesh.nv] = values[: mesh.nv]
    slope = grad(linear)[0]
    defect = compat.shifted(levelset, None, shift) - linear
    points = mesh.MapToAllElements(IntegrationRule(ET.SEGM, 8 * order), VOL)
    bubbles = shift.vec.FV().NumPy()[mesh.nv :].reshape(mesh.ne, order - 1)
    steep = np.zeros(mesh.ne, dtype=bool)
    with deformed(mesh, None):
        for _ in range(_STEPS if order > 1 else 0):
            better.Set(shift - IfPos(slope * slope, defect / slope, 0), definedonelements=cut)
            bubbles.flat = better.vec.FV().NumPy()[mesh.nv :]
            steep |= ~(np.abs(grad(shift)(points)).reshape(mesh.ne, -1) < _STEEPEST).all(axis=1)
            bubbles[steep] = 0
    if steep.any():
        text = f"The mapping was limited on {steep.sum()} elements. Refine there."
        warnings.warn(text, GeometryWarning, stacklevel=4)
    return shift.vec.FV().NumPy().copy()
