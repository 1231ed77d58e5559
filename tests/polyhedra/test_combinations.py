"""Polyhedra combine with each other and with level sets, have named faces, and move."""

import pickle

import numpy as np
import pytest
from ngsolve import CF, H1, GridFunction, Integrate, Parameter, TaskManager, pi, x, y
from polyhedra.bodies import (
    area,
    brick,
    cube,
    shape,
    sizes,
    star,
    torus,
    turned,
    volume,
    volume_by_divergence,
)
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import IF, NEG, BackgroundMesh, CutFESpace, LevelSetGeometry, Shape

all_cells = pytest.mark.parametrize("cell", CELLS)


def slab(dim, low, high):
    return brick((low, 0.25, 0.25)[:dim], (high, 0.75, 0.75)[:dim])


def slab_sizes(dim, length):
    if dim == 2:
        return length / 2, 2 * length + 1, 4
    return length / 4, 2 * length + 0.5, 4 * length + 4


def all_sizes(geo):
    return (*sizes(geo), size(geo, geo.ds_edges()))


@all_cells
@pytest.mark.parametrize("seed", [None, 2])
@pytest.mark.parametrize(("end", "start"), [(0.5, 0.5), (0.43, 0.43), (0.6, 0.4)])
def test_slabs_that_abut_or_overlap(cell, seed, end, start):
    dim = dimension(cell)
    bodies = slab(dim, 0.25, end), slab(dim, start, 0.7)
    a, b = (shape(body if seed is None else turned(body, seed)) for body in bodies)
    geo = LevelSetGeometry(grid(cell), a + b)
    assert all_sizes(geo) == approx(slab_sizes(dim, 0.45), rel=1e-9)
    assert size(geo, geo.dx(a * b)) == approx(slab_sizes(dim, end - start)[0], abs=1e-13)
    assert size(geo, geo.ds(between=(a, b - a))) == approx(0.5 ** (dim - 1))
    geo.Update(a - b)
    assert all_sizes(geo) == approx(slab_sizes(dim, start - 0.25), rel=1e-9)
    geo.Update(a - a)
    assert sizes(geo) == (0, 0)


@all_cells
@pytest.mark.parametrize("seed", range(3))
def test_rough_bodies_obey_inclusion_and_exclusion(cell, seed):
    bodies = [star(dimension(cell), 30, seed + 10 * i) for i in (0, 1)]
    a, b = map(shape, bodies)
    geo = LevelSetGeometry(grid(cell, 3), a + b)
    assert volume_by_divergence(geo) == approx(size(geo, geo.dx(NEG)))
    both = np.add(sizes(geo), (size(geo, geo.dx(a * b)), size(geo, geo.ds(part=a * b))))
    assert both == approx([sum(map(volume, bodies)), sum(map(area, bodies))])


@all_cells
@pytest.mark.parametrize("level", [0.4, 0.5, 0.7])
@pytest.mark.parametrize("quadratic", [False, True])
def test_a_plane_through_a_slab_or_on_its_face(cell, level, quadratic):
    dim = dimension(cell)
    half = Shape((x - level) * (x + 1 if quadratic else 1), "cut")
    geo = LevelSetGeometry(grid(cell), shape(slab(dim, 0.25, 0.7)) * half)
    assert all_sizes(geo) == approx(slab_sizes(dim, level - 0.25), rel=1e-9)
    if level < 0.7:
        assert size(geo, geo.ds(on="cut")) == approx(0.5 ** (dim - 1))


@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_plane_that_continues_a_face(cell):
    step = Shape(np.array([(1, 1), (9, 1), (9, 4), (6, 4), (6, 8), (1, 8)]) / 10)
    geo = LevelSetGeometry(grid(cell, 3), step * Shape(y - 0.4))
    assert all_sizes(geo) == approx((0.24, 2.2, 4))


@all_cells
def test_a_ball_at_a_corner_of_a_cube(cell):
    dim, radius = dimension(cell), 0.3
    bite = Shape(ball(dim, radius, (0.7,) * 3), "bite")
    geo = LevelSetGeometry(grid(cell, 5), shape(cube(dim, 0.1, 0.7), name="flat") - bite, order=3)
    lost = pi * radius**2 / 4 if dim == 2 else pi * radius**3 / 6
    assert size(geo, geo.dx(NEG)) == approx(0.6**dim - lost, abs=1e-5)
    assert volume_by_divergence(geo) == approx(size(geo, geo.dx(NEG)), abs=1e-6)
    assert size(geo, geo.ds(on="bite")) == approx(lost * dim / radius, abs=1e-4)
    rim = size(geo, geo.ds_edges(between=("bite", "flat")))
    assert rim == approx(2 if dim == 2 else 3 * pi * radius / 2, abs=1e-4)
    straight = size(geo, geo.ds_edges(between=("flat", "flat")))
    assert straight == approx(3 if dim == 2 else 12 * 0.6 - 3 * radius, abs=1e-4)
    assert 0 < geo.MaxDistance() < 1e-3


