"""Integrate with cut measures behaves as it does with NGSolve's own."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    BitArray,
    BSpline,
    GridFunction,
    Integrate,
    LinearForm,
    Parameter,
    Variation,
    VectorH1,
    dx,
    specialcf,
    x,
    y,
)
from support import (
    CELLS,
    approx,
    ball,
    dimension,
    grid,
    position,
    size,
)

from ngscut import HASNEG, IF, NEG, POS, LevelSetGeometry


@pytest.fixture(params=CELLS)
def slab(request):
    return LevelSetGeometry(grid(request.param), x - 0.3, 2)


@pytest.fixture(params=CELLS)
def curved(request):
    cell = request.param
    return LevelSetGeometry(grid(cell), ball(dimension(cell), 0.9, (-0.1,) * 3), 3)


def test_derived_integrals_keep_the_cut(slab):
    p = Parameter(2)
    term = p * p * x * slab.dx(NEG)
    derived = [
        (2 * term, 0.36),
        (term - CF(1) * slab.ds(), -0.82),
        (1j * term, 0.18j),
        (CF(1j) * slab.dx(POS), 0.7j),
        (term.Diff(p, CF(1)), 0.18),
        (term.Compile(), 0.18),
        (term.Replace({p: CF(1)}), 0.045),
        (sum([term, term]), 0.36),
        (3 * slab.dx(NEG), 0.9),
        (x * slab.dx(NEG)(bonus_intorder=1), 0.045),
    ]
    for integral, expected in derived:
        assert Integrate(integral, slab.mesh) == approx(expected, rel=1e-13)


def test_element_wise(slab):
    volumes = np.array(Integrate(CF(1) * dx, slab.mesh, element_wise=True))
    ratios = np.array(Integrate(slab.cut_ratio * dx, slab.mesh, element_wise=True)) / volumes
    parts = np.array(Integrate(CF(1) * slab.dx(NEG), slab.mesh, element_wise=True))
    assert parts == approx(ratios * volumes, abs=1e-15)
    assert list((ratios > 1e-9) & (ratios < 1 - 1e-9)) == list(slab.Elements(IF))


def test_definedonelements_is_read_at_each_use(slab):
    chosen = slab.Elements(IF)
    term = CF(1) * slab.dx(NEG, definedonelements=chosen)
    assert Integrate(term, slab.mesh) == approx(0.05)
    chosen[:] = True
    assert Integrate(2 * term, slab.mesh) == approx(0.6)
    term.SetDefinedOnElements(slab.Elements(NEG))
    assert Integrate(term, slab.mesh) == approx(0.25)


def test_whole_elements_and_patches(slab):
    assert size(slab, slab.dx_elements(IF)) == approx(0.25)
    assert size(slab, slab.dx_elements(HASNEG)) == approx(0.5)
    assert size(slab, slab.dpatch(NEG)) == approx(2 * slab.Facets(NEG).NumSet() / slab.mesh.ne)


def test_facets_of_a_part():
    geo = LevelSetGeometry(grid("quadrilateral"), x - 0.3, 2)
    assert size(geo, geo.dx(NEG, skeleton=True)) == approx(1 + 3 * 0.3)
    assert size(geo, geo.dx(NEG, element_boundary=True)) == approx(2 * 1.9 + 1.6)
    assert size(geo, geo.ds(skeleton=True)) == approx(3)
    assert size(geo, geo.ds(element_boundary=True)) == approx(8)
    assert size(geo, geo.dx_elements(IF, skeleton=True)) == approx(0.75)
    geo = LevelSetGeometry(grid("hexahedron"), x - 0.3, 2)
    assert size(geo, geo.ds(skeleton=True)) == approx(6)


def test_the_divergence_theorem_holds_in_each_element(curved):
    dim = curved.mesh.dim
    flux = position(dim) * specialcf.normal(dim)
    balance = (
        flux * curved.dx(NEG, element_boundary=True, order=12)
        + flux * curved.ds(order=12)
        - dim * curved.dx(NEG, order=12)
    )
    assert np.abs(Integrate(balance, curved.mesh, element_wise=True)).max() < 1e-13


def test_the_surface_divergence_theorem_holds_on_planes():
    """The conormals of each element's piece of a plane sum to zero."""
    geo = LevelSetGeometry(grid("tetrahedron", 2), x + 0.3 * y - 0.55, 1)
    n = specialcf.normal(3)
    conormal = n - (n * geo.normal) * geo.normal
    term = conormal[1] / conormal.Norm() * geo.ds(element_boundary=True)
    assert np.abs(Integrate(term, geo.mesh, element_wise=True)).max() < 1e-14


