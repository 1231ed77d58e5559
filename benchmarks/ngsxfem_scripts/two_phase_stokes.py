"""A drop that swirls in a corner of a more viscous fluid: surface tension, Taylor-Hood elements."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, max(run.order, 2)
position = run.offset(-1.013, -1.021, -1.017)
r2 = position * position
radius, tension = 1.5, 0.5
mu = [1, 10]
swirl = CF((-position[1], position[0], 0)[: mesh.dim]) * (exp(-r2) - exp(-(radius**2)))
exact_u = [swirl / mu[i] for i in (0, 1)]
exact_p = [x**3 + tension, x**3]
force = (-run.laplace(swirl) + run.gradient(x**3)).Compile()

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=10.5, discontinuous_qn=True)
deformation = lsetadap.CalcDeformation(sqrt(r2) - radius)
lsetp1 = lsetadap.lset_p1
ci = CutInfo(mesh, lsetp1)
cut = ci.GetElementsOfType(IF)
active = [ci.GetElementsOfType(kind) for kind in (HASNEG, HASPOS)]
facets = [GetFacetsWithNeighborTypes(mesh, a=elements, b=cut) for elements in active]

V = VectorH1(mesh, order=order, dirichlet=".*", dgjumps=True)
Q = H1(mesh, order=order - 1, dgjumps=True)
spaces = [Compress(W, GetDofsOfElements(W, elements)) for W in (V, Q) for elements in active]
Wh = FESpace(spaces, dgjumps=True)
trial, test = Wh.TnT()
u, p, v, q = trial[:2], trial[2:], test[:2], test[2:]

h = specialcf.mesh_size
n = Normalize(grad(lsetp1))
kappa = [mu[1] / sum(mu), mu[0] / sum(mu)]
stress_u, stress_v = (
    sum(kappa[i] * (-2 * mu[i] * Sym(Grad(w[i])) * n + s[i] * n) for i in (0, 1))
    for w, s in ((u, p), (v, q))
)
jump_u, jump_v = u[0] - u[1], v[0] - v[1]
penalty = 40 * order**2 * mu[0] * kappa[0] / h
dx = [dCut(lsetp1, part, deformation=deformation) for part in (NEG, POS)]
ds = dCut(lsetp1, IF, deformation=deformation)

a = RestrictedBilinearForm(Wh, facet_restriction=facets[0] | facets[1], check_unused=False)
f = LinearForm(Wh)
for i in (0, 1):
    viscous = 2 * mu[i] * InnerProduct(Sym(Grad(u[i])), Sym(Grad(v[i])))
    a += (viscous - div(u[i]) * q[i] - div(v[i]) * p[i] - 1e-8 * p[i] * q[i]) * dx[i]
    dw = dFacetPatch(definedonelements=facets[i], deformation=deformation)
    a += 0.05 * mu[i] / h**2 * (u[i] - u[i].Other()) * (v[i] - v[i].Other()) * dw
    a += -0.05 / mu[i] * (p[i] - p[i].Other()) * (q[i] - q[i].Other()) * dw
    f += force * v[i] * dx[i]
a += (stress_u * jump_v + stress_v * jump_u + penalty * jump_u * jump_v) * ds
f += -tension * n * (kappa[1] * v[0] + kappa[0] * v[1]) * ds
a.Assemble()
f.Assemble()

gfu = GridFunction(Wh)
with lsetadap:
    for i in (0, 1):
        gfu.components[i].Set(exact_u[i], BND)
residual = (f.vec - a.mat * gfu.vec).Evaluate()
gfu.vec.data += a.mat.Inverse(Wh.FreeDofs(), inverse="sparsecholesky") * residual

dx = [measure.order(2 * order + 2) for measure in dx]
du = [gfu.components[i] - exact_u[i] for i in (0, 1)]
dp = [gfu.components[2 + i] - exact_p[i] for i in (0, 1)]
mean = Integrate(dp[0] * dx[0] + dp[1] * dx[1], mesh) / 2**mesh.dim
run.report(
    counts={"dofs": Wh.ndof},
    errors={
        "velocity": sqrt(Integrate(sum(du[i] * du[i] * dx[i] for i in (0, 1)), mesh)),
        "pressure": sqrt(Integrate(sum((dp[i] - mean) ** 2 * dx[i] for i in (0, 1)), mesh)),
    },
)
