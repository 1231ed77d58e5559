"""A whole job without cut elements: Netgen fits a curved mesh to the CAD shape."""

from jobs import TOLERANCE, Job, Run, Solved
from netgen.occ import OCCGeometry
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    LinearForm,
    Mesh,
    Preconditioner,
    dx,
    grad,
)
from ngsolve.krylovspace import CGSolver


def solve(job: Job, run: Run) -> Solved:
    geometry = OCCGeometry(job.shape(), dim=job.dim)
    mesh = Mesh(geometry.GenerateMesh(maxh=1 / run.cells, parallel_meshing=False)).Curve(run.order)
    space = H1(mesh, order=run.order, dirichlet="outer")
    u, v = space.TnT()
    form = BilinearForm(space)
    for side, alpha in enumerate(job.alpha):
        form += alpha * grad(u) * grad(v) * dx(str(side))
    preconditioner = Preconditioner(form, run.solver, inverse="sparsecholesky")
    form.Assemble()
    load = LinearForm(job.source * v * dx).Assemble()
    solution = GridFunction(space)
    solution.Set(job.exact[-1], definedon=mesh.Boundaries("outer"))
    cg = CGSolver(form.mat, preconditioner, tol=TOLERANCE, maxiter=1000)
    cg.Solve(load.vec, solution.vec, initialize=False)
    finely = 2 * run.order - 3  # Integrate adds this to the order 5
    sides = [dx(str(side), bonus_intorder=finely) for side in range(len(job.alpha))]
    return job.solved(solution, [(solution, side) for side in sides])
