"""A level set that is given as data is used at the full accuracy of that data."""

import numpy as np
import pytest
from ngsolve import H1, L2, GridFunction, VoxelCoefficient, pi, x, y, z
from support import CELLS, approx, ball, dimension, fitted_rate, grid, size

from ngscut import NEG, LevelSetGeometry

RADIUS = 0.62


def interpolant(space, values):
    function = GridFunction(space)
    function.Set(values)
    return function


def voxels(dim, count):
    """The distance from the sphere at count^dim points of a box around the mesh."""
    axes = np.meshgrid(*[np.linspace(-1.1, 1.1, count)] * dim, indexing="ij")
    values = np.sqrt(sum(axis**2 for axis in axes)) - RADIUS
    return VoxelCoefficient((-1.1,) * dim, (1.1,) * dim, values, linear=True)


@pytest.mark.parametrize("space", [H1, L2])
@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("data_order", [2, 4])
def test_a_polynomial_gives_the_same_geometry_as_data_and_as_formula(space, cell, data_order):
    mesh = grid(cell, 10 if dimension(cell) == 2 else 6, -1, 1)
    formula = x * x + 1.2 * y * y + z * z + 0.2 * x**data_order - 0.5
    data = interpolant(space(mesh, order=data_order), formula)
    found, expected = (LevelSetGeometry(mesh, levelset, 3) for levelset in (data, formula))
    assert size(found, found.ds()) == approx(size(expected, expected.ds()), rel=1e-9)
    assert found.MaxDistance() == approx(expected.MaxDistance(), rel=1e-5)


@pytest.mark.parametrize("space", [H1, L2])
@pytest.mark.parametrize(
    ("cell", "order"),
    [(cell, k) for cell in CELLS for k in ((1, 2, 3, 4, 5) if dimension(cell) == 2 else (2,))],
)
def test_data_of_order_k_gives_order_k_plus_one(space, cell, order):
    dim, errors = dimension(cell), []
    for n in (24, 48, 96) if dim == 2 else (10, 20):
        mesh = grid(cell, n, -1, 1)
        data = interpolant(space(mesh, order=order), ball(dim, RADIUS))
        errors.append(LevelSetGeometry(mesh, data, order).MaxDistance(ball(dim, RADIUS)))
    assert fitted_rate(errors) > order + 0.6


@pytest.mark.parametrize("cell", CELLS)
def test_voxels_finer_than_the_mesh_are_used(cell):
    """The error is that of the voxels, d²/(8R) along each axis, far below the mesh's h²/(8R)."""
    dim = dimension(cell)
    mesh, count = grid(cell, 12, -1, 1), 200 if dim == 2 else 100
    geo = LevelSetGeometry(mesh, voxels(dim, count), 3)
    bound = dim * (2.2 / (count - 1)) ** 2 / (8 * RADIUS)
    assert geo.MaxDistance(ball(dim, RADIUS)) < 2 * bound
    volume, surface = (
        (pi * RADIUS**2, 2 * pi * RADIUS)
        if dim == 2
        else (4 / 3 * pi * RADIUS**3, 4 * pi * RADIUS**2)
    )
    assert size(geo, geo.dx(NEG)) == approx(volume, abs=bound * surface)


def test_the_error_falls_with_the_square_of_the_voxel_size():
    mesh = grid("quadrilateral", 24, -1, 1)
    geometries = (LevelSetGeometry(mesh, voxels(2, count), 4) for count in (100, 200, 400, 800))
    assert fitted_rate([geo.MaxDistance(ball(2, RADIUS)) for geo in geometries]) > 1.8


def test_an_update_reads_the_data_again():
    mesh = grid("triangle", 16, -1, 1)
    data = interpolant(H1(mesh, order=2), x * x + y * y - 0.3)
    geo = LevelSetGeometry(mesh, data, 4)
    data.Set(x * x + y * y - 0.5)
    assert size(geo, geo.dx(NEG)) == approx(0.3 * pi, rel=1e-6)
    geo.Update()
    assert size(geo, geo.dx(NEG)) == approx(0.5 * pi, rel=1e-6)
