"""Functions that fade the mapping out, away from the interface."""

import enum
from collections.abc import Mapping
from typing import Any

import numpy as np
from ngsolve import H1, CoefficientFunction, GridFunction, IfPos, Parameter

from .._util.checks import check_integer, check_positive, check_type
from ._domains import IF, POS, check_levelset
from ._integrals import IntegrationPointExtrema
from ._marks import BitArrayCF, CutInfo, InterpolateToP1
from ._time import fix_tref

_HIGHEST_POWER = 64


class SmoothBlendingType(enum.Enum):
    """Whether the width of a blending is found on the mesh, or given."""

    BLEND_AUTODETECT = 1
    BLEND_FIXED_WIDTH = 2


BLEND_AUTODETECT, BLEND_FIXED_WIDTH = SmoothBlendingType


class LevelSet_SmoothBlending:
    """Makes a `smooth_blend` for `LevelSetMeshAdaptation_Spacetime`.

    The function is 0 where |lset| is below the width, and 1 where it is above twice that. Between
    them it follows two powers that meet in the middle.

    Args:
        sb_type: `BLEND_FIXED_WIDTH`, or `BLEND_AUTODETECT` for the largest |lset| that an element
            has while it is cut.
        option_dict: Has the level set "lset" and the power "order". The first type also takes
            "width", and the second "mesh" and "time_order".

    Attributes:
        CF: The function.
    """

    def __init__(self, sb_type: SmoothBlendingType, option_dict: Mapping[str, Any]) -> None:
        self.smooth_blend_type = check_type("sb_type", sb_type, SmoothBlendingType, "a BLEND_ name")
        own = ["width"] if sb_type == BLEND_FIXED_WIDTH else ["mesh", "time_order"]
        if missing := [key for key in ["lset", "order", *own] if key not in option_dict]:
            raise ValueError(f"option_dict lacks the keys {missing}")
        self.lset = check_levelset(option_dict["lset"])
        self.order = check_integer("order", option_dict["order"], 1, _HIGHEST_POWER)
        self.width: Any = option_dict.get("width")
        self.mesh: Any = option_dict.get("mesh")
        self.time_order: Any = option_dict.get("time_order")
        self._width = Parameter(1)
        self.Calc_blend_CF()

    def Calc_blend_CF(self) -> None:
        """Finds the width again, for the level set as it is now."""
        is_fixed = self.smooth_blend_type == BLEND_FIXED_WIDTH
        self._width.Set(check_positive("width", self.width if is_fixed else self._detect()))
        share = IfPos(self.lset, self.lset, -self.lset) / self._width - 1

        def power(base: CoefficientFunction) -> CoefficientFunction:
            return IfPos(base, (2 * base) ** self.order / 2, 0)

        self.CF = IfPos(share - 0.5, 1 - power(1 - share), power(share))

    def _detect(self) -> float:
        now = GridFunction(H1(self.mesh, order=1))
        widest = 0.0
        for reference in np.linspace(0, 1, 2 * self.time_order + 3):
            levelset = fix_tref(self.lset, reference)
            InterpolateToP1(levelset, now)
            cut = CutInfo(self.mesh, now).GetElementsOfType(IF)
            lowest, highest = IntegrationPointExtrema(
                {"levelset": 1, "domain_type": POS}, self.mesh, BitArrayCF(cut) * levelset
            )
            widest = max(widest, -lowest, highest)
        return widest or 1
