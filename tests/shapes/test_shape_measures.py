"""Named faces and edges, combinations of leaves, outer boundaries and facets."""

import gc
from math import pi

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    BitArray,
    GridFunction,
    Integrate,
    LinearForm,
    grad,
    specialcf,
    x,
    y,
)
from shapes.solids import box, dome, frame, lens, phases, round_leaf, sizes
from support import BOXES, CELLS, approx, dimension, grid, position, size

from ngscut import IF, NEG, POS, LevelSetGeometry, Shape

LOW, HIGH = (0.2, 0.25, 0.1), (0.7, 0.65, 0.4)
JUNCTIONS = [(0.47, 0.52), (0.5, 0.5), (0.5, 0.4)]

pytestmark = pytest.mark.parametrize("cell", CELLS)


def brick(cell):
    """Its sides are 0.5, 0.4 and 0.3. The second result is its depth, which is one in 2D."""
    dim = dimension(cell)
    return LevelSetGeometry(grid(cell), box(LOW[:dim], HIGH[:dim])), 1 if dim == 2 else 0.3


def mean_normal(geo, measure, normal=None):
    total = Integrate((geo.normal if normal is None else normal) * measure, geo.mesh)
    return np.array(total)[:2] / size(geo, measure)


def test_named_faces_and_their_normals(cell):
    geo, depth = brick(cell)
    faces = {"x0": (0.4, -1, 0), "x1": (0.4, 1, 0), "y0": (0.5, 0, -1), "y1": (0.5, 0, 1)}
    for name, (length, *normal) in faces.items():
        assert size(geo, geo.ds(on=name)) == approx(length * depth)
        for field in (geo.normal, specialcf.normal(geo.mesh.dim)):
            assert mean_normal(geo, geo.ds(on=name), field) == approx(normal, abs=1e-13)
        assert -mean_normal(geo, geo.ds(on=name, part=POS)) == approx(normal, abs=1e-13)
        normals = geo.ds(on=name).Points().normals[:, :2]
        assert abs(normals - normal).max() < 1e-13
    assert size(geo, geo.ds(on="x.|y1")) == approx(1.3 * depth)
    assert size(geo, geo.ds_outer(NEG, "x0")) == approx(0.4 * depth)


def test_named_edges(cell):
    geo, depth = brick(cell)
    for between in (("x1", "y0"), ("y0", "x1")):
        rule = geo.ds_edges(between).Points()
        assert rule.weights.sum() == approx(depth)
        assert abs(rule.points[:, :2] - (0.7, 0.25)).max() < 1e-13
    assert size(geo, geo.ds_edges(("x.", "y."))) == approx(4 * depth)
    assert size(geo, geo.ds_edges(("x0|y0", "x0|y0"))) == approx(depth)
    assert size(geo, geo.ds_edges(("x0", "x1"))) == 0


@pytest.mark.parametrize("junction", JUNCTIONS)
def test_three_phases(cell, junction):
    a, b = junction
    west, south, north = parts = phases(junction)
    geo = LevelSetGeometry(grid(cell), west + south)
    walls = 0 if geo.mesh.dim == 2 else 2
    volumes = [a, (1 - a) * b, (1 - a) * (1 - b)]
    outer = np.array([1 + 2 * a, 1 - a + b, 2 - a - b]) + walls * np.array(volumes)
    assert [size(geo, geo.dx(part)) for part in parts] == approx(volumes)
    assert [size(geo, geo.ds_outer(part)) for part in parts] == approx(outer)
    assert [size(geo, geo.ds(part=part)) for part in parts] == approx([1, 1 - a + b, 2 - a - b])
    assert [size(geo, geo.ds_edges(part=part)) for part in parts] == approx([0, 1, 1])
    for first, second, area, normal in [
        (west, south, b, (1, 0)),
        (west, north, 1 - b, (1, 0)),
        (south, north, 1 - a, (0, 1)),
        (south, POS, 1 - a, (0, 1)),
    ]:
        for between, sign in (((first, second), 1), ((second, first), -1)):
            faces = geo.ds(between=between)
            assert size(geo, faces) == approx(area)
            assert sign * mean_normal(geo, faces) == approx(normal, abs=1e-13)
    assert size(geo, geo.ds(part=south, on="parallel")) == approx(1 - a)
    assert size(geo, geo.ds(between=(west, south), on="parallel")) == 0


def test_curved_faces_that_the_geometrys_own_shape_hides(cell):
    dim = dimension(cell)
    west, east = (round_leaf(frame(dim), 0.3, shift) for shift in (0.1, -0.1))
    geo = LevelSetGeometry(grid(cell, 16 if dim == 2 else 3), west + east, 5 - dim)
    exact = lens(frame(dim), 0.3, 0.1).sizes
    assert sizes(geo, west * east) == approx(exact, rel=1e-5 if dim == 2 else 5e-3)
    pieces = [size(geo, geo.dx(part)) for part in (west * east, west - east, east - west, POS)]
    assert sum(pieces) == approx(1, abs=1e-8)


def test_where_the_faces_meet_the_outer_boundary(cell):
    geo = LevelSetGeometry(grid(cell), Shape(x - 0.3) * Shape(y - 0.6))
    is_2d = geo.mesh.dim == 2
    assert size(geo, geo.ds_outer(NEG)) == approx(0.9 if is_2d else 0.9 + 2 * 0.18)
    assert size(geo, geo.ds_outer(NEG, "left" if is_2d else "back")) == approx(0.6)
    assert size(geo, geo.ds_outer(IF)) == approx(2 if is_2d else 2 + 2 * 0.9)


