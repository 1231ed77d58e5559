"""Shapes with planar faces are exact, however they lie in the mesh."""

from math import cos, radians, sin, sqrt, tan

import pytest
from netgen.occ import unit_cube, unit_square
from ngsolve import Integrate, Mesh, x, y
from shapes.solids import (
    AXES,
    box,
    cube,
    frame,
    intersection,
    sizes,
    volume_by_divergence,
)
from support import CELLS, approx, dimension, grid, size

from ngscut import IF, NEG, POS, LevelSetGeometry, Shape

pytestmark = pytest.mark.parametrize("cell", CELLS)


def check(mesh, shape, exact, order=2, tolerance=1e-12):
    geo = LevelSetGeometry(mesh, shape, order)
    assert sizes(geo) == approx(exact, abs=tolerance)
    assert size(geo, geo.dx(POS)) == approx(1 - exact[0], abs=tolerance)
    return geo


@pytest.mark.parametrize("order", range(1, 9))
def test_an_oblique_box(cell, order):
    solid = cube(frame(dimension(cell), seed=order), -0.25, 0.5)
    geo = check(grid(cell, 4 if order < 4 else 2), solid.shape, solid.sizes, order)
    assert volume_by_divergence(geo) == approx(solid.volume)
    assert geo.MaxDistance() < 1e-14


@pytest.mark.parametrize("offset", [0, 1e-2, 1e-5, 1e-8, 1e-10, 1e-12, 1e-13, 1e-14, 1e-15, -1e-15])
def test_a_box_on_the_grid_or_just_off_it(cell, offset):
    solid = cube(AXES[: dimension(cell)], 0.25 + offset, 0.5)
    check(grid(cell), solid.shape, solid.sizes, tolerance=1e-11)


def test_a_box_that_is_the_mesh(cell):
    solid = cube(AXES[: dimension(cell)], 0, 1)
    geo = check(grid(cell), solid.shape, solid.sizes)
    assert volume_by_divergence(geo) == approx(1)


def test_a_box_inside_one_element(cell):
    axes = frame(dimension(cell), seed=1, centre=(0.3, 0.4, 0.45))
    solid = cube(axes, -0.005, 0.01)
    check(grid(cell), solid.shape, solid.sizes)


def test_a_box_in_an_unstructured_mesh(cell):
    dim = dimension(cell)
    solid = cube(frame(dim, seed=2), -0.25, 0.5)
    if cell == "hexahedron":
        mesh = grid(cell, 2, mapping=lambda a, b, c: (a + a * (1 - a) * (b - c) / 2, b, c))
    elif cell == "quadrilateral":
        mesh = Mesh(unit_square.GenerateMesh(maxh=0.2, quad_dominated=True))
    else:
        mesh = Mesh((unit_square if dim == 2 else unit_cube).GenerateMesh(maxh=0.3))
    geo = LevelSetGeometry(mesh, solid.shape, 3)
    # A plane is curved in the coordinates of a box that is no parallelepiped.
    assert sizes(geo, order=14) == approx(solid.sizes, abs=1e-12 if cell in CELLS[::2] else 1e-6)


@pytest.mark.parametrize(("low", "joint"), [(0.25, 0.5), (0.2, 0.4), (0.2, 0.5), (0.25, 0.4)])
def test_boxes_that_abut_have_no_face_between_them(cell, low, joint):
    dim, high = dimension(cell), low + 0.5
    west = box([low] * dim, [joint] + [high] * (dim - 1))
    east = box([joint] + [low] * (dim - 1), [high] * dim)
    geo = check(grid(cell), west + east, cube(AXES[:dim], low, 0.5).sizes)
    assert size(geo, geo.ds(between=(west, east))) == approx(0.5 ** (dim - 1))


def test_oblique_boxes_that_abut(cell):
    dim = dimension(cell)
    axes = frame(dim, seed=3)
    west = box([-0.25] * dim, [0.1, 0.25, 0.25][:dim], axes)
    east = box([0.1, -0.25, -0.25][:dim], [0.25] * dim, axes)
    check(grid(cell, 3), west + east, cube(axes, -0.25, 0.5).sizes)


