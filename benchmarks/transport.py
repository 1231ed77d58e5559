"""`Advect` beside plain upwind DG in NGSolve, on two classical problems."""

import math
import time
import warnings
from collections.abc import Sequence

from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    CoefficientFunction,
    GridFunction,
    IfPos,
    Integrate,
    ds,
    dx,
    grad,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)
from ngsolve.meshes import MakeStructured2DMesh
from tables import rounded, table
from workers import call_alone

from ngscut import NEG, Advect, LevelSetGeometry


def larger(a: CoefficientFunction, b: CoefficientFunction) -> CoefficientFunction:
    return IfPos(a - b, a, b)


DISK = sqrt((x - 0.5) ** 2 + (y - 0.75) ** 2) - 0.15
SLOT = larger(larger(x - 0.525, 0.475 - x), y - 0.85)
SLOT_AREA = 0.005 + 0.025 * math.sqrt(0.15**2 - 0.025**2) + 0.15**2 * math.asin(1 / 6)
SWIRL = CF((-(sin(pi * x) ** 2) * sin(2 * pi * y), sin(pi * y) ** 2 * sin(2 * pi * x)))
#: The level set, its area, a steady velocity, and the times for which that acts in turn. The
#: vortex's factor cos(πt/8) has the integral 8/π up to t = 4.
PROBLEMS = {
    "Single vortex": (DISK, pi * 0.15**2, SWIRL, (8 / pi, -8 / pi)),
    "Zalesak's disk": (
        larger(DISK, -SLOT),
        pi * 0.15**2 - SLOT_AREA,
        CF((0.5 - y, x - 0.5)),
        (2 * pi,),
    ),
}


def upwind(phi: GridFunction, velocity: CoefficientFunction, span: float) -> None:
    """NGSolve's matrix-free forms with the classical Runge-Kutta method, near its limit."""
    mesh, order = phi.space.mesh, phi.space.globalorder
    space = L2(mesh, order=order)
    u, v = space.TnT()
    wind, state = GridFunction(H1(mesh, order=order, dim=2)), GridFunction(space)
    wind.Set(math.copysign(1, span) * velocity)
    state.Set(phi)
    outwards = wind * specialcf.normal(2)
    form = BilinearForm(space, nonassemble=True)
    form += (wind * grad(u) * v).Compile() * dx
    jump = (u.Other() - u) * IfPos(outwards, outwards * v.Other(), outwards * v)
    form += jump.Compile() * dx(skeleton=True)
    form += (IfPos(outwards, 0, outwards) * (phi - u) * v).Compile() * ds(skeleton=True)
    speed = abs(wind.vec.FV().NumPy().reshape(-1, 2)[: mesh.nv]).sum(axis=1).max()
    steps = math.ceil(abs(span) * speed * math.sqrt(mesh.nv) * (order + 1) * (order + 3) / 2.7)
    dt, stage, rate = abs(span) / steps, state.vec.CreateVector(), state.vec.CreateVector()
    for _ in range(steps):
        # For a steady linear problem, this is the same polynomial.
        stage.data = state.vec
        for divisor in (4, 3, 2, 1):
            form.Apply(stage, rate)
            space.SolveM(rate)
            stage.data = state.vec - dt / divisor * rate
        state.vec.data = stage
    phi.Set(state)


def measure(name: str, boxes: bool, n: int, ours: bool) -> Sequence[float]:
    """The error of the area, and the seconds."""
    levelset, area, velocity, spans = PROBLEMS[name]
    phi = GridFunction(H1(MakeStructured2DMesh(boxes, n, n), order=4))
    phi.Set(levelset)
    start = time.process_time()
    for span in spans:
        (Advect if ours else upwind)(phi, velocity, span)
    seconds = time.process_time() - start
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the slot has corners
        geo = LevelSetGeometry(phi.space.mesh, phi, 4)
    return Integrate(1 * geo.dx(NEG), geo.mesh) / area - 1, seconds


def compare(name: str, boxes: bool, n: int) -> dict[str, str]:
    (error, seconds), (other, theirs) = (
        call_alone("transport.measure", name, boxes, n, ours) for ours in (True, False)
    )
    return {
        "Problem": name,
        "Cells": "squares" if boxes else "triangles",
        "Error of the area": f"{error:+.2%} / {other:+.2%}",
        "Seconds": f"{rounded(seconds)} / {rounded(theirs)}",
        "Factor": rounded(theirs / seconds),
    }


def tables(quick: bool) -> dict[str, str]:
    n = 8 if quick else 32
    rows = [compare(name, boxes, n) for name in PROBLEMS for boxes in (False, True)]
    return {"transport": table(rows)}
