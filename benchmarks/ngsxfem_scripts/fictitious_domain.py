"""Poisson's equation in a ball, with Nitsche's method and a ghost penalty."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, run.order
levelset = Norm(run.offset()) - 0.7
exact = sin(2 * x) * cos(2 * y)

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=0.5, discontinuous_qn=True)
deformation = lsetadap.CalcDeformation(levelset)
lsetp1 = lsetadap.lset_p1

ci = CutInfo(mesh, lsetp1)
hasneg, cut = ci.GetElementsOfType(HASNEG), ci.GetElementsOfType(IF)
facets = GetFacetsWithNeighborTypes(mesh, a=hasneg, b=cut)

Vh = Restrict(H1(mesh, order=order, dgjumps=True), hasneg)
u, v = Vh.TnT()
h = specialcf.mesh_size
n = Normalize(grad(lsetp1))
penalty = 10 * order**2 / h

dx = dCut(lsetp1, NEG, definedonelements=hasneg, deformation=deformation)
ds = dCut(lsetp1, IF, definedonelements=cut, deformation=deformation)
dw = dFacetPatch(definedonelements=facets, deformation=deformation)

a = RestrictedBilinearForm(Vh, element_restriction=hasneg, facet_restriction=facets)
a += grad(u) * grad(v) * dx
a += (-grad(u) * n * v - grad(v) * n * u + penalty * u * v) * ds
a += 0.1 / h**2 * (u - u.Other()) * (v - v.Other()) * dw
f = LinearForm(Vh)
f += 8 * exact * v * dx
f += exact * (penalty * v - grad(v) * n) * ds
a.Assemble()
f.Assemble()

gfu = GridFunction(Vh)
gfu.vec.data = a.mat.Inverse(Vh.FreeDofs(), inverse="sparsecholesky") * f.vec

dx = dx.order(2 * order + 2)
run.report(
    counts={"cut": cut.NumSet(), "facets": facets.NumSet(), "dofs": Vh.ndof},
    errors={
        "L2": sqrt(Integrate((gfu - exact) ** 2 * dx, mesh)),
        "H1": sqrt(Integrate(Norm(grad(gfu) - run.gradient(exact)) ** 2 * dx, mesh)),
    },
)