@pytest.mark.parametrize("at", [0.5, 0.37])
def test_a_face_counts_once(cell, at):
    mesh, a, again = grid(cell), Shape(x - at), Shape(3 * x - 3 * at)
    for shape in (a * a, a + a, a * again, a + again, a - Shape(at - x), a + (again - a)):
        check(mesh, shape, (at, 1, 0))
    for shape in (a - a, a - again, a * Shape(at - x)):
        check(mesh, shape, (0, 0, 0))
    for shape in (a + ~a, a + Shape(at - x)):
        check(mesh, shape, (1, 0, 0))


def test_constant_leaves(cell):
    mesh, a = grid(cell, 2), Shape(x - 0.3)
    for nothing in (Shape(1), Shape(0), ~Shape(-1)):
        check(mesh, nothing, (0, 0, 0))
        check(mesh, a * nothing, (0, 0, 0))
        check(mesh, a + nothing, (0.3, 1, 0))
        check(mesh, a - nothing, (0.3, 1, 0))


def test_faces_through_vertices(cell):
    shape = Shape(y - x) * Shape(x + y - 1) * Shape(0.25 - y)
    check(grid(cell), shape, (1 / 16, 0.5 + sqrt(0.5), 3))


@pytest.mark.parametrize("centre", [(0.47, 0.52, 0.49), (0.5, 0.5, 0.5)])
def test_a_pyramid(cell, centre):
    """Its tip lies in an element or at a vertex."""
    dim, height = dimension(cell), 0.3
    *across, up = frame(dim, centre=centre)
    sides = [Shape(sign * axis + up) for axis in across for sign in (1, -1)]
    exact = {
        2: (height**2, (2 + 2 * sqrt(2)) * height, 3),
        3: (4 / 3 * height**3, (4 + 4 * sqrt(2)) * height**2, (8 + 4 * sqrt(3)) * height),
    }
    check(grid(cell), intersection(sides) * Shape(-height - up), exact[dim])


@pytest.mark.parametrize("degrees", [5, 0.1])
def test_a_thin_wedge(cell, degrees):
    angle, length = radians(degrees), 0.6
    u, v = frame(2, centre=(0.13, 0.46))
    shape = Shape(-v) * Shape(cos(angle) * v - sin(angle) * u) * Shape(u - length)
    exact = length**2 * tan(angle) / 2, length * (1 + tan(angle) + 1 / cos(angle)), 3
    check(grid(cell), shape, exact)


@pytest.mark.parametrize("width", [1e-2, 1e-5, 1e-9])
def test_a_thin_plate(cell, width):
    slope = x + 0.3 * y - 0.57
    check(grid(cell), Shape(-slope) * Shape(slope - width), (width, 2 * sqrt(1.09), 0))


def test_a_saddle_of_two_planes(cell):
    a, b = Shape(x - 0.45), Shape(y - 0.55)
    check(grid(cell, 3), (a - b) + (b - a), (0.505, 2, 1))


@pytest.mark.parametrize("degree", [2, 5, 8])
def test_polynomials_are_integrated_exactly(cell, degree):
    dim, low, high = dimension(cell), 0.13, 0.81
    geo = LevelSetGeometry(grid(cell, 2), box([low] * dim, [high] * dim), 1)
    side, mean = high - low, (high ** (degree + 1) - low ** (degree + 1)) / (degree + 1)
    ends = high**degree + low**degree
    exact = {
        2: (mean * side, ends * side + 2 * mean, 2 * ends),
        3: (mean * side**2, ends * side**2 + 4 * mean * side, 4 * ends * side + 4 * mean),
    }
    measures = geo.dx(NEG, order=degree), geo.ds(order=degree), geo.ds_edges(order=degree)
    for measure, value in zip(measures, exact[dim], strict=True):
        assert Integrate(x**degree * measure, geo.mesh) == approx(value)
        rule = measure.Points()
        assert rule.weights @ rule.points[:, 0] ** degree == approx(value, rel=1e-10)


def test_elements_are_classified(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 5), box([0.22] * dim, [0.78] * dim))
    found = [size(geo, geo.dx_elements(part)) for part in (NEG, IF, POS)]
    assert found == approx([0.2**dim, 0.6**dim - 0.2**dim, 1 - 0.6**dim])
