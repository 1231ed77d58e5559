"""measure.Points() and geo.Triangulation."""

from math import factorial

import numpy as np
import pytest
from ngsolve import Integrate, exp, x, y
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position, size

from ngscut import IF, NEG, POS, LevelSetGeometry, SolveInterface


def cap(cell):
    """A ball that leaves the box."""
    dim = dimension(cell)
    return LevelSetGeometry(grid(cell, 5), ball(dim, 0.73), 3)


@pytest.mark.parametrize("cell", CELLS)
def test_the_points_are_those_of_integrate(cell):
    geo = cap(cell)
    for measure in (
        geo.dx(NEG),
        geo.dx(POS, order=1),
        geo.ds(),
        geo.ds_outer(NEG),
        geo.ds_outer(IF),
        geo.dx(NEG, skeleton=True),
        geo.dx_elements(IF),
        geo.dpatch(NEG),
    ):
        rule = measure.Points()
        assert (rule.weights > 0).all()
        values = np.exp(rule.points[:, 0] * rule.points[:, 1])
        assert rule.weights @ values == approx(Integrate(exp(x * y) * measure, geo.mesh))
    rule = geo.dx(NEG).Points()
    assert rule.normals is None
    by_element = Integrate(1 * geo.dx(NEG), geo.mesh, element_wise=True).NumPy()
    assert np.bincount(rule.elements, rule.weights, geo.mesh.ne) == approx(by_element)


@pytest.mark.parametrize("cell", CELLS)
def test_the_normals_obey_the_divergence_theorem(cell):
    geo = cap(cell)
    rules = geo.ds().Points(), geo.ds_outer(NEG, skeleton=True).Points()
    flux = sum(rule.weights @ ((rule.points + 1) * rule.normals).sum(axis=1) for rule in rules)
    assert flux == approx(dimension(cell) * size(geo, geo.dx(NEG)), rel=1e-8)


def test_an_empty_part_gives_empty_arrays():
    geo = LevelSetGeometry(grid("triangle"), x + 1)
    assert geo.ds().Points().normals.shape == geo.dx(NEG).Points().points.shape == (0, 2)
    points, cells, values = geo.Triangulation(NEG, position(2))
    assert (points.shape, cells.shape, values.shape) == ((0, 2), (0, 3), (0, 2))


def sizes_of(points, cells):
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    squares = np.linalg.det(edges @ edges.transpose(0, 2, 1))
    return np.sqrt(np.abs(squares)) / factorial(edges.shape[1])


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("part", [NEG, POS, IF])
def test_the_simplices_tile_the_part(cell, part):
    geo = cap(cell)
    exact = size(geo, geo.ds() if part == IF else geo.dx(part))
    errors = []
    for order in (2, 4):
        points, cells, values = geo.Triangulation(part, {"xy": x * y}, order=order)
        assert values["xy"] == approx(points[:, 0] * points[:, 1], abs=1e-14)
        assert len(np.unique(cells)) == len(points)
        errors.append(abs(sizes_of(points, cells).sum() - exact))
    assert fitted_rate(errors) == approx(2, abs=0.3)


def test_both_sides_show_their_own_values():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 2)
    uh = SolveInterface(geo, alpha=(10, 1), f=1, dirichlet=0)
    points, cells, (solution, side) = geo.Triangulation(NEG | POS, [uh, (-1, 1)])
    assert sizes_of(points, cells).sum() == approx(4, rel=1e-6)
    assert (
        np.sign(np.linalg.norm(points[cells].mean(axis=1), axis=1) - 0.6) == side[cells[:, 0]]
    ).mean() > 0.97
    assert solution[side < 0] == approx(geo.Evaluate(uh, points[side < 0], NEG), abs=1e-12)
    assert geo.Triangulation(NEG).values is None
    with pytest.raises(ValueError, match="two values"):
        geo.Triangulation(IF, uh)
