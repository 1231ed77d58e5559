"""Poisson's equation in the corner of the box under two planes, with Nitsche's method on both."""

from ngsolve import H1, GridFunction, LinearForm, Mesh, grad, specialcf, x, y, z

from ngscut.xfem import (
    NEG,
    GetDofsOfElements,
    GetFacetsWithNeighborTypes,
    InterpolateToP1,
    MultiLevelsetCutInfo,
    RestrictedBilinearForm,
    dCut,
    dFacetPatch,
)
from ngscut.xfem.mlset import DomainTypeArray

from ._calculus import even_ripple, gradient, laplacian
from ._outcome import Outcome, norm


def run(mesh: Mesh, order: int) -> Outcome:
    exact, h = even_ripple(mesh.dim), specialcf.mesh_size
    planes = tuple(GridFunction(H1(mesh, order=1)) for _ in range(2))
    InterpolateToP1(x + 0.3 * y + 0.95 * z - 0.907, planes[0])
    InterpolateToP1(0.4 * x + y + 0.7 * z - 0.853, planes[1])
    wedge = DomainTypeArray((NEG, NEG))
    info = MultiLevelsetCutInfo(mesh, planes)
    active = info.GetElementsWithContribution(wedge)
    at_roof = info.GetElementsWithContribution(wedge.Boundary())
    patches = GetFacetsWithNeighborTypes(
        mesh, a=active, b=at_roof, bnd_val_a=False, bnd_val_b=False
    )

    space = H1(mesh, order=order, dgjumps=True)
    u, v = space.TnT()
    inside = dCut(planes, wedge, definedonelements=active)
    stiffness = RestrictedBilinearForm(
        space, element_restriction=active, facet_restriction=patches, check_unused=False
    )
    stiffness += grad(u) * grad(v) * inside
    stiffness += (
        (u - u.Other()) * (v - v.Other()) / (h * h) * dFacetPatch(definedonelements=patches)
    )
    load = LinearForm(-laplacian(exact, mesh.dim) * v * inside)
    for face, normal in wedge.GetOuterNormals(planes).items():
        roof = dCut(planes, face, definedonelements=at_roof)
        tested = 20 * order**2 / h * v - grad(v) * normal
        stiffness += (u * tested - grad(u) * normal * v) * roof
        load += exact * tested * roof

    used, found = GetDofsOfElements(space, active), GridFunction(space)
    inverse = stiffness.Assemble().mat.Inverse(used, inverse="sparsecholesky")
    found.vec.data = inverse * load.Assemble().vec
    finely = dCut(planes, wedge, order=2 * order + 2)
    return Outcome(
        {"unknowns": used.NumSet(), "patches": patches.NumSet()},
        {
            "L2": norm(mesh, (found - exact, finely)),
            "H1": norm(mesh, (grad(found) - gradient(exact, mesh.dim), finely)),
        },
    )
