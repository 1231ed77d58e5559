"""The certified barrier on meshes that do not resolve the interface."""

import numpy as np
import pytest
from ngsolve import IfPos, atan2, exp, pi, sin, sqrt, x, y
from sampling import largest_stretch, least_jacobian, random_mesh, wavy_geometry, wavy_levelset
from support import CELLS, LIMITED, approx, ball, dimension, grid, size, warns_if

from ngscut import NEG, GeometryWarning, LevelSetGeometry
from ngscut.demos import adaptive, flower, gyroid

# The bounds that docs/guarantees.md promises.
MIN_JACOBIAN = 0.05
MAX_STRETCH = 10
PLANAR_SLACK = 1.05


def planar_distance(mesh, levelset, order):
    """MaxDistance of the planar interface, at the sample points of a geometry of this order."""
    if order <= 3:  # these orders share their points
        return wavy_geometry(mesh, levelset, 1).MaxDistance()
    with pytest.warns(GeometryWarning, match=LIMITED):
        planar = LevelSetGeometry(mesh, levelset, order, barrier=1e-300, keep_boundary=False)
    return planar.MaxDistance()


def larger(a, b):
    return IfPos(a - b, a, b)


def refined(demo, levelset, levels):
    mesh = demo.coarse_mesh()
    for _ in range(levels):
        LevelSetGeometry(mesh, levelset, 1).MarkForRefinement()
        mesh.Refine()
    return mesh


@pytest.mark.parametrize(
    ("shape", "level"), [("flower", level) for level in range(4)] + [("gyroid", 0), ("gyroid", 1)]
)
def test_the_papers_shapes_are_valid_and_no_worse_than_planar(shape, level):
    demo, levelset = {"flower": (flower, flower.FLOWER), "gyroid": (gyroid, gyroid.GYROID)}[shape]
    mesh = refined(demo, levelset, level)
    for order in range(2, 7):
        with warns_if(level < 3 or order > 4, LIMITED):
            geo = LevelSetGeometry(mesh, levelset, order)
        steps = 20 if mesh.dim == 2 else 8
        assert least_jacobian(geo, steps) >= geo.quality.min_jacobian >= MIN_JACOBIAN
        assert geo.MaxDistance() <= PLANAR_SLACK * planar_distance(mesh, levelset, order)


def test_the_certificate_beats_the_fixed_barrier_on_the_gyroid():
    mesh = refined(gyroid, gyroid.GYROID, 3)
    certified = LevelSetGeometry(mesh, gyroid.GYROID, 3)
    with pytest.warns(GeometryWarning, match=LIMITED):
        fixed = LevelSetGeometry(mesh, gyroid.GYROID, 3, barrier=0.1)
    assert certified.quality.limited_elements == 0 < fixed.quality.limited_elements
    assert 5 * certified.MaxDistance() < fixed.MaxDistance()


@pytest.mark.parametrize("level", [2, 3])
def test_only_the_neighbourhood_of_bad_elements_is_touched(level):
    mesh = refined(flower, flower.FLOWER, level)
    with warns_if(level == 2, LIMITED):
        certified = LevelSetGeometry(mesh, flower.FLOWER, 4)
    with warns_if(level == 2, "may fold"):
        free = LevelSetGeometry(mesh, flower.FLOWER, 4, barrier=None)
    changed = np.abs(certified.deformation.vec.FV().NumPy() - free.deformation.vec.FV().NumPy()) > 0
    if least_jacobian(free) > 0.06:
        assert not changed.any()
    else:
        assert 0 < changed.sum() < 0.05 * np.count_nonzero(free.deformation.vec.FV().NumPy())


def test_the_fixed_barrier_bounds_the_displacement():
    mesh = grid("triangle", 8, -1, 1)
    errors = []
    for barrier in (1e-9, 0.04, None):
        with warns_if(barrier is not None, LIMITED):
            errors.append(LevelSetGeometry(mesh, ball(2), 2, barrier=barrier).MaxDistance())
    assert errors[0] == approx(LevelSetGeometry(mesh, ball(2), 1).MaxDistance(), rel=1e-6)
    assert errors[0] - errors[1] == approx(0.04 * 0.25, rel=0.25)
    assert errors[2] < errors[1] / 5


ROUGH = {
    "petals": sqrt(x * x + y * y) - 0.55 - 0.25 * sin(7 * atan2(y, x + 1e-3)),
    "square": larger(larger(x, -x), larger(y, -y)) - 0.57,
    "touching": -larger(-ball(2, 0.4, (-0.39, 0.03)), -ball(2, 0.4, (0.41, 0.03))),
}


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("shape", ROUGH)
@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("n", [4, 7])
def test_rough_shapes_stay_valid_and_warn_once(cell, shape, order, n):
    mesh = grid(cell, n, -1, 1)
    advice = r"\d+ elements?, (one )?near \(.*MarkForRefinement|kink near \(.*Shape"
    with pytest.warns(GeometryWarning, match=advice) as caught:
        geo = LevelSetGeometry(mesh, ROUGH[shape], order)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    steps = 12 if mesh.dim == 2 else 5
    assert least_jacobian(geo, steps) >= geo.quality.min_jacobian >= MIN_JACOBIAN
    assert largest_stretch(geo, steps) <= MAX_STRETCH
    assert geo.MaxDistance() <= PLANAR_SLACK * planar_distance(mesh, ROUGH[shape], order)


