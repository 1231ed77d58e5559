"""Scales, data, meshes and threads: what holds for a level set holds for a shape."""

from math import pi

import numpy as np
import pytest
from netgen.geom2d import SplineGeometry, unit_square
from netgen.occ import OCCGeometry, Sphere
from ngsolve import (
    BND,
    H1,
    L2,
    GridFunction,
    IfPos,
    Integrate,
    Mesh,
    Periodic,
    TaskManager,
    cos,
    sin,
    sqrt,
    x,
    y,
    z,
)
from shapes.solids import AXES, CENTRE, dome, frame, lens, round_leaf, sizes
from support import CELLS, approx, ball, dimension, fitted_rate, grid, size

from ngscut import NEG, POS, LevelSetGeometry, Shape


def lens_of(dim, first=lambda f: f, second=lambda f: f):
    squares = sum(axis * axis for axis in frame(dim)[1:]) - 0.16
    return Shape(first((x - 0.62) ** 2 + squares)) * Shape(second((x - 0.32) ** 2 + squares))


def mesh_and_order(cell):
    return (grid(cell, 10), 3) if dimension(cell) == 2 else (grid(cell, 3), 2)


@pytest.mark.parametrize("cell", CELLS)
def test_the_scale_of_each_leaf_does_not_matter(cell):
    (mesh, order), dim = mesh_and_order(cell), dimension(cell)
    expected = sizes(LevelSetGeometry(mesh, lens_of(dim), order))
    # Powers of two change no rounding, which may decide between two rules that are equally good.
    for c, d in [(2.0**-333, 2.0**333), (2.0**-50, 2.0**13)][: 4 - dim]:
        shape = lens_of(dim, lambda f, c=c: c * f, lambda f, d=d: d * f)
        assert sizes(LevelSetGeometry(mesh, shape, order)) == approx(expected, rel=1e-9)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
@pytest.mark.parametrize("cell", CELLS)
def test_the_scale_and_place_of_the_mesh_do_not_matter(cell, scale, shift):
    dim = dimension(cell)

    def relative(scale, shift):
        axes = [(axis - shift) / scale - c for axis, c in zip(AXES[:dim], CENTRE, strict=False)]
        mesh = grid(cell, 10 if dim == 2 else 2, shift, shift + scale)
        found = sizes(LevelSetGeometry(mesh, dome(axes).shape, 5 - dim))
        return [value / scale ** (dim - i) for i, value in enumerate(found)]

    assert relative(scale, shift) == approx(relative(1, 0), rel=1e-6 if shift else 1e-9)


@pytest.mark.parametrize("bad", [sqrt(x - 0.6) - 0.3, 1 / x - 3], ids=["nan", "infinite"])
@pytest.mark.parametrize("cell", CELLS)
def test_a_leaf_that_is_not_finite_is_an_error_with_the_point(cell, bad):
    good = Shape(y - 0.4)
    geo = LevelSetGeometry(grid(cell, 2), good)
    with pytest.raises(ValueError, match=r"finite.*\(.*,.*\)|\(.*,.*\).*finite"):
        geo.Update(good * Shape(bad))
    assert sizes(geo) == approx((0.4, 1, 0))


@pytest.mark.parametrize("cell", CELLS)
def test_a_leaf_that_is_not_finite_only_between_the_vertices(cell):
    bad = IfPos(ball(dimension(cell), 0.2, (0.3, 0.3, 0.3)), x - 0.3, sqrt(-1 - x))
    with pytest.raises(ValueError, match="finite"):
        LevelSetGeometry(grid(cell, 2), Shape(bad) * Shape(y - 0.3))


@pytest.mark.parametrize("cell", CELLS)
def test_a_distance_that_is_singular_at_a_vertex_on_another_face(cell):
    dim = dimension(cell)
    shape = Shape(ball(dim, 0.35, (0.5, 0.5, 0.5))) * Shape(0.5 - x)
    geo = LevelSetGeometry(grid(cell, 8 if dim == 2 else 4), shape, 3)
    assert sizes(geo) == approx(dome(AXES[:dim]).sizes, rel=1e-3)


@pytest.mark.parametrize("space", [H1, L2])
@pytest.mark.parametrize("cell", CELLS)
def test_leaves_may_be_gridfunctions(cell, space):
    (mesh, order), dim = mesh_and_order(cell), dimension(cell)

    def data(values):
        function = GridFunction(space(mesh, order=2))
        function.Set(values)
        return function

    found = sizes(LevelSetGeometry(mesh, lens_of(dim, data, data), order))
    assert found == approx(lens(frame(dim)).sizes, rel=1e-5)


