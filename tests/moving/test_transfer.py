"""Update(transfer=...) keeps the values of functions in physical space."""

from contextlib import nullcontext

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    L2,
    GridFunction,
    InnerProduct,
    Integrate,
    MatrixValued,
    NumberSpace,
    Parameter,
    Periodic,
    TaskManager,
    VectorH1,
    VectorL2,
    atan2,
    cos,
    pi,
    sin,
    x,
    y,
    z,
)
from support import CELLS, LIMITED, approx, ball, dimension, fitted_rate, grid

from ngscut import IF, NEG, POS, CutFESpace, GeometryWarning, LevelSetGeometry

SMOOTH = sin(x + 2 * y - z)


def moving_ball(cell, n, order, band, **keywords):
    shift = Parameter(0)
    levelset = ball(dimension(cell), 0.62, (shift, 0.3 * shift, 0))
    return LevelSetGeometry(grid(cell, n, -1, 1, **keywords), levelset, order, band=band), shift


def interpolate(geo, function, values):
    with geo:
        function.Set(values)
    return function


def distance(geo, function, values, part=NEG):
    measure = geo.ds() if part == IF else geo.dx(part)
    error = function - values
    return abs(Integrate(InnerProduct(error, error) * measure, geo.mesh)) ** 0.5


@pytest.mark.parametrize(
    ("cell", "order"),
    [(cell, k) for cell in CELLS for k in ((2, 3, 4) if dimension(cell) == 2 else (2,))],
)
@pytest.mark.parametrize("space", [H1, L2])
def test_transfer_has_order_plus_one(cell, order, space):
    errors = []
    for n in (12, 24, 48) if dimension(cell) == 2 else (8, 16):
        geo, shift = moving_ball(cell, n, order, band=1 / n)
        u = GridFunction(CutFESpace(space(geo.mesh, order=order), geo, NEG))
        interpolate(geo, u, SMOOTH)
        shift.Set(0.8 / n)
        geo.Update(transfer=[u])
        errors.append(distance(geo, u, SMOOTH))
    assert fitted_rate(errors) > order + 0.7


@pytest.mark.parametrize("cell", CELLS)
def test_coordinates_are_carried_almost_exactly(cell):
    """They lie in the space before and after, unlike a function that is left behind."""
    geo, shift = moving_ball(cell, 8, 3, band=0.1)
    carried, left = (interpolate(geo, GridFunction(H1(geo.mesh, order=3)), x - y) for _ in "12")
    shift.Set(0.08)
    geo.Update(transfer=[carried])
    for part in (NEG, POS):
        assert distance(geo, carried, x - y, part) < 1e-13
        assert distance(geo, left, x - y, part) > 1e-5


VECTOR = CF((x + y, 1 - x))
SPACES = {
    "complex": (lambda mesh: H1(mesh, order=3, complex=True), x + 1j * y),
    "dim": (lambda mesh: H1(mesh, order=3, dim=2), VECTOR),
    "vector": (lambda mesh: VectorH1(mesh, order=3), VECTOR),
    "complex vector": (lambda mesh: VectorH1(mesh, order=3, complex=True), (1 + 2j) * VECTOR),
    "power": (lambda mesh: H1(mesh, order=3) ** 2, VECTOR),
    "vector L2": (lambda mesh: VectorL2(mesh, order=3), VECTOR),
    "matrix": (lambda mesh: MatrixValued(H1(mesh, order=3)), CF((x, y, 1, -x), dims=(2, 2))),
    "higher order": (lambda mesh: H1(mesh, order=6), x * y),
}


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("part", [None, NEG, POS, IF], ids=str)
def test_all_kinds_of_values(name, part):
    make, values = SPACES[name]
    geo, shift = moving_ball("triangle", 10, 3, band=0.1)
    space = make(geo.mesh)
    u = interpolate(geo, GridFunction(CutFESpace(space, geo, part) if part else space), values)
    shift.Set(0.08)
    geo.Update(transfer=[u])
    assert distance(geo, u, values, part or NEG) < 1e-11


@pytest.mark.parametrize("band", [0, 0.1])
def test_two_sides_in_a_product(band):
    geo, shift = moving_ball("triangle", 10, 3, band)
    sides = CutFESpace(H1(geo.mesh, order=3), geo)
    u = GridFunction(sides * L2(geo.mesh, order=3) * NumberSpace(geo.mesh))
    pieces = [*u.components[0].components, u.components[1], u.components[2]]
    expected = [(x, NEG), (2 - y, POS), (x + y, POS), (CF(7), NEG)]
    for piece, (values, _) in zip(pieces[:3], expected, strict=False):
        interpolate(geo, piece, values)
    pieces[3].vec[:] = 7
    shift.Set(0.08 if band else 0.002)
    geo.Update(transfer=[u, u, pieces[0]])
    for piece, (values, part) in zip(pieces, expected, strict=True):
        assert distance(geo, piece, values, part) < 1e-12


