"""Time and memory of SolveInterface as the problem grows, or the steps of its CG."""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from ngsolve import H1, BilinearForm, LinearForm, grad, sin, sqrt, x, y, z
from ngsolve.krylovspace import CGSolver

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    CutPreconditioner,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    SolveInterface,
)
from ngscut.demos._calculus import box, divergence, gradient, norm

CONTRASTS = (1e-6, 1, 1e6)


def ball(n: int, dim: int, order: int) -> LevelSetGeometry:
    return LevelSetGeometry(box(n, dim), sqrt(x * x + y * y + z * z) - 0.6, order)


def solve(n: int, dim: int, order: int) -> str:
    """CPU time from mesh to solution, and the peak memory of the process."""
    wave = sin(x * x + y * y + z * z - 0.36)
    source = -divergence(gradient(wave, dim))
    start = time.process_time()
    geo = ball(n, dim, order)
    uh = SolveInterface(geo, (10, 1), source, wave, progress=False)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    inner, outer = uh.components
    error = norm(geo.mesh, (inner - wave / 10, geo.dx(NEG)), (outer - wave, geo.dx(POS)))
    return f"{uh.space.ndof:9,} unknowns {seconds:7.1f} s {peak:5.2f} GB   L2 error {error:.1e}"


def count_steps(n: int, dim: int, order: int) -> str:
    """CG steps to 1e-10 for each contrast."""
    geo = ball(n, dim, order)
    space = CutFESpace(H1(geo.mesh, order=order, dirichlet=".*"), geo)
    u, v = space.TnT()
    f = LinearForm((1 + x) * v[0] * geo.dx(NEG) + v[1] * geo.dx(POS)).Assemble()
    line = f"{space.ndof:9,} unknowns"
    for contrast in CONTRASTS:
        a = BilinearForm(space)
        a += contrast * grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(
            POS
        )
        a += NitscheInterface(geo, u, v, (contrast, 1), weights="harmonic")
        a += GhostPenalty(geo, u, v, scale=(contrast, 1))
        cg = CGSolver(a.Assemble().mat, CutPreconditioner(a, geo), tol=1e-10, maxiter=200)
        cg.Solve(f.vec)
        line += f"   contrast {contrast:g}: {cg.iterations - 1:2} steps"
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, choices=(2, 3), default=3)
    parser.add_argument("--orders", type=int, nargs="+", default=[2])
    parser.add_argument("--sizes", type=int, nargs="+", default=[22, 49], help="cells per axis")
    parser.add_argument("--steps", action="store_true", help="count CG steps instead of timing")
    flags = parser.parse_args()
    for order in flags.orders:
        for n in flags.sizes:
            # A process for each case, so that each has its own peak of memory.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                result = pool.submit(count_steps if flags.steps else solve, n, flags.dim, order)
                print(f"k = {order}  n = {n:3}  {result.result()}", flush=True)


if __name__ == "__main__":
    main()
