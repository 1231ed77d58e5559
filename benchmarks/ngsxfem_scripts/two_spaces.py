"""The inclusion with a restricted space for each side, harmonic weights and ghost penalties."""

from ngsolve import BND, H1, GridFunction, LinearForm, Mesh, grad, specialcf

from ngscut.xfem import NEG, POS, Restrict, RestrictedBilinearForm

from ._calculus import pebble
from ._curved_cut import CurvedCut
from ._inclusion import CONDUCTIVITIES, SIDES, Inclusion
from ._outcome import Outcome


def run(mesh: Mesh, order: int) -> Outcome:
    cut = CurvedCut(mesh, pebble(mesh.dim), order)
    problem = Inclusion(cut)
    inner = Restrict(H1(mesh, order=order, dgjumps=True), cut.elements(NEG))
    outer = Restrict(H1(mesh, order=order, dgjumps=True, dirichlet=".*"), cut.elements(POS))
    space = inner * outer
    found = GridFunction(space)
    trial, test, solution = (
        (pair, [grad(side) for side in pair]) for pair in (*space.TnT(), found.components)
    )

    patches = cut.rim(NEG) | cut.rim(POS)
    stiffness = RestrictedBilinearForm(space, facet_restriction=patches, check_unused=False)
    stiffness += problem.energy(trial, test, share=CONDUCTIVITIES[1] / sum(CONDUCTIVITIES))
    for side, conductivity, u, v in zip(SIDES, CONDUCTIVITIES, trial[0], test[0], strict=True):
        weight = conductivity / (4 * specialcf.mesh_size**2)
        stiffness += weight * (u - u.Other()) * (v - v.Other()) * cut.over_patches(side)
    matrix = stiffness.Assemble().mat

    with cut.mapping:
        found.components[1].Set(problem.exact[1], BND)
    residual = LinearForm(problem.heating(test)).Assemble().vec - matrix * found.vec
    found.vec.data += matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * residual
    counts = {"inner": inner.ndof, "outer": outer.ndof, "patches": patches.NumSet()}
    return Outcome(counts, problem.errors(solution))
