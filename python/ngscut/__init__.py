"""High order unfitted finite elements for NGSolve.

A `LevelSetGeometry` cuts a mesh along a level set and bends it onto the true interface. Its
measures, `CutFESpace` and the Nitsche and ghost penalty terms go into ordinary NGSolve forms.
`SolveInterface` and `SolvePoisson` solve the two model problems in one call, and `DrawCut` and
`WriteVTK` show the result. Scripts written for ngsxfem import `ngscut.xfem` instead.
"""

from . import _check_ngsolve  # noqa: F401  (must run before the extension is loaded)
from ._boundary_terms import NitscheBoundary, NitscheBoundaryData
from ._draw import DrawCut
from ._enrichment import XFESpace
from ._geometry import LevelSetGeometry
from ._ghost_penalty import GhostPenalty
from ._interface_terms import NitscheInterface, NitscheInterfaceData
from ._parts import HASNEG, HASPOS, IF, NEG, POS, Part
from ._preconditioner import CutPreconditioner
from ._quality import GeometryWarning
from ._solve import SolveInterface, SolvePoisson
from ._spaces import CutFESpace
from ._vtk import VTKSeries, WriteVTK

__all__ = [
    "HASNEG",
    "HASPOS",
    "IF",
    "NEG",
    "POS",
    "CutFESpace",
    "CutPreconditioner",
    "DrawCut",
    "GeometryWarning",
    "GhostPenalty",
    "LevelSetGeometry",
    "NitscheBoundary",
    "NitscheBoundaryData",
    "NitscheInterface",
    "NitscheInterfaceData",
    "Part",
    "SolveInterface",
    "SolvePoisson",
    "VTKSeries",
    "WriteVTK",
    "XFESpace",
]
