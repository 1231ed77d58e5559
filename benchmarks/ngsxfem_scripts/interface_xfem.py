"""A diffusion coefficient that jumps across a sphere: XFEM, with the dictionary forms."""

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

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=1000, discontinuous_qn=True)
deformation = lsetadap.CalcDeformation(sqrt(r2) - 0.6)
lsetp1 = lsetadap.lset_p1
sides = [{"levelset": lsetp1, "domain_type": part, "subdivlvl": 0} for part in (NEG, POS)]
interface = {"levelset": lsetp1, "domain_type": IF, "subdivlvl": 0}

ci = CutInfo(mesh, lsetp1)
Vh = H1(mesh, order=order, dirichlet=".*")
VhG = FESpace([Vh, XFESpace(Vh, ci)])
(u_std, u_x), (v_std, v_x) = VhG.TnT()
u = [u_std + op(u_x) for op in (neg, pos)]
v = [v_std + op(v_x) for op in (neg, pos)]
gradu = [grad(u_std) + op(u_x) for op in (neg_grad, pos_grad)]
gradv = [grad(v_std) + op(v_x) for op in (neg_grad, pos_grad)]

n = Normalize(grad(lsetp1))
kappa = [IfPos(CutRatioGF(ci) - 0.5, 1, 0), IfPos(CutRatioGF(ci) - 0.5, 0, 1)]
flux_u = sum(-kappa[i] * alpha[i] * gradu[i] * n for i in (0, 1))
flux_v = sum(-kappa[i] * alpha[i] * gradv[i] * n for i in (0, 1))
penalty = 10 * sum(alpha) * order**2 / specialcf.mesh_size
jump_u, jump_v = u[0] - u[1], v[0] - v[1]

a = BilinearForm(VhG, symmetric=True)
f = LinearForm(VhG)
for i in (0, 1):
    a += SymbolicBFI(levelset_domain=sides[i], form=alpha[i] * gradu[i] * gradv[i])
    f += SymbolicLFI(levelset_domain=sides[i], form=(-run.laplace(flux)).Compile() * v[i])
a += SymbolicBFI(interface, form=flux_u * jump_v + flux_v * jump_u + penalty * jump_u * jump_v)

mesh.SetDeformation(deformation)
gfu = GridFunction(VhG)
gfu.components[0].Set(exact[1], BND)
a.Assemble()
f.Assemble()
residual = (f.vec - a.mat * gfu.vec).Evaluate()
gfu.vec.data += a.mat.Inverse(VhG.FreeDofs(), inverse="sparsecholesky") * residual

uh = [gfu.components[0] + op(gfu.components[1]) for op in (neg, pos)]
squares = [Integrate(sides[i], (uh[i] - exact[i]) ** 2, mesh, order=2 * order + 2) for i in (0, 1)]
mesh.UnsetDeformation()

run.report(
    counts={"dofs": VhG.ndof, "free": VhG.FreeDofs().NumSet()}, errors={"L2": sqrt(sum(squares))}
)
