"""Facts that hold for every mesh and every level set."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ngsolve import CF, H1, GridFunction, IfPos, Integrate, exp, sin, specialcf, x, y, z
from sampling import largest_stretch, least_jacobian, random_mesh, wavy_geometry, wavy_levelset
from support import CELLS, SIMPLICES, approx, dimension, position, size

from ngscut import IF, NEG, POS, LevelSetGeometry

few = settings(max_examples=25)
seeds = st.integers(0, 2**32 - 1)
orders = st.integers(2, 5)


def wild_levelset(mesh, seed, decades):
    """Random vertex values of random sizes, a quarter of them zero."""
    random = np.random.default_rng(seed)
    levelset = GridFunction(H1(mesh, order=1))
    signs = random.choice([-1, -1, 1, 1, 1, -1, 0, 0], mesh.nv)
    levelset.vec.FV().NumPy()[:] = signs * 10 ** random.uniform(-decades, decades, mesh.nv)
    return levelset


def flux_through_boundary(geo, field, order):
    n = specialcf.normal(geo.mesh.dim)
    measures = geo.ds(order=order), geo.ds_outer(NEG, skeleton=True, order=order)
    return Integrate(field * geo.normal * measures[0] + field * n * measures[1], geo.mesh)


@pytest.mark.parametrize("cell", CELLS)
@few
@given(seed=seeds, decades=st.sampled_from([0.5, 8, 300]), order=st.integers(1, 3))
def test_the_parts_sum_to_the_whole(cell, seed, decades, order):
    mesh = random_mesh(cell, seed, n=2)
    geo = LevelSetGeometry(mesh, wild_levelset(mesh, seed, decades), order)
    assert size(geo, geo.dx(NEG)) + size(geo, geo.dx(POS)) == approx(1, abs=1e-12)
    surface = size(geo, geo.ds_outer(NEG)) + size(geo, geo.ds_outer(POS))
    assert surface == approx(2 * mesh.dim, abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
@few
@given(seed=seeds, decades=st.sampled_from([0.5, 8, 300]))
def test_no_weight_is_negative(cell, seed, decades):
    """Then even a function that picks out a few points has a non-negative integral."""
    mesh = random_mesh(cell, seed, n=2)
    geo = LevelSetGeometry(mesh, wild_levelset(mesh, seed, decades), 1)
    spikes = IfPos(sin(1e4 * x + 1.7e4 * y + 2.3e4 * z) - 0.95, 1, 0)
    for measure in (geo.dx(NEG), geo.dx(POS), geo.ds()):
        assert np.min(Integrate(spikes * measure(order=2), mesh, element_wise=True)) >= 0


@pytest.mark.parametrize("cell", CELLS)
@few
@given(seed=seeds, degree=st.integers(0, 6), order=st.integers(1, 4))
def test_polynomials_on_half_spaces_are_exact(cell, seed, degree, order):
    dim = dimension(cell)
    random = np.random.default_rng(seed)
    slopes, level = random.uniform(0.3, 1, dim), random.uniform(0.1, 1)
    height = CF(tuple(slopes)) * position(dim)
    geo = LevelSetGeometry(random_mesh(cell, seed, jiggle=cell in SIMPLICES), height - level, order)
    # The cube's part is an alternating sum of the simplices that the plane cuts from its corners.
    exact = sum(
        (-1) ** sum(corner) * max(level - slopes @ corner, 0) ** (degree + dim)
        for corner in np.ndindex(*[2] * dim)
    ) / (slopes.prod() * math.prod(range(degree + 1, degree + dim + 1)))
    integral = Integrate((level - height) ** degree * geo.dx(NEG, order=degree), geo.mesh)
    assert integral == approx(exact, rel=1e-10)


@pytest.mark.parametrize("cell", SIMPLICES)
@few
@given(seed=seeds, decades=st.sampled_from([0.5, 8, 300]))
def test_the_divergence_theorem_holds_for_any_vertex_values(cell, seed, decades):
    mesh = random_mesh(cell, seed)
    geo = LevelSetGeometry(mesh, wild_levelset(mesh, seed, decades), 1)
    field = CF((x * y, y * y, z * x)[: mesh.dim])
    divergence = 3 * y + (x if mesh.dim == 3 else 0)
    inside = Integrate(divergence * geo.dx(NEG), mesh)
    assert flux_through_boundary(geo, field, 2) == approx(inside, abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
@settings(max_examples=8)
@given(seed=seeds, order=st.integers(2, 4), keep=st.booleans())
def test_the_divergence_theorem_holds_on_curved_parts(cell, seed, order, keep):
    geo = wavy_geometry(random_mesh(cell, seed), wavy_levelset(seed), order, keep_boundary=keep)
    dim = geo.mesh.dim
    # No rule is exact on a cut box, and the default one for the volume errs by up to 4e-8.
    degree, tolerance = (None, 1e-12) if cell in SIMPLICES else (dim * order + 2, 1e-8)
    # Hard elements at a fixed boundary join up to the error of their polynomials.
    tolerance += geo.MaxDistance() if keep else 0
    flux = flux_through_boundary(geo, position(dim), degree or dim * order)
    assert flux == approx(dim * size(geo, geo.dx(NEG, order=degree)), abs=tolerance)


@pytest.mark.parametrize("cell", CELLS)
@settings(max_examples=10)
@given(seed=seeds, order=st.integers(1, 3), exponent=st.integers(-290, 290))
def test_results_depend_neither_on_scale_nor_on_numbering(cell, seed, order, exponent):
    def results(factor, shuffle):
        mesh = random_mesh(cell, seed, n=4, shuffle=shuffle)
        geo = wavy_geometry(mesh, factor * wavy_levelset(seed, 1.5), order)
        measures = geo.dx(NEG, order=12), geo.ds(order=12), geo.ds_outer(IF, order=12)
        return [Integrate(exp(x) * measure, mesh) for measure in measures]

    assert results(10.0**exponent, 1) == approx(results(1, 2), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
@settings(max_examples=8)
@given(seed=seeds, order=orders, barrier=st.sampled_from(["certified", "certified", 0.1, None]))
def test_the_certificate_is_true(cell, seed, order, barrier):
    geo = wavy_geometry(random_mesh(cell, seed), wavy_levelset(seed, 8), order, barrier=barrier)
    assert least_jacobian(geo) >= geo.quality.min_jacobian
    if barrier == "certified":
        assert geo.quality.min_jacobian >= 0.05
        # On boxes that are not parallel, the bound is on another matrix.
        assert cell not in SIMPLICES or largest_stretch(geo) <= 10
