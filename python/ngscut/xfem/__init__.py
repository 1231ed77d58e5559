"""ngsxfem's names on ngscut's core, so that its scripts run with one import changed.

Write `from ngscut.xfem import *` for `from xfem import *`, and likewise for `xfem.lsetcurv`. As
there, the star also brings a few of NGSolve's names, and in a notebook webgui's `Draw`.
The names for space-time, several level sets
and aggregation raise NotImplementedError when they are used.
"""

# ruff: noqa: F401

import builtins as _builtins
import os

import ngsolve
from ngsolve import (
    H1,
    L2,
    VOL,
    BitArray,
    CoefficientFunction,
    FESpace,
    GridFunction,
    IfPos,
    LinearForm,
    Parameter,
    dx,
)
from ngsolve import Integrate as ngsolve_Integrate
from ngsolve import SymbolicBFI as ngsolve_SymbolicBFI
from ngsolve import SymbolicLFI as ngsolve_SymbolicLFI
from ngsolve.comp import ProxyFunction
from ngsolve.internal import (
    Center,
    Move,
    Rotate,
    SnapShot,
    VideoAddFrame,
    VideoFinalize,
    VideoStart,
    Zoom,
    viewoptions,
    visoptions,
)

from .._core import compat as _compat
from . import _unsupported
from ._adaptation import NoDeformation
from ._domains import (
    ANY,
    CDOM_IF,
    CDOM_NEG,
    CDOM_POS,
    COMBINED_DOMAIN_TYPE,
    DOMAIN_TYPE,
    FALLBACK,
    FIRST,
    HAS,
    HASNEG,
    HASPOS,
    IF,
    NEG,
    NO,
    OPTIMAL,
    POS,
    QUAD_DIRECTION_POLICY,
    UNCUT,
    all_combined_domain_types,
    all_domain_types,
)
from ._draw import DrawDC, DummyScene, MakeDiscontinuousDraw
from ._integrals import (
    Integrate,
    IntegrateX,
    IntegrationPointExtrema,
    SymbolicBFI,
    SymbolicCutBFI,
    SymbolicCutLFI,
    SymbolicFacetPatchBFI,
    SymbolicLFI,
)
from ._marks import (
    BitArrayCF,
    CompoundBitArray,
    CutInfo,
    CutRatioGF,
    GetDofsOfElements,
    GetDofsOfFacets,
    GetElementsWithNeighborFacets,
    GetElementsWithSharedVertex,
    GetFacetsWithNeighborTypes,
    IndicatorCF,
    InterpolateToP1,
    IsCut,
    RefineAtLevelSet,
    kappa,
)
from ._measures import CutDifferentialSymbol, FacetPatchDifferentialSymbol, dCut, dFacetPatch, dmesh
from ._settings import GlobalNgsxfemVariables, ngsxfemglobals
from ._spaces import (
    CXFESpace,
    Restrict,
    RestrictedBilinearForm,
    XFESpace,
    XToNegPos,
    dn,
    extend,
    extend_grad,
    neg,
    neg_grad,
    pos,
    pos_grad,
    shifted_eval,
)

RestrictedBilinearFormDouble = _compat.RestrictedBilinearFormDouble
RestrictedBilinearFormComplex = _compat.RestrictedBilinearFormComplex
globals().update(_unsupported.placeholders())
if getattr(_builtins, "__IPYTHON__", False):
    from ngsolve.webgui import Draw

__all__ = [name for name in globals() if not name.startswith("_")]
