"""Shapes whose volume, face area and edge length are known, and ways to measure them."""

from functools import reduce
from math import acos, pi, sqrt
from operator import mul
from typing import NamedTuple

import numpy as np
from ngsolve import Integrate, specialcf, x, y, z
from support import position, size

from ngscut import NEG, Shape

AXES = (x, y, z)
CENTRE = (0.47, 0.52, 0.49)


class Solid(NamedTuple):
    """In 2D the volume is an area, the area a length, and `edges` counts the corners."""

    shape: Shape
    volume: float
    area: float
    edges: float

    @property
    def sizes(self):
        return self[1:]


def sizes(geo, part=NEG, **keywords):
    measures = (
        geo.dx(part, **keywords),
        geo.ds(part=part, **keywords),
        geo.ds_edges(part=part, **keywords),
    )
    return tuple(size(geo, measure) for measure in measures)


def outflow(geo, field, part=NEG, **keywords):
    """The flux through the faces of a part and through its piece of the mesh's boundary."""
    flux = field * specialcf.normal(geo.mesh.dim)
    faces = Integrate(flux * geo.ds(part=part, **keywords), geo.mesh)
    return faces + Integrate(flux * geo.ds_outer(part, **keywords), geo.mesh)


def volume_by_divergence(geo, part=NEG, **keywords):
    return outflow(geo, position(geo.mesh.dim), part, **keywords) / geo.mesh.dim


def frame(dim, seed=None, centre=CENTRE):
    """Coordinates about a centre, rotated at random if there is a seed."""
    offsets = [axis - c for axis, c in zip(AXES[:dim], centre, strict=False)]
    if seed is None:
        return offsets
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(dim, dim)))[0]
    return [sum(float(q) * o for q, o in zip(row, offsets, strict=True)) for row in rotation]


def intersection(shapes):
    return reduce(mul, shapes)


def box(low, high, axes=AXES):
    """Its faces are x0, x1, y0 and so on."""
    return intersection(
        Shape(a - axis, f"{name}0") * Shape(axis - b, f"{name}1")
        for a, b, axis, name in zip(low, high, axes, "xyz", strict=False)
    )


def cube(axes, low, side):
    dim = len(axes)
    shape = box([low] * dim, [low + side] * dim, axes)
    return Solid(shape, side**dim, 2 * dim * side ** (dim - 1), 4 if dim == 2 else 12 * side)


def round_leaf(axes, radius, shift=0, name=None):
    """A disk, a ball or a cylinder, as a quadric that is moved along the first axis."""
    squares = (axes[0] - shift) ** 2 + sum(axis * axis for axis in axes[1:])
    return Shape((squares - radius**2) / (2 * radius), name)


def sphere(axes, radius, shift=0, name=None):
    shape = round_leaf(axes, radius, shift, name)
    if len(axes) == 2:
        return Solid(shape, pi * radius**2, 2 * pi * radius, 0)
    return Solid(shape, 4 / 3 * pi * radius**3, 4 * pi * radius**2, 0)


def lens(axes, radius=0.4, shift=0.15):
    shape = round_leaf(axes, radius, shift, "west") * round_leaf(axes, radius, -shift, "east")
    rim, height = sqrt(radius**2 - shift**2), radius - shift
    if len(axes) == 2:
        angle = acos(shift / radius)
        return Solid(shape, 2 * (radius**2 * angle - shift * rim), 4 * radius * angle, 2)
    volume = 2 * pi * height**2 * (2 * radius + shift) / 3
    return Solid(shape, volume, 4 * pi * radius * height, 2 * pi * rim)


def dome(axes, radius=0.35):
    """Half a ball."""
    whole = sphere(axes, radius, name="roof")
    base, rim = (2 * radius, 2) if len(axes) == 2 else (pi * radius**2, 2 * pi * radius)
    shape = whole.shape * Shape(-axes[0], "base")
    return Solid(shape, whole.volume / 2, whole.area / 2 + base, rim)


def capsule(axes, radius=0.22, half=0.15):
    """A rod whose round caps are tangent to its side."""
    first, second = (sphere(axes, radius, shift, "cap") for shift in (-half, half))
    rod = round_leaf(axes[1:], radius, name="side") * box([-half], [half], axes)
    section, girth = (2 * radius, 2) if len(axes) == 2 else (pi * radius**2, 2 * pi * radius)
    volume, area = first.volume + 2 * half * section, first.area + 2 * half * girth
    return Solid(rod + first.shape + second.shape, volume, area, 2 * girth)


def shell(axes, wall, radius=0.35):
    outer, inner = sphere(axes, radius, name="outer"), sphere(axes, radius - wall, name="inner")
    shape = outer.shape - inner.shape
    return Solid(shape, outer.volume - inner.volume, outer.area + inner.area, 0)


def rounded_rectangle(axes, a=0.2, b=0.1, radius=0.17):
    shape = box((-a - radius, -b), (a + radius, b), axes)
    shape += box((-a, -b - radius), (a, b + radius), axes)
    for i, j in ((a, b), (-a, b), (a, -b), (-a, -b)):
        shape += round_leaf([axes[0] - i, axes[1] - j], radius)
    area = 4 * a * b + 4 * (a + b) * radius + pi * radius**2
    return Solid(shape, area, 4 * (a + b) + 2 * pi * radius, 8)


def phases(centre=CENTRE):
    """Three parts that meet in a T: the west, the south-east and the north-east."""
    west, south = Shape(x - centre[0], "meridian"), Shape(y - centre[1], "parallel")
    return west, south - west, ~west - south
