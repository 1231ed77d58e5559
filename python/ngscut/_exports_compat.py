from ._enrichment import XFESpace

__all__ = ["XFESpace"]
