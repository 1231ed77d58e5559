"""geo.curvature and geo.Undeformed."""

import pickle

import pytest
from ngsolve import CF, H1, GridFunction, Integrate, LinearForm, Trace, grad, sqrt, x, y, z
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position

from ngscut import NEG, LevelSetGeometry


def norm(geo, function):
    return sqrt(Integrate(function * function * geo.ds(), geo.mesh))


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_curvature_of_a_gridfunction_converges(cell, order):
    dim = dimension(cell)
    errors = []
    for n in (12, 24, 48) if dim == 2 else (4, 8):
        levelset = GridFunction(H1(grid(cell, n, 0.1, 1), order=order))
        levelset.Set(ball(dim, 0.93))
        geo = LevelSetGeometry(levelset.space.mesh, levelset, order, keep_boundary=False)
        errors.append(norm(geo, geo.curvature - (dim - 1) / 0.93))
    assert fitted_rate(errors) > order - 1.3


def test_the_curvature_of_an_ellipse_has_its_sign_and_its_total():
    mesh, ellipse = grid("triangle", 32, -1, 1), x * x / 0.61 + y * y / 0.3 - 1
    for sign in (1, -1):
        geo = LevelSetGeometry(mesh, sign * ellipse, 5)
        assert Integrate(geo.curvature * geo.ds(), mesh) == approx(sign * 6.283185307, rel=1e-5)


def test_the_curvature_is_refused_where_it_would_be_zero():
    mesh = grid("triangle", 8, -1, 1)
    with pytest.raises(ValueError, match="order >= 2"):
        _ = LevelSetGeometry(mesh, ball(2), 1).curvature
    geo = LevelSetGeometry(mesh, ball(2), 2)
    with pytest.raises(ValueError, match="cut elements only"):
        Integrate(geo.curvature * geo.dx(NEG), mesh)


@pytest.mark.parametrize("cell", CELLS)
def test_a_polynomial_of_the_undeformed_mesh_stays_that_polynomial(cell):
    dim = dimension(cell)
    mesh = grid(cell, 4)
    geo = LevelSetGeometry(mesh, ball(dim, 0.73), 3)
    square = x * x + y * y + z * z
    field = GridFunction(H1(mesh, order=2, complex=True))
    field.Set(1j * square)
    assert abs(norm(geo, field - 1j * square)) > 1e-4
    for error in (
        geo.Undeformed(field) - 1j * square,
        geo.Undeformed(grad(field)) - 2j * position(dim),
        (Trace(geo.Undeformed(field.Operator("hesse"))) - 2j * dim).Compile(),
    ):
        for measure in (geo.ds(), geo.dx(NEG), geo.ds_outer(NEG)):
            assert Integrate(error.Norm() * measure, mesh) < 1e-6
    v = field.space.TestFunction()
    load = LinearForm((geo.Undeformed(field) - 1j * square) * v * geo.ds()).Assemble()
    assert load.vec.Norm() < 1e-13


def test_the_fields_can_be_pickled():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 3)
    field = CF((geo.curvature, geo.Undeformed(x * x), geo.Piecewise(1, 2)))
    twin, copy = pickle.loads(pickle.dumps((geo, field)))
    expected = Integrate(field * geo.ds(), geo.mesh).NumPy()
    assert Integrate(copy * twin.ds(), twin.mesh).NumPy() == approx(expected)
