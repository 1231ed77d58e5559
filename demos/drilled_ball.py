"""Poisson's equation in a body with ten faces: a ball, cut to a cube, with three bores.

The solution is given in the bores, and its normal derivative on all other faces.
"""

from ngsolve import Mesh, cos, exp, grad, sin, specialcf, x, y, z

from ngscut import NEG, LevelSetGeometry, Shape, SolvePoisson
from ngscut.demos._calculus import divergence, gradient, norm, study
from ngscut.demos._report import parse_flags

EXACT = sin(3 * x) * cos(2 * y) * exp(z)


def body() -> Shape:
    shape = Shape(x * x + y * y + z * z - 1, name="skin")
    for axis in (x, y, z):
        shape *= Shape(axis - 0.78, name="flat") * Shape(-0.78 - axis, name="flat")
    for a, b in ((x, y), (y, z), (z, x)):
        shape -= Shape(a * a + b * b - 0.4**2, name="bore")
    return shape


def errors(mesh: Mesh, order: int) -> tuple[float, float]:
    """The errors in L2 and in the H1 seminorm."""
    slope = gradient(EXACT, 3)
    flux = slope * specialcf.normal(3)

    geo = LevelSetGeometry(mesh, body(), order)
    uh = SolvePoisson(geo, -divergence(slope), dirichlet=EXACT, dirichlet_on="bore", neumann=flux)

    return norm(mesh, (uh - EXACT, geo.dx(NEG))), norm(mesh, (grad(uh) - slope, geo.dx(NEG)))


def main() -> None:
    flags = parse_flags(__doc__, "drilled_ball", orders=(1, 2), levels=2)
    study(flags, errors, ("L2", "H1"), coarsest=8, dim=3)


if __name__ == "__main__":
    main()