@all_cells
@pytest.mark.parametrize("seed", range(2))
def test_quadrics_share_out_a_rough_body(cell, seed):
    dim = dimension(cell)
    body = star(dim, 14, seed)
    part = shape(body, name="skin")
    balls = [Shape(ball(dim, 0, (c, 0.5, 0.4)) ** 2 - 0.4**2, f"ball{c}") for c in (0.2, 0.8)]
    lens = balls[0] * balls[1]
    geo = LevelSetGeometry(grid(cell, 2), part - lens, order=3)
    shares = size(geo, geo.dx(NEG)) + size(geo, geo.dx(part * lens))
    assert shares == approx(volume(body), rel=1e-6)
    skin = size(geo, geo.ds(on="skin")) + size(geo, geo.ds(on="skin", part=part * lens))
    assert skin == approx(area(body), rel=1e-6)
    assert volume_by_divergence(geo) == approx(size(geo, geo.dx(NEG)), rel=1e-6)


def test_two_level_sets_meet_inside_a_polyhedron():
    a, b = (Shape(ball(3, 0, (c, 0.5, 0.5)) ** 2 - 0.25, n) for c, n in ((0.1, "a"), (0.9, "b")))
    geo = LevelSetGeometry(grid("tetrahedron", 2), shape(brick((0, 0, 0.5), (1, 1, 0.95))) * a * b)
    assert size(geo, geo.ds_edges(between=("a", "b"))) == approx(pi * 0.3, rel=1e-5)


def test_a_level_set_in_a_tapered_box_is_refused_only_where_it_meets_a_polygon():
    mesh = grid("quadrilateral", 12, mapping=lambda x, y: (x, y * (1 + x)))
    square = shape(cube(2, 0.1, 0.3))
    with pytest.raises(ValueError, match="not parallel"):
        LevelSetGeometry(mesh, square - Shape(ball(2, 0.1, (0.3, 0.3))))
    geo = LevelSetGeometry(mesh, square + Shape(ball(2, 0.2, (0.7, 1.1))), order=3)
    assert size(geo, geo.dx(NEG)) == approx(0.04 + 0.04 * pi, rel=1e-3)


@all_cells
def test_faces_are_picked_by_position_and_by_patch(cell):
    dim = dimension(cell)
    part = shape(slab(dim, 0.2, 0.7), name="rest").Named("end", where=x - 0.69)
    part = part.Named("side", near=(0.4, 0, 0.5)[:dim])
    assert part.face_names == ["end", "rest", "side"]
    geo = LevelSetGeometry(grid(cell), part)
    assert size(geo, geo.ds(on="end")) == approx(0.5 ** (dim - 1))
    assert Integrate(y * geo.ds(on="side"), geo.mesh) == approx(0.25 * 0.5 ** (dim - 1))
    assert size(geo, geo.ds_edges(between=("end", "side"))) == approx(
        1 if dim == 2 else 0.5, rel=1e-10
    )
    with pytest.raises(ValueError, match="nothing is picked"):
        part.Named("none", where=x - 1)
    with pytest.raises(ValueError, match="single shape"):
        (part + part).Named("all")


def test_a_smooth_patch_ends_where_the_surface_turns_more():
    body, mesh = torus(40, 6), grid("tetrahedron", 3)
    for angle, share in ((20, 1 / 6), (70, 1)):
        part = shape(body).Named("band", near=(0.5, 0.8, 1), angle=angle)
        geo = LevelSetGeometry(mesh, part)
        band = size(geo, geo.ds(on="band")) / area(body)
        assert band == approx(share, rel=1e-2)


def test_each_triangle_or_edge_may_have_a_name():
    square = Shape(cube(2, 0.2, 0.7)[0][::-1], name=["top", "right", "bottom", "left"])
    geo = LevelSetGeometry(grid("triangle"), square)
    assert Integrate(y * geo.ds(on="top"), geo.mesh) == approx(0.35)
    assert Integrate(x * geo.ds(on="left"), geo.mesh) == approx(0.1)


