"""The orders of DG and CG in time, when the mesh size and the step are halved together.

The heat equation has a known solution and a given flux. The error is that in L2 over all slabs.
"""

import math
import warnings

import ngsolve as ng
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh
from tables import scientific, table

import ngscut as cut

t = cut.TimeVariable()
#: The time span, in which the drops touch and a neck grows between them.
START, END = 0.1, 0.4
#: For each dimension and order: the cells a side of the finer mesh, and its slabs.
SIZES = {(2, 1): (96, 16), (2, 2): (48, 8), (2, 3): (48, 8), (2, 4): (48, 8)}
SIZES |= {(3, 1): (32, 6), (3, 2): (20, 4)}


def level_sets(dim: int) -> dict[str, ng.CoefficientFunction]:
    def square(*centre: ng.CoefficientFunction | float) -> ng.CoefficientFunction:
        axes = zip((ng.x, ng.y, ng.z)[:dim], centre, strict=False)
        return sum((axis - c) ** 2 for axis, c in axes)

    half = 0.5 - 0.5 * t
    first, second = square(half, 0.013, 0), square(-half - 0.02, -0.01, 0.02)
    return {
        "One drop": ng.sqrt(square(0.3 * ng.sin(2 * t), 0.1 * t, 0.02)) - 0.55,
        "Merger at a saddle": (first * second) ** 0.25 - 0.4,
        "Merger with a kink": ng.sqrt(ng.IfPos(first - second, second, first)) - 0.39,
    }


def error(slab: cut.SpaceTimeGeometry, count: int, continuous: bool) -> float:
    mesh, order = slab.mesh, slab.order
    axes = (ng.x, ng.y, ng.z)[: mesh.dim]
    exact = ng.sin(2 * ng.x + ng.y - 2 * t) * ng.cos(sum(axes[1:]) + t)
    flux = ng.CF(tuple(exact.Diff(axis) for axis in axes)).Compile() * slab.normal
    source = (exact.Diff(t) - sum(exact.Diff(axis).Diff(axis) for axis in axes)).Compile()
    tensor = cut.SpaceTimeFESpace(ng.H1(mesh, order=order), order, continuous=continuous)
    space = cut.CutFESpace(tensor, slab, cut.NEG)
    (u, v), uh = space.TnT(), ng.GridFunction(space)
    uh.Set(exact)
    inside, bottom = slab.dx(cut.NEG), slab.dx(cut.NEG, at="bottom")
    a = ng.BilinearForm((slab.dt(u) * v + ng.grad(u) * ng.grad(v)) * inside + u * v * bottom)
    a += cut.GhostPenalty(slab, u, v)
    f = ng.LinearForm(source * v * inside + flux * v * slab.ds() + uh * v * bottom)
    squares = 0.0
    for step in range(count):
        if step > 0:
            slab.Advance(transfer=[uh])
        inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="supernodal")
        uh.vec.data += inverse * (f.Assemble().vec - a.mat * uh.vec)
        squares += ng.Integrate((uh - exact) ** 2 * inside, mesh)
    return math.sqrt(squares)


def box(dim: int, n: int) -> ng.Mesh:
    if dim == 2:
        return MakeStructured2DMesh(False, n, n, mapping=lambda x, y: (2 * x - 1, 2 * y - 1))
    return MakeStructured3DMesh(False, n, mapping=lambda *p: tuple(2 * c - 1 for c in p))


def row(dim: int, order: int, n: int, count: int) -> dict[str, str]:
    cells = {"Mesh": f"{n}{'²' if dim == 2 else '³'}, {count} slabs", "k": str(order)}
    for name, levelset in level_sets(dim).items():
        entries = []
        for continuous in (False, True):
            errors = []
            for size, slabs in ((n // 2, count // 2), (n, count)):
                step = (END - START) / slabs
                slab = cut.SpaceTimeGeometry(box(dim, size), levelset, step, order, start=START)
                errors.append(error(slab, slabs, continuous))
            entries.append(f"{scientific(errors[1])} ({math.log2(errors[0] / errors[1]):.1f})")
        cells[name] = " / ".join(entries)
    return cells


def tables(quick: bool) -> dict[str, str]:
    sizes = {(2, 1): (16, 2)} if quick else SIZES
    with warnings.catch_warnings(), ng.TaskManager():
        warnings.simplefilter("ignore", cut.GeometryWarning)
        return {"slab_orders": table([row(*case, *size) for case, size in sizes.items()])}
