"""Faulty triangles are mended where that is unambiguous, and each repair is told."""

import warnings

import numpy as np
import pytest
from polyhedra.bodies import (
    area,
    brick,
    cube,
    hull,
    shape,
    sizes,
    star,
    together,
    torus,
    turned,
    volume,
    volume_by_divergence,
)
from support import approx, grid, size

from ngscut import GeometryWarning, LevelSetGeometry, RepairWarning, Shape

pytestmark = pytest.mark.filterwarnings("error::ngscut.RepairWarning")
BODY = torus(12, 7)


def measured(body):
    geo = LevelSetGeometry(
        grid("tetrahedron" if len(body) == 2 else "triangle", 5, -0.25, 1.25), shape(body)
    )
    assert volume_by_divergence(geo) == approx(sizes(geo)[0], rel=1e-11)
    return sizes(geo)


def flipped(body):
    return body[0], body[1][:, ::-1]


def soup(body):
    return body[0][body[1]].reshape(-1, 3), np.arange(body[1].size).reshape(-1, 3)


def test_triangles_need_not_share_their_vertices():
    assert measured(soup(BODY)) == approx((volume(BODY), area(BODY)))


@pytest.mark.parametrize("noise", [1e-15, 5e-8, 3e-6])
def test_vertices_that_nearly_agree_are_welded(noise):
    vertices, triangles = soup(BODY)
    vertices = vertices + np.random.default_rng(0).uniform(-noise, noise, vertices.shape)
    with pytest.warns(RepairWarning, match=r"welded \d+ nearly equal vertices \(one at \("):
        found = measured((vertices, triangles))
    assert found == approx((volume(BODY), area(BODY)), rel=1e-12 + 10 * noise)


@pytest.mark.parametrize(
    ("extra", "text"),
    [([(3, 3, 9)], "without area"), (BODY[1][5:6], "repeats of 1 "), (BODY[1], "repeats of 168")],
)
def test_spare_triangles_are_dropped(extra, text):
    with pytest.warns(RepairWarning, match=text):
        found = measured((BODY[0], np.vstack([BODY[1], extra])))
    assert found == approx((volume(BODY), area(BODY)))


@pytest.mark.parametrize("step", [1, 7])
def test_flipped_triangles_are_turned_and_a_cavity_stays_outside(step):
    vertices, triangles = together(BODY, flipped(torus(12, 7, tube=0.05)))
    exact = volume((vertices, triangles)), area((vertices, triangles))
    assert measured((vertices, triangles)) == approx(exact)
    triangles[::step] = triangles[::step, ::-1]
    with pytest.warns(RepairWarning, match=f"turned {336 // step} triangles"):
        assert measured((vertices, triangles)) == approx(exact)


def test_a_body_in_a_cavity_and_a_body_in_a_body():
    outer, middle, inner = (cube(3, 0.5 - r, 0.5 + r) for r in (0.4, 0.3, 0.1))
    assert measured(together(outer, flipped(middle), inner))[0] == approx(0.512 - 0.216 + 0.008)
    with pytest.warns(GeometryWarning, match="taken for solid"):
        assert measured(together(outer, inner)) == approx((0.512, 3.84))


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize(
    ("low", "high", "exact"),
    [
        ((0.4, 0.4, 0.4), (0.7, 0.7, 0.7), (0.053, 1.02)),  # overlap
        ((0.5, 0.5, 0.2), (0.8, 0.8, 0.5), (0.054, 1.08)),  # share an edge
        ((0.5, 0.5, 0.5), (0.8, 0.8, 0.8), (0.054, 1.08)),  # share a corner
        ((0.5, 0.2, 0.2), (0.8, 0.5, 0.5), (0.054, 0.9)),  # share a face
        ((0.5, 0.3, 0.3), (0.6, 0.4, 0.4), (0.028, 0.58)),  # one stands on the other
        ((0.3, 0.2, 0.2), (0.7, 0.5, 0.5), (0.045, 0.78)),  # overlap, with faces in one plane
        ((0.2, 0.2, 0.2), (0.7, 0.5, 0.5), (0.045, 0.78)),  # the same, and share a face
    ],
)
def test_two_bodies_are_united(low, high, exact, seed):
    body = together(cube(3, 0.2, 0.5), brick(low, high))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*taken for solid")
        assert measured(body if seed is None else turned(body, seed)) == approx(exact)


@pytest.mark.parametrize("seed", range(3))
def test_the_union_in_one_surface_is_that_of_two_shapes(seed):
    a, b = star(3, 40, seed), star(3, 40, seed + 10)
    geo = LevelSetGeometry(grid("hexahedron", 2), shape(a) + shape(b))
    assert measured(together(a, b)) == approx(sizes(geo), rel=1e-11)


def test_a_vertex_on_an_edge_leaves_no_slit():
    vertices, triangles = turned(cube(3, 0.25, 0.75), 2)
    a, b, c = triangles[0]
    middle = (0.3 * vertices[a] + 0.7 * vertices[b]).astype(np.float32)
    body = np.vstack([vertices, middle]), np.vstack([triangles[1:], (a, 8, c), (8, b, c)])
    with pytest.warns(RepairWarning, match="closed the slits at 1 "):
        assert measured(body) == approx((0.125, 1.5), rel=1e-7)


