"""`slabs_upwind` with a mapping that fades out smoothly, so that no function is carried."""

from ngsolve import Mesh

from ngscut.xfem.lset_smoothblend import BLEND_FIXED_WIDTH, LevelSet_SmoothBlending

from ._outcome import Outcome
from ._slabs import LeaningDome
from .slabs_upwind import march


def run(mesh: Mesh, order: int) -> Outcome:
    problem = LeaningDome(mesh)
    options = {"lset": problem.shape, "order": 2 * order, "width": 0.17}
    fading = LevelSet_SmoothBlending(BLEND_FIXED_WIDTH, options).CF
    return march(problem, problem.mapping(order, smooth_blend=fading), order, carry=False)
