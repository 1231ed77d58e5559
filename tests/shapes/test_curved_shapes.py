"""Volumes, faces and edges of curved shapes have order k + 1."""

from math import pi, sqrt

import numpy as np
import pytest
from ngsolve import Integrate, x, y, z
from shapes.solids import (
    AXES,
    Solid,
    box,
    capsule,
    dome,
    frame,
    lens,
    round_leaf,
    rounded_rectangle,
    shell,
    sizes,
    sphere,
    volume_by_divergence,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid, size

from ngscut import NEG, LevelSetGeometry, Shape

# Of the ellipse with the half axes 1 and √2.
PERIMETER = 7.640395578055424


def touching_balls(axes):
    a, b = sphere(axes, 0.25, -0.2), sphere(axes, 0.2, 0.25)
    return Solid(a.shape + b.shape, a.volume + b.volume, a.area + b.area, 0)


def ball_on_a_plane(axes):
    solid = sphere(axes, 0.3)
    return Solid(solid.shape + Shape(axes[0] + 0.3), solid.volume + 0.17, solid.area + 1, 0)


def ball_on_the_wall(axes):
    return sphere(axes, 0.3, -0.17)


def crescent(axes):
    """A ball touches the other from within."""
    a, b = sphere(axes, 0.4), sphere(axes, 0.25, 0.15)
    return Solid(a.shape - b.shape, a.volume - b.volume, a.area + b.area, 0)


def thin_shell(axes):
    return shell(axes, 0.003)


TOUCHING = [touching_balls, ball_on_a_plane, ball_on_the_wall, crescent]


def assert_order(cell, counts, solid, order, radius, has_edges=True):
    """The errors of integrals change sign, so they have a bound; the distance has a rate too."""
    distances = []
    for n in counts:
        geo = LevelSetGeometry(grid(cell, n), solid.shape, order)
        volume, area, edges = abs(np.subtract(sizes(geo), solid.sizes))
        distances.append(geo.MaxDistance())
        bound = radius / 2 * (n * radius) ** -(order + 1)
        assert max(distances[-1], volume, area * radius, edges * radius * has_edges) < bound, n
    # Where no element is mapped, the faces of quadrics are exact.
    if min(distances) > 1e-13:
        assert fitted_rate(distances) > order + 0.4


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("make", [lens, dome, capsule, rounded_rectangle, thin_shell, *TOUCHING])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_rates_in_2d(cell, make, order):
    # Rounding decides whether faces that touch have corners.
    assert_order(cell, (24, 48, 96), make(frame(2)), order, 0.2, make not in TOUCHING)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("cell", CELLS[2:])
def test_rates_in_3d(cell, order):
    """The mesh holds a quarter of a slice of a ball."""
    radius, height = 0.8, 0.43
    rim = sqrt(radius**2 - height**2)
    shape = round_leaf(AXES, radius) * Shape(x - height)
    volume = pi / 4 * height * (radius**2 - height**2 / 3)
    solid = Solid(shape, volume, pi / 2 * radius * height + pi / 4 * rim**2, pi / 2 * rim)
    assert_order(cell, (5, 10), solid, order, radius)


@pytest.mark.parametrize(
    ("cell", "make"),
    [
        *(("hexahedron", make) for make in (lens, capsule, thin_shell, *TOUCHING)),
        *(("tetrahedron", make) for make in (capsule, touching_balls)),
    ],
)
def test_tangent_and_close_faces_in_3d(cell, make):
    solid = make(frame(3))
    geo = LevelSetGeometry(grid(cell, 5), solid.shape, 2)
    count = 2 if make in TOUCHING else 3
    # Where the mapping serves, its distance from a ball of radius 0.3 adds to the error.
    tolerance = 3e-3 + 3 * geo.MaxDistance() / 0.3
    assert geo.MaxDistance() < 0.02
    assert sizes(geo)[:count] == approx(solid.sizes[:count], rel=tolerance)


@pytest.mark.parametrize("cell", CELLS)
def test_each_order_gains_a_digit(cell):
    """The mesh holds a piece of a lens's rim."""
    dim = dimension(cell)
    axes = frame(dim, centre=(0.45, -1.5, 0.4))
    shape = round_leaf(axes, 2.9, 2) * round_leaf(axes, 2.9, -2)
    mesh = grid(cell, 4 if dim == 2 else 2)
    for order in range(1, 9):
        assert LevelSetGeometry(mesh, shape, order).MaxDistance() < 0.5 * 0.1**order


@pytest.mark.parametrize("cell", CELLS)
def test_a_hole_between_the_vertices(cell):
    hole = sphere(frame(dimension(cell), centre=(0.37, 0.38, 0.36)), 1 / 16)
    geo = LevelSetGeometry(grid(cell), ~hole.shape, 3)
    volume, area, edges = sizes(geo)
    assert (1 - volume, area, edges) == approx(hole.sizes, rel=1e-4)


@pytest.mark.parametrize("cell", CELLS)
def test_a_pipe_whose_wall_is_a_tenth_of_a_cell(cell):
    pipe = shell(frame(2), 1 / 40)
    geo = LevelSetGeometry(grid(cell), pipe.shape, 3)
    assert sizes(geo) == approx(pipe.sizes, rel=1e-4)
    assert volume_by_divergence(geo) == approx(pipe.volume, rel=1e-4)


@pytest.mark.parametrize("cell", CELLS)
def test_two_curved_leaves_with_one_zero_level(cell):
    dim, centre = dimension(cell), (-0.1, 0.05, 0)
    mesh = grid(cell, 8 if dim == 2 else 3)
    a, b = round_leaf(frame(dim, centre=centre), 0.8), Shape(ball(dim, 0.8, centre))
    alone = sizes(LevelSetGeometry(mesh, a, 3))
    for shape in (a * b, a + b):
        assert sizes(LevelSetGeometry(mesh, shape, 3)) == approx(alone, rel=1e-3)
    for shape in (a - b, a - a):
        assert sizes(LevelSetGeometry(mesh, shape, 3)) == (0, 0, 0)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_steinmetz_solids(cell):
    u, v, w = frame(3)
    r, mesh = 0.35, grid(cell, 4)
    two = round_leaf([u, v], r) * round_leaf([u, w], r)
    volume, area, _ = sizes(LevelSetGeometry(mesh, two, 3))
    assert (volume, area) == approx((16 / 3 * r**3, 16 * r**2), rel=2e-4)
    volume, area, _ = sizes(LevelSetGeometry(mesh, two * round_leaf([v, w], r), 3))
    assert (volume, area) == approx((8 * (2 - sqrt(2)) * r**3, 24 * (2 - sqrt(2)) * r**2), rel=2e-4)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_edges_that_cross_where_their_faces_are_tangent(cell):
    u, v, w = frame(3)
    geo = LevelSetGeometry(grid(cell, 8), round_leaf([u, v], 0.3) * round_leaf([u, w], 0.3), 3)
    assert sizes(geo)[2] == approx(0.6 * PERIMETER, rel=2e-4)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_a_cylinder_that_touches_the_middle_of_facets(cell):
    side = Shape((x - 0.1) ** 2 + (y - 0.1) ** 2 - 0.3**2, "side")
    geo = LevelSetGeometry(grid(cell, 10, -1, 1), side * box([-0.55], [0.65], [z]), 3)
    assert size(geo, geo.ds(on="side")) == approx(0.6 * pi * 1.2, rel=2e-4)


@pytest.mark.parametrize("n", [5, 7])
def test_an_edge_that_touches_facets(n):
    squares = x * x + y * y
    chamfered = Shape(squares - 0.4**2) * Shape(squares**0.5 + z - 0.8)
    geo = LevelSetGeometry(grid("tetrahedron", n, -1, 1), chamfered, 3)
    assert size(geo, geo.ds_edges()) == approx(0.8 * pi, rel=2e-5)


def test_an_edge_on_edges_of_the_mesh_beside_a_thin_bore():
    shape = Shape(x - 0.8) * Shape(-0.4 - z) - round_leaf([x - 0.55, y - 0.55], 0.1)
    geo = LevelSetGeometry(grid("tetrahedron", 10, -1, 1), shape, 3)
    assert size(geo, geo.ds_edges()) == approx(2 + 0.2 * pi, rel=1e-5)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_an_octant_of_the_drilled_ball(cell):
    u, v, w = axes = frame(3, centre=(0, 0, 0))
    shape = round_leaf(axes, 1) * box([-0.78] * 3, [0.78] * 3)
    shape -= sum(round_leaf(pair, 0.4) for pair in ([u, v], [v, w], [u, w]))
    geo = LevelSetGeometry(grid(cell, 5, 0, 0.9), shape, 3)
    assert 8 * sizes(geo)[0] == approx(1.7150278202617502, rel=1e-5)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_a_function_on_a_curved_edge(cell):
    axes = frame(3)
    geo = LevelSetGeometry(grid(cell, 4), dome(axes).shape, 3)
    assert Integrate(axes[1] ** 2 * geo.ds_edges(), geo.mesh) == approx(pi * 0.35**3, rel=1e-4)
    assert Integrate(x * geo.ds_edges(), geo.mesh) == approx(0.47 * 0.7 * pi, rel=1e-4)


@pytest.mark.parametrize("cell", CELLS)
def test_one_resolved_leaf_has_the_mapping_of_its_level_set(cell):
    mesh, levelset = grid(cell, 8), ball(dimension(cell), 1.3, (-0.5, -0.4, -0.3))
    plain, shaped = (LevelSetGeometry(mesh, source, 2) for source in (levelset, Shape(levelset)))
    expected = plain.deformation.vec.FV().NumPy()
    assert abs(shaped.deformation.vec.FV().NumPy() - expected).max() < 1e-14
    assert len(shaped.dx(NEG).Points().weights) == len(plain.dx(NEG).Points().weights)
