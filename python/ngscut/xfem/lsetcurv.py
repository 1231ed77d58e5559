"""`LevelSetMeshAdaptation`. As in ngsxfem, the star also brings `xfem` and most of NGSolve."""

import ngsolve as _ngsolve

from .. import xfem as _xfem
from ._adaptation import LevelSetMeshAdaptation as LevelSetMeshAdaptation

globals().update(
    (name, getattr(_ngsolve, name, value))
    for module in (_ngsolve.fem, _ngsolve.comp, _ngsolve.solve, _ngsolve.la, _ngsolve.utils)
    for name, value in vars(module).items()
    if not name.startswith("_")
)
globals().update((name, getattr(_xfem, name)) for name in _xfem.__all__)

__all__ = [name for name in globals() if not name.startswith("_")]
