"""`LevelSetMeshAdaptation_Spacetime`. The star also brings what that of `lset_smoothblend` does."""

# ruff: noqa: F401

from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters

from . import _star
from ._blending import (
    BLEND_AUTODETECT,
    BLEND_FIXED_WIDTH,
    LevelSet_SmoothBlending,
    SmoothBlendingType,
)
from ._slab_adaptation import LevelSetMeshAdaptation_Spacetime

globals().update(_star.ngsolve_names() | _star.xfem_names())

__all__ = [name for name in globals() if not name.startswith("_")]
