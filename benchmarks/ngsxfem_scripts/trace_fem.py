"""A reaction-diffusion equation on a sphere, with the traces of volume functions."""

# ruff: noqa: F403, F405
# mypy: ignore-errors
from common import Run
from ngsolve import *

from ngscut.xfem import *
from ngscut.xfem.lsetcurv import *

run = Run()
mesh, order = run.mesh, run.order
radius = 0.7
position = run.offset()
# A spherical harmonic of degree 4.
X, Y = position[0], position[1]
exact = X * Y * (X * X - Y * Y) / (position * position) ** 2
eigenvalue = 4 * (2 + mesh.dim) / radius**2

lsetadap = LevelSetMeshAdaptation(mesh, order=order, threshold=1000)
deformation = lsetadap.CalcDeformation(Norm(position) - radius)
lsetp1 = lsetadap.lset_p1
cut = CutInfo(mesh, lsetp1).GetElementsOfType(IF)

background = H1(mesh, order=order)
Vh = Compress(background, GetDofsOfElements(background, cut))
u, v = Vh.TnT()
n = Normalize(grad(lsetp1))
tangential = Id(mesh.dim) - OuterProduct(n, n)
ds = dCut(lsetp1, IF, definedonelements=cut, deformation=deformation)
dX = dx(definedonelements=cut, deformation=deformation)

a = BilinearForm(Vh, symmetric=True)
a += ((tangential * grad(u)) * (tangential * grad(v)) + u * v) * ds
a += 1 / specialcf.mesh_size * (grad(u) * n) * (grad(v) * n) * dX
f = LinearForm(Vh)
f += (eigenvalue + 1) * exact * v * ds
a.Assemble()
f.Assemble()

gfu = GridFunction(Vh)
gfu.vec.data = a.mat.Inverse(Vh.FreeDofs(), inverse="sparsecholesky") * f.vec

run.report(
    counts={"cut": cut.NumSet(), "dofs": Vh.ndof},
    errors={"L2": sqrt(Integrate((gfu - exact) ** 2 * ds.order(2 * order + 2), mesh))},
)
