from ._boundary_terms import NitscheBoundary, NitscheBoundaryData
from ._ghost_penalty import GhostPenalty
from ._interface_terms import NitscheInterface, NitscheInterfaceData
from ._preconditioner import CutPreconditioner
from ._solve import SolveInterface, SolvePoisson

__all__ = [
    "CutPreconditioner",
    "GhostPenalty",
    "NitscheBoundary",
    "NitscheBoundaryData",
    "NitscheInterface",
    "NitscheInterfaceData",
    "SolveInterface",
    "SolvePoisson",
]