def test_neighbours_agree_on_positions(curved):
    gap = (position(curved.mesh.dim) - position(curved.mesh.dim).Other()).Norm()
    for measure in (curved.dpatch(POS), curved.dx(NEG, skeleton=True), curved.ds(skeleton=True)):
        assert Integrate(gap * measure, curved.mesh) < 1e-13 * size(curved, measure)


def test_functions_without_simd_code(curved):
    line = BSpline(2, [-1, -1, 2, 2], [-1, 2, 0, 0])(x)
    other = GridFunction(H1(grid("triangle" if curved.mesh.dim == 2 else "tetrahedron", 3, -1, 2)))
    other.Set(x)
    for measure in (curved.dx(NEG), curved.ds(), curved.ds_outer(IF)):
        expected = Integrate(x * curved.normal[0] * measure, curved.mesh)
        for f in (line, other):
            assert Integrate(f * curved.normal[0] * measure, curved.mesh) == approx(expected)


def test_a_deformed_mesh_is_not_deformed_twice(curved):
    outside = size(curved, curved.dx(NEG))
    with curved:
        assert size(curved, curved.dx(NEG)) == outside
        whole = Integrate(
            CF(1) * dx(definedonelements=curved.Elements(IF), bonus_intorder=3), curved.mesh
        )
    assert whole == approx(size(curved, curved.dx_elements(IF)), rel=1e-13)


def test_variation_is_refused_and_names_a_way_that_works(slab):
    space = H1(slab.mesh, order=2)
    u, v = space.TnT()
    energy = u * u * slab.dx(NEG)
    form = BilinearForm(space)
    for variant in (energy, 2 * energy):
        with pytest.raises(ValueError, match=r"Diff\(u, v\)"):
            form += Variation(variant)
    form += (0.5 * energy).Diff(u, v)
    one = GridFunction(space)
    one.Set(1)
    assert (form.Assemble().mat * one.vec).Evaluate().InnerProduct(one.vec) == approx(0.3)


def test_shape_derivatives_of_volumes_and_the_interface(slab):
    field = VectorH1(slab.mesh)
    stretch = GridFunction(field)
    stretch.Set(position(slab.mesh.dim))
    derivative = LinearForm((CF(1) * slab.dx(NEG)).DiffShape(field.TestFunction())).Assemble()
    assert derivative.vec.InnerProduct(stretch.vec) == approx(0.3 * slab.mesh.dim)
    derivative = LinearForm((CF(1) * slab.ds()).DiffShape(field.TestFunction())).Assemble()
    assert derivative.vec.InnerProduct(stretch.vec) == approx(slab.mesh.dim - 1)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda geo: geo.dx(IF), ValueError, "part must be one of NEG, POS, got IF"),
        (lambda geo: geo.dx("NEG"), TypeError, "part"),
        (lambda geo: geo.dx(NEG, order=1000), ValueError, "order must be between 0 and 40"),
        (lambda geo: geo.dx(NEG, order=2.5), TypeError, "order"),
        (lambda geo: size(geo, geo.ds(bonus_intorder=39)), ValueError, "between 0 and 40"),
        (lambda geo: geo.dx(NEG, deformation=None), TypeError, "deformation"),
        (lambda geo: geo.dx(NEG)(intrules={}), TypeError, "intrules"),
        (lambda geo: geo.dx(NEG, definedonelements=BitArray(3)), ValueError, "32 elements, got 3"),
        (lambda geo: geo.dpatch(NEG, definedonelements=geo.Elements(IF)), ValueError, "facets"),
        (lambda geo: geo.dx(NEG, "nowhere"), ValueError, "nowhere"),
        (lambda geo: geo.dx(NEG, geo.mesh.Boundaries(".*")), ValueError, "materials"),
        (lambda geo: geo.dpatch(NEG, skeleton=True), ValueError, "skeleton"),
        (lambda geo: specialcf.normal(2)[0] * geo.dpatch(NEG), ValueError, "geo.normal"),
        (lambda geo: x.Other() * geo.dx(NEG), ValueError, "Other"),
        (lambda geo: Integrate(x * geo.dx(NEG), grid("triangle")), ValueError, "another mesh"),
        (
            lambda geo: Integrate(position(2) * geo.dx(NEG), geo.mesh, element_wise=True),
            ValueError,
            "scalar",
        ),
        (
            lambda geo: Integrate(position(2) * geo.dx(NEG) + x * geo.ds(), geo.mesh),
            ValueError,
            "one shape",
        ),
    ],
)
def test_bad_requests(make, error, message):
    with pytest.raises(error, match=message):
        make(LevelSetGeometry(grid("triangle"), x - 0.3))


def test_the_curvature_of_facets_is_refused_on_the_interface():
    geo = LevelSetGeometry(grid("triangle"), ball(2))
    with pytest.raises(ValueError, match="Weingarten"):
        specialcf.Weingarten(2)[0, 0] * geo.ds()
