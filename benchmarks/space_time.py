"""Times the discontinuous Galerkin method in time on a moving disk, in ngscut and in ngsxfem.

Both run on one thread, from the finished mesh to the solution at the end, with compiled data.
"""

import time
from collections.abc import Callable
from typing import Any

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh
from tables import rounded, scientific, table
from workers import Worker

END, SLABS = 0.5, 8
#: Along x and y.
CELLS = 18, 32
#: The factor of the ghost penalty, over h².
GAMMA = 0.05
TURNS = 9
#: For each column: what solves, and the direct solver.
RUNS = {
    "ngscut": ("ngscut", "supernodal"),
    "ngscut with UMFPACK": ("ngscut", "umfpack"),
    "ngsxfem": ("xfem", "umfpack"),
}


class Disk:
    """Convection and diffusion in a disk that swings along y, with no flux through its rim."""

    def __init__(self, t: Any) -> None:
        radius = ng.sqrt(ng.x * ng.x + (ng.y - ng.sin(2 * ng.pi * t) / ng.pi) ** 2)
        angle = 2 * ng.pi * radius
        self.levelset = radius - 0.5
        self.wind = ng.CF((0, 2 * ng.cos(2 * ng.pi * t))).Compile()
        wave, rise = ng.cos(angle), ng.sin(ng.pi * t)
        self.exact = wave * rise
        # The solution travels with the wind.
        bend = 4 * ng.pi**2 * (wave + ng.sin(angle) / angle)
        self.source = (ng.pi * wave * ng.cos(ng.pi * t) + bend * rise).Compile()


def with_ngscut(mesh: ng.Mesh, order: int, inverse: str) -> Callable[[], float]:
    """Solves, and returns what computes the error."""
    import ngscut as cut

    disk = Disk(cut.TimeVariable())
    slab = cut.SpaceTimeGeometry(mesh, disk.levelset, END / SLABS, order)
    space = cut.CutFESpace(cut.SpaceTimeFESpace(ng.H1(mesh, order=order), order), slab, cut.NEG)
    u, v = space.TnT()
    uh = ng.GridFunction(space)
    # The orders of ngsxfem's rules.
    inside = slab.dx(cut.NEG, order=2 * order, time_order=2 * order)
    bottom = slab.dx(cut.NEG, order=2 * order, at="bottom")
    a = ng.BilinearForm(space)
    a += ((slab.dt(u) + disk.wind * ng.grad(u)) * v + ng.grad(u) * ng.grad(v)) * inside
    a += u * v * bottom + cut.GhostPenalty(slab, u, v, scale=GAMMA / 2)
    f = ng.LinearForm(disk.source * v * inside + uh * v * bottom)
    for step in range(SLABS):
        if step > 0:
            slab.Advance(transfer=[uh])
        f.Assemble()
        uh.vec.data = a.Assemble().mat.Inverse(space.FreeDofs(), inverse=inverse) * f.vec
    top = slab.dx(cut.NEG, at="top", order=2 * order + 2)
    return lambda: ng.Integrate((uh - disk.exact) ** 2 * top, mesh) ** 0.5


def with_ngsxfem(mesh: ng.Mesh, order: int, inverse: str) -> Callable[[], float]:
    """The same. Forms are made once, and all work is restricted to the active elements."""
    import xfem
    from xfem.lset_spacetime import LevelSetMeshAdaptation_Spacetime

    start, step = ng.Parameter(0), END / SLABS
    disk = Disk(start + step * xfem.tref)
    mapping = LevelSetMeshAdaptation_Spacetime(
        mesh, order_space=order, order_time=order, threshold=0.5, discontinuous_qn=True
    )
    space = xfem.ScalarTimeFE(order) * ng.H1(mesh, order=order, dgjumps=True)
    u, v = space.TnT()
    uh = ng.GridFunction(space)
    last = xfem.CreateTimeRestrictedGF(uh, 1)
    active, facets = ng.BitArray(mesh.ne), ng.BitArray(mesh.nfacet)
    mapping.ProjectOnUpdate(last)

    bent = {"deformation": mapping.deform, "time_order": 2 * order}
    inside = step * xfem.dCut(mapping.lset_p1, xfem.NEG, definedonelements=active, **bent)
    bottom = xfem.dCut(
        mapping.lset_p1_bottom,
        xfem.NEG,
        definedonelements=active,
        deformation=mapping.deform_bottom,
    )
    a = xfem.RestrictedBilinearForm(
        space, element_restriction=active, facet_restriction=facets, check_unused=False
    )
    rate = xfem.dtref(u) / step + (disk.wind - xfem.dtref(mapping.deform) / step) * ng.grad(u)
    a += (rate * v + ng.grad(u) * ng.grad(v)).Compile() * inside
    a += xfem.fix_tref(u, 0) * xfem.fix_tref(v, 0) * bottom
    penalty = step * GAMMA / ng.specialcf.mesh_size**2 * (u - u.Other()) * (v - v.Other())
    a += penalty * xfem.dFacetPatch(definedonelements=facets, **bent)
    f = ng.LinearForm(disk.source * v * inside + last * xfem.fix_tref(v, 0) * bottom)
    for slab in range(SLABS):
        start.Set(slab * step)
        mapping.CalcDeformation(disk.levelset)
        active[:] = mapping.ci.GetElementsOfType(xfem.HASNEG)
        facets[:] = xfem.GetFacetsWithNeighborTypes(
            mesh, a=active, b=mapping.hasif_spacetime, bnd_val_a=False, bnd_val_b=False
        )
        used = xfem.GetDofsOfElements(space, active)
        f.Assemble()
        uh.vec.data = a.Assemble(reallocate=True).mat.Inverse(used, inverse=inverse) * f.vec
        xfem.RestrictGFInTime(uh, 1, last)
    top = xfem.dCut(
        mapping.lset_p1_top, xfem.NEG, order=2 * order + 2, deformation=mapping.deform_top
    )
    return lambda: ng.Integrate((last - xfem.fix_tref(disk.exact, 1)) ** 2 * top, mesh) ** 0.5


def measure(order: int, library: str, inverse: str) -> dict[str, float]:
    mesh = MakeStructured2DMesh(False, *CELLS, mapping=lambda x, y: (1.2 * x - 0.6, 2 * y - 1))
    start = time.process_time()
    error = (with_ngscut if library == "ngscut" else with_ngsxfem)(mesh, order, inverse)
    return {"seconds": time.process_time() - start, "error": error()}


def compare(order: int, workers: dict[str, Worker], turns: int) -> dict[str, str]:
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in RUNS}
    for _ in range(turns):
        for name, (library, inverse) in RUNS.items():
            runs[name].append(workers[library].call("space_time.measure", order, library, inverse))
    best = {name: min(own, key=lambda run: run["seconds"]) for name, own in runs.items()}
    cells = {
        name: f"{scientific(run['error'])} in {rounded(run['seconds'])} s"
        for name, run in best.items()
    }
    share = best["ngscut"]["seconds"] / best["ngsxfem"]["seconds"]
    return {"k": str(order), **cells, "Time: ngscut / ngsxfem": f"{share:.2f}"}


def tables(quick: bool) -> dict[str, str]:
    with Worker() as ours, Worker() as theirs:
        workers = {"ngscut": ours, "xfem": theirs}
        orders, turns = ((1,), 1) if quick else ((1, 2, 3), TURNS)
        return {"space_time": table([compare(order, workers, turns) for order in orders])}
