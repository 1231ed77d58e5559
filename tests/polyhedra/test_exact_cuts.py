"""Triangles and polygons are cut exactly, however they lie in the mesh."""

import numpy as np
import pytest
from netgen.occ import OCCGeometry, Sphere, unit_cube, unit_square
from ngsolve import Integrate, Mesh, specialcf, x, y
from polyhedra.bodies import (
    area,
    brick,
    cube,
    hull,
    power,
    power_integral,
    shape,
    sizes,
    star,
    torus,
    turned,
    volume,
    volume_by_divergence,
)
from support import BOXES, CELLS, approx, dimension, grid, size

from ngscut import IF, NEG, POS, BackgroundMesh, LevelSetGeometry

DIRECTION = (0.3, 0.9, 0.5)
all_cells = pytest.mark.parametrize("cell", CELLS)


def check(mesh, body, degrees=(2,), rel=1e-12):
    geo = LevelSetGeometry(mesh, shape(body))
    assert sizes(geo) == approx((volume(body), area(body)), rel=rel)
    assert volume_by_divergence(geo) == approx(volume(body), rel=rel)
    assert size(geo, geo.dx(POS)) == approx(Integrate(1, mesh) - volume(body), abs=1e-12)
    for degree in degrees:
        exact = power_integral(body, DIRECTION, degree)
        measure = geo.dx(NEG, order=degree)
        assert Integrate(power(mesh.dim, DIRECTION, degree) * measure, mesh) == approx(
            exact, rel=rel
        )
        rule = measure.Points()
        assert rule.weights.min() > 0
        thinned = rule.weights @ (rule.points @ DIRECTION[: mesh.dim]) ** degree
        assert thinned == approx(exact, rel=max(rel, 1e-11))
    return geo


@all_cells
@pytest.mark.parametrize("cells", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_moments_of_rough_bodies(cell, cells, seed):
    geo = check(grid(cell, cells), star(dimension(cell), 60, seed), degrees=(1, 4))
    assert geo.MaxDistance() == 0


@all_cells
def test_a_moment_of_high_degree(cell):
    check(grid(cell, 2), star(dimension(cell), 12, 0), degrees=(9,))


@all_cells
@pytest.mark.parametrize("offset", [0, 1e-5, 1e-10, 1e-13, 1e-14, 7e-15, 3e-15, 1e-16, -1e-15])
def test_faces_on_facets_or_just_off_them(cell, offset):
    dim = dimension(cell)
    geo = check(grid(cell), cube(dim, 0.25 - offset, 0.75 + offset))
    assert size(geo, geo.ds_edges()) == approx(4 if dim == 2 else 6, abs=1e-9 + 25 * abs(offset))


@all_cells
@pytest.mark.parametrize("seed", range(4))
def test_corners_at_vertices_of_the_mesh_with_and_without_noise(cell, seed):
    random = np.random.default_rng(seed)
    points, triangles = hull(random.integers(0, 5, (9, 3)) / 4)
    body = (
        (np.array([(0, 0), (4, 0), (2, 1), (4, 4), (1, 3)]) / 4,)
        if cell in CELLS[:2]
        else (points, triangles)
    )
    for noise in (0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-7):
        moved = body[0] + noise * random.normal(size=body[0].shape)
        check(grid(cell, 6, -0.25, 1.25), (moved, *body[1:]), rel=1e-11)


@all_cells
def test_a_mesh_that_is_turned_with_the_body(cell):
    dim = dimension(cell)
    mesh = grid(cell, 8, mapping=lambda *p: tuple(turned((np.array([p]),), 3)[0][0]))
    check(mesh, turned(cube(dim, 0.125, 0.75), 3))


@all_cells
def test_a_body_that_fills_the_mesh_or_sticks_out_of_it(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell), shape(cube(dim, 0, 1)))
    assert sizes(geo) == approx((1, 2 * dim))
    assert size(geo, geo.ds_edges()) == approx(4 if dim == 2 else 12, rel=1e-10)
    geo.Update(shape(brick((-1,) * dim, (0.3, 2, 2)[:dim])))
    assert sizes(geo) == approx((0.3, 1))
    assert size(geo, geo.ds_outer(NEG)) == approx(1.6 if dim == 2 else 2.2)
    assert size(geo, geo.ds_outer(IF)) == approx(2 if dim == 2 else 4)
    geo.Update(shape(cube(dim, -1, 2)))
    assert sizes(geo) == approx((1, 0))
    geo.Update(shape(cube(dim, 1, 2)))
    assert sizes(geo) == approx((0, 0))


@all_cells
@pytest.mark.parametrize("thickness", [1e-2, 1e-5])
def test_a_wall_thinner_than_an_element(cell, thickness):
    dim = dimension(cell)
    plate = brick((0.4, 0.2, 0.25)[:dim], (0.4 + thickness, 0.8, 0.7)[:dim])
    check(grid(cell, 3), turned(plate, 1), rel=1e-15 / thickness * 100)


