from ._terms import GhostPenalty, NitscheInterface

__all__ = ["GhostPenalty", "NitscheInterface"]
