"""The cells that VTK's reader finds in a file have the shape of the part."""

from math import pi

import numpy as np
import pytest
from netgen.geom2d import SplineGeometry
from ngsolve import H1, GridFunction, Mesh, TaskManager, x, y, z
from support import BOXES, CELLS, approx, ball, dimension, fitted_rate, grid, size
from vtk_files import arrays, measure, points, quadrature, read

from ngscut import IF, NEG, POS, LevelSetGeometry, WriteVTK

CENTRE = (0.03, 0.05, 0.02)
BALL = {2: {NEG: pi * 0.6**2, IF: 2 * pi * 0.6}, 3: {NEG: 4 / 3 * pi * 0.6**3, IF: 4 * pi * 0.6**2}}


@pytest.fixture
def measured(tmp_path):
    def write_and_measure(geo, part, order=None):
        path = WriteVTK(tmp_path / "part", geo, part, order=order)
        return measure(path, geo.mesh.dim, count=max(order or geo.order, 3) + 2)

    return write_and_measure


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("cell", CELLS)
def test_ball_converges_with_order_plus_one(cell, order, measured, tmp_path):
    """Errors of volume and area change sign, so the rate is that of a bound: the gap's volume."""
    d = dimension(cell)
    gaps = []
    for n in (8, 16, 32, 64) if d == 2 else (8, 16):
        geo = LevelSetGeometry(grid(cell, n, -1, 1), ball(d, centre=CENTRE), order)
        gap = area = 0
        for positions, weights, _ in quadrature(read(WriteVTK(tmp_path / "if", geo, IF)), d):
            gap += (weights * abs(np.linalg.norm(positions - CENTRE[:d], axis=2) - 0.6)).sum()
            area += weights.sum()
        assert abs(measured(geo, NEG) - BALL[d][NEG]) < 1.1 * gap
        assert abs(area - BALL[d][IF]) < 1.1 * gap * (d - 1) / 0.6
        gaps.append(gap)
    assert fitted_rate(gaps) > order + 0.7


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize("cell", CELLS)
def test_cells_are_positive_and_fill_both_sides_of_a_plane(cell, order, tmp_path):
    d = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 1), x + y + z - 0.7, 1)
    simplex = 0.7**d / (2 if d == 2 else 6)
    for part, exact in ((NEG, simplex), (POS, 1 - simplex), (NEG | POS, 1)):
        cells = read(WriteVTK(tmp_path / "part", geo, part, order=order))
        weights = np.concatenate([w.ravel() for _, w, _ in quadrature(cells, d, count=3)])
        assert weights.min() > 0
        assert weights.sum() == approx(exact, rel=1e-11)


@pytest.mark.parametrize("cell", CELLS)
def test_high_orders_resolve_the_ball(cell, measured):
    d = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 3, 0.0, 0.9), ball(d), 8)
    assert measured(geo, IF) == approx(BALL[d][IF] / 2**d, rel=1e-6)


@pytest.mark.parametrize("cell", CELLS)
def test_interface_faces_the_positive_side_in_a_mirrored_mesh(cell, tmp_path):
    d = dimension(cell)
    mesh = grid(cell, 8, mapping=lambda a, *rest: (1 - 2 * a, *(2 * b - 1 for b in rest)))
    geo = LevelSetGeometry(mesh, ball(d), 3)
    for positions, _, normals in quadrature(read(WriteVTK(tmp_path / "if", geo, IF)), d):
        assert (positions * normals).sum(axis=2).min() > -1e-14
    assert measure(WriteVTK(tmp_path / "neg", geo, NEG), d) == approx(BALL[d][NEG], rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cell", BOXES)
def test_boxes_with_saddles_follow_the_multilinear_zero_level(cell, seed, measured, tmp_path):
    mesh = grid(cell, 4 if cell == "quadrilateral" else 1)
    levelset = GridFunction(H1(mesh))
    levelset.vec.FV().NumPy()[:] = np.random.default_rng(seed).uniform(-1, 1, mesh.nv)
    geo = LevelSetGeometry(mesh, levelset, 1)
    assert measured(geo, NEG, 4) == approx(size(geo, geo.dx(NEG, order=8)), abs=1e-6)
    assert measured(geo, IF, 4) == approx(size(geo, geo.ds(order=8)), rel=1e-5)
    interface = read(WriteVTK(tmp_path / "if", geo, IF, {"phi": levelset}, order=4))
    assert abs(arrays(interface)["phi"]).max() < 1e-14


@pytest.mark.parametrize("cell", BOXES)
def test_crossing_planes(cell, measured):
    geo = LevelSetGeometry(grid(cell, 3), (x - 0.45) * (y - 0.55), 1)
    assert measured(geo, NEG) == approx(0.505, abs=1e-8)
    assert measured(geo, IF) == approx(2, abs=1e-4)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(
    ("levelset", "volume", "area"),
    [(x - 0.5, 0.5, 1), (x - y, 0.5, 2**0.5), (x - 1, 1, 1), (1e-100 * (x - 0.3), 0.3, 1)],
    ids=["on facets", "through vertices", "on the boundary", "tiny values"],
)
def test_interfaces_through_the_mesh_entities(cell, levelset, volume, area, measured):
    geo = LevelSetGeometry(grid(cell), levelset)
    assert measured(geo, NEG) == approx(volume, abs=1e-12)
    assert measured(geo, IF) == approx(area, abs=1e-12)


@pytest.mark.parametrize("cell", BOXES)
def test_a_cube_on_the_facets_is_written_as_its_elements(cell, measured, tmp_path):
    d = dimension(cell)
    mesh = grid(cell, 4, -1, 1)
    levelset = GridFunction(H1(mesh))
    levelset.vec.FV().NumPy()[:] = abs(mesh.ngmesh.Coordinates()).max(axis=1) - 0.5
    geo = LevelSetGeometry(mesh, levelset, 1)
    assert (measured(geo, NEG), measured(geo, IF)) == approx((1, 2 * d))
    assert read(WriteVTK(tmp_path / "cube", geo, NEG)).GetNumberOfCells() == 2**d


@pytest.mark.parametrize("part", [NEG, IF])
def test_an_empty_part_gives_a_valid_empty_file(part, tmp_path):
    geo = LevelSetGeometry(grid("triangle"), 1)
    assert read(WriteVTK(tmp_path / "a", geo, part, {"u": x})).GetNumberOfCells() == 0


def test_curved_mesh_of_triangles_and_quadrilaterals(measured):
    disk = SplineGeometry()
    disk.AddCircle((0, 0), 1)
    mesh = Mesh(disk.GenerateMesh(maxh=0.17, quad_dominated=True)).Curve(5)
    assert {len(element.vertices) for element in mesh.Elements()} == {3, 4}
    geo = LevelSetGeometry(mesh, ball(2), 4)
    assert measured(geo, POS) == approx(pi - BALL[2][NEG], abs=1e-5)


def test_threads_write_the_same_file(tmp_path):
    geo = LevelSetGeometry(grid("hexahedron", 8, -1, 1), ball(3))
    serial = WriteVTK(tmp_path / "serial", geo, POS, {"u": x * y})
    with TaskManager():
        threaded = WriteVTK(tmp_path / "threaded", geo, POS, {"u": x * y})
    assert len(points(read(serial))) > 0
    assert serial.read_bytes() == threaded.read_bytes()