def test_a_planar_hole_gets_its_plane():
    outline = star(2, 20, 0)[0]
    vertices = np.vstack([np.pad(outline, ((0, 0), (0, 1)), constant_values=0.1), (0.5, 0.5, 0.9)])
    sides = np.column_stack([np.arange(20), np.roll(np.arange(20), -1), np.full(20, 20)])
    with pytest.warns(GeometryWarning, match=r"20 open edges, one at \(.*, 0.1\)"):
        found = measured((vertices, sides))
    base = volume((outline,))
    assert found == approx((base * 0.8 / 3, base + area((vertices, sides))))


def test_a_crack_all_around_is_zipped_and_does_not_part_the_body():
    vertices, triangles = torus(40, 20)
    half = np.arange(len(triangles)) < len(triangles) // 2
    body = together((vertices, triangles[half]), (vertices + 1e-4, triangles[~half]))
    with pytest.warns(GeometryWarning, match="80 open edges"):
        found = measured(body)
    assert found == approx((volume((vertices, triangles)), area((vertices, triangles))), rel=1e-3)


def test_a_sheet_without_thickness_is_left_out():
    sheet = np.array([(0.6, 0.1, 0.1), (0.6, 0.9, 0.1), (0.6, 0.9, 0.9), (0.6, 0.1, 0.9)])
    sides = np.array([(0, 1, 2), (0, 2, 3), (1, 0, 3), (1, 3, 2)])
    with pytest.warns(GeometryWarning, match="sheets without thickness"):
        assert measured(together(cube(3, 0.2, 0.5), (sheet, sides))) == approx((0.027, 0.54))


def test_a_fan_of_many_needles_and_a_polygon_that_touches_itself():
    angles = np.arange(3000) * 2 * np.pi / 3000
    rim = 0.5 + 0.3 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles - 1])
    cone = turned(hull(np.vstack([rim, (0.5, 0.5, 0.8), (0.5, 0.5, 0.19)])), 0)
    assert measured(cone) == approx((volume(cone), area(cone)))
    # A frame, by way of a seam that is passed twice.
    frame = [(1, 1), (9, 1), (9, 9), (1, 9), (1, 1), (3, 3), (3, 7), (7, 7), (7, 3), (3, 3)]
    assert measured((np.array(frame) / 10,)) == approx((0.48, 4.8))


def test_a_polygon_may_run_either_way_and_repeat_corners():
    corners = [(0.1, 0.1), (0.1, 0.7), (0.1, 0.7), (0.9, 0.1), (0.5, 0.1), (0.1, 0.1)]
    geo = LevelSetGeometry(grid("quadrilateral"), Shape(polygon=corners))
    assert (*sizes(geo), size(geo, geo.ds_edges())) == approx((0.24, 2.4, 3))


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        (
            soup((np.random.default_rng(0).random((300, 3)), np.arange(300).reshape(-1, 3))),
            ValueError,
            "encloses nothing; it has 300 open edges",
        ),
        ((np.eye(3), [(0, 1, 2), (0, 2, 1)]), ValueError, "encloses nothing"),
        ((np.zeros((4, 3)), hull(np.eye(4, 3))[1]), ValueError, "encloses nothing"),
        ((np.eye(3), np.empty((0, 3), dtype=int)), ValueError, "no triangles"),
        ((BODY[0], BODY[1] + 1), ValueError, "has vertex 84, but"),
        ((BODY[0] * [1, np.nan, 1], BODY[1]), ValueError, r"triangle 0 has a vertex at \(.*nan"),
        ((BODY[0] * 1e-200, BODY[1]), ValueError, "another unit"),
        ((BODY[0], BODY[1] * 1.0), TypeError, "triangles must be an array"),
        ((BODY[0],), TypeError, "missing .* 'triangles'"),
        ((*BODY, ["a"]), TypeError, "one for each triangle"),
        (
            ([(0, 0), (1, 1), (1, 0), (0, 2)],),
            ValueError,
            r"crosses itself, and so is inside out at \(",
        ),
        (([(0, 0), (1, 1), (2, 2)],), ValueError, "encloses nothing"),
        (([(0, 0), (1, 1)],), ValueError, "encloses nothing"),
        (([],), TypeError, "polygon must be an array"),
        (([(0, 0), (1,), (2, 2)],), TypeError, "polygon must be an array"),
        (("part.stl",), TypeError, "use ReadShape"),
    ],
)
def test_what_cannot_be_mended_raises(arguments, error, text):
    with pytest.raises(error, match=text):
        Shape(*arguments)


@pytest.mark.parametrize("seed", range(40))
def test_any_triangles_give_an_error_or_a_solid_with_its_boundary(seed):
    random = np.random.default_rng(seed)
    vertices = random.integers(0, 4, (10, 3)) / 3 if seed % 2 else random.random((10, 3))
    triangles = np.vstack([hull(random.random((10, 3)))[1], random.integers(0, 10, (seed % 3, 3))])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            Shape(vertices, triangles)
        except ValueError as error:
            assert "encloses nothing" in str(error)
            return
        assert 0 < measured((vertices, triangles))[0] < 1
