"""ngsxfem's names on ngscut's core, so that its scripts run with one import changed.

Write `from ngscut.xfem import *` for `from xfem import *`, and likewise for its modules `lsetcurv`,
`lset_spacetime`, `lset_smoothblend`, `mlset` and `utils`. As there, the star also brings a few of
NGSolve's names, and in a notebook webgui's `Draw`.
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
from ._aggregation import AggEmbedding, ElementAggregation, ExtensionEmbedding, PatchwiseSolve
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
from ._measures import (
    CutDifferentialSymbol,
    FacetPatchDifferentialSymbol,
    dCut,
    dFacetPatch,
    dmesh,
    dxtref,
)
from ._regions import MultiLevelsetCutInfo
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
from ._time import (
    BOTTOM,
    GCC3FE,
    INTERVAL,
    TIME_DOMAIN_TYPE,
    TOP,
    CreateTimeRestrictedGF,
    CSpaceTimeFESpace,
    ReferenceTimeVariable,
    RestrictGFInTime,
    ScalarTimeFE,
    SpaceTimeFESpace,
    SpaceTimeInterpolateToP1,
    SpaceTimeSet,
    SpaceTimeWeakSet,
    TimeVariableCoefficientFunction,
    ddtref,
    dtref,
    fix_tref,
    tref,
)
from ._time_output import SpaceTimeVTKOutput, TimeSlider_Draw, TimeSlider_DrawDC

dt = dtref
fix_t = fix_t_coef = fix_t_gf = fix_t_proxy = fix_tref
fix_tref_coef = fix_tref_gf = fix_tref_proxy = fix_tref
RestrictedBilinearFormDouble = _compat.RestrictedBilinearFormDouble
RestrictedBilinearFormComplex = _compat.RestrictedBilinearFormComplex
globals().update(_unsupported.placeholders())
if getattr(_builtins, "__IPYTHON__", False):
    from ngsolve.webgui import Draw

__all__ = [name for name in globals() if not name.startswith("_")]
