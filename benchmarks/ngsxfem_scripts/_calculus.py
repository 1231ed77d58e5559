"""Derivatives of formulas, and the shapes from which the scripts make their exact solutions."""

from ngsolve import CF, CoefficientFunction, cos, exp, x, y, z

AXES = (x, y, z)


def gradient(function: CoefficientFunction, dim: int) -> CoefficientFunction:
    """The gradient of a scalar, or the Jacobian of a vector."""
    if function.dim == 1:
        return CF(tuple(function.Diff(axis) for axis in AXES[:dim]))
    return CF(tuple(gradient(function[i], dim) for i in range(dim)), dims=(dim, dim))


def laplacian(function: CoefficientFunction, dim: int) -> CoefficientFunction:
    first, *rest = (function.Diff(axis).Diff(axis) for axis in AXES[:dim])
    return sum(rest, first)


def pebble(dim: int) -> CoefficientFunction:
    """A quadratic that is negative in a tilted ellipse or ellipsoid within the unit box.

    Its slope on the zero level is about 1, like that of a distance.
    """
    a, b, c = x - 0.51, y - 0.495, z - 0.503
    plane = 1.4 * a * a + 0.2 * a * b + 1.6 * b * b
    return (plane + 1.5 * c * c - 0.1 * b * c if dim == 3 else plane) - 0.17


def dome(dim: int) -> CoefficientFunction:
    """Like `pebble`, but larger and centred at the origin, so that the box holds a part of it."""
    return 0.6 * x * x + 0.7 * y * y + (0.65 * z * z if dim == 3 else 0) - 0.41


def even_ripple(dim: int) -> CoefficientFunction:
    """A smooth function that, like `dome`, has no flux through the walls at the origin."""
    return cos(3 * x) + cos(2 * y) * (cos(2.5 * z) if dim == 3 else 1)


def ripple(dim: int) -> CoefficientFunction:
    """A smooth function without symmetries."""
    return exp(x - y / 2) + cos(4 * x + 3 * y - (3 * z if dim == 3 else 0))
