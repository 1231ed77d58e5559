"""-Δu = f in the dome with u = 0 on its roof, by Nitsche's method and a ghost penalty."""

from ngsolve import H1, GridFunction, LinearForm, Mesh, grad, specialcf

from ngscut.xfem import IF, NEG, GetDofsOfElements, RestrictedBilinearForm

from ._calculus import dome, even_ripple, gradient, laplacian
from ._curved_cut import CurvedCut
from ._outcome import Outcome, norm


def run(mesh: Mesh, order: int) -> Outcome:
    exact = dome(mesh.dim) * even_ripple(mesh.dim)
    cut = CurvedCut(mesh, dome(mesh.dim), order)
    # The space covers the whole box; the unknowns that the dome does not reach stay unused.
    space = H1(mesh, order=order, dgjumps=True)
    used = GetDofsOfElements(space, cut.elements(NEG))
    u, v = space.TnT()
    h = specialcf.mesh_size

    stiffness = RestrictedBilinearForm(
        space,
        element_restriction=cut.elements(NEG),
        facet_restriction=cut.rim(NEG),
        check_unused=False,
    )
    stiffness += grad(u) * grad(v) * cut.over(NEG)
    slope_u, slope_v = grad(u) * cut.normal, grad(v) * cut.normal
    stiffness += ((15 * order**2 / h * u - slope_u) * v - u * slope_v) * cut.over(IF)
    stiffness += (u - u.Other()) * (v - v.Other()) / (4 * h * h) * cut.over_patches(NEG)
    load = LinearForm(-laplacian(exact, mesh.dim).Compile() * v * cut.over(NEG)).Assemble()

    found = GridFunction(space)
    found.vec.data = stiffness.Assemble().mat.Inverse(used, inverse="sparsecholesky") * load.vec
    inside = cut.finely_over(NEG)
    return Outcome(
        {"unknowns": used.NumSet(), "patches": cut.rim(NEG).NumSet()},
        {
            "L2": norm(mesh, (found - exact, inside)),
            "H1": norm(mesh, (grad(found) - gradient(exact, mesh.dim), inside)),
        },
    )
