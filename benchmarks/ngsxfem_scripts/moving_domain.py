"""Convection and diffusion in a moving ball: Euler steps, extended by a ghost penalty."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, run.order
t = Parameter(0)
steps, step, speed, radius = 6, 0.04, 0.5, 0.55
position = run.offset(speed * t - 0.063, 0.021, 0.017)
levelset = Norm(position) - radius
velocity = CF((speed, 0, 0)[: mesh.dim])
# Linear in time, so that the steps add no error of their own.
exact = (1 + t) * sin(2 * x) * cos(2 * y)
source = exact.Diff(t) + velocity * run.gradient(exact) + 8 * exact
delta = 1.5 * speed * step

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=0.5, discontinuous_qn=True)
deformation, lsetp1 = lsetadap.deform, lsetadap.lset_p1
shifted = GridFunction(H1(mesh, order=1))
ci, ci_outer, ci_inner = CutInfo(mesh), CutInfo(mesh), CutInfo(mesh)
hasneg, cut = ci.GetElementsOfType(HASNEG), ci.GetElementsOfType(IF)
extended, strip = BitArray(mesh.ne), BitArray(mesh.ne)
facets = BitArray(mesh.nfacet)

Vh = H1(mesh, order=order, dgjumps=True)
u, v = Vh.TnT()
gfu = GridFunction(Vh)
h = specialcf.mesh_size
n = Normalize(grad(lsetp1))
dx = dCut(lsetp1, NEG, definedonelements=hasneg, deformation=deformation)
ds = dCut(lsetp1, IF, definedonelements=cut, deformation=deformation)
dw = dFacetPatch(definedonelements=facets, deformation=deformation)

a = RestrictedBilinearForm(
    Vh, element_restriction=extended, facet_restriction=facets, check_unused=False
)
a += (u * v / step + grad(u) * grad(v) + velocity * grad(u) * v) * dx
a += 0.1 / h**2 * (u - u.Other()) * (v - v.Other()) * dw
f = LinearForm(Vh)
f += (gfu / step + source.Compile()) * v * dx + run.gradient(exact) * n * v * ds

lsetadap.CalcDeformation(levelset)
with lsetadap:
    gfu.Set(exact)
extended.Set()
lsetadap.ProjectOnUpdate(gfu, update_domain=extended)

counts, errors = {}, []
for number in range(1, steps + 1):
    t.Set(number * step)
    lsetadap.CalcDeformation(levelset)
    ci.Update(lsetp1)
    for info, shift in ((ci_outer, delta), (ci_inner, -delta)):
        InterpolateToP1(levelset - shift, shifted)
        info.Update(shifted)
    extended[:] = False
    extended |= ci_outer.GetElementsOfType(HASNEG) | hasneg
    strip[:] = False
    strip |= extended & ci_inner.GetElementsOfType(HASPOS)
    facets[:] = False
    facets |= GetFacetsWithNeighborTypes(mesh, a=extended, b=strip)
    active = GetDofsOfElements(Vh, extended)

    a.Assemble(reallocate=True)
    f.Assemble()
    gfu.vec.data = a.mat.Inverse(active, inverse="umfpack") * f.vec
    counts[f"dofs {number}"] = active.NumSet()
    errors.append(sqrt(Integrate((gfu - exact) ** 2 * dx.order(2 * order + 2), mesh)))

run.report(counts=counts, errors={"L2": max(errors)})
