"""`SignedDistance` and `ExtendFromInterface` against exact distances and closest points."""

import math

import numpy as np
import pytest
from netgen.occ import Box, Circle, OCCGeometry
from ngsolve import (
    CF,
    H1,
    GridFunction,
    Integrate,
    Mesh,
    OuterProduct,
    Parameter,
    TaskManager,
    dx,
    exp,
    grad,
    specialcf,
    sqrt,
    x,
    y,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position, size

from ngscut import (
    IF,
    NEG,
    CutFESpace,
    ExtendFromInterface,
    LevelSetGeometry,
    Shape,
    SignedDistance,
)

CENTRE = (0.03, 0.02, 0.01)


def near_interface(geo, error):
    """The root mean square on the undeformed cut elements."""
    measure = dx(definedonelements=geo.Elements(IF), bonus_intorder=4)
    squared = Integrate(abs_squared(error) * measure, geo.mesh)
    return math.sqrt(squared / Integrate(CF(1) * measure, geo.mesh))


def abs_squared(f):
    return f.Norm() ** 2


def at_vertices(function):
    mesh = function.space.mesh
    return mesh.ngmesh.Coordinates().copy(), function.vec.FV().NumPy()[: mesh.nv].copy()


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_both_converge_with_the_full_order(cell, order):
    dim, errors = dimension(cell), []
    exact = ball(dim, 0.6, CENTRE)
    for n in (16, 32, 64) if dim == 2 else (8, 16):
        geo = LevelSetGeometry(grid(cell, n, -1, 1), exact * exp(x), order)
        distance, extension = SignedDistance(geo), ExtendFromInterface(geo, x)
        foot = x - exact * exact.Diff(x)
        errors.append([near_interface(geo, f) for f in (distance - exact, extension - foot)])
        assert Integrate((distance - exact) ** 2, geo.mesh) < (2 / n) ** 4 * 4
    assert min(fitted_rate(errors)) > order + 0.7


def test_high_orders_on_a_curved_mesh_of_mixed_cells():
    disk = OCCGeometry(Circle((0, 0), 1).Face(), dim=2)
    mesh = Mesh(disk.GenerateMesh(maxh=0.12, quad_dominated=True))
    mesh.Curve(4)
    exact = ball(2, 0.6, CENTRE)
    geo = LevelSetGeometry(mesh, exact * exp(y), order=6)
    assert near_interface(geo, SignedDistance(geo) - exact) < 1e-7


def test_width_gives_the_full_order_farther_out():
    exact = ball(2, 0.3, (-0.6, -0.6))
    geo = LevelSetGeometry(grid("triangle", 32, -1, 1), exact, order=3)
    point = geo.mesh(0.21, 0.13)
    assert abs((SignedDistance(geo) - exact)(point)) > 1e-5
    for width in (1, math.inf):
        assert SignedDistance(geo, width=width)(point) == approx(exact(point), abs=3e-6)


@pytest.mark.parametrize("cell", CELLS)
def test_an_interface_that_ends_at_the_boundary_stays_in_place(cell):
    dim, errors = dimension(cell), []
    exact = ball(dim, 0.8, (-0.3, -0.2, -0.25))
    for n in (16, 32) if dim == 2 else (5, 10):
        geo = LevelSetGeometry(grid(cell, n), exact, order=2)
        geo.Update(SignedDistance(geo))
        errors.append(geo.MaxDistance(exact))
    assert fitted_rate(errors) > 2.6


@pytest.mark.parametrize(
    ("cell", "order"), [*((cell, k) for cell in CELLS[:2] for k in (1, 2, 4)), (CELLS[2], 2)]
)
def test_a_hundred_repetitions_do_not_drift(cell, order):
    dim = dimension(cell)
    ellipse = sqrt(position(dim) * position(dim) + y * y / 2 - 0.03 * x + 1e-3) - 0.7
    geo = LevelSetGeometry(grid(cell, 24 if dim == 2 else 7, -1, 1), ellipse, order)
    geo.Update(SignedDistance(geo))
    first = geo.MaxDistance(ellipse)
    for _ in range(100):
        geo.Update(SignedDistance(geo))
    assert geo.MaxDistance(ellipse) < 2.5 * first


def test_a_level_set_that_has_changed_since_the_update_is_not_read():
    phi = GridFunction(H1(grid("triangle", 16, -1, 1), order=3))
    phi.Set(ball(2))
    geo = LevelSetGeometry(phi.space.mesh, phi, order=3)
    phi.Set(ball(2, 0.55))
    assert near_interface(geo, SignedDistance(geo) - ball(2)) < 2e-5


def box_distance(points, half):
    excess = abs(points) - half
    return np.linalg.norm(np.maximum(excess, 0), axis=1) + np.minimum(excess.max(axis=1), 0)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("half", [0.5, 0.43])
def test_boxes_of_planes_and_of_triangles_are_exact_at_the_vertices(cell, half):
    dim = dimension(cell)
    planes = [Shape(sign * axis - half) for axis in position(dim) for sign in (1, -1)]
    square = half * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    solid = Shape(square) if dim == 2 else Shape(Box((-half,) * 3, (half,) * 3))
    for shape in (math.prod(planes[1:], start=planes[0]), solid):
        points, values = at_vertices(SignedDistance(LevelSetGeometry(grid(cell, 8, -1, 1), shape)))
        assert values == approx(box_distance(points, half), abs=1e-11)


@pytest.mark.parametrize("cell", CELLS)
def test_a_thin_wall_is_measured_from_its_nearer_face(cell):
    geo = LevelSetGeometry(grid(cell, 8, -1, 1), Shape(x - 0.06) * Shape(0.04 - x))
    points, values = at_vertices(SignedDistance(geo))
    assert values == approx(abs(points[:, 0] - 0.05) - 0.01, abs=1e-11)


def test_the_nearer_of_two_drops_counts():
    centres = np.array([(-0.45, 0.1), (0.4, -0.2)])
    drops = sum(Shape(ball(2, 0.3, tuple(centre))) for centre in centres)
    geo = LevelSetGeometry(grid("quadrilateral", 40, -1, 1), drops, order=4)
    points, values = at_vertices(SignedDistance(geo))
    exact = np.linalg.norm(points[:, None] - centres, axis=2).min(axis=1) - 0.3
    assert values == approx(exact, abs=2e-3)
    assert np.median(abs(values - exact)) < 1e-7


def test_distances_cross_periodic_boundaries():
    mesh = grid("triangle", 20, periodic_x=True)
    geo = LevelSetGeometry(mesh, Shape(ball(2, 0.15, (0.2, 0.5))), order=3)
    assert SignedDistance(geo)(mesh(0.95, 0.5)) == approx(0.1, abs=1e-4)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_size_of_the_mesh_does_not_matter(scale):
    results = []
    for factor in (1, scale):
        mesh = grid("triangle", 8, 0, factor)
        phi = GridFunction(H1(mesh, order=2))
        phi.Set(ball(2, 0.8 * factor, (-0.1 * factor, -0.2 * factor)) / factor**3)
        results.append(SignedDistance(LevelSetGeometry(mesh, phi)).vec.FV().NumPy() / factor)
    assert results[1] == approx(results[0], abs=1e-7)


def test_threads_give_the_same_bits_and_results_follow_refinement():
    geo = LevelSetGeometry(grid("tetrahedron", 6, -1, 1), ball(3, 0.6, CENTRE))
    alone = SignedDistance(geo)
    with TaskManager():
        assert list(SignedDistance(geo).vec) == list(alone.vec)
    geo.mesh.Refine()
    geo.Update()
    assert near_interface(geo, SignedDistance(geo) - ball(3, 0.6, CENTRE)) < 1e-3


def test_extensions_have_the_shape_and_the_kind_of_their_function():
    geo = LevelSetGeometry(grid("triangle", 32, -1, 1), ball(2), order=3)
    normal = position(2) / position(2).Norm()
    solution = GridFunction(CutFESpace(H1(geo.mesh, order=3), geo, NEG))
    with geo:
        solution.Set(x * x + y * y)
    for f, exact in (
        (specialcf.normal(2), normal),
        (geo.curvature * geo.normal, normal / 0.6),
        (grad(solution), 1.2 * normal),
        (CF((x, 1j * y, 2)), CF((0.6 * normal[0], 0.6j * normal[1], 2))),
        (OuterProduct(geo.normal, CF((1, 2))), OuterProduct(normal, CF((1, 2)))),
    ):
        assert near_interface(geo, ExtendFromInterface(geo, f) - exact) < 0.01


def test_bad_arguments_are_refused():
    radius = Parameter(0.6)
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2, radius))
    two_sided = GridFunction(CutFESpace(H1(geo.mesh), geo))
    for f, message in ((two_sided, "two values"), (sqrt(x), "not finite")):
        with pytest.raises(ValueError, match=message):
            ExtendFromInterface(geo, f)
    with pytest.raises(ValueError, match="order"):
        SignedDistance(geo, 0)
    radius.Set(3)
    geo.Update()
    assert size(geo, geo.ds()) == 0
    with pytest.raises(ValueError, match="needs an interface"):
        SignedDistance(geo)
