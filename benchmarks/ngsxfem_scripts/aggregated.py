"""A reaction-diffusion equation in the dome, in which cut elements follow whole ones."""

from ngsolve import H1, BilinearForm, GridFunction, LinearForm, Mesh, Normalize, grad

from ngscut.xfem import (
    HASNEG,
    IF,
    NEG,
    AggEmbedding,
    CutInfo,
    ElementAggregation,
    ExtensionEmbedding,
    PatchwiseSolve,
    Restrict,
    dCut,
    dFacetPatch,
)
from ngscut.xfem.lsetcurv import LevelSetMeshAdaptation
from ngscut.xfem.utils import AddNeighborhood, AdjacencyMatrix

from ._calculus import dome, even_ripple, gradient, laplacian
from ._outcome import Outcome, norm


def run(mesh: Mesh, order: int) -> Outcome:
    exact = even_ripple(mesh.dim)
    mapping = LevelSetMeshAdaptation(mesh, order=order)
    bent = {"deformation": mapping.CalcDeformation(dome(mesh.dim))}
    kinds = CutInfo(mesh, mapping.lset_p1).GetElementsOfType
    patches = ElementAggregation(mesh, kinds(NEG), kinds(IF))
    space = Restrict(H1(mesh, order=order, dgjumps=True), kinds(HASNEG))
    u, v = space.TnT()
    inside, roof = (dCut(mapping.lset_p1, part, **bent) for part in (NEG, IF))

    flux = gradient(exact, mesh.dim) * Normalize(gradient(dome(mesh.dim), mesh.dim))
    stiffness = BilinearForm((grad(u) * grad(v) + u * v) * inside).Assemble().mat
    load = LinearForm(
        (exact - laplacian(exact, mesh.dim)) * v * inside + flux * v * roof
    ).Assemble()
    embedding = AggEmbedding(patches, space, **bent)
    reduced = embedding.CreateTranspose() @ stiffness @ embedding
    found, extended, projected = (GridFunction(space) for _ in range(3))
    on_roots = (reduced.Inverse(inverse="sparsecholesky") * (embedding.T * load.vec)).Evaluate()
    found.vec.data = embedding * on_roots

    ties = dFacetPatch(definedonelements=patches.patch_interior_facets, **bent)
    jumps = (u - u.Other()) * (v - v.Other()) * ties
    slopes = (grad(u) - grad(u.Other())) * (grad(v) - grad(v.Other())) * ties
    extended.vec.data = ExtensionEmbedding(patches, space, jumps + 1e-3 * slopes) * on_roots
    projected.vec.data = PatchwiseSolve(patches, space, u * v * inside + jumps, exact * v * inside)

    finely = dCut(mapping.lset_p1, NEG, order=2 * order + 2, **bent)
    counts = {
        "unknowns": embedding.width,
        "patches": max(patches.element_to_patch) + 1,
        "inner facets": patches.patch_interior_facets.NumSet(),
        "lone roots": patches.els_in_trivial_patch.NumSet(),
    }
    for kind in ("vertex", "edge", "face"):
        counts[f"by {kind}"] = AddNeighborhood(kinds(IF), AdjacencyMatrix(mesh, kind), 2).NumSet()
    errors = {
        "L2": norm(mesh, (found - exact, finely)),
        "H1": norm(mesh, (grad(found) - gradient(exact, mesh.dim), finely)),
        "extended": norm(mesh, (extended - exact, finely)),
        "projected": norm(mesh, (projected - exact, finely)),
    }
    return Outcome(counts, errors)