@pytest.mark.parametrize("noise", [0, 1e-16])
@pytest.mark.parametrize("cell", CELLS)
def test_gridfunctions_that_vanish_on_facets(cell, noise):
    mesh, random = grid(cell), np.random.default_rng(0)
    leaves = []
    for axis in (0, 1):
        function = GridFunction(H1(mesh))
        values = [vertex.point[axis] - 0.5 for vertex in mesh.vertices]
        function.vec.FV().NumPy()[:] = values + noise * random.choice([-1, 1], mesh.nv)
        leaves.append(Shape(function))
    assert sizes(LevelSetGeometry(mesh, leaves[0] * leaves[1])) == approx((0.25, 1, 1))


def test_a_gridfunction_of_another_mesh_is_right_or_refused():
    other = GridFunction(H1(grid("triangle", 3)))
    other.Set(x - 0.3)
    try:
        geo = LevelSetGeometry(grid("triangle", 5), Shape(other) * Shape(y - 0.7))
    except ValueError as error:
        assert "mesh" in str(error)
    else:
        assert sizes(geo) == approx((0.21, 1, 1))


@pytest.mark.parametrize("quads", [False, True])
def test_unstructured_meshes(quads):
    solid, distances = lens(frame(2, seed=1)), []
    for maxh in (0.08, 0.04, 0.02):
        mesh = Mesh(unit_square.GenerateMesh(maxh=maxh, quad_dominated=quads))
        geo = LevelSetGeometry(mesh, solid.shape, 3)
        distances.append(geo.MaxDistance())
        assert sizes(geo) == approx(solid.sizes, abs=10 * distances[-1])
    assert fitted_rate(distances) > 3.4


@pytest.mark.parametrize("order", [2, 4])
def test_a_sector_of_a_curved_mesh(order):
    disk = SplineGeometry()
    disk.AddCircle((0, 0), 1)
    shape = Shape(-x) * Shape(0.3 * x - y) - round_leaf([x, y], 0.5)
    angle = pi / 2 - np.arctan(0.3)
    for maxh in (0.2, 0.1, 0.05):
        geo = LevelSetGeometry(Mesh(disk.GenerateMesh(maxh=maxh)).Curve(order + 1), shape, order)
        found = *sizes(geo), size(geo, geo.ds_outer(NEG))
        assert found == approx((0.375 * angle, 1 + angle / 2, 2, angle), abs=maxh ** (order + 1))


def test_a_wedge_of_a_curved_mesh_in_3d():
    mesh = Mesh(OCCGeometry(Sphere((0, 0, 0), 1)).GenerateMesh(maxh=0.5)).Curve(4)
    geo = LevelSetGeometry(mesh, Shape(x + 0.2 * z) * Shape(y), 3)
    assert (*sizes(geo), size(geo, geo.ds_outer(NEG))) == approx((pi / 3, pi, 2, pi), rel=2e-4)


@pytest.mark.parametrize("cell", CELLS)
def test_the_deformation_is_periodic(cell):
    dim = dimension(cell)
    wave = 0.05 * sin(2 * pi * x + 1)
    shape = Shape(y - 0.7 - wave) * Shape(0.3 + 0.05 * cos(2 * pi * x) - y)
    shape *= Shape(cos(2 * pi * (x - 0.2)))
    mesh = grid(cell, 16 if dim == 2 else 6, periodic_x=True)
    geo = LevelSetGeometry(mesh, shape, 3)
    volume = 0.2 - 0.05 * (np.sin(0.4 * pi + 1) - np.cos(0.4 * pi)) / pi
    assert sizes(geo)[::2] == approx((volume, 4), abs=1e-5 if dim == 2 else 5e-4)
    copy = GridFunction(Periodic(H1(mesh, order=3)))
    for component in range(dim):
        copy.Set(geo.deformation[component])
        assert Integrate((copy - geo.deformation[component]) ** 2, mesh, BND) < 1e-26


@pytest.mark.parametrize("cell", CELLS)
def test_threads_give_the_same_rules(cell):
    (mesh, order), shape = mesh_and_order(cell), dome(frame(dimension(cell), seed=1)).shape

    def numbers():
        geo = LevelSetGeometry(mesh, shape, order)
        return sizes(geo), [m.Points().weights for m in (geo.dx(POS), geo.ds(), geo.ds_edges())]

    serial = numbers()
    with TaskManager():
        threaded = numbers()
    assert threaded[0] == approx(serial[0])
    for found, expected in zip(threaded[1], serial[1], strict=True):
        assert found.shape == expected.shape
        assert abs(found - expected).max() < 1e-14


@pytest.mark.parametrize(
    "options",
    [
        {"search_direction": "linear"},
        {"search_direction": "smooth"},
        {"projection": "l2"},
        {"barrier": None},
        {"barrier": 0.1},
        {"keep_boundary": False},
        {"band": 0.1},
    ],
    ids=str,
)
@pytest.mark.parametrize("cell", CELLS[:2])
def test_each_variant_of_the_mapping(cell, options):
    solid = lens(frame(2))
    geo = LevelSetGeometry(grid(cell, 32), solid.shape, 3, **options)
    assert sizes(geo) == approx(solid.sizes, abs=1e-6)
    assert geo.MaxDistance() < 1e-6
