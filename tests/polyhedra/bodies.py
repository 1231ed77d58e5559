"""Closed surfaces and polygons, and their exact integrals."""

from itertools import product
from math import factorial, prod

import numpy as np
from ngsolve import Integrate, x, y, z
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from support import size

from ngscut import NEG, Shape


def hull(points):
    points = np.asarray(points, dtype=float)
    found = ConvexHull(points)
    a, b, c = np.moveaxis(points[found.simplices], 1, 0)
    inwards = np.sum(np.cross(b - a, c - a) * found.equations[:, :3], axis=1) < 0
    return points, np.where(inwards[:, None], found.simplices[:, ::-1], found.simplices)


def brick(low, high):
    """The vertices and triangles in 3D, and the polygon in 2D, as arguments of Shape."""
    if len(low) == 2:
        return (np.array([low, (high[0], low[1]), high, (low[0], high[1])], dtype=float),)
    corners = np.array(list(product((0, 1), repeat=3)))
    return np.where(corners, high, low).astype(float), hull(corners)[1]


def cube(dim, low, high):
    return brick((low,) * dim, (high,) * dim)


def torus(around, across, ring=0.3, tube=0.12, centre=0.5):
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (around, across)), indexing="ij")
    radius = ring + tube * np.cos(v)
    vertices = np.stack([radius * np.cos(u), radius * np.sin(u), tube * np.sin(v)], axis=-1)
    a = np.arange(around * across).reshape(around, across)
    b, d = np.roll(a, -1, axis=0), np.roll(a, -1, axis=1)
    c = np.roll(b, -1, axis=1)
    return vertices.reshape(-1, 3) + centre, np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def star(dim, count, seed):
    """A rough body in the unit cube, with as many dents as tips."""
    random = np.random.default_rng(seed)
    radii = random.uniform(0.15, 0.48, (count, 1))
    if dim == 2:
        angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
        return (0.5 + radii * np.column_stack([np.cos(angles), np.sin(angles)]),)
    directions = random.normal(size=(count, 3))
    directions, triangles = hull(directions / np.linalg.norm(directions, axis=1, keepdims=True))
    return 0.5 + radii * directions, triangles


def turned(body, seed):
    """Around the middle of the unit cube."""
    dim = body[0].shape[1]
    turn = Rotation.random(random_state=seed) if dim == 3 else Rotation.from_euler("z", seed + 1)
    return ((body[0] - 0.5) @ turn.as_matrix()[:dim, :dim].T + 0.5, *body[1:])


def together(*bodies):
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in bodies])
    triangles = [own + first for (_, own), first in zip(bodies, firsts, strict=False)]
    return np.vstack([vertices for vertices, _ in bodies]), np.vstack(triangles)


def simplices(body):
    if len(body) == 1:
        return np.stack([body[0], np.roll(body[0], -1, axis=0)], axis=1)
    return body[0][body[1]]


def area(body):
    edges = np.diff(simplices(body), axis=1)
    normals = edges[:, 0] if edges.shape[1] == 1 else np.cross(edges[:, 0], edges[:, 1]) / 2
    return np.linalg.norm(normals, axis=1).sum()


def power_integral(body, direction, degree):
    """The integral of (direction · x)^degree, from the cones over the origin."""
    corners = simplices(body)
    dim, values = corners.shape[1], corners @ np.asarray(direction)[: corners.shape[1]]
    powers = [p for p in product(range(degree + 1), repeat=dim) if sum(p) == degree]
    sums = sum(prod(values[:, i] ** p[i] for i in range(dim)) for p in powers)
    return np.sum(np.linalg.det(corners) * sums) * factorial(degree) / factorial(degree + dim)


def volume(body):
    return power_integral(body, (0, 0, 0), 0)


def power(dim, direction, degree):
    return sum(c * axis for c, axis in zip(direction, (x, y, z)[:dim], strict=False)) ** degree


def sizes(geo):
    return size(geo, geo.dx(NEG)), size(geo, geo.ds())


def volume_by_divergence(geo):
    return Integrate(x * geo.normal[0] * geo.ds(), geo.mesh)


def shape(body, **keywords):
    return Shape(*body, **keywords)
