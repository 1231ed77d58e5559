from ._boundary_terms import NitscheBoundary, NitscheBoundaryData
from ._ghost_penalty import GhostPenalty
from ._interface_terms import NitscheInterface, NitscheInterfaceData

__all__ = [
    "GhostPenalty",
    "NitscheBoundary",
    "NitscheBoundaryData",
    "NitscheInterface",
    "NitscheInterfaceData",
]