@pytest.mark.parametrize("corner", [(0.3, 0.6), (0.5, 0.6), (0.5, 0.75)])
def test_facets_close_the_divergence_theorem_in_each_element(cell, corner):
    dim = dimension(cell)
    a, b = Shape(x - corner[0]), Shape(y - corner[1])
    geo = LevelSetGeometry(grid(cell), a * b)
    v = L2(geo.mesh).TestFunction()
    flux = position(dim) * specialcf.normal(dim) * v
    for part in (NEG, POS, a - b):
        form = LinearForm(v.space)
        form += flux * geo.dx(part, element_boundary=True) + flux * geo.ds(part=part)
        form += -dim * v * geo.dx(part)
        assert abs(form.Assemble().vec.FV().NumPy()).max() < 1e-13


def test_facets_of_a_curved_shape(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 10 if dim == 2 else 4), dome(frame(dim)).shape, 5 - dim)
    v = L2(geo.mesh).TestFunction()
    flux = position(dim) * specialcf.normal(dim) * v
    form = LinearForm(v.space)
    form += flux * geo.dx(NEG, element_boundary=True) + flux * geo.ds() - dim * v * geo.dx(NEG)
    assert abs(form.Assemble().vec.FV().NumPy()).max() < (2e-5 if dim == 2 else 1e-4)


def test_the_skeleton(cell):
    mesh = grid(cell)
    geo = LevelSetGeometry(mesh, Shape(x - 0.3) * Shape(y - 0.6))
    whole = LevelSetGeometry(mesh, CF(-1))
    neg, pos = (size(geo, geo.dx(part, skeleton=True)) for part in (NEG, POS))
    assert neg + pos == approx(size(whole, whole.dx(NEG, skeleton=True)))
    if cell in BOXES:
        assert neg == approx(1.2 if mesh.dim == 2 else 1.2 + 3 * 0.18)
        assert size(geo, geo.ds(skeleton=True)) == approx(3 if mesh.dim == 2 else 3 + 3 * 0.9)


def test_integrals_behave_like_those_of_ngsolve(cell):
    geo = LevelSetGeometry(grid(cell), Shape(x - 0.3) * Shape(y - 0.6))
    mesh, inside = geo.mesh, geo.dx(NEG)
    assert Integrate(x * x * inside, mesh) == approx(0.0054)
    assert Integrate(2 * (x * inside) - x * geo.ds_edges(), mesh) == approx(0.054 - 0.3)
    assert Integrate(1j * y * geo.ds_edges(), mesh) == approx(0.6j)
    assert list(Integrate(CF((x, y)) * inside, mesh)) == approx([0.027, 0.054])
    assert sum(Integrate(CF(1) * geo.ds_edges(), mesh, element_wise=True)) == approx(1)
    assert size(geo, geo.dx(NEG, definedonelements=geo.Elements(NEG))) == approx(0.125, abs=0.04)
    with pytest.raises(ValueError):
        size(geo, geo.ds_edges(definedonelements=BitArray(3)))


def test_forms_on_volumes_faces_and_edges(cell):
    geo = LevelSetGeometry(grid(cell), Shape(x - 0.3, "east") * Shape(y - 0.6))
    space = H1(geo.mesh, order=2)
    u, v = space.TnT()
    function = GridFunction(space)
    function.Set(x * y)
    measures = {geo.dx(NEG): 0.009 * 0.072, geo.ds(on="east"): 0.09 * 0.072, geo.ds_edges(): 0.0324}
    slope = LinearForm(grad(v)[0] * geo.ds_edges()).Assemble()
    del geo
    gc.collect()
    assert slope.vec.InnerProduct(function.vec) == approx(0.6)
    for measure, exact in measures.items():
        form = BilinearForm(u * v * measure).Assemble()
        assert (form.mat * function.vec).Evaluate().InnerProduct(function.vec) == approx(exact)


def test_fields_of_the_geometry(cell):
    geo = LevelSetGeometry(grid(cell), Shape(x - 0.3) * Shape(y - 0.6))
    assert Integrate(geo.cut_ratio, geo.mesh) == approx(0.18)
    sided = geo.Piecewise(2, 5)
    assert Integrate(sided * geo.dx(NEG) + sided * geo.dx(POS), geo.mesh) == approx(0.36 + 4.1)


def test_the_curvature_of_each_face(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 16 if dim == 2 else 5), dome(frame(dim)).shape, 3)
    roof = Integrate(geo.curvature * geo.ds(on="roof"), geo.mesh)
    assert roof == approx(pi if dim == 2 else 4 * pi * 0.35, rel=1e-2)
    assert Integrate(geo.curvature**2 * geo.ds(on="base"), geo.mesh) < 1e-3


def test_a_hard_element_has_at_most_five_times_the_points_of_an_ordinary_one(cell):
    dim = dimension(cell)
    mesh, axes = grid(cell, 8 if dim == 2 else 3), frame(dim, centre=(-0.1, -0.05, -0.1))
    leaf = round_leaf(axes, 0.9)
    shape = leaf * Shape(x + 0.2 * y - 0.4) - round_leaf(axes[:2], 0.4)
    for order in (1, 2, 3, 5) if dim == 2 else (2,):
        ordinary = LevelSetGeometry(mesh, Shape(sum(axes) - 1.23), order)
        hard = LevelSetGeometry(mesh, shape, order)
        for measure in (lambda geo: geo.dx(NEG), lambda geo: geo.ds()):
            most = [np.bincount(measure(geo).Points().elements).max() for geo in (hard, ordinary)]
            assert most[0] <= 5 * most[1]
