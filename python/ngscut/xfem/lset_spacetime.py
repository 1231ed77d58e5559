"""ngsxfem's space-time mapping. It raises NotImplementedError when it is used."""

from ._unsupported import SPACE_TIME, Unavailable

LevelSetMeshAdaptation_Spacetime = Unavailable("LevelSetMeshAdaptation_Spacetime", SPACE_TIME)

__all__ = ["LevelSetMeshAdaptation_Spacetime"]
