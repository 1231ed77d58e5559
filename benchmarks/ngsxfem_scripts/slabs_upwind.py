"""The heat equation in a moving dome, by the discontinuous Galerkin method in time."""

from typing import Any

from ngsolve import H1, GridFunction, LinearForm, Mesh

from ngscut.xfem import (
    NEG,
    CreateTimeRestrictedGF,
    GetDofsOfElements,
    RestrictedBilinearForm,
    RestrictGFInTime,
    ScalarTimeFE,
    dCut,
    fix_tref,
)

from ._outcome import Outcome
from ._slabs import LeaningDome


def run(mesh: Mesh, order: int) -> Outcome:
    problem = LeaningDome(mesh)
    return march(problem, problem.mapping(order), order, carry=True)


def march(problem: LeaningDome, mapping: Any, order: int, carry: bool) -> Outcome:
    """Without `carry`, the mapping has to be continuous from one slab to the next."""
    space = ScalarTimeFE(order) * H1(problem.mesh, order=order, dgjumps=True)
    u, v = space.TnT()
    found = GridFunction(space)
    handed_on = CreateTimeRestrictedGF(found, 1)
    mapping.CalcDeformation(problem.shape)
    with mapping.bottom:
        handed_on.Set(fix_tref(problem.exact, 0))

    bottom = dCut(
        mapping.lset_p1_bottom,
        NEG,
        definedonelements=problem.active,
        deformation=mapping.deform_bottom,
    )
    stiffness = RestrictedBilinearForm(
        space,
        element_restriction=problem.active,
        facet_restriction=problem.patches,
        check_unused=False,
    )
    stiffness += problem.operator(mapping, u, v) + fix_tref(u, 0) * fix_tref(v, 0) * bottom
    load = LinearForm(problem.load(mapping, v) + handed_on * fix_tref(v, 0) * bottom)
    if carry:
        mapping.ProjectOnUpdate(handed_on, update_domain=problem.active)

    counts: dict[str, int] = {}
    for slab in range(problem.slabs):
        if slab > 0:
            problem.start.Set(slab * problem.step)
            mapping.CalcDeformation(problem.shape)
        problem.mark(mapping)
        used = GetDofsOfElements(space, problem.active)
        inverse = stiffness.Assemble(reallocate=True).mat.Inverse(used, inverse="umfpack")
        found.vec.data = inverse * load.Assemble().vec
        RestrictGFInTime(found, 1, handed_on)
        counts |= {f"unknowns {slab}": used.NumSet(), f"patches {slab}": problem.patches.NumSet()}
    return Outcome(counts, problem.errors(mapping, handed_on))
