"""geo.Evaluate: values at physical points."""

import numpy as np
import pytest
from netgen.occ import Circle, OCCGeometry
from ngsolve import (
    CF,
    H1,
    GridFunction,
    Mesh,
    Parameter,
    TaskManager,
    atan2,
    grad,
    sin,
    specialcf,
    unit_square,
    x,
    y,
    z,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position

from ngscut import IF, NEG, POS, CutFESpace, GeometryWarning, LevelSetGeometry, SolvePoisson

RADIUS = 0.61


def disk(cell, n=8, order=3, **options):
    return LevelSetGeometry(grid(cell, n, -1, 1), ball(dimension(cell), RADIUS), order, **options)


def on_sphere(dim, radius, count=300):
    directions = np.random.default_rng(1).normal(size=(count, dim))
    return radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def interpolate(geo, function, part, **flags):
    field = GridFunction(CutFESpace(H1(geo.mesh, order=geo.order, **flags), geo, part))
    with geo:
        field.Set(function)
    return field


@pytest.mark.parametrize("cell", CELLS)
def test_each_point_of_the_mesh_is_found_where_it_is(cell):
    dim = dimension(cell)
    geo = disk(cell, 6)
    corners = geo.mesh.ngmesh.Coordinates()
    points = np.vstack([np.random.default_rng(0).uniform(-1, 1, (3000, dim)), corners])
    with TaskManager():
        assert np.abs(geo.Evaluate(position(dim), points) - points).max() < 1e-13
    assert np.isnan(
        geo.Evaluate(x, np.vstack([1.001 * corners[:1], np.full((1, dim), np.nan)]))
    ).all()


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_values_and_gradients_converge_on_the_true_interface(cell, order):
    dim = dimension(cell)
    points = on_sphere(dim, RADIUS)
    exact = np.sin(2 * points[:, 0] + points[:, 1])
    slope = 2 * np.cos(2 * points[:, 0] + points[:, 1])
    errors = []
    for n in (16, 32, 64) if dim == 2 else (8, 16):
        geo = disk(cell, n, order)
        field = interpolate(geo, sin(2 * x + y), NEG)
        found = geo.Evaluate(field, points), geo.Evaluate(grad(field), points)[:, 0]
        errors.append([np.linalg.norm(found[0] - exact), np.linalg.norm(found[1] - slope)])
    values, gradients = np.transpose(errors)
    assert fitted_rate(values) > order + 0.7
    assert fitted_rate(gradients) > order - 0.3


@pytest.mark.parametrize("cell", CELLS)
def test_the_true_interface_decides_the_side(cell):
    geo = disk(cell)
    for radius, side in ((RADIUS - 1e-10, -1), (RADIUS + 1e-10, 1)):
        points = on_sphere(dimension(cell), radius)
        assert (geo.Evaluate(geo.Piecewise(-1, 1), points) == side).all()
        assert (geo.Evaluate((-1, 1), points) == side).all()
        assert (geo.Evaluate((-1, 1), points, NEG) == -1).all()


@pytest.mark.parametrize("band", [0, 0.2])
def test_a_field_has_no_values_beyond_its_part(band):
    geo = disk("triangle", 16, band=band)
    inner, outer = (interpolate(geo, x, part) for part in (NEG, POS))
    on, beyond, within = (on_sphere(2, RADIUS + offset) for offset in (0, 1e-3, -1e-3))
    for field, given, missing in (
        (inner, within, beyond),
        (2 * grad(outer)[0] * x - x, beyond, within),
        ((inner * 1).Compile(), on, beyond),
        (2 * inner - outer, on, within),
    ):
        assert geo.Evaluate(field, given) == approx(given[:, 0], abs=1e-10)
        assert np.isnan(geo.Evaluate(field, missing)).all()
    assert (geo.Evaluate(geo.Piecewise(inner, 7), beyond) == 7).all()
    assert np.isnan(geo.Evaluate(x, within, IF)).all()


@pytest.mark.parametrize("cell", CELLS)
def test_an_interface_on_facets_belongs_to_both_sides(cell):
    geo = LevelSetGeometry(grid(cell), x - 0.5, 2)
    points = np.random.default_rng(2).uniform(0, 1, (200, dimension(cell)))
    points[:, 0] = 0.5
    for part in (NEG, POS, IF):
        field = interpolate(geo, y * y, part)
        assert geo.Evaluate(field, points) == approx(points[:, 1] ** 2, abs=1e-12)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_lengths_and_level_set_values_may_have_any_scale(scale):
    mesh = grid("triangle", 8, -scale, scale)
    geo = LevelSetGeometry(mesh, scale * ball(2, RADIUS * scale), 3)
    points = on_sphere(2, RADIUS * scale)
    assert geo.Evaluate(x, points, NEG) == approx(points[:, 0], abs=1e-13 * scale)
    assert np.isnan(geo.Evaluate(x, 1.01 * points, NEG)).all()


@pytest.mark.parametrize("order", [3, 4, 6])
def test_points_are_found_in_strongly_bent_elements(order):
    mesh = Mesh(unit_square.GenerateMesh(maxh=0.1))
    flower = ball(2, 0.3, (0.5, 0.5)) - 0.08 * sin(7 * atan2(y - 0.5, x - 0.5))
    with pytest.warns(GeometryWarning):
        geo = LevelSetGeometry(mesh, flower, order)
    points = np.random.default_rng(4).uniform(0, 1, (100_000, 2))
    assert np.abs(geo.Evaluate(position(2), points) - points).max() < 1e-13


def test_points_between_a_curved_boundary_and_its_polygon_are_found():
    mesh = Mesh(OCCGeometry(Circle((0, 0), 1).Face(), dim=2).GenerateMesh(maxh=0.25)).Curve(4)
    geo = LevelSetGeometry(mesh, ball(2, RADIUS), 3)
    points = on_sphere(2, 0.9999)
    assert np.abs(geo.Evaluate(position(2), points) - points).max() < 1e-13


def test_results_have_the_shapes_of_the_points_and_of_the_field():
    geo = disk("triangle")
    points = np.random.default_rng(3).uniform(-0.4, 0.4, (4, 5, 2))
    assert geo.Evaluate(CF((x, y, z, 1), dims=(2, 2)), points).shape == (4, 5, 2, 2)
    assert geo.Evaluate(x, (0.25, 0)) == approx(0.25)
    assert geo.Evaluate(position(2), []).shape == (0, 2)
    field = interpolate(geo, 1j * x + y, NEG, complex=True)
    assert geo.Evaluate(field, points) == approx(points @ (1j, 1), abs=1e-12)


def test_a_level_set_that_has_moved_on_does_not_decide_the_side():
    radius = Parameter(RADIUS)
    geo = LevelSetGeometry(grid("triangle", 16, -1, 1), ball(2, radius), 3)
    radius.Set(0.3)
    assert (geo.Evaluate((-1, 1), on_sphere(2, RADIUS - 1e-3)) == -1).all()
    assert np.isnan(geo.Evaluate(x, on_sphere(2, RADIUS + 0.01), NEG)).all()


def test_what_has_no_value_at_a_point_is_refused():
    geo, other = disk("triangle"), disk("triangle")
    uh = SolvePoisson(geo, 1, 0)
    twin = LevelSetGeometry(geo.mesh, ball(2, 0.5))
    for arguments, message in [
        ((uh, [[0, 0, 0]]), r"shape \(n, 2\)"),
        ((grad(uh), [[0, 0]], POS), "no values on"),
        (((1, 2), [[0, 0]], IF), "two values"),
        ((specialcf.normal(2), [[0, 0]]), r"geo\.normal"),
        ((uh.space.TrialFunction(), [[0, 0]]), "trial or test"),
        ((interpolate(twin, x, NEG), [[0, 0]]), "another geometry"),
        ((GridFunction(H1(other.mesh)), [[0, 0]]), "another mesh"),
        ((GridFunction(uh.space * uh.space), [[0, 0]]), "components"),
    ]:
        with pytest.raises(ValueError, match=message):
            geo.Evaluate(*arguments)
    with pytest.raises(TypeError, match="real numbers"):
        geo.Evaluate(uh, [[1j, 0]])
