"""Laws that hold for every tree of quadrics."""

import numpy as np
import pytest
from ngsolve import CF, Integrate
from shapes.solids import AXES, outflow, sizes
from support import CELLS, approx, dimension, grid, size

from ngscut import NEG, POS, LevelSetGeometry, Shape

CASES = [(cell, seed) for cell in CELLS for seed in range(12 if dimension(cell) == 2 else 2)]


def random_quadric(random, dim):
    """A plane, an ellipsoid, a cylinder or a hyperboloid, as a function of the coordinates."""
    centre = random.uniform(0.2, 0.8, dim)
    rotation = np.linalg.qr(random.normal(size=(dim, dim)))[0]
    weights = random.uniform(0.25, 0.5, dim) ** -2.0
    kind = random.integers(5)
    weights[0] *= (1, 1, 1, 0, -0.5)[kind]

    def levelset(point):
        local = [
            sum(float(q) * (p - float(c)) for q, p, c in zip(row, point, centre, strict=False))
            for row in rotation
        ]
        if kind == 0:
            return local[0]
        return sum(float(w) * u * u for w, u in zip(weights, local, strict=True)) - 1

    return levelset


def random_tree(random, dim, leaves):
    """A shape, its complement by De Morgan's laws, and a function that says what lies in it."""
    if leaves == 1:
        levelset = random_quadric(random, dim)
        leaf = Shape(levelset(AXES))
        return leaf, ~leaf, lambda points: levelset(points.T) < 0
    split = random.integers(1, leaves)
    (a, not_a, in_a), (b, not_b, in_b) = (
        random_tree(random, dim, count) for count in (split, leaves - split)
    )
    return [
        (a + b, not_a * not_b, lambda points: in_a(points) | in_b(points)),
        (a * b, not_a + not_b, lambda points: in_a(points) & in_b(points)),
        (a - b, not_a + b, lambda points: in_a(points) & ~in_b(points)),
    ][random.integers(3)]


def random_geometry(cell, seed):
    random, dim = np.random.default_rng(seed), dimension(cell)
    shape, complement, contains = random_tree(random, dim, random.integers(2, 7 if dim == 2 else 4))
    geo = LevelSetGeometry(grid(cell, 12 if dim == 2 else 5), shape, 4 if dim == 2 else 2)
    return geo, complement, contains


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    return random_geometry(*request.param)


def tolerance(geo):
    return 1e-6 if geo.mesh.dim == 2 else 1e-3


def test_the_parts_sum_to_the_whole(case):
    geo = case[0]
    assert size(geo, geo.dx(NEG)) + size(geo, geo.dx(POS)) == approx(1, abs=1e-10)
    outer = size(geo, geo.ds_outer(NEG)) + size(geo, geo.ds_outer(POS))
    assert outer == approx(2 * geo.mesh.dim, abs=1e-10)


def test_de_morgans_laws(case):
    geo, complement, _ = case
    volume, area, edges = sizes(geo)
    assert sizes(geo, complement) == approx((1 - volume, area, edges), abs=1e-10)


def test_the_divergence_theorem(case):
    geo = case[0]
    axes = AXES[: geo.mesh.dim]
    field = CF(tuple(a * a + a * axes[i - 1] for i, a in enumerate(axes)))
    for part in (NEG, POS):
        source = Integrate(3 * sum(axes) * geo.dx(part), geo.mesh)
        assert outflow(geo, field, part) == approx(source, abs=tolerance(geo))


def test_weights_are_positive_and_the_mapping_is_certified(case):
    geo = case[0]
    assert geo.quality.min_jacobian > 0
    for measure in (geo.dx(NEG), geo.dx(POS), geo.ds(), geo.ds_edges(), geo.ds_outer(NEG)):
        weights = measure.Points().weights
        assert (weights >= 0).all()
        assert weights.sum() == approx(size(geo, measure), abs=tolerance(geo))


def test_points_lie_in_their_part(case):
    geo, _, contains = case
    for part in (NEG, POS):
        rule = geo.dx(part).Points()
        astray = contains(rule.points) != (part == NEG)
        assert rule.weights[astray].sum() < tolerance(geo)