@pytest.mark.parametrize(
    ("cell", "seeds"), list(zip(CELLS, (60, 60, 12, 2), strict=True)), ids=CELLS
)
def test_random_shapes_are_no_worse_than_planar(cell, seeds):
    for seed in range(seeds):
        mesh, levelset = random_mesh(cell, seed, 6 - dimension(cell)), wavy_levelset(seed, 8)
        order = 2 + seed % 4
        curved = wavy_geometry(mesh, levelset, order).MaxDistance()
        assert curved <= PLANAR_SLACK * planar_distance(mesh, levelset, order), seed


@pytest.mark.parametrize("cell", CELLS[:2])
def test_searches_that_are_not_in_doubt_are_not_compared_with_planar(cell):
    """This shape lies close to its planar interface by chance."""
    mesh, levelset = grid(cell, 2), wavy_levelset(2202, 3)
    curved, unlimited = (
        LevelSetGeometry(mesh, levelset, 2, barrier=barrier, keep_boundary=False).MaxDistance()
        for barrier in ("certified", None)
    )
    assert curved == unlimited
    assert curved > PLANAR_SLACK * planar_distance(mesh, levelset, 2)


@pytest.mark.parametrize(
    ("cell", "order", "direction", "wave"),
    [
        ("quadrilateral", 2, "linear", 0.25 + 0.003 * sin(2000 * pi * x)),
        ("tetrahedron", 3, "gradient", 0.4 + 0.1 * sin(3000 * x)),
        ("hexahedron", 2, "linear", 0.25 + 0.003 * sin(2000 * pi * x)),
    ],
    ids=CELLS[1:],
)
def test_a_shear_that_does_not_fold_is_limited(cell, order, direction, wave):
    """On thin cells the norm of the gradient can be large while its determinant is harmless."""
    mesh = grid(cell, 2, mapping=lambda first, *rest: (first / 1000, *rest))
    options = {"search_direction": direction, "keep_boundary": cell == "tetrahedron"}
    with pytest.warns(GeometryWarning, match="may fold"):
        free = LevelSetGeometry(mesh, y - wave, order, barrier=None, **options)
    assert least_jacobian(free) > 5 * MIN_JACOBIAN
    assert largest_stretch(free) > 2 * MAX_STRETCH
    with pytest.warns(GeometryWarning, match=LIMITED):
        certified = LevelSetGeometry(mesh, y - wave, order, **options)
    # The damping is the mildest one, so the bound is nearly reached.
    assert 0.9 * MAX_STRETCH < largest_stretch(certified) <= MAX_STRETCH


@pytest.mark.parametrize("order", [6, 8])
def test_the_stretch_is_bounded_at_high_orders(order):
    mesh = flower.coarse_mesh()
    with pytest.warns(GeometryWarning, match="may fold"):
        free = LevelSetGeometry(mesh, flower.FLOWER, order, barrier=None)
    with pytest.warns(GeometryWarning, match=LIMITED):
        certified = LevelSetGeometry(mesh, flower.FLOWER, order)
    assert largest_stretch(certified) <= MAX_STRETCH < largest_stretch(free)


def test_an_uncertified_fold_is_reported():
    with pytest.warns(GeometryWarning, match="may fold"):
        geo = LevelSetGeometry(flower.coarse_mesh(), flower.FLOWER, 4, barrier=None)
    assert geo.quality.min_jacobian <= least_jacobian(geo) < 0


def test_newton_failures_are_counted_and_reported():
    with pytest.warns(GeometryWarning, match="Newton's method failed at") as caught:
        geo = LevelSetGeometry(grid("triangle", 2), sin(9 * x) * sin(7 * y) - 0.2, 4)
    assert f"at {geo.quality.newton_failures} points" in str(caught[0].message)
    assert f"{geo.quality.newton_failures} Newton failures" in str(geo.quality)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_drop_between_the_vertices_is_reported_and_found_by_refining(cell, sign):
    drop = ball(dimension(cell), 0.1, (0.375, 0.375, 0.375))
    with pytest.warns(GeometryWarning, match="empty although"):
        geo = LevelSetGeometry(grid(cell), sign * drop)
    assert geo.quality.cut_elements == 0
    assert geo.MarkForRefinement() > 0


@pytest.mark.parametrize("cell", CELLS)
def test_a_missed_drop_beside_a_resolved_interface_is_reported(cell):
    drop = ball(dimension(cell), 0.05, (0.8125, 0.8125, 0.8125))
    with pytest.warns(GeometryWarning, match="between the vertices"):
        geo = LevelSetGeometry(grid(cell, 8), -larger(-drop, 0.2 - x))
    assert size(geo, geo.dx(NEG)) == approx(0.2)


@pytest.mark.parametrize("cell", CELLS)
def test_smooth_levelsets_without_an_interface_do_not_warn(cell):
    for levelset in (exp(-20 * x), (x - 0.4) ** 2 + 1e-3, larger(x - 0.5, 0.5 - x)):
        assert LevelSetGeometry(grid(cell), levelset).quality.cut_elements == 0


def test_refining_by_tolerance_saves_elements():
    needed, everywhere = (adaptive.resolve(4, 1e-8, flag) for flag in (True, False))
    assert needed.MaxDistance() <= 1e-8
    assert needed.mesh.ne < 0.5 * everywhere.mesh.ne
