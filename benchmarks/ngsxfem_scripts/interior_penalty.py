"""u - Δu = f in the dome with u = 0 on its roof, by discontinuous elements.

The roof and the inner facets, as far as they lie in the dome, get the same coupling.
"""

from ngsolve import (
    L2,
    CoefficientFunction,
    Compress,
    GridFunction,
    LinearForm,
    Mesh,
    grad,
    specialcf,
)

from ngscut.xfem import (
    IF,
    NEG,
    GetDofsOfElements,
    GetFacetsWithNeighborTypes,
    RestrictedBilinearForm,
)

from ._calculus import dome, even_ripple, gradient, laplacian
from ._curved_cut import CurvedCut
from ._outcome import Outcome, norm


def run(mesh: Mesh, order: int) -> Outcome:
    exact = dome(mesh.dim) * even_ripple(mesh.dim)
    cut = CurvedCut(mesh, dome(mesh.dim), order)
    cells = cut.elements(NEG)
    skeleton = GetFacetsWithNeighborTypes(mesh, a=cells, b=cells, bnd_val_a=False, bnd_val_b=False)
    everywhere = L2(mesh, order=order, dgjumps=True)
    space = Compress(everywhere, GetDofsOfElements(everywhere, cells))
    u, v = pair = space.TnT()
    h = specialcf.mesh_size

    def coupling(
        gaps: list[CoefficientFunction], slopes: list[CoefficientFunction]
    ) -> CoefficientFunction:
        return (8 * order**2 / h * gaps[0] - slopes[0]) * gaps[1] - gaps[0] * slopes[1]

    gaps = [w - w.Other() for w in pair]
    means = [(grad(w) + grad(w.Other())) * specialcf.normal(mesh.dim) / 2 for w in pair]
    stiffness = RestrictedBilinearForm(
        space, element_restriction=cells, facet_restriction=skeleton, check_unused=False
    )
    stiffness += (u * v + grad(u) * grad(v)) * cut.over(NEG)
    stiffness += coupling([u, v], [grad(w) * cut.normal for w in pair]) * cut.over(IF)
    stiffness += coupling(gaps, means) * cut.over(NEG, skeleton=True, definedonelements=skeleton)
    stiffness += gaps[0] * gaps[1] / (4 * h * h) * cut.over_patches(NEG)
    source = (exact - laplacian(exact, mesh.dim)).Compile()
    load = LinearForm(source * v * cut.over(NEG)).Assemble()

    found = GridFunction(space)
    found.vec.data = stiffness.Assemble().mat.Inverse(inverse="sparsecholesky") * load.vec
    inside = cut.finely_over(NEG)
    return Outcome(
        {"unknowns": space.ndof, "facets": skeleton.NumSet()},
        {
            "L2": norm(mesh, (found - exact, inside)),
            "H1": norm(mesh, (grad(found) - gradient(exact, mesh.dim), inside)),
        },
    )
