"""Diffusion with decay on the pebble's surface, with the traces of the cut elements' functions.

A penalty on the normal derivative determines these functions away from the surface.
"""

from ngsolve import (
    H1,
    BilinearForm,
    CoefficientFunction,
    GridFunction,
    LinearForm,
    Mesh,
    Trace,
    dx,
    grad,
    specialcf,
    sqrt,
)

from ngscut.xfem import IF, Restrict

from ._calculus import gradient, pebble, ripple
from ._curved_cut import CurvedCut
from ._outcome import Outcome, norm

DECAY = 3


def tangential(vector: CoefficientFunction, normal: CoefficientFunction) -> CoefficientFunction:
    return vector - (vector * normal) * normal


def run(mesh: Mesh, order: int) -> Outcome:
    dim = mesh.dim
    ascent = gradient(pebble(dim), dim)
    true_normal = ascent / sqrt(ascent * ascent)
    exact = ripple(dim)
    flux = tangential(gradient(exact, dim), true_normal)
    jacobian = gradient(flux, dim)
    source = DECAY * exact - Trace(jacobian) + (jacobian * true_normal) * true_normal

    cut = CurvedCut(mesh, pebble(dim), order)
    space = Restrict(H1(mesh, order=order), cut.elements(IF))
    u, v = space.TnT()
    shell = dx(definedonelements=cut.elements(IF), deformation=cut.shift)
    stiffness = BilinearForm(space, check_unused=False)
    stiffness += (DECAY * u * v + tangential(grad(u), cut.normal) * grad(v)) * cut.over(IF)
    stiffness += (grad(u) * cut.normal) * (grad(v) * cut.normal) / specialcf.mesh_size * shell
    load = LinearForm(source.Compile() * v * cut.over(IF)).Assemble()

    found = GridFunction(space)
    found.vec.data = stiffness.Assemble().mat.Inverse(inverse="sparsecholesky") * load.vec
    skin = cut.finely_over(IF)
    return Outcome(
        {"unknowns": space.ndof},
        {
            "L2": norm(mesh, (found - exact, skin)),
            "H1": norm(mesh, (tangential(grad(found), true_normal) - flux, skin)),
        },
    )
