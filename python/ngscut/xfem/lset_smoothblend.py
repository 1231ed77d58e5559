"""`LevelSet_SmoothBlending`. As in ngsxfem, the star also brings `xfem` and most of NGSolve."""

# ruff: noqa: F401

from . import _star
from ._blending import (
    BLEND_AUTODETECT,
    BLEND_FIXED_WIDTH,
    LevelSet_SmoothBlending,
    SmoothBlendingType,
)

globals().update(_star.ngsolve_names() | _star.xfem_names())

__all__ = [name for name in globals() if not name.startswith("_")]
