"""Large trees, and the errors for bad input."""

import copy
import pickle
import time
from math import pi

import numpy as np
import pytest
from ngsolve import CF, H1, Integrate, specialcf, x, y
from shapes.solids import box, frame, round_leaf, sizes
from support import approx, grid, size

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    LevelSetGeometry,
    NitscheBoundary,
    Shape,
    SolvePoisson,
    XFESpace,
)


@pytest.fixture
def geo():
    return LevelSetGeometry(grid("triangle"), box([0.2, 0.2], [0.7, 0.7]))


def test_more_than_100000_leaves_are_refused():
    shape = Shape(x)
    for _ in range(16):
        shape += shape
    with pytest.raises(ValueError, match="100,000"):
        shape * shape


def test_a_deep_tree_needs_no_deep_stack():
    a, b = Shape(x - 0.3), Shape(y - 0.6)
    shape = a
    for _ in range(10_000):
        shape = b * ~(~a * ~shape)
    for same in (pickle.loads(pickle.dumps(shape)), copy.deepcopy(shape)):
        assert sizes(LevelSetGeometry(grid("triangle", 2), same)) == approx((0.18, 0.9, 1))


def test_a_polygon_with_many_corners_in_each_element():
    count, (u, v) = 100, frame(2)
    angles = 2 * pi * np.arange(count) / count
    outside = sum(Shape(0.3 - float(np.cos(a)) * u - float(np.sin(a)) * v) for a in angles)
    perimeter = 0.6 * count * np.tan(pi / count)
    geo = LevelSetGeometry(grid("triangle", 2), ~outside)
    assert sizes(geo) == approx((0.15 * perimeter, perimeter, count))


def test_an_update_of_many_disks_costs_in_proportion_to_the_cut_elements():
    def cost(count):
        centres = (np.arange(count) + 0.47) / count
        disks = [
            round_leaf([x - float(a), y - float(b)], 0.3 / count) for a in centres for b in centres
        ]
        geo = LevelSetGeometry(grid("quadrilateral", 8 * count), sum(disks), 2)
        assert sizes(geo) == approx((0.09 * pi, 0.6 * pi * count, 0), rel=1e-3)
        seconds = []
        for _ in range(3):
            start = time.process_time()
            geo.Update()
            seconds.append(time.process_time() - start)
        return min(seconds) / geo.quality.cut_elements

    assert cost(24) < 5 * cost(4)


@pytest.mark.parametrize(
    ("action", "kind", "text"),
    [
        (lambda: Shape("x"), TypeError, "levelset"),
        (lambda: Shape(None), TypeError, "levelset"),
        (lambda: Shape(Shape(x)), TypeError, "levelset"),
        (lambda: Shape(CF((x, y))), ValueError, "scalar"),
        (lambda: Shape(1j * x), ValueError, "real"),
        (lambda: Shape(x, name=3), TypeError, "name"),
        (lambda: Shape(x) + y, TypeError, r"Shape\(levelset\)"),
        (lambda: Shape(x) * 2, TypeError, "Shape"),
        (lambda: Shape(x) - 0.5, TypeError, "Shape"),
        (lambda: 1 + Shape(x), TypeError, "Shape"),
        (lambda: Shape(x) | Shape(y), TypeError, r"a \+ b for the union"),
        (lambda: Shape(x) & Shape(y), TypeError, r"a \* b"),
        (lambda: Shape(x) and Shape(y), TypeError, r"a \* b"),
        (lambda: -Shape(x), TypeError, "~a"),
    ],
)
def test_bad_shapes(action, kind, text):
    with pytest.raises(kind, match=text):
        action()


@pytest.mark.parametrize(
    ("action", "kind", "text"),
    [
        (lambda geo: geo.ds(on="lid"), ValueError, "'lid'.*x0, x1, y0, y1"),
        (lambda geo: geo.ds(on="("), ValueError, "regular expression"),
        (lambda geo: geo.ds(on=1), TypeError, "string"),
        (lambda geo: geo.ds("x0"), ValueError, "on='x0'"),
        (lambda geo: geo.ds(between=("x0", "y0")), TypeError, "ds_edges"),
        (lambda geo: geo.ds(between=NEG), TypeError, "pair"),
        (lambda geo: geo.ds(between=(NEG, IF)), ValueError, "IF"),
        (lambda geo: geo.ds(part=NEG, between=(NEG, POS)), ValueError, "not both"),
        (lambda geo: geo.ds_edges("x0"), TypeError, "pair"),
        (lambda geo: geo.ds_edges(("x0", "lid")), ValueError, "'lid'"),
        (lambda geo: geo.ds_edges(("x0", None)), TypeError, "pattern"),
        (lambda geo: geo.ds_edges(skeleton=True), ValueError, "skeleton"),
        (lambda geo: geo.dx(Shape(x - 0.2)), ValueError, "lea(f|ves)"),
        (lambda geo: CutFESpace(H1(geo.mesh), geo, Shape(x)), ValueError, "lea(f|ves)"),
        (lambda geo: XFESpace(H1(geo.mesh), geo), ValueError, "Shape"),
        (lambda geo: geo.levelset_p1, ValueError, "Shape"),
        (lambda geo: SolvePoisson(geo, 1, dirichlet_on="lid"), ValueError, "'lid'.*x0"),
        (lambda geo: NitscheBoundary(geo, *H1(geo.mesh).TnT(), on="lid"), ValueError, "'lid'"),
    ],
)
def test_bad_uses_of_a_geometry(geo, action, kind, text):
    with pytest.raises(kind, match=text):
        action(geo)


def test_edges_have_no_normal(geo):
    for normal in (geo.normal, specialcf.normal(2)):
        with pytest.raises(ValueError, match="normal"):
            Integrate(normal[0] * geo.ds_edges(), geo.mesh)


def test_a_plain_level_set_has_no_names_edges_or_leaves():
    geo = LevelSetGeometry(grid("triangle"), x - 0.3)
    for action in (lambda: geo.ds(on="a"), geo.ds_edges, lambda: geo.dx(Shape(x - 0.3))):
        with pytest.raises(ValueError, match="Shape"):
            action()
    assert size(geo, geo.ds(between=(NEG, POS))) == approx(1)
