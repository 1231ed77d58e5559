"""Values at points, triangulations, files and pictures keep a shape's edges sharp."""

import base64
import json
import re
from math import factorial

import numpy as np
import pytest
from ngsolve import H1, GridFunction, grad, x, y
from shapes.solids import CENTRE, box, cube, dome, frame, phases, shell
from support import CELLS, approx, dimension, grid

from ngscut import IF, NEG, POS, CutFESpace, DrawCut, LevelSetGeometry, WriteVTK

pytestmark = pytest.mark.parametrize("cell", CELLS)


def total(corners):
    """The size of simplices whose corners have the shape (n, corners, dim)."""
    edges = corners[:, 1:] - corners[:, :1]
    return np.linalg.svd(edges, compute_uv=False).prod(axis=1).sum() / factorial(edges.shape[1])


def triangulated(geo, part, **keywords):
    points, cells, _ = geo.Triangulation(part, **keywords)
    return total(points[cells])


def oblique_box(cell):
    solid = cube(frame(dimension(cell), seed=1), -0.25, 0.5)
    return LevelSetGeometry(grid(cell, 3), solid.shape), solid


def function_on(geo, part, values):
    function = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, part))
    with geo:
        function.Set(values)
    return function


def test_values_up_to_the_corners_and_none_beyond(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell), box([0.3] * dim, [0.6] * dim))
    function = function_on(geo, NEG, x * y)
    ticks = [0.29, 0.3, 0.301, 0.5, 0.6, 0.6001]
    points = np.stack(np.meshgrid(*[ticks] * dim), axis=-1).reshape(-1, dim)
    inside = ((points >= 0.3) & (points <= 0.6)).all(axis=1)
    values = geo.Evaluate(function, points)
    assert (np.isnan(values) == ~inside).all()
    assert values[inside] == approx(points[inside, 0] * points[inside, 1])
    assert geo.Evaluate(grad(function), points)[inside, 0] == approx(points[inside, 1], rel=1e-11)
    on_faces = inside & np.isin(points, (0.3, 0.6)).any(axis=1)
    assert (np.isfinite(geo.Evaluate(x, points, IF)) == on_faces).all()


def test_points_in_a_thin_wall_are_found(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 8 if dim == 2 else 3), shell(frame(dim), 0.01).shape, 2)
    directions = np.random.default_rng(0).normal(size=(50, dim))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for radius, side in ((0.33, 2), (0.345, 1), (0.36, 2)):
        assert (geo.Evaluate((1, 2), CENTRE[:dim] + radius * directions) == side).all()
    for radius in (0.34, 0.35):
        assert np.isfinite(geo.Evaluate(x, CENTRE[:dim] + radius * directions, IF)).all()


def test_a_function_on_a_combination(cell):
    dim = dimension(cell)
    west, south, north = phases()
    geo = LevelSetGeometry(grid(cell), west + south)
    function = function_on(geo, south, x * y)
    points = np.array([(0.48, 0.51, 0.3), (0.46, 0.51, 0.3), (0.48, 0.53, 0.3)])[:, :dim]
    for values in (geo.Evaluate(function, points), geo.Evaluate(x * y, points, south)):
        assert values[0] == approx(0.48 * 0.51)
        assert np.isnan(values[1:]).all()
    points, cells, values = geo.Triangulation(south, function)
    assert total(points[cells]) == approx(0.53 * 0.52)
    assert values == approx(points[:, 0] * points[:, 1], abs=1e-13)
    with pytest.raises(ValueError, match=r"lives on|no values|combination"):
        geo.Triangulation(north, function)


def test_the_triangulation_of_a_box_is_exact(cell):
    geo, solid = oblique_box(cell)
    found = [triangulated(geo, part) for part in (NEG, POS, NEG | POS, IF)]
    assert found == approx([solid.volume, 1 - solid.volume, 1, solid.area], rel=1e-10)


def test_the_triangulation_of_curved_faces_converges(cell):
    dim = dimension(cell)
    solid = dome(frame(dim))
    geo = LevelSetGeometry(grid(cell, 8 if dim == 2 else 4), solid.shape, 3)
    found = [triangulated(geo, part, order=12 if dim == 2 else 2) for part in (NEG, IF)]
    assert found == approx(solid.sizes[:2], rel=1e-3 if dim == 2 else 3e-2)
    offsets = geo.Triangulation(IF).points - CENTRE[:dim]
    levelset = np.maximum(np.linalg.norm(offsets, axis=1) - 0.35, -offsets[:, 0])
    assert abs(levelset).max() < (3e-4 if dim == 2 else 2e-3)


def test_the_cells_of_a_file_fill_the_shape(cell, tmp_path):
    from vtk_files import measure, quadrature, read

    geo, solid = oblique_box(cell)
    dim = geo.mesh.dim
    for part, exact in ((NEG, solid.volume), (~solid.shape, 1 - solid.volume), (IF, solid.area)):
        cells = read(WriteVTK(tmp_path / "part", geo, part))
        weights = np.concatenate([w.ravel() for _, w, _ in quadrature(cells, dim, count=4)])
        assert weights.min() > -1e-15
        assert weights.sum() == approx(exact, rel=1e-10)
    solid = dome(frame(dim))
    geo = LevelSetGeometry(grid(cell, 8 if dim == 2 else 4), solid.shape, 3)
    found = [measure(WriteVTK(tmp_path / "dome", geo, part), dim, 4) for part in (NEG, IF)]
    assert found == approx(solid.sizes[:2], rel=1e-4 if dim == 2 else 2e-3)


def test_a_picture_has_the_faces_of_the_shape(cell):
    geo, solid = oblique_box(cell)
    for part in (NEG, solid.shape * solid.shape):
        page = DrawCut(x, geo, part, order=1, show=False).GenerateHTML()
        blocks = json.loads(re.search("var render_data = (.*)", page)[1])["Bezier_trig_points"]
        corners = [np.frombuffer(base64.b64decode(blocks[i]), np.float32) for i in (0, 3, 9)]
        a, b, c = np.array(corners, float).reshape(3, -1, 4)[..., :3]
        normals = np.cross(b - a, c - a) / 2
        if geo.mesh.dim == 2:
            assert normals[:, 2].sum() == approx(solid.volume, abs=1e-6)
        else:
            assert np.linalg.norm(normals, axis=1).sum() == approx(solid.area, abs=1e-5)
            assert (normals * a).sum() / 3 == approx(solid.volume, abs=1e-6)
