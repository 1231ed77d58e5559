"""`LevelSetMeshAdaptation`. As in ngsxfem, the star also brings `xfem` and most of NGSolve."""

from . import _star
from ._adaptation import LevelSetMeshAdaptation as LevelSetMeshAdaptation

globals().update(_star.core_names() | _star.xfem_names())

__all__ = [name for name in globals() if not name.startswith("_")]
