"""The curved interface approaches the true one with order k + 1."""

import math
from itertools import pairwise

import pytest
from ngsolve import Integrate, TaskManager, dx, exp, x, y
from sampling import mixed_mesh, random_mesh
from support import (
    CELLS,
    approx,
    ball,
    dimension,
    fitted_rate,
    grid,
    size,
)

from ngscut import IF, NEG, LevelSetGeometry
from ngscut.demos import flower


def distances(meshes, levelset, order, **options):
    return [LevelSetGeometry(mesh, levelset, order, **options).MaxDistance() for mesh in meshes]


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("order", range(1, 9))
def test_circle(cell, order):
    meshes = [grid(cell, n, -1, 1) for n in ((64, 128, 256) if order < 5 else (8, 16, 32))]
    assert fitted_rate(distances(meshes, ball(2), order)) > order + 0.6


@pytest.mark.parametrize("cell", CELLS[2:])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_sphere(cell, order):
    meshes = [grid(cell, n, -1, 1) for n in (8, 16, 32)]
    assert fitted_rate(distances(meshes, ball(3, 0.8), order)) > order + 0.6


@pytest.mark.parametrize("cell", CELLS[2:])
def test_sphere_gains_a_factor_with_each_order(cell):
    mesh = grid(cell, 4, 0.25, 0.75)
    errors = [LevelSetGeometry(mesh, ball(3, 0.85), k).MaxDistance() for k in range(1, 9)]
    assert all(fine < coarse / 4 for coarse, fine in pairwise(errors))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("direction", ["linear", "gradient", "smooth"])
@pytest.mark.parametrize("projection", ["oswald", "l2"])
def test_each_variant_on_mixed_meshes(order, direction, projection):
    meshes = [mixed_mesh(n) for n in (8, 16, 32, 64)]
    errors = distances(meshes, ball(2), order, search_direction=direction, projection=projection)
    assert fitted_rate(errors) > order + 0.6


@pytest.mark.parametrize("cell", CELLS[2:])
@pytest.mark.parametrize("direction", ["linear", "smooth"])
def test_each_variant_in_3d(cell, direction):
    meshes = [random_mesh(cell, 0, n, jiggle=False) for n in (6, 12)]
    errors = distances(meshes, ball(3, 0.8), 3, search_direction=direction, projection="l2")
    assert fitted_rate(errors) > 3.5


@pytest.mark.parametrize(
    ("cell", "sizes"), [("quadrilateral", (8, 16, 32)), ("hexahedron", (4, 8, 16))]
)
@pytest.mark.parametrize("order", [2, 4])
def test_boxes_that_are_not_parallel(cell, sizes, order):
    meshes = [random_mesh(cell, 1, n) for n in sizes]
    errors = distances(meshes, ball(dimension(cell), 0.8), order)
    assert fitted_rate(errors) > order + 0.5


def test_flower():
    table = flower.refine_at_interface(flower.coarse_mesh(), flower.FLOWER, (1, 2, 3, 4), 9)
    rates = {k: fitted_rate([row[0] for row in rows[3:]]) for k, rows in table.errors.items()}
    # Bisection shrinks the cut elements by less than half; the planar error, h^2, tells how much.
    halvings = rates[1] / 2
    assert halvings > 0.85
    for (order, rows), bound in zip(table.errors.items(), (1e-5, 6e-8, 1e-9, 1.3e-11), strict=True):
        assert rates[order] / halvings > order + 0.8
        assert rows[-1][0] < bound


@pytest.mark.parametrize("cell", CELLS)
def test_volume_and_surface_of_a_ball(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 16, -1, 1), ball(dim), 4)
    volume = math.pi * 0.6**dim * (1 if dim == 2 else 4 / 3)
    assert size(geo, geo.dx(NEG)) == approx(volume, rel=1e-6)
    assert size(geo, geo.ds()) == approx(dim * volume / 0.6, rel=1e-6)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [2, 5, 8])
def test_ngsolve_sees_the_same_deformation(cell, order):
    dim = dimension(cell)
    geo = LevelSetGeometry(random_mesh(cell, 2, 6 - dim), ball(dim, 1.1, (-0.3,) * 3), order)
    f = exp(x + 2 * y)
    ours = Integrate(f * geo.dx_elements(IF, order=12), geo.mesh)
    cut = {"definedonelements": geo.Elements(IF), "bonus_intorder": 7}
    assert Integrate(f * dx(deformation=geo.deformation, **cut), geo.mesh) == approx(
        ours, rel=1e-12
    )
    assert Integrate(f * dx(**cut), geo.mesh) != approx(ours, rel=1e-5)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("direction", ["gradient", "smooth"])
def test_threads_agree_with_one_thread(cell, direction):
    def results():
        geo = LevelSetGeometry(mesh, ball(mesh.dim, 0.8), 3, search_direction=direction)
        return [*geo.deformation.vec.FV().NumPy(), size(geo, geo.ds()), geo.quality.min_jacobian]

    mesh = grid(cell, 8)
    with TaskManager():
        threaded = results()
    assert threaded == results()
