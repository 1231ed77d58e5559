"""Elasticity in a gyroid lattice, beside the first release of ngscut.

That release is built from the git history into build/first-release, once.
"""

import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import ngsolve as ng
from ngsolve.krylovspace import CGSolver
from ngsolve.meshes import MakeStructured3DMesh
from tables import rounded, table
from workers import call_alone, peak_gigabytes

ROOT = Path(__file__).parents[1]
RELEASE, BUILT = "78f3204", ROOT / "build" / "first-release"
ORDER, NU, TOLERANCE = 2, 0.3, 1e-10
MU, LAMBDA = 1 / (2 + 2 * NU), NU / ((1 + NU) * (1 - 2 * NU))
X, Y, Z = (4 * ng.pi * axis for axis in (ng.x, ng.y, ng.z))
#: Two periods along each axis of the unit cube, of which it fills a third.
GYROID = ng.cos(X) * ng.sin(Y) + ng.cos(Y) * ng.sin(Z) + ng.cos(Z) * ng.sin(X) + 0.5
WEIGHT = ng.CF((0, 0, -1))


def build_release() -> None:
    if (BUILT / "ngscut").is_dir():
        return
    source = f"git+{ROOT.as_uri()}@{RELEASE}"
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--target", str(BUILT)]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)


def solve_now(cut: Any, n: int) -> tuple[Any, Any]:
    mesh = cut.BackgroundMesh(((0, 0, 0), (1, 1, 1)), 1 / n, margin=0)
    geo = cut.LevelSetGeometry(mesh, GYROID, ORDER)
    options = {"force": WEIGHT, "fixed": {"bottom": (0, 0, 0)}, "tolerance": TOLERANCE}
    return geo, cut.SolveElasticity(geo, 1, NU, progress=False, **options)


def solve_then(cut: Any, n: int) -> tuple[Any, Any]:
    """The forms written out, with the ghost penalty on all facets."""
    geo = cut.LevelSetGeometry(MakeStructured3DMesh(False, n), GYROID, ORDER)
    space = cut.CutFESpace(ng.VectorH1(geo.mesh, order=ORDER, dirichlet="bottom"), geo, cut.NEG)
    u, v = space.TnT()
    stress = 2 * MU * ng.Sym(ng.Grad(u)) + LAMBDA * ng.Trace(ng.Grad(u)) * ng.Id(3)
    a = ng.BilinearForm(space)
    a += ng.InnerProduct(stress, ng.Grad(v)).Compile() * geo.dx(cut.NEG)
    a += cut.GhostPenalty(geo, u, v, scale=MU)
    load = ng.LinearForm(WEIGHT * v * geo.dx(cut.NEG)).Assemble()
    cg = CGSolver(a.Assemble().mat, cut.CutPreconditioner(a, geo), tol=TOLERANCE, maxiter=1000)
    solution = ng.GridFunction(space)
    solution.vec.data = cg * load.vec
    return geo, solution


def measure(released: bool, n: int) -> tuple[float, float, int, float]:
    """The seconds, the gigabytes, the unknowns and the work of the weight."""
    if released:
        sys.path.insert(0, str(BUILT))
    import ngscut

    start = time.process_time()
    geo, solution = (solve_then if released else solve_now)(ngscut, n)
    seconds, peak = time.process_time() - start, peak_gigabytes()
    work = ng.Integrate(WEIGHT * solution * geo.dx(ngscut.NEG), geo.mesh)
    return seconds, peak, solution.space.ndof, work


def tables(quick: bool) -> dict[str, str]:
    runs = {"this": (False, 16)} if quick else {"this": (False, 30), RELEASE: (True, 28)}
    if not quick:
        build_release()
    results = {name: call_alone("lattice.measure", *run) for name, run in runs.items()}
    rows = [
        {
            "Version": name,
            "Unknowns": f"{unknowns:,}",
            "Compliance": f"{work:.4f}",
            "Seconds": rounded(seconds),
            "Factor": rounded(seconds / results["this"][0]),
            "Peak GB": f"{peak:.2f}",
        }
        for name, (seconds, peak, unknowns, work) in results.items()
    ]
    return {"lattice": table(rows)}