@all_cells
def test_a_rigid_motion_follows_its_parameters(cell):
    dim, shift, angle = dimension(cell), Parameter(0), Parameter(0)
    body = brick((0.2, 0.4, 0.4)[:dim], (0.5, 0.6, 0.6)[:dim])
    part = shape(body).Rotate(angle, centre=(0.5,) * dim).Move((shift, 0, 0)[:dim])
    right = Shape(0.5 - x)
    geo = LevelSetGeometry(grid(cell), part + right)
    inside, beyond = geo.dx(part), geo.dx(part * right)
    for shift_value, angle_value in ((0.1, 0), (0, 180), (0.05, 37)):
        shift.Set(shift_value)
        angle.Set(angle_value)
        geo.Update()
        centre = 0.5 + shift_value - 0.15 * np.cos(np.radians(angle_value))
        assert Integrate(x * inside, geo.mesh) == approx(centre * volume(body))
        if angle_value != 37:
            assert size(geo, beyond) == approx(volume(body) * (1 if angle_value else 1 / 3))
    with pytest.raises(ValueError, match="Diff"):
        (x * inside).Diff(shift, CF(1))
    with pytest.raises(ValueError, match="moves by its formula"):
        (part + right).Move((0,) * dim)


@all_cells
def test_a_band_carries_a_function_along(cell):
    dim, shift = dimension(cell), Parameter(0)
    part = shape(cube(dim, 0.3, 0.49)).Move((shift,) * dim)
    geo = LevelSetGeometry(grid(cell, 8), part, band=0.1)
    function = GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, NEG))
    function.Set(x * y)
    shift.Set(0.05)
    geo.Update(transfer=[function])
    assert Integrate((function - x * y) ** 2 * geo.dx(NEG), geo.mesh) < 1e-26
    assert CutFESpace(H1(geo.mesh), geo, NEG).FreeDofs().NumSet() < geo.mesh.nv


@all_cells
def test_pickles_and_threads_give_the_same(cell):
    dim = dimension(cell)
    part = shape(star(dim, 30, 0), name="skin").Move((Parameter(0.01),) * dim) * Shape(x - 0.7)
    geo = LevelSetGeometry(grid(cell), part)
    copy = pickle.loads(pickle.dumps(geo))
    assert sizes(copy) == approx(sizes(geo))
    with TaskManager():
        copy.Update()
        assert size(copy, copy.ds(on="skin")) == approx(size(geo, geo.ds(on="skin")))
        assert sizes(copy) == approx(sizes(geo))


def test_bounding_boxes():
    a, b, plane = shape(cube(2, 0, 2)), shape(cube(2, 1, 3)), Shape(x)
    assert (a + b).bounding_box == ((0, 0), (3, 3))
    assert (a * b).bounding_box == ((1, 1), (2, 2))
    assert (a - b).bounding_box == (a * plane).bounding_box == (~(~a + plane)).bounding_box
    assert a.Rotate(90).bounding_box == ((-2, 0), (0, 2))
    assert plane.bounding_box is (~a).bounding_box is (a + plane).bounding_box is None
    with pytest.raises(ValueError, match="no bounding box"):
        BackgroundMesh(a + plane, 1)


@all_cells
def test_tiles_cover_the_body_and_its_faces(cell):
    dim = dimension(cell)
    body = star(dim, 30, 3)
    geo = LevelSetGeometry(grid(cell, 3), shape(body))
    points, cells, _ = geo.Triangulation(NEG, order=1)
    tiled = np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])).sum()
    assert tiled / (2 if dim == 2 else 6) == approx(volume(body))
    points, cells, normals = geo.Triangulation(IF, geo.normal, order=1)
    edges = np.diff(points[cells], axis=1)
    areas = np.linalg.norm(edges[:, 0] if dim == 2 else np.cross(*edges.swapaxes(0, 1)) / 2, axis=1)
    assert areas.sum() == approx(area(body))
    flux = areas @ (points[cells, 0].mean(axis=1) * normals[cells[:, 0], 0])
    assert flux == approx(volume(body), rel=1e-9)


@all_cells
@pytest.mark.parametrize("seed", range(12))
def test_random_bricks_on_a_lattice_have_the_sizes_of_their_voxels(cell, seed):
    """Many faces, edges and corners coincide, with each other and with those of the mesh."""
    dim, random = dimension(cell), np.random.default_rng(seed)
    whole, voxels = None, np.zeros((8,) * dim, dtype=bool)
    for step in range(4):
        low = random.integers(1, 5, dim)
        high = low + random.integers(1, 4, dim)
        own = np.zeros_like(voxels)
        own[tuple(map(slice, low, high))] = True
        body = brick(low / 8, high / 8)
        leaf = shape(turned(body, seed) if seed % 3 == 0 else body)
        if step == 0:
            whole, voxels = leaf, own
        elif random.random() < 0.6:
            whole, voxels = whole + leaf, voxels | own
        else:
            whole, voxels = whole - leaf, voxels & ~own
    geo = LevelSetGeometry(grid(cell, 3 * (1 + seed % 2), -0.25, 1.25), whole)
    faces = sum(np.diff(voxels, axis=axis).sum() for axis in range(dim))
    assert sizes(geo) == approx((voxels.mean(), faces / 8 ** (dim - 1)), abs=1e-12)
    assert volume_by_divergence(geo) == approx(voxels.mean(), abs=1e-12)
