"""Two drops merge and mix what they carry, by the discontinuous Galerkin method in time.

Solves ∂u/∂t = ν Δu. Nothing passes the moving rim, so the integral of u stays. At first u is one
in the right drop and zero in the left. With --series NAME, it writes NAME.pvd.
"""

import argparse
from collections.abc import Iterator

from ngsolve import H1, BilinearForm, GridFunction, IfPos, Integrate, LinearForm, Mesh, grad, x, y

from ngscut import (
    NEG,
    CutFESpace,
    GhostPenalty,
    SpaceTimeFESpace,
    SpaceTimeGeometry,
    TimeVariable,
    VTKSeries,
)
from ngscut.demos._calculus import box

NU = 0.3


def evolve(mesh: Mesh, order: int, slabs: int) -> Iterator[tuple[SpaceTimeGeometry, GridFunction]]:
    """Yields each slab with its solution, up to time 1."""
    half = 0.55 - 0.3 * TimeVariable()
    ovals = (((x - half) ** 2 + y**2) * ((x + half) ** 2 + y**2)) ** 0.25 - 0.47
    slab = SpaceTimeGeometry(mesh, ovals, 1 / slabs, order)
    space = CutFESpace(SpaceTimeFESpace(H1(mesh, order=order), order), slab, NEG)
    u, v = space.TnT()
    uh = GridFunction(space)
    uh.Set(IfPos(x, 1, 0))

    a = BilinearForm(space)
    a += (NU * grad(u) * grad(v) - u * slab.dt(v)) * slab.dx(NEG)
    a += u * v * slab.dx(NEG, at="top") + GhostPenalty(slab, u, v, scale=NU)
    f = LinearForm(uh * v * slab.dx(NEG, at="bottom"))
    for number in range(slabs):
        if number > 0:
            slab.Advance(transfer=[uh])
        f.Assemble()
        uh.vec.data = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="supernodal") * f.vec
        yield slab, uh


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m ngscut.demos.merging_drops", description=__doc__
    )
    parser.add_argument("--cells", type=int, default=32, help="cells along an axis")
    parser.add_argument("--order", type=int, default=2, help="in space and in time")
    parser.add_argument("--slabs", type=int, default=20)
    parser.add_argument("--series", help="the name of files for ParaView")
    flags = parser.parse_args()
    series = None
    print(" time     total      left")
    for slab, uh in evolve(box(flags.cells), flags.order, flags.slabs):
        top = slab.dx(NEG, at="top")
        total, left = (Integrate(f * top, slab.mesh) for f in (uh, IfPos(x, 0, uh)))
        print(f"{slab.end:5.2f}{total:10.6f}{left:10.6f}", flush=True)
        if flags.series:
            series = series or VTKSeries(flags.series, slab, NEG, {"u": uh})
            series.Write(slab.end)


if __name__ == "__main__":
    main()
