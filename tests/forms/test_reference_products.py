"""Terms with constant coefficients skip quadrature on straight elements, with the same result."""

import numpy as np
import pytest
from ngsolve import CF, H1, BilinearForm, Parameter, Periodic, TaskManager, grad, x
from ngsolve.meshes import MakeStructured2DMesh
from sampling import random_mesh
from support import SIMPLICES, approx, ball, dimension

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry

# One, but not constant to NGSolve.
BY_QUADRATURE = (1 + x * x) / (1 + x * x)


def assert_same_as_by_quadrature(space, integrand, measure):
    forms = [
        BilinearForm(space).Add(term * measure) for term in (integrand, BY_QUADRATURE * integrand)
    ]
    fast, slow = (np.array(form.Assemble().mat.AsVector()) for form in forms)
    assert abs(slow).max() > 0
    assert abs(fast - slow).max() < 1e-13 * abs(slow).max()


def geometry(cell):
    mesh = random_mesh(cell, seed=1, n=24 if dimension(cell) == 2 else 6, shuffle=1)
    assert mesh.ne > 1000
    return LevelSetGeometry(mesh, ball(mesh.dim, 0.8), 2)


@pytest.mark.parametrize("cell", SIMPLICES)
@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("keywords", [{}, {"order": 1}, {"bonus_intorder": -1}])
def test_anisotropic_diffusion_convection_and_mass(cell, order, keywords):
    geo = geometry(cell)
    dim = geo.mesh.dim
    space = CutFESpace(H1(geo.mesh, order=order + ("bonus_intorder" in keywords)), geo)
    (_, u), (_, v) = space.TnT()
    tensor = CF(tuple(np.sin(np.arange(1.0, 1 + dim * dim))), dims=(dim, dim))
    wind = CF((1, -2, 3)[:dim])
    integrand = (tensor * grad(u)) * grad(v) + wind * grad(u) * v + 3 * u * (wind * grad(v)) + u * v
    with TaskManager():
        assert_same_as_by_quadrature(space, integrand, geo.dx(POS, **keywords))


def test_other_bases_of_the_same_polynomials():
    mesh = MakeStructured2DMesh(quads=False, nx=24, ny=24, periodic_x=True)
    geo = LevelSetGeometry(mesh, ball(2, 0.3, (0.5, 0.5)), 2)
    for space in (
        Periodic(H1(mesh, order=4)),
        H1(mesh, order=2, nodalp2=True),
        H1(mesh, order=4, orderinner=1),
    ):
        u, v = space.TnT()
        assert_same_as_by_quadrature(space, grad(u) * grad(v) + u * v, geo.dx(POS))


def test_a_parameter_is_read_at_each_assembly():
    geo = geometry("triangle")
    u, v = H1(geo.mesh, order=2).TnT()
    factor = Parameter(1)
    form = BilinearForm(factor * u * v * geo.dx(NEG))
    before = np.array(form.Assemble().mat.AsVector())
    factor.Set(4)
    assert np.array(form.Assemble().mat.AsVector()) == approx(4 * before)
