"""Bernoulli's free boundary: u is harmonic, 1 on a small disk, and 0 with |∇u| = Q on a curve.

That curve makes ∫ |∇u|² + Q² stationary. It is a circle of radius 0.5, but the search does not know
that. Its radius is a Fourier series of Parameters, and SciPy finds the root of their derivatives.
"""

import argparse
from collections.abc import Callable

import numpy as np
from ngsolve import GridFunction, Integrate, Parameter, atan2, cos, grad, sin, sqrt, x, y
from scipy.optimize import root

from ngscut import NEG, BackgroundMesh, LevelSetGeometry, NitscheBoundary, Shape, SolvePoisson

Q = 2.182713335875
R, ANGLE = sqrt(x * x + y * y), atan2(y, x)
MODES = [1, *(wave(i * ANGLE) for i in (1, 2, 3) for wave in (cos, sin))]
START = [0.42, 0.04, -0.02, 0.06, 0.02, 0, 0.04]

Observer = Callable[[LevelSetGeometry, GridFunction], None]


def optimise(maxh: float, order: int, observe: Observer) -> LevelSetGeometry:
    parameters = [Parameter(value) for value in START]
    radius = sum(parameter * mode for parameter, mode in zip(parameters, MODES, strict=True))
    ring = Shape(R - radius, "free") - Shape(R - 0.2, "disk")
    geo = LevelSetGeometry(BackgroundMesh(((-0.7, -0.7), (0.7, 0.7)), maxh), ring, order)

    def gradient(values: np.ndarray) -> list[float]:
        for parameter, value in zip(parameters, values, strict=True):
            parameter.Set(value)
        geo.Update()
        u = SolvePoisson(geo, 0, dirichlet=(R - radius) / (0.2 - radius))
        observe(geo, u)
        # With Nitsche's terms, this is stationary in u. Those on the disk do not move.
        energy = (grad(u) * grad(u) + Q**2) * geo.dx(NEG) + NitscheBoundary(geo, u, u, on="free")
        return [Integrate(geo.Diff(energy, parameter), geo.mesh) for parameter in parameters]

    gradient(root(gradient, START, tol=1e-8, options={"factor": 0.2, "eps": 1e-6}).x)
    return geo


def error(geo: LevelSetGeometry) -> float:
    """The largest distance of the free boundary from the circle."""
    return abs(np.linalg.norm(geo.ds(on="free").Points().points, axis=1) - 0.5).max()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.bernoulli", description=__doc__)
    parser.add_argument("--maxh", type=float, default=0.03)
    parser.add_argument("--order", type=int, default=4)
    flags = parser.parse_args()
    optimise(flags.maxh, flags.order, lambda geo, _: print(f"error {error(geo):.2e}", flush=True))


if __name__ == "__main__":
    main()
