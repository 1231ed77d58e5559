"""The heat equation in a dome that grows to one side, with u = 0 on its roof.

Each implicit Euler step reads the last solution on the new domain, so a ghost penalty extends it
to a band. The exact solution is linear in time: the whole error is that in space and of the
transfer between the mappings.
"""

from typing import Any

from ngsolve import (
    H1,
    BitArray,
    GridFunction,
    LinearForm,
    Mesh,
    Normalize,
    Parameter,
    grad,
    specialcf,
    x,
)

from ngscut.xfem import (
    HASNEG,
    HASPOS,
    IF,
    NEG,
    CutInfo,
    GetDofsOfElements,
    GetFacetsWithNeighborTypes,
    InterpolateToP1,
    RestrictedBilinearForm,
    dCut,
    dFacetPatch,
)
from ngscut.xfem.lsetcurv import LevelSetMeshAdaptation

from ._calculus import dome, even_ripple, gradient, laplacian
from ._outcome import Outcome, norm

STEPS, STEP = 3, 0.02
DIFFUSIVITY = 0.1
#: The level set changes by less than this in a step.
REACH = STEP


def elements_at(level: float, kind: Any, planar: GridFunction) -> BitArray:
    """The elements of a kind with respect to another level than zero."""
    lowered = GridFunction(planar.space)
    InterpolateToP1(planar - level, lowered)
    return BitArray(CutInfo(planar.space.mesh, lowered).GetElementsOfType(kind))


def run(mesh: Mesh, order: int) -> Outcome:
    time, h = Parameter(-STEPS * STEP), specialcf.mesh_size
    shape = dome(mesh.dim) - time * x * x
    exact = shape * even_ripple(mesh.dim)
    source = (exact.Diff(time) - DIFFUSIVITY * laplacian(exact, mesh.dim)).Compile()

    mapping = LevelSetMeshAdaptation(
        mesh, order=order, lset_lower_bound=-REACH, lset_upper_bound=REACH
    )
    shift, planar = mapping.CalcDeformation(shape), mapping.lset_p1
    space = H1(mesh, order=order, dgjumps=True)
    u, v = space.TnT()
    found = GridFunction(space)
    with mapping:
        found.Set(exact)
    mapping.ProjectOnUpdate(found)

    reached = BitArray(mesh.ne)
    inside, skin = (
        dCut(planar, part, definedonelements=reached, deformation=shift) for part in (NEG, IF)
    )
    slope_u, slope_v = (grad(w) * Normalize(grad(planar)) for w in (u, v))
    terms = (u * v / STEP + DIFFUSIVITY * grad(u) * grad(v)) * inside
    terms += DIFFUSIVITY * ((15 * order**2 / h * u - slope_u) * v - u * slope_v) * skin
    extension = DIFFUSIVITY / (h * h) * (u - u.Other()) * (v - v.Other())
    load = LinearForm((source + found / STEP) * v * inside)

    counts: dict[str, int] = {}
    for step in range(STEPS):
        time.Set(time.Get() + STEP)
        mapping.CalcDeformation(shape)
        reached[:] = elements_at(REACH, HASNEG, planar)
        band = reached & elements_at(-REACH, HASPOS, planar)
        patches = GetFacetsWithNeighborTypes(
            mesh, a=band, b=reached, bnd_val_a=False, bnd_val_b=False
        )
        stiffness = RestrictedBilinearForm(
            space, element_restriction=reached, facet_restriction=patches, check_unused=False
        )
        stiffness += terms
        stiffness += extension * dFacetPatch(definedonelements=patches, deformation=shift)
        used = GetDofsOfElements(space, reached)
        inverse = stiffness.Assemble().mat.Inverse(used, inverse="sparsecholesky")
        found.vec.data = inverse * load.Assemble().vec
        counts |= {f"unknowns {step}": used.NumSet(), f"patches {step}": patches.NumSet()}

    finely = dCut(planar, NEG, order=2 * order + 2, deformation=shift)
    return Outcome(
        counts,
        {
            "L2": norm(mesh, (found - exact, finely)),
            "H1": norm(mesh, (grad(found) - gradient(exact, mesh.dim), finely)),
        },
    )
