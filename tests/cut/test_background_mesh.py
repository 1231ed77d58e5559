"""`BackgroundMesh` fills its box with positive, matching elements and names the boundary."""

import pickle
from math import pi
from types import SimpleNamespace

import numpy as np
import pytest
from netgen.occ import Box
from ngsolve import BND, CF, Det, IfPos, Integrate, dx, specialcf, x, y
from support import CELLS, SIMPLICES, approx, ball, dimension, grid, position, size

from ngscut import NEG, BackgroundMesh, LevelSetGeometry, Shape

LOW, HIGH = np.array([-1, 0.5, 2]), np.array([0.2, 1.2, 2.5])
SQUARE = (0, 0), (1, 1)


def exact_box(cell, maxh=0.3):
    dim = dimension(cell)
    return BackgroundMesh((LOW[:dim], HIGH[:dim]), maxh, cell not in SIMPLICES, margin=0)


def corners(mesh):
    points = mesh.ngmesh.Coordinates()
    return np.array([points.min(axis=0), points.max(axis=0)])


def assert_fills_the_box(mesh):
    dim = mesh.dim
    volume = np.prod((HIGH - LOW)[:dim])
    assert Integrate(IfPos(Det(specialcf.JacobianMatrix(dim)), 1, 0), mesh) == approx(volume)
    assert Integrate(position(dim) * specialcf.normal(dim), mesh, BND) == approx(dim * volume)
    # Each facet has two elements, or one and a boundary element.
    assert sum(len(e.facets) for e in mesh.Elements()) + mesh.GetNE(BND) == 2 * len(
        {facet.nr for e in mesh.Elements() for facet in e.facets}
    )


@pytest.mark.parametrize("cell", CELLS)
def test_the_elements_fill_the_box_and_the_boundaries_are_named_as_in_ngsolve(cell):
    mesh, dim = exact_box(cell), dimension(cell)
    assert (corners(mesh) == [LOW[:dim], HIGH[:dim]]).all()
    assert_fills_the_box(mesh)
    assert_fills_the_box(pickle.loads(pickle.dumps(mesh)))
    model = grid(cell, 1)
    assert {e.type for e in mesh.Elements()} == {e.type for e in model.Elements()}
    assert sorted(mesh.GetBoundaries()) == sorted(model.GetBoundaries())
    areas = np.prod((HIGH - LOW)[:dim]) / (HIGH - LOW)[:dim]
    for name in model.GetBoundaries():
        ours, theirs = (
            np.array(Integrate(specialcf.normal(dim), m, definedon=m.Boundaries(name)))
            for m in (mesh, model)
        )
        assert ours == approx(theirs * areas, abs=1e-13)


@pytest.mark.parametrize("cell", SIMPLICES)
def test_simplices_can_be_refined(cell):
    mesh = exact_box(cell, 0.6)
    coarse = mesh.ne
    mesh.Refine()
    assert mesh.ne == 2**mesh.dim * coarse
    mesh.SetRefinementFlags([number == 3 for number in range(mesh.ne)])
    mesh.Refine()
    assert 2**mesh.dim * coarse < mesh.ne < 4**mesh.dim * coarse
    assert_fills_the_box(mesh)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_cells_are_as_few_as_maxh_allows_in_any_unit(unit):
    box = unit * np.array([(0.1, 0, 0), (0.4, 0.30001, 0.01)])
    mesh = BackgroundMesh(box, 0.1 * unit, True, margin=0)
    assert [len(set(axis)) - 1 for axis in mesh.ngmesh.Coordinates().T] == [3, 4, 1]


def test_the_margin_surrounds_any_bounding_box():
    part = SimpleNamespace(bounding_box=((0, 1), (2, 1)))
    assert corners(BackgroundMesh(part, 1)) == approx(np.array([(-1.5, -0.5), (3.5, 2.5)]))
    mesh = BackgroundMesh(Box((0, 0, 0), (1, 2, 3)), 2, margin=0.5)
    assert Integrate(CF(1) * dx, mesh) == approx(24, rel=1e-6)


@pytest.mark.parametrize("cell", CELLS)
def test_a_ball_in_its_bounding_box_has_its_volume(cell):
    dim = dimension(cell)
    mesh = BackgroundMesh([(-1,) * dim, (1,) * dim], 0.4, cell not in SIMPLICES)
    geo = LevelSetGeometry(mesh, ball(dim, 1), order=2)
    assert size(geo, geo.dx(NEG)) == approx(pi if dim == 2 else 4 * pi / 3, rel=2e-3)


@pytest.mark.parametrize(
    ("box", "keywords", "error", "message"),
    [
        (Shape(x * x + y * y - 1), {}, ValueError, "pass a box"),
        (SimpleNamespace(bounding_box=None), {}, ValueError, "pass a box"),
        *[
            (box, {}, TypeError, "2 or 3 real coordinates")
            for box in (x, (0, 1), ((0,), (1,)), ((0, 0), (1, 1, 1)), ((0, 0), (1j, 1)), "ab")
        ],
        (((0, 2), (1, 1)), {}, ValueError, "low <= high"),
        (((0, 0), (1, np.inf)), {}, ValueError, "finite"),
        (((0, 0), (1, 0)), {"margin": 0}, ValueError, "along y"),
        (((1e15, 0), (1e15 + 1, 1)), {}, ValueError, "along x"),
        (SQUARE, {"maxh": 1e-4}, ValueError, "limit is 20,000,000"),
        (SQUARE, {"maxh": 1e-320}, ValueError, "limit is 20,000,000"),
        (SQUARE, {"margin": 1e308}, ValueError, "limit is 20,000,000"),
        (SQUARE, {"maxh": 0}, ValueError, "maxh"),
        (SQUARE, {"margin": -1}, ValueError, "margin"),
        (SQUARE, {"hexes": "yes"}, TypeError, "hexes"),
    ],
)
def test_bad_arguments_are_refused(box, keywords, error, message):
    with pytest.raises(error, match=message):
        BackgroundMesh(box, **({"maxh": 0.5} | keywords))
