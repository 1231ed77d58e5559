"""A plane wave meets a sound-soft disk, and a perfectly matched layer (PML) absorbs the echo.

The scattered wave solves -Δu - ω² u = 0 outside the disk, and cancels the incoming wave exp(iωx) on
it. The layer is NGSolve's: it stretches the coordinates into the complex plane, where outgoing
waves decay.
"""

import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve import H1, BilinearForm, GridFunction, LinearForm, Mesh, exp, grad, pml, sqrt, x, y
from numpy.typing import NDArray
from scipy.special import hankel1, jv

from ngscut import (
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
)
from ngscut.demos._report import ErrorTable, parse_flags

OMEGA, RADIUS = 10, 0.4
INCOMING = exp(1j * OMEGA * x)


def obstacle(order: int, maxh: float) -> LevelSetGeometry:
    """The disk in the air, inside a ring that is the layer. The mesh follows only the ring."""
    outline = SplineGeometry()
    outline.AddCircle((0, 0), 1, leftdomain=1, rightdomain=2)
    outline.AddCircle((0, 0), 1.5, leftdomain=2, bc="outer")
    outline.SetMaterial(1, "air")
    outline.SetMaterial(2, "layer")
    mesh = Mesh(outline.GenerateMesh(maxh=maxh))
    mesh.Curve(order)
    mesh.SetPML(pml.Radial(origin=(0, 0), rad=1, alpha=2j), "layer")
    return LevelSetGeometry(mesh, sqrt(x * x + y * y) - RADIUS, order)


def solve(geo: LevelSetGeometry) -> GridFunction:
    """The scattered wave."""
    space = CutFESpace(H1(geo.mesh, order=geo.order, complex=True, dirichlet="outer"), geo, POS)
    u, v = space.TnT()

    a, f = BilinearForm(space), LinearForm(space)
    a += (grad(u) * grad(v) - OMEGA**2 * u * v) * geo.dx(POS)
    a += NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
    f += NitscheBoundaryData(geo, v, -INCOMING)

    uh = GridFunction(space)
    inverse = a.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    uh.vec.data = inverse * f.Assemble().vec
    return uh


def mie_series(points: NDArray[np.float64]) -> NDArray[np.complex128]:
    """The exact scattered wave. Its terms fall rapidly once n exceeds ω times the radius."""
    r, angle = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
    n = np.arange(2 * OMEGA * RADIUS + 12)[:, None]
    amplitudes = -np.where(n, 2, 1) * 1j**n * jv(n, OMEGA * RADIUS) / hankel1(n, OMEGA * RADIUS)
    return np.sum(amplitudes * hankel1(n, OMEGA * r) * np.cos(n * angle), axis=0)


def error(geo: LevelSetGeometry) -> float:
    """The relative L2 error in the air. The series is no CoefficientFunction, so NumPy sums it."""
    rule = geo.dx(POS, definedon="air", order=2 * geo.order + 2).Points()
    exact = mie_series(rule.points)
    difference = geo.Evaluate(solve(geo), rule.points) - exact
    return float(np.sqrt(rule.weights @ abs(difference) ** 2 / (rule.weights @ abs(exact) ** 2)))


def main() -> None:
    flags = parse_flags(__doc__, "scattering", orders=(2, 3, 4), levels=3)
    table = ErrorTable("L2")
    for order in flags.orders:
        for level in range(flags.levels):
            geo = obstacle(order, maxh=0.16 / 2**level)
            table.add(order, geo.mesh.ne, error(geo))
    table.plot(flags.plot)


if __name__ == "__main__":
    main()
