"""Times a step of the moving disk demo's scheme in ngscut and in ngsxfem.

Both solve the same problem with the same band, ghost penalty and sparse solver, on one thread.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import ngsolve as ng
from problems import cube, square
from tables import rounded, scientific, table
from workers import Worker

RADIUS, NU = 0.5, 0.1
# GhostPenalty's own factor.
GAMMA = 2
# Dimension, intervals along each axis, order.
CASES = [(2, 32, 2), (2, 32, 3), (2, 64, 2), (2, 64, 3), (2, 128, 2), (3, 12, 2)]
PHASES = ("Update", "Assembly", "UMFPACK")
STEPS = 7
Step = tuple[Callable[[], Any], Callable[[], Any], Callable[[], Any]]


class Scheme:
    """BDF2 for convection and diffusion in a ball that swings along the x axis."""

    def __init__(self, dim: int, n: int, order: int) -> None:
        self.mesh = square(n) if dim == 2 else cube(n)
        self.order, self.dt = order, 0.5 / n
        self.band = 2.1 * self.dt
        self.t = ng.Parameter(0)
        axes = (ng.x, ng.y, ng.z)[:dim]
        squared = (ng.x - ng.sin(ng.pi * self.t) / ng.pi) ** 2 + sum(a * a for a in axes[1:])
        self.levelset = ng.sqrt(squared) - RADIUS
        self.wind = ng.CF((ng.cos(ng.pi * self.t), 0, 0)[:dim])
        angle = ng.pi / 2 / RADIUS**2
        self.exact = ng.sin(angle * squared)
        curvature = 2 * dim * angle * ng.cos(angle * squared) - 4 * angle**2 * squared * self.exact
        self.source = -NU * curvature
        self.scale = NU * (1 + self.band / ng.specialcf.mesh_size)

    def operator(self, u: Any, v: Any) -> Any:
        transport = 1.5 / self.dt * u + self.wind * ng.grad(u)
        return (transport * v + NU * ng.grad(u) * ng.grad(v)).Compile()

    def load(self, old: Any, older: Any, v: Any) -> Any:
        return (self.source + (2 * old - 0.5 * older) / self.dt).Compile() * v

    def start(self, uh: Any, older: Any) -> None:
        for function, t in ((older, -self.dt), (uh, 0)):
            self.t.Set(t)
            function.Set(self.exact)

    def solve(self, a: Any, f: Any, free: Any, uh: Any, older: Any) -> None:
        older.vec.data = uh.vec
        uh.vec.data = a.mat.Inverse(free, inverse="umfpack") * f.vec


def with_ngscut(scheme: Scheme) -> tuple[Step, Any, Any]:
    """The phases of a step, the solution and the domain's measure."""
    from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry

    geo = LevelSetGeometry(scheme.mesh, scheme.levelset, scheme.order, band=scheme.band)
    space = CutFESpace(ng.H1(scheme.mesh, order=scheme.order), geo, NEG)
    u, v = space.TnT()
    uh, older = ng.GridFunction(space), ng.GridFunction(space)
    a = ng.BilinearForm(space)
    a += scheme.operator(u, v) * geo.dx(NEG) + GhostPenalty(geo, u, v, scale=scheme.scale)
    f = ng.LinearForm(scheme.load(uh, older, v) * geo.dx(NEG))
    with geo:
        scheme.start(uh, older)
    step = (
        lambda: geo.Update(transfer=[uh, older]),
        lambda: (a.Assemble(), f.Assemble()),
        lambda: scheme.solve(a, f, space.FreeDofs(), uh, older),
    )
    return step, uh, geo.dx(NEG, order=2 * scheme.order + 2)


