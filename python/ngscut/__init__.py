"""High order unfitted finite elements for NGSolve.

A `LevelSetGeometry` cuts a mesh along a level set and bends it onto the true interface. A `Shape`
combines level sets, triangles and CAD models to a domain with sharp edges, and `ReadShape` takes
one from a file. A geometry's measures, `CutFESpace` and the Nitsche and ghost penalty terms go into
ordinary NGSolve forms. `SolveInterface`, `SolvePoisson` and `SolveElasticity` solve three model
problems in one call, and `DrawCut` and `WriteVTK` show the result. A `SpaceTimeGeometry` is one
time slab of a moving level set. Scripts written for ngsxfem import `ngscut.xfem` instead.
"""

from . import _check_ngsolve  # noqa: F401  (must run before the extension is loaded)
from ._background import BackgroundMesh
from ._enrichment import XFESpace
from ._evolution.advect import Advect
from ._evolution.distance import ExtendFromInterface, SignedDistance
from ._geometry import LevelSetGeometry
from ._output.draw import DrawCut
from ._output.vtk import VTKSeries, WriteVTK
from ._parts import HASNEG, HASPOS, IF, NEG, POS, Part
from ._quality import GeometryWarning
from ._shape import Shape
from ._solvers.drivers import SolveElasticity, SolveInterface, SolvePoisson
from ._solvers.preconditioner import CutPreconditioner
from ._solvers.stresses import ReactionForce, Stress, VonMises
from ._spaces import CutFESpace
from ._spacetime.geometry import SpaceTimeGeometry
from ._spacetime.spaces import SpaceTimeFESpace, TimeVariable
from ._surfaces.files import ReadShape
from ._surfaces.repairs import RepairWarning
from ._terms.boundary import NitscheBoundary, NitscheBoundaryData
from ._terms.ghost_penalty import GhostPenalty
from ._terms.interface import NitscheInterface, NitscheInterfaceData

__all__ = [
    "HASNEG",
    "HASPOS",
    "IF",
    "NEG",
    "POS",
    "Advect",
    "BackgroundMesh",
    "CutFESpace",
    "CutPreconditioner",
    "DrawCut",
    "ExtendFromInterface",
    "GeometryWarning",
    "GhostPenalty",
    "LevelSetGeometry",
    "NitscheBoundary",
    "NitscheBoundaryData",
    "NitscheInterface",
    "NitscheInterfaceData",
    "Part",
    "ReactionForce",
    "ReadShape",
    "RepairWarning",
    "Shape",
    "SignedDistance",
    "SolveElasticity",
    "SolveInterface",
    "SolvePoisson",
    "SpaceTimeFESpace",
    "SpaceTimeGeometry",
    "Stress",
    "TimeVariable",
    "VTKSeries",
    "VonMises",
    "WriteVTK",
    "XFESpace",
]
