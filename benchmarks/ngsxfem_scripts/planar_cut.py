"""Integrals and marks for the plane x + y / 4 = 0.13, which the mesh represents exactly."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *

run = Run()
mesh = run.mesh
lsetp1 = GridFunction(H1(mesh, order=1))
InterpolateToP1(x + y / 4 - 0.13, lsetp1)

ci = CutInfo(mesh, lsetp1)
cut, hasneg = ci.GetElementsOfType(IF), ci.GetElementsOfType(HASNEG)
facets = GetFacetsWithNeighborTypes(mesh, a=hasneg, b=cut)
Vh = H1(mesh, order=run.order, dirichlet=".*", dgjumps=True)
Vx = XFESpace(Vh, ci)
counts = {
    "cut": cut.NumSet(),
    "hasneg": hasneg.NumSet(),
    "uncut": ci.GetElementsOfType(UNCUT).NumSet(),
    "cut boundary": ci.GetElementsOfType(IF, BND).NumSet(),
    "mostly negative": ci.GetElementsWithThresholdContribution(NEG, 0.6).NumSet(),
    "facets": facets.NumSet(),
    "at facets": GetElementsWithNeighborFacets(mesh, facets).NumSet(),
    "at vertices": GetElementsWithSharedVertex(mesh, cut).NumSet(),
    "dofs": GetDofsOfElements(Vh, hasneg).NumSet(),
    "facet dofs": GetDofsOfFacets(Vh, facets).NumSet(),
    "restricted": Restrict(Vh, hasneg).ndof,
    "enriched": Vx.ndof,
    "free enriched": Vx.FreeDofs().NumSet(),
}

integrals = {}
for name, part in (("neg", NEG), ("pos", POS), ("if", IF)):
    integrals[name] = Integrate(y * y * dCut(lsetp1, part, order=6), mesh)
    domain = {"levelset": lsetp1, "domain_type": part}
    integrals[f"{name} by dictionary"] = Integrate(domain, cf=y * y, mesh=mesh, order=6)

u, v = Vh.TnT()
gfu = GridFunction(Vh)
gfu.Set(y)
measures = {
    "boundary": dCut(lsetp1, NEG, vb=BND, order=6),
    "patches": dFacetPatch(definedonelements=facets),
}
if mesh.dim == 2:
    measures["skeleton"] = dCut(lsetp1, NEG, skeleton=True, definedonelements=facets, order=6)
for name, measure in measures.items():
    a = RestrictedBilinearForm(Vh, name, cut, facets, check_unused=False)
    a += u * v * measure
    integrals[name] = InnerProduct(a.Assemble().mat * gfu.vec, gfu.vec)

run.report(counts=counts, integrals=integrals)
