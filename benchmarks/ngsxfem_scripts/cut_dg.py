"""Poisson's equation in a ball, with interior penalties on the cut facets of a DG space."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, run.order
exact = sin(2 * x) * cos(2 * y)

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=0.5)
deformation = lsetadap.CalcDeformation(Norm(run.offset()) - 0.7)
lsetp1 = lsetadap.lset_p1

ci = CutInfo(mesh, lsetp1)
hasneg, cut = ci.GetElementsOfType(HASNEG), ci.GetElementsOfType(IF)
inner = GetFacetsWithNeighborTypes(mesh, a=hasneg, b=hasneg)
ghost = GetFacetsWithNeighborTypes(mesh, a=hasneg, b=cut)

Vh = Restrict(L2(mesh, order=order, dgjumps=True), hasneg)
u, v = Vh.TnT()
h = specialcf.mesh_size
n = Normalize(grad(lsetp1))
nF = specialcf.normal(mesh.dim)
penalty = 10 * order**2 / h
jump_u, jump_v = u - u.Other(), v - v.Other()
flux_u, flux_v = (-0.5 * (grad(w) + grad(w.Other())) * nF for w in (u, v))

dx = dCut(lsetp1, NEG, definedonelements=hasneg, deformation=deformation)
dk = dCut(lsetp1, NEG, skeleton=True, definedonelements=inner, deformation=deformation)
ds = dCut(lsetp1, IF, definedonelements=cut, deformation=deformation)

a = RestrictedBilinearForm(Vh, "a", hasneg, inner, check_unused=False)
a += grad(u) * grad(v) * dx
a += (penalty * jump_u * jump_v + flux_u * jump_v + flux_v * jump_u) * dk
a += (-grad(u) * n * v - grad(v) * n * u + penalty * u * v) * ds
a += 0.1 / h**2 * jump_u * jump_v * dFacetPatch(definedonelements=ghost, deformation=deformation)
f = LinearForm(Vh)
f += 8 * exact * v * dx + exact * (penalty * v - grad(v) * n) * ds
a.Assemble()
f.Assemble()

gfu = GridFunction(Vh)
gfu.vec.data = a.mat.Inverse(Vh.FreeDofs(), inverse="sparsecholesky") * f.vec

run.report(
    counts={"facets": inner.NumSet(), "dofs": Vh.ndof},
    errors={"L2": sqrt(Integrate((gfu - exact) ** 2 * dx.order(2 * order + 2), mesh))},
)
