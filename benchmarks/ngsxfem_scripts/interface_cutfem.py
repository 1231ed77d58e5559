"""A diffusion coefficient that jumps across a sphere: CutFEM, with two compressed spaces."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, run.order
r2 = run.offset() * run.offset()
alpha = [1, 4]
flux = cos(2 * r2) - cos(2 * 0.36)
exact = [flux / alpha[i] for i in (0, 1)]

lsetadap = LevelSetMeshAdaptation(mesh, order=order, levelset=sqrt(r2) - 0.6)
lsetp1 = lsetadap.lset_p1
ci = CutInfo(mesh, lsetp1)
cut = ci.GetElementsOfType(IF)
active = [ci.GetElementsOfType(HAS(part)) for part in (NEG, POS)]
facets = [GetFacetsWithNeighborTypes(mesh, a=elements, b=cut) for elements in active]

Vh = H1(mesh, order=order, dirichlet=".*", dgjumps=True)
VhG = FESpace([Compress(Vh, GetDofsOfElements(Vh, elements)) for elements in active], dgjumps=True)
u, v = VhG.TnT()

h = specialcf.mesh_size
n = Normalize(grad(lsetp1))
weight = alpha[0] * alpha[1] / sum(alpha)
flux_u = -weight * (grad(u[0]) + grad(u[1])) * n
flux_v = -weight * (grad(v[0]) + grad(v[1])) * n
jump_u, jump_v = u[0] - u[1], v[0] - v[1]
dx = [dCut(lsetp1, part, definedonelements=active[part]) for part in (NEG, POS)]

a = RestrictedBilinearForm(VhG, facet_restriction=facets[0] | facets[1], check_unused=False)
f = LinearForm(VhG)
for i in (0, 1):
    a += alpha[i] * grad(u[i]) * grad(v[i]) * dx[i]
    ghost = 0.1 * alpha[i] / h**2 * (u[i] - u[i].Other()) * (v[i] - v[i].Other())
    a += ghost * dFacetPatch(definedonelements=facets[i])
    f += (-run.laplace(flux)).Compile() * v[i] * dx[i]
nitsche = flux_u * jump_v + flux_v * jump_u + 40 * order**2 * weight / h * jump_u * jump_v
a += nitsche * dCut(lsetp1, IF, definedonelements=cut)

gfu = GridFunction(VhG)
with lsetadap:
    gfu.components[1].Set(exact[1], BND)
    a.Assemble()
    f.Assemble()
    residual = (f.vec - a.mat * gfu.vec).Evaluate()
    gfu.vec.data += a.mat.Inverse(VhG.FreeDofs(), inverse="sparsecholesky") * residual
    errors = [(gfu.components[i] - exact[i]) ** 2 * dx[i].order(2 * order + 2) for i in (0, 1)]
    error = sqrt(Integrate(sum(errors), mesh))

run.report(counts={"dofs": VhG.ndof, "free": VhG.FreeDofs().NumSet()}, errors={"L2": error})
