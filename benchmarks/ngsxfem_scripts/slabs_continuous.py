"""The heat equation in a moving dome, by the continuous Galerkin method in time.

The values at the bottom are data, and the test functions have one degree less. All slabs use the
elements that the dome ever reaches, and a ghost penalty ties those that it ever cuts.
"""

from typing import Any

from ngsolve import H1, BilinearForm, BitArray, GridFunction, LinearForm, Mesh

from ngscut.xfem import (
    HASNEG,
    HASPOS,
    CutInfo,
    GetDofsOfElements,
    GetFacetsWithNeighborTypes,
    InterpolateToP1,
    RestrictGFInTime,
    ScalarTimeFE,
    fix_tref,
    ngsxfemglobals,
)

from ._calculus import dome
from ._outcome import Outcome
from ._slabs import END, LeaningDome


def run(mesh: Mesh, order: int) -> Outcome:
    problem = LeaningDome(mesh)
    mapping = problem.mapping(order)
    level = GridFunction(H1(mesh, order=1))

    def elements(offset: float, kind: Any) -> BitArray:
        InterpolateToP1(dome(mesh.dim) + offset, level)
        return BitArray(CutInfo(mesh, level).GetElementsOfType(kind))

    problem.active[:] = elements(-END, HASNEG)
    swept = problem.active & elements(END / 2, HASPOS)
    problem.patches[:] = GetFacetsWithNeighborTypes(
        mesh, a=problem.active, b=swept, bnd_val_a=False, bnd_val_b=False
    )

    in_space = H1(mesh, order=order, dgjumps=True)
    later, first, tests = (
        in_time * in_space
        for in_time in (
            ScalarTimeFE(order, skip_first_nodes=True),
            ScalarTimeFE(order, only_first_nodes=True),
            ScalarTimeFE(order - 1),
        )
    )
    found, given, handed_on = GridFunction(later), GridFunction(first), GridFunction(in_space)
    mapping.CalcDeformation(problem.shape)
    with mapping.bottom:
        handed_on.Set(fix_tref(problem.exact, 0))
    mapping.ProjectOnUpdate(handed_on)

    v = tests.TestFunction()
    of_found, of_given = (BilinearForm(trialspace=w, testspace=tests) for w in (later, first))
    of_found += problem.operator(mapping, later.TrialFunction(), v)
    of_given += problem.operator(mapping, first.TrialFunction(), v)
    load = LinearForm(problem.load(mapping, v))
    used = GetDofsOfElements(later, problem.active)

    # Its vectorised assembly stops ngsxfem if the trial and the test space differ.
    ngsxfemglobals.simd_eval = False
    for slab in range(problem.slabs):
        if slab > 0:
            problem.start.Set(slab * problem.step)
            mapping.CalcDeformation(problem.shape)
        given.vec.data = handed_on.vec
        rest = (load.Assemble().vec - of_given.Assemble().mat * given.vec).Evaluate()
        found.vec.data = of_found.Assemble().mat.Inverse(used, inverse="umfpack") * rest
        RestrictGFInTime(found, 1, handed_on)
    ngsxfemglobals.simd_eval = True
    counts = {"unknowns": used.NumSet(), "cut elements": mapping.hasif_spacetime.NumSet()}
    return Outcome(counts, problem.errors(mapping, handed_on))