def test_a_component_is_carried_alone():
    geo, shift = moving_ball("triangle", 10, 2, band=0.1)
    u = GridFunction(H1(geo.mesh, order=2) * H1(geo.mesh, order=2))
    first, second = (interpolate(geo, component, x) for component in u.components)
    before = first.vec.FV().NumPy().copy()
    shift.Set(0.08)
    geo.Update(transfer=[second])
    assert np.array_equal(first.vec.FV().NumPy(), before)
    assert distance(geo, second, x) < 1e-13


def test_all_vectors_of_a_multidim_function():
    geo, shift = moving_ball("triangle", 10, 2, band=0.1)
    space = CutFESpace(H1(geo.mesh, order=2), geo, NEG)
    u = GridFunction(space, multidim=2)
    for vector, values in zip(u.vecs, (x, y), strict=True):
        vector.data = interpolate(geo, GridFunction(space), values).vec
    shift.Set(0.08)
    geo.Update(transfer=[u])
    assert distance(geo, u.MDComponent(0), x) + distance(geo, u.MDComponent(1), y) < 1e-13


def test_periodic_functions_across_the_periodic_boundary():
    errors, values = [], sin(pi * x) * cos(y)
    for n in (16, 32):
        shift = Parameter(0)
        mesh = grid("triangle", n, -1, 1, periodic_x=True)
        geo = LevelSetGeometry(mesh, y - 0.2 * sin(pi * (x - shift)), 3, band=1 / n)
        u = interpolate(geo, GridFunction(Periodic(H1(mesh, order=3))), values)
        shift.Set(1 / n)
        geo.Update(transfer=[u])
        errors.append(distance(geo, u, values))
    assert fitted_rate(errors) > 3.7


def test_undeformed_elements_keep_their_coefficients_exactly():
    geo, shift = moving_ball("triangle", 24, 3, band=0.03)
    u = interpolate(geo, GridFunction(H1(geo.mesh, order=3)), SMOOTH)
    before = u.vec.FV().NumPy().copy()
    geo.Update(transfer=[u])
    assert np.array_equal(u.vec.FV().NumPy(), before)

    def moved():
        size = InnerProduct(geo.deformation, geo.deformation)
        return Integrate(size, geo.mesh, element_wise=True).NumPy() > 0

    moved_before = moved()
    shift.Set(0.02)
    geo.Update(transfer=[u])
    still = ~(moved_before | moved())
    dofs = [dof for element in u.space.Elements() if still[element.nr] for dof in element.dofs]
    assert len(dofs) > 1000
    assert np.array_equal(u.vec.FV().NumPy()[dofs], before[dofs])


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron"])
def test_zero_dirichlet_values_stay_zero(cell):
    shift = Parameter(0)
    mesh = grid(cell, 6)
    geo = LevelSetGeometry(mesh, ball(mesh.dim, 0.62 + shift), 2, band=0.1)
    u = interpolate(geo, GridFunction(H1(mesh, order=2, dirichlet=".*")), SMOOTH)
    fixed = ~np.array(list(u.space.FreeDofs()))
    u.vec.FV().NumPy()[fixed] = 0
    shift.Set(0.05)
    geo.Update(transfer=[u])
    assert not u.vec.FV().NumPy()[fixed].any()


def test_many_small_steps_lose_no_more_than_a_few_large_ones():
    errors = []
    for steps in (10, 200):
        geo, shift = moving_ball("triangle", 16, 2, band=0.05)
        u = interpolate(geo, GridFunction(H1(geo.mesh, order=2)), SMOOTH)
        for position in np.linspace(0, 0.2, steps + 1)[1:]:
            shift.Set(position)
            geo.Update(transfer=[u])
        errors.append(distance(geo, u, SMOOTH))
    assert errors[1] < 1.5 * errors[0] < 2e-3


def test_threads_give_the_same_function():
    results = []
    for threaded in (False, True):
        geo, shift = moving_ball("triangle", 24, 3, band=0.1)
        u = interpolate(geo, GridFunction(CutFESpace(H1(geo.mesh, order=3), geo, NEG)), SMOOTH)
        shift.Set(0.08)
        with TaskManager() if threaded else nullcontext():
            geo.Update(transfer=[u])
        results.append(u.vec.FV().NumPy().copy())
    assert results[0] == approx(results[1], abs=1e-11)


@pytest.mark.parametrize("cell", CELLS)
def test_elements_whose_extension_folds(cell):
    """On a mesh too coarse for the flower, coordinates are still found in the neighbours."""
    turn = Parameter(0)
    mesh = grid(cell, 12 if dimension(cell) == 2 else 5, -1, 1)
    flower = ball(mesh.dim, 0.5, (0.01, 0.02, 0)) + 0.1 * sin(7 * atan2(y - 0.02, x - 0.01) + turn)
    with pytest.warns(GeometryWarning, match=LIMITED):
        geo = LevelSetGeometry(mesh, flower, 3, band=0.2)
    carried, left = (interpolate(geo, GridFunction(H1(mesh, order=3)), x - y) for _ in "12")
    turn.Set(1)
    with pytest.warns(GeometryWarning, match=LIMITED):
        geo.Update(transfer=[carried])
    assert geo.quality.limited_elements > 0
    assert distance(geo, carried, x - y) < 1e-3 * distance(geo, left, x - y)