@pytest.mark.parametrize("cell", CELLS[2:])
def test_flat_faces_in_single_precision(cell):
    points = np.stack(np.meshgrid(*[np.linspace(0.25, 0.75, 6)] * 3), axis=-1).reshape(-1, 3)
    skin = points[np.abs(points - 0.5).max(axis=1) > 0.24]
    sphere = (skin - 0.5) / np.linalg.norm(skin - 0.5, axis=1, keepdims=True)
    vertices, triangles = turned((skin, hull(sphere)[1]), 5)
    check(grid(cell, 3), (vertices.astype(np.float32).astype(float), triangles))


@pytest.mark.parametrize("mesh", ["triangles", "quadrilaterals", "tetrahedra"])
def test_unstructured_meshes(mesh):
    model = unit_cube if mesh == "tetrahedra" else unit_square
    mesh = Mesh(model.GenerateMesh(maxh=0.3, quad_dominated=mesh == "quadrilaterals"))
    body = star(mesh.dim, 40, 1)
    geo = LevelSetGeometry(mesh, shape(body))
    assert sizes(geo) == approx((volume(body), area(body)))
    moment = Integrate(power(mesh.dim, DIRECTION, 3) * geo.dx(NEG, order=4), mesh)
    assert moment == approx(power_integral(body, DIRECTION, 3))


@pytest.mark.parametrize("cell", BOXES)
def test_boxes_that_taper(cell):
    mesh = grid(cell, 3, mapping=lambda x, *rest: (x, *(c * (1 + x) for c in rest)))
    body = star(dimension(cell), 30, 2)
    geo = LevelSetGeometry(mesh, shape(body))
    assert sizes(geo) == approx((volume(body), area(body)))
    assert volume_by_divergence(geo) == approx(volume(body))
    points, cells, _ = geo.Triangulation(NEG, order=1)
    tiled = np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])).sum()
    assert tiled / (2 if mesh.dim == 2 else 6) == approx(volume(body), rel=1e-10)


def test_warped_and_curved_elements_are_refused():
    warped = grid("hexahedron", 3, mapping=lambda x, y, z: (x, y, z + 0.2 * x * y))
    with pytest.raises(ValueError, match=r"at \(.*\) is curved or warped"):
        LevelSetGeometry(warped, shape(torus(8, 5)))
    curved = Mesh(OCCGeometry(Sphere((0.5, 0.5, 0.5), 2)).GenerateMesh(maxh=0.5)).Curve(3)
    with pytest.raises(ValueError, match="curved or warped"):
        LevelSetGeometry(curved, shape(cube(3, 0, 3)))
    body = torus(8, 5)
    assert sizes(LevelSetGeometry(curved, shape(body))) == approx((volume(body), area(body)))


@all_cells
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (1e-3, 1e3)])
def test_any_unit_and_far_from_the_origin(cell, scale, shift):
    dim = dimension(cell)
    vertices, *rest = star(dim, 40, 4)
    body = (scale * vertices + shift, *rest)
    near = (body[0] - shift, *rest)
    part = shape(body)
    geo = LevelSetGeometry(BackgroundMesh(part, 0.23 * scale, cell in BOXES), part)
    assert sizes(geo) == approx((volume(near), area(near)), rel=1e-8 if shift else 1e-12)


@all_cells
def test_a_volume_rule_does_not_grow_with_the_triangles(cell):
    mesh, counts = grid(cell, 2), []
    for n in (10, 100):
        body = torus(2 * n, n) if mesh.dim == 3 else star(2, 20 * n, 0)
        rule = LevelSetGeometry(mesh, shape(body)).dx(NEG, order=2).Points()
        assert rule.weights.sum() == approx(volume(body), rel=1e-11)
        counts.append(np.bincount(rule.elements).max())
    assert max(counts) <= 40


@all_cells
def test_the_divergence_theorem_holds_in_each_element(cell):
    dim = dimension(cell)
    for body in (star(dim, 40, 5), cube(dim, 0.25, 0.6)):
        geo = LevelSetGeometry(grid(cell), shape(body))
        flux = x * x * y * specialcf.normal(dim)[0]
        inside, faces, facets = (
            Integrate(integral, geo.mesh, element_wise=True).NumPy().copy()
            for integral in (
                2 * x * y * geo.dx(NEG),
                flux * geo.ds(),
                flux * geo.dx(NEG, element_boundary=True),
            )
        )
        assert faces + facets == approx(inside, abs=1e-14)


@all_cells
def test_elements_and_points_know_their_side(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 5), shape(cube(dim, 0.1, 0.9)))
    assert geo.Elements(NEG).NumSet() == geo.mesh.ne * 3**dim // 5**dim
    points = np.random.default_rng(0).random((500, dim))
    inside = np.abs(points - 0.5).max(axis=1) < 0.4
    assert (geo.Evaluate(geo.Piecewise(1, 0), points) == inside).all()
    assert (np.isnan(geo.Evaluate(x, points, NEG)) == ~inside).all()
    on_faces = geo.ds().Points()
    assert geo.Evaluate(geo.normal, on_faces.points, IF) == approx(on_faces.normals, abs=1e-12)


def test_a_mesh_of_another_dimension_is_refused():
    with pytest.raises(ValueError, match="in 3D, but the mesh in 2D"):
        LevelSetGeometry(grid("triangle"), shape(cube(3, 0, 1)))
