"""Prints, as JSON, what each rank finds of the solvers' options and of CutPreconditioner.

Run under mpiexec, with PETSc.
"""

import io
import sys
from contextlib import redirect_stderr

import numpy as np
from netgen.geom2d import unit_square
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    Grad,
    GridFunction,
    InnerProduct,
    LinearForm,
    Norm,
    Parameter,
    SetNumThreads,
    TaskManager,
    VectorH1,
    grad,
    specialcf,
    x,
    y,
    z,
)
from ngsolve.krylovspace import CGSolver
from ranks import WORLD, distributed, message_of, product, report, total

from ngscut import (
    NEG,
    BackgroundMesh,
    CutFESpace,
    CutPreconditioner,
    GhostPenalty,
    LevelSetGeometry,
    SolveInterface,
    SolvePoisson,
)


def form_on(geo, background, factor=1):
    space = CutFESpace(background, geo, NEG, overlap=True)
    u, v = space.TnT()
    terms = (InnerProduct(Grad(u), Grad(v)) + factor * u * v) * geo.dx(NEG)
    if isinstance(background, L2):
        normal, jumps = specialcf.normal(2), (u - u.Other(), v - v.Other())
        fluxes = [0.5 * (grad(w) + grad(w.Other())) * normal for w in (u, v)]
        penalty = 80 / (specialcf.mesh_size + specialcf.mesh_size.Other())
        flux_terms = fluxes[0] * jumps[1] + fluxes[1] * jumps[0]
        terms += (penalty * jumps[0] * jumps[1] - flux_terms) * geo.dx(NEG, skeleton=True, order=10)
    load = LinearForm((x if v.dim == 1 else CF((x, y))) * v * geo.dx(NEG))
    return BilinearForm(terms + GhostPenalty(geo, u, v)), load


def solved(form, load, preconditioner):
    """The compliance, the steps, and how far the preconditioner is from being symmetric."""
    solver = CGSolver(form.mat, preconditioner, tol=1e-10, maxiter=200)
    first, second = (GridFunction(form.space) for _ in range(2))
    first.vec.data = solver * load.Assemble().vec
    compliance = abs(product(load.vec, first))
    noise = load.vec.CreateVector()
    noise.data = load.vec
    noise.FV().NumPy()[:] = np.random.default_rng(WORLD.rank).normal(size=len(noise))
    first.vec.data, second.vec.data = preconditioner * load.vec, preconditioner * noise
    skew = abs(product(noise, first) / product(load.vec, second) - 1)
    return compliance, solver.iterations - 1, skew


def with_own_forms(mesh):
    radius = Parameter(0.6)
    geo = LevelSetGeometry(mesh, Norm(CF((x - 0.1, y - 0.2))) - radius, 2)
    cases = {
        "H1": form_on(geo, H1(mesh, order=3, dirichlet="left")),
        "complex": form_on(geo, H1(mesh, order=2, complex=True), 1 + 3j),
        "sliding": form_on(geo, VectorH1(mesh, order=2, dirichletx="left", dirichlety="bottom")),
        "DG": form_on(geo, L2(mesh, order=2)),
        "constants": form_on(geo, L2(mesh, order=0)),
    }
    wide = LevelSetGeometry(mesh, Norm(CF((x - 0.5, y - 0.5))) - 0.3, 3, band=0.15)
    form, load = form_on(wide, H1(mesh, order=3))
    found = {"band": solved(form, load, CutPreconditioner(form.Assemble(), wide))}
    for name, (form, load) in cases.items():
        preconditioner = CutPreconditioner(form.Assemble(), geo)
        found[name] = solved(form, load, preconditioner)
    # Some ranks are then left without unknowns.
    radius.Set(0.13)
    geo.Update()
    form.Assemble()
    preconditioner.Update()
    return found | {"updated": solved(form, load, preconditioner)}


def with_options(mesh):
    geo = LevelSetGeometry(mesh, Norm(CF((x - 0.5, y - 0.5))) - 0.31, 2)

    def moment(alpha=10, **keywords):
        solution = SolveInterface(geo, (alpha, 1), 1, x * y, **keywords)
        return total(solution.components[0] * geo.dx(NEG), mesh)

    def iterated(**options):
        return moment(solver="iterative", petsc_options=options)

    numbers = [iterated(coarse_pc_type="gamg"), iterated(ksp_type="gmres"), iterated()]
    numbers += [moment(alpha, solver="direct") for alpha in (1e-8, 10, 1e8)]
    actions = {
        "steps": lambda: moment(solver="iterative", max_steps=2),
        "sloppy": lambda: iterated(ksp_rtol=0.1),
        "coarse": lambda: iterated(coarse_pc_type="unheard_of"),
        "direct": lambda: moment(petsc_options={"direct_pc_type": "unheard_of"}),
        "krylov": lambda: iterated(ksp_type="unheard_of"),
    }
    errors = {name: message_of(action, Exception) for name, action in actions.items()}
    return [*numbers, iterated()], errors


def by_size():
    """Whether `solver="auto"` iterates."""
    found = []
    for maxh in (0.25, 0.08):
        mesh = BackgroundMesh(((0, 0, 0), (1, 1, 1)), maxh, margin=0, comm=WORLD)
        with redirect_stderr(io.StringIO()) as lines:
            SolvePoisson(LevelSetGeometry(mesh, x + z - 1.77, 2), 1, progress=True)
        found.append("CG took" in "".join(WORLD.allgather(lines.getvalue())))
    return found


def in_groups():
    """All ranks but the last make a mesh of their own, before PETSc has started."""
    is_member = WORLD.rank < max(1, WORLD.size - 1)
    group, value = WORLD.Split(is_member), None
    if is_member:
        mesh = BackgroundMesh(((0, 0), (1, 1)), 0.1, comm=group)
        geo = LevelSetGeometry(mesh, Norm(CF((x - 0.5, y - 0.5))) - 0.41, 2)
        value = geo.Evaluate(SolvePoisson(geo, 1, solver="iterative"), (0.5, 0.5))
    return [float(WORLD.bcast(value))]


def main():
    mesh = distributed(unit_square, 0.05)
    SetNumThreads(2)
    with TaskManager():
        own = with_own_forms(mesh)
    numbers, errors = with_options(mesh)
    report(
        numbers={name: case[0] for name, case in own.items()} | {"options": numbers},
        cycles={name: case[1:] for name, case in own.items()},
        errors=errors,
        iterates=by_size(),
    )


if __name__ == "__main__":
    report(numbers={"group": in_groups()}) if "group" in sys.argv else main()
