"""Plain level sets keep their order next to walls, and warn of just those corners that cost it."""

from functools import reduce
from math import pi

import pytest
from manufactured import poisson_error
from netgen.geom2d import SplineGeometry
from ngsolve import IfPos, Integrate, Mesh, ds, specialcf, sqrt, x, y
from shapes.solids import AXES, frame
from support import CELLS, approx, ball, dimension, fitted_rate, grid, size

from ngscut import NEG, POS, GeometryWarning, LevelSetGeometry, Shape


def larger(a, b):
    return IfPos(a - b, a, b)


def maximum_norm(axes):
    return reduce(larger, (larger(axis, -axis) for axis in axes))


def assert_walls_in_place(geo):
    across = geo.deformation * specialcf.normal(geo.mesh.dim)
    assert sqrt(Integrate(across**2 * ds, geo.mesh)) < 1e-15
    assert size(geo, geo.dx(NEG)) + size(geo, geo.dx(POS)) == approx(1, abs=1e-9)


@pytest.mark.parametrize("order", [2, 3, 5])
@pytest.mark.parametrize("gap", [0.005, 0, -0.002])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_circle_next_to_a_wall(cell, gap, order):
    def distance(n, height):
        geo = LevelSetGeometry(grid(cell, n), ball(2, 0.3, (0.513, height)), order)
        assert_walls_in_place(geo)
        return geo.MaxDistance()

    for n in (20, 40, 80):
        assert distance(n, 0.3 + gap) < 10 * distance(n, 0.5 + gap)


@pytest.mark.parametrize("cell", CELLS)
def test_a_ball_in_its_bounding_box(cell):
    dim = dimension(cell)
    exact, order = ((pi / 4, pi), 3) if dim == 2 else ((pi / 6, pi), 2)
    for n in (9, 18, 36) if dim == 2 else (5, 10):
        geo = LevelSetGeometry(grid(cell, n), ball(dim, 0.5, (0.5, 0.5, 0.5)), order)
        assert (size(geo, geo.dx(NEG)), size(geo, geo.ds())) == approx(exact, abs=n ** -(order + 1))
        assert geo.MaxDistance() < n ** -(order + 1)
        assert_walls_in_place(geo)


@pytest.mark.parametrize("cell", CELLS[:2])
def test_poisson_in_a_disk_that_touches_its_box(cell):
    disk = ball(2, 0.5, (0.5, 0.5))
    errors = [poisson_error(LevelSetGeometry(grid(cell, n), disk, 3)) for n in (16, 32, 64)]
    assert fitted_rate(errors) > 3.6


@pytest.fixture(scope="module")
def meshes_with_a_core():
    layout = SplineGeometry()
    layout.AddRectangle((0, 0), (1, 1), leftdomain=1)
    layout.AddRectangle((0.2, 0.2), (0.8, 0.8), leftdomain=2, rightdomain=1)
    layout.SetMaterial(2, "core")
    return [Mesh(layout.GenerateMesh(maxh=maxh)) for maxh in (0.08, 0.04, 0.02, 0.01)]


@pytest.mark.parametrize("radius", [0.295, 0.3, 0.305])
def test_a_circle_along_a_material_border(meshes_with_a_core, radius):
    distances = []
    for mesh in meshes_with_a_core:
        geo = LevelSetGeometry(mesh, ball(2, radius, (0.5, 0.5)), 3)
        distances.append(geo.MaxDistance())
        assert size(geo, geo.dx(NEG)) == approx(pi * radius**2, abs=2 * pi * radius * distances[-1])
        assert size(geo, geo.dx(NEG, "core")) + size(geo, geo.dx(POS, "core")) == approx(0.36)
    assert fitted_rate(distances) > 3.5


@pytest.mark.parametrize(
    ("cell", "order"),
    [(cell, k) for cell in CELLS for k in (range(1, 9) if dimension(cell) == 2 else (1, 2))],
)
def test_corners_warn_at_every_order_and_name_shape(cell, order):
    dim = dimension(cell)
    mesh = grid(cell, 16 if dim == 2 else 5)
    for seed in (None, 1):
        with pytest.warns(GeometryWarning, match="Shape"):
            LevelSetGeometry(mesh, maximum_norm(frame(dim, seed)) - 0.25, order)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_the_blunt_corners_of_two_disks_warn(cell, order):
    with pytest.warns(GeometryWarning, match="Shape"):
        lens = larger(ball(2, 0.35, (0.37, 0.52)), ball(2, 0.35, (0.6, 0.52)))
        LevelSetGeometry(grid(cell, 24), lens, order)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("cell", CELLS)
def test_corners_on_the_grid_warn_just_if_they_are_lost(cell, order, recwarn):
    dim = dimension(cell)
    norm = maximum_norm([axis - 0.5 for axis in AXES[:dim]])
    geo = LevelSetGeometry(grid(cell, 16 if dim == 2 else 4), norm - 0.25, order)
    lost = abs(size(geo, geo.dx(NEG)) - 0.5**dim) > 1e-11
    assert ["Shape" in str(warning.message) for warning in recwarn] == [True] * lost


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_kinks_away_from_the_interface_and_smooth_bends_do_not_warn(cell, order):
    apart = -larger(-ball(2, 0.15, (0.25, 0.3)), -ball(2, 0.15, (0.72, 0.7)))
    squircle = (x - 0.47) ** 4 + (y - 0.52) ** 4 - 0.3**4
    ellipse = sqrt((x - 0.47) ** 2 + 4 * (y - 0.52) ** 2) - 0.4
    for levelset in (apart, squircle, ellipse, larger(y - 0.52, 0.52 - y) - 0.2):
        LevelSetGeometry(grid(cell, 32), levelset, order)


@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_leaf_with_a_corner_warns_or_loses_nothing(cell, recwarn):
    geo = LevelSetGeometry(grid(cell, 16), Shape(maximum_norm(frame(2)) - 0.25) * Shape(x - 0.6), 3)
    lost = abs(size(geo, geo.dx(NEG)) - 0.19) > 1e-8
    assert ["kink" in str(warning.message) for warning in recwarn] == [True] * lost


def test_the_centre_of_a_ball_is_no_kink():
    balls = Shape(ball(3, 0.2, (0.27, 0.46, 0.52))) + Shape(ball(3, 0.2, (0.67, 0.46, 0.52)))
    LevelSetGeometry(grid("tetrahedron", 8), balls, 3)
