"""Planes, with zeros on the mesh and at any scale: every integral has an exact value."""

import math

import numpy as np
import pytest
from ngsolve import H1, GridFunction, Integrate, x, y
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import IF, NEG, POS, LevelSetGeometry


def sizes(geo):
    return [size(geo, measure) for measure in (geo.dx(NEG), geo.dx(POS), geo.ds())]


def nodal(mesh, function):
    values = GridFunction(H1(mesh, order=1))
    values.vec.FV().NumPy()[:] = function(mesh.ngmesh.Coordinates())
    return values


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    ("levelset", "expected"),
    [
        (x - 0.5, (0.5, 0.5, 1)),
        (0.5 - x, (0.5, 0.5, 1)),
        (x - y, (0.5, 0.5, math.sqrt(2))),
        (x + y - 1, (0.5, 0.5, math.sqrt(2))),
        (x - 1, (1, 0, 1)),
        (-x, (1, 0, 1)),
        (x, (0, 1, 0)),
        (1, (0, 1, 0)),
        (-1, (1, 0, 0)),
        (0, (0, 1, 0)),
    ],
    ids=str.split("facets flipped diagonal antidiagonal right left outside one minus zero"),
)
def test_planes_through_vertices_are_counted_once(cell, order, levelset, expected):
    assert sizes(LevelSetGeometry(grid(cell), levelset, order)) == approx(expected, abs=1e-13)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("noise", [0, 1e-16])
@pytest.mark.parametrize("seed", range(3))
def test_noise_at_the_vertices_changes_nothing(cell, noise, seed):
    mesh = grid(cell)
    signs = np.random.default_rng(seed).integers(-1, 2, mesh.nv)
    geo = LevelSetGeometry(mesh, nodal(mesh, lambda p: p[:, 0] - 0.5 + noise * signs), 2)
    assert sizes(geo) == approx((0.5, 0.5, 1), abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("width", [1e-2, 1e-8, 1e-15, 1e-200])
def test_a_sliver_has_full_relative_accuracy(cell, width):
    geo = LevelSetGeometry(grid(cell), x - width, 2)
    assert sizes(geo)[::2] == approx((width, 1), rel=1e-12)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("factor", [1e-300, 1e-100, 1e-15, 1e4, 1e100, 1e300])
def test_the_scale_of_the_levelset_does_not_matter(cell, factor):
    mesh = grid(cell)
    for levelset in (x - 0.33, ball(dimension(cell), 0.7, (0.02, 0.01, 0.03))):
        scaled, plain = (LevelSetGeometry(mesh, c * levelset, 3) for c in (factor, 1))
        assert sizes(scaled) == approx(sizes(plain), rel=1e-12)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_scale_of_the_mesh_does_not_matter(cell, squared, scale, shift):
    def relative_sizes(scale, shift):
        square = (x - shift) ** 2 + (y - shift) ** 2
        levelset = square - (0.6 * scale) ** 2 if squared else square**0.5 - 0.6 * scale
        geo = LevelSetGeometry(grid(cell, 16, shift - scale, shift + scale), levelset, 3)
        return np.divide(sizes(geo), [scale**2, scale**2, scale])

    tolerance = 1e-12 + 1e-14 * shift
    assert relative_sizes(scale, shift) == approx(relative_sizes(1, 0), rel=tolerance)


@pytest.mark.parametrize("cell", CELLS)
def test_the_default_order_is_not_a_one_point_rule(cell):
    geo = LevelSetGeometry(grid(cell), x - 0.3, 1)
    assert Integrate(x * x * geo.dx(NEG), geo.mesh) == approx(0.009, rel=1e-13)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("degree", [0, 1, 7, 20, 40])
def test_rules_of_any_order_are_exact(cell, degree):
    geo = LevelSetGeometry(grid(cell, 1), x + y - 0.7, 1)
    volume = Integrate((x + y) ** degree * geo.dx(NEG, order=degree), geo.mesh)
    surface = Integrate(x**degree * geo.ds(order=degree), geo.mesh)
    assert volume == approx(0.7 ** (degree + 2) / (degree + 2), rel=1e-11)
    assert surface == approx(2**0.5 * 0.7 ** (degree + 1) / (degree + 1), rel=1e-11)


@pytest.mark.parametrize("cell", ["quadrilateral", "hexahedron"])
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(("a", "b"), [(0.45, 0.55), (0.5, 0.5), (1 / 3, 0.55)])
def test_a_saddle_is_two_crossing_planes(cell, order, a, b):
    geo = LevelSetGeometry(grid(cell, 3), (x - a) * (y - b), order)
    area = a * (1 - b) + b * (1 - a)
    assert sizes(geo) == approx((area, 1 - area, 2), abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
def test_pieces_of_the_outer_boundary(cell):
    geo = LevelSetGeometry(grid(cell), x - 0.3, 2)
    expected = (1.6, 2.4, 2) if dimension(cell) == 2 else (2.2, 3.8, 4)
    for keywords in ({}, {"skeleton": True}):
        pieces = [size(geo, geo.ds_outer(part, **keywords)) for part in (NEG, POS, IF)]
        assert pieces == approx(expected, rel=1e-13)
    assert size(geo, geo.ds_outer(NEG, "bottom")) == approx(0.3, rel=1e-13)