def with_ngsxfem(scheme: Scheme) -> tuple[Step, Any, Any]:
    """The same. Forms are made once, and all work is restricted to the active elements."""
    import xfem
    from xfem.lsetcurv import LevelSetMeshAdaptation

    mesh, band = scheme.mesh, scheme.band
    mapping = LevelSetMeshAdaptation(
        mesh,
        order=scheme.order,
        threshold=0.5,
        discontinuous_qn=True,
        lset_lower_bound=-band,
        lset_upper_bound=band,
    )
    space = ng.H1(mesh, order=scheme.order, dgjumps=True)
    u, v = space.TnT()
    uh, older = ng.GridFunction(space), ng.GridFunction(space)
    shifted, cut = ng.GridFunction(mapping.lset_p1.space), xfem.CutInfo(mesh)
    domain, active, strip = (ng.BitArray(mesh.ne) for _ in range(3))
    facets = ng.BitArray(mesh.nfacet)

    def elements(offset: float, kind: Any) -> Any:
        shifted.vec.FV().NumPy()[:] = mapping.lset_p1.vec.FV().NumPy() + offset
        cut.Update(shifted)
        return cut.GetElementsOfType(kind)

    def update() -> None:
        mapping.CalcDeformation(scheme.levelset)
        domain[:] = elements(0, xfem.HASNEG)
        active[:] = elements(-band, xfem.HASNEG)
        strip[:] = elements(band, xfem.HASPOS) & active
        facets[:] = xfem.GetFacetsWithNeighborTypes(
            mesh, a=active, b=strip, bnd_val_a=False, bnd_val_b=False
        )

    update()
    dx = xfem.dCut(mapping.lset_p1, xfem.NEG, definedonelements=domain, deformation=mapping.deform)
    patches = xfem.dFacetPatch(definedonelements=facets, deformation=mapping.deform)
    a = xfem.RestrictedBilinearForm(
        space, element_restriction=active, facet_restriction=facets, check_unused=False
    )
    a += scheme.operator(u, v) * dx
    penalty = GAMMA * scheme.scale / ng.specialcf.mesh_size**2
    a += penalty * (u - u.Other()) * (v - v.Other()) * patches
    f = ng.LinearForm(scheme.load(uh, older, v) * dx)
    with mapping:
        scheme.start(uh, older)
    mapping.ProjectOnUpdate([uh, older], update_domain=active)
    step = (
        update,
        lambda: (a.Assemble(reallocate=True), f.Assemble()),
        lambda: scheme.solve(a, f, xfem.GetDofsOfElements(space, active), uh, older),
    )
    return (
        step,
        uh,
        xfem.dCut(
            mapping.lset_p1, xfem.NEG, order=2 * scheme.order + 2, deformation=mapping.deform
        ),
    )


def measure(library: str, dim: int, n: int, order: int) -> dict[str, float]:
    """The median milliseconds of each phase, and the L2 error at the end."""
    scheme = Scheme(dim, n, order)
    phases, uh, dx = (with_ngscut if library == "ngscut" else with_ngsxfem)(scheme)
    times: dict[str, list[float]] = {name: [] for name in PHASES}
    for step in range(1, STEPS + 1):
        scheme.t.Set(step * scheme.dt)
        for name, phase in zip(PHASES, phases, strict=True):
            start = time.process_time()
            phase()
            times[name].append(1e3 * (time.process_time() - start))
    result = {name: statistics.median(values) for name, values in times.items()}
    return result | {"error": ng.Integrate((uh - scheme.exact) ** 2 * dx, scheme.mesh) ** 0.5}


def compare(workers: dict[str, Worker], dim: int, n: int, order: int) -> dict[str, str]:
    ours, theirs = (
        worker.call("moving_domain.measure", library, dim, n, order)
        for library, worker in workers.items()
    )
    steps = [sum(run[name] for name in PHASES) for run in (ours, theirs)]
    mesh = f"{2 * n**2:,} triangles" if dim == 2 else f"{6 * n**3:,} tetrahedra"
    return {
        "Mesh": mesh,
        "k": str(order),
        **{name: f"{rounded(ours[name])} / {rounded(theirs[name])}" for name in PHASES},
        "Factor": f"{steps[1] / steps[0]:.1f}",
        "L2 error": f"{scientific(ours['error'])} / {scientific(theirs['error'])}",
    }


def tables(quick: bool) -> dict[str, str]:
    with Worker() as ours, Worker() as theirs:
        workers = {"ngscut": ours, "ngsxfem": theirs}
        return {
            "time-step": table([compare(workers, *case) for case in CASES[: 1 if quick else None]])
        }
