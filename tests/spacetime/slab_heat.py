"""The heat equation in a moving domain, with a known solution."""

from ngsolve import (
    CF,
    H1,
    BilinearForm,
    GridFunction,
    Integrate,
    LinearForm,
    cos,
    grad,
    sin,
    x,
    y,
    z,
)
from support import ball, grid

from ngscut import (
    NEG,
    CutFESpace,
    GhostPenalty,
    NitscheBoundary,
    NitscheBoundaryData,
    SpaceTimeFESpace,
    SpaceTimeGeometry,
    TimeVariable,
)

t = TimeVariable()
WAVE = sin(2 * x + y - 2 * t) * cos(y + t)
DRIFTING = ball(2, 0.55, (0.3 * t, 0.02))


def drifting(order=2, cell="triangle", n=10):
    return SpaceTimeGeometry(grid(cell, n, -1, 1), DRIFTING, 0.1, order)


def norm(function, measure, slab):
    return abs(Integrate(function.Norm() ** 2 * measure, slab.mesh)) ** 0.5


def step(a, f, uh, condense=False):
    """Solves on the present slab. The unknowns that are not free stay."""
    a.Assemble()
    f.Assemble()
    inverse = a.mat.Inverse(uh.space.FreeDofs(condense), inverse="supernodal")
    if condense:
        f.vec.data += a.harmonic_extension_trans * f.vec
    uh.vec.data += inverse * (f.vec - a.mat * uh.vec)
    if condense:
        uh.vec.data += a.harmonic_extension * uh.vec + a.inner_solve * f.vec


def march(slab, count, exact=WAVE, continuous=False, nitsche=False, **flags):
    """The L2 errors over all slabs together and at the last top, and the last solution."""
    mesh, axes = slab.mesh, (x, y, z)[: slab.mesh.dim]
    slope = CF(tuple(exact.Diff(axis) for axis in axes))
    source = (exact.Diff(t) - sum(exact.Diff(axis).Diff(axis) for axis in axes)).Compile()
    in_space = H1(mesh, order=slab.order, **flags)
    in_time = SpaceTimeFESpace(in_space, slab.time_order, continuous=continuous)
    space = CutFESpace(in_time, slab, NEG)
    (u, v), uh = space.TnT(), GridFunction(space)
    uh.Set(exact)
    inside, bottom = slab.dx(NEG), slab.dx(NEG, at="bottom")
    a = BilinearForm(space)
    a += (slab.dt(u) * v + grad(u) * grad(v)) * inside + u * v * bottom + GhostPenalty(slab, u, v)
    f = LinearForm(source * v * inside + uh * v * bottom)
    if nitsche:
        a += NitscheBoundary(slab, u, v)
        f += NitscheBoundaryData(slab, v, exact)
    else:
        f += slope * slab.normal * v * slab.ds()
    error = (uh - exact).Norm() ** 2
    squares = 0
    for number in range(count):
        if number > 0:
            slab.Advance(transfer=[uh])
        step(a, f, uh)
        squares += Integrate(error * inside, mesh)
    return squares**0.5, Integrate(error * slab.dx(NEG, at="top"), mesh) ** 0.5, uh
