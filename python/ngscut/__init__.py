"""High order unfitted finite elements for NGSolve.

A `LevelSetGeometry` cuts a mesh along a level set and bends it onto the true interface. Its
measures, `CutFESpace` and the Nitsche and ghost penalty terms go into ordinary NGSolve forms.
"""

from . import _check_ngsolve  # noqa: F401  (must run before the extension is loaded)
from ._geometry import LevelSetGeometry
from ._parts import HASNEG, HASPOS, IF, NEG, POS, Part
from ._quality import GeometryWarning
from ._spaces import CutFESpace
from . import _exports_compat, _exports_output, _exports_solvers
from ._exports_compat import *
from ._exports_output import *
from ._exports_solvers import *

__all__ = [
    "HASNEG",
    "HASPOS",
    "IF",
    "NEG",
    "POS",
    "CutFESpace",
    "GeometryWarning",
    "LevelSetGeometry",
    "Part",
]
__all__ += _exports_compat.__all__ + _exports_output.__all__ + _exports_solvers.__all__
