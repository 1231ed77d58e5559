"""Terms with constant coefficients skip quadrature on straight elements, with the same result."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    ET,
    H1,
    L2,
    BilinearForm,
    Grad,
    GridFunction,
    InnerProduct,
    IntegrationRule,
    Parameter,
    ParameterC,
    Periodic,
    Sym,
    TaskManager,
    VectorH1,
    VectorL2,
    div,
    dx,
    exp,
    grad,
    x,
)
from ngsolve.meshes import MakeStructured2DMesh
from sampling import random_mesh
from support import CELLS, SIMPLICES, approx, ball, dimension, grid

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry

# One, but not constant to NGSolve.
BY_QUADRATURE = (1 + x * x) / (1 + x * x)


def entries(form):
    return np.array(form.Assemble().mat.AsVector())


def assert_same_as_by_quadrature(space, integrand, measure):
    forms = [
        BilinearForm(space).Add(term * measure) for term in (integrand, BY_QUADRATURE * integrand)
    ]
    fast, slow = (entries(form) for form in forms)
    assert abs(slow).max() > 0
    assert abs(fast - slow).max() < 1e-13 * abs(slow).max()


def geometry(cell):
    if cell in SIMPLICES:
        mesh = random_mesh(cell, seed=1, n=24 if dimension(cell) == 2 else 6, shuffle=1)
    else:

        def shear(a, *rest):
            return 2 * a - 1 + 0.3 * sum(rest), *(2 * b - 1 + 0.1 * a for b in rest)

        mesh = grid(cell, 33 if dimension(cell) == 2 else 11, mapping=shear)
    assert mesh.ne > 1000
    return LevelSetGeometry(mesh, ball(mesh.dim, 0.8), 2)


@pytest.mark.parametrize(
    ("cell", "order"), [(c, k) for c in CELLS for k in (1, 2, 4) if (c, k) != ("hexahedron", 4)]
)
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
    before = entries(form)
    factor.Set(4)
    assert entries(form) == approx(4 * before)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(
    ("kind", "factor"), [(VectorH1, Parameter(3)), (VectorL2, ParameterC(1 + 2j))]
)
def test_vectors_and_products_as_in_ngsolve(cell, kind, factor):
    mesh = geometry(cell).mesh
    everywhere = LevelSetGeometry(mesh, x - 10, 1).dx(NEG)
    flags = {"complex": factor.is_complex}
    space = kind(mesh, order=1 if cell == "hexahedron" else 2, **flags) * L2(mesh, order=1, **flags)
    (u, p), (v, q) = space.TnT()
    wind = CF((1, -2, 3)[: mesh.dim])
    integrand = factor * InnerProduct(Sym(Grad(u)), Grad(v)) + (Grad(u) * wind) * v
    integrand += div(u) * div(v) + u[0] * v[1] - div(u) * q + 2 * grad(p) * v
    with TaskManager():
        for term in (integrand, (1 + 0 * x) * BY_QUADRATURE * integrand.Compile()):
            ours, theirs = (
                entries(BilinearForm(term * measure))
                for measure in (everywhere, dx(bonus_intorder=2))
            )
            assert abs(ours - theirs).max() < 1e-12 * abs(theirs).max()


@pytest.mark.parametrize("cell", CELLS[:3])
def test_kept_element_matrices_follow_all_that_they_depend_on(cell):
    mesh, radius, rate = geometry(cell).mesh, Parameter(0.5), Parameter(1)
    geo = LevelSetGeometry(mesh, ball(mesh.dim, radius), 2, band=0.1)
    space = CutFESpace(H1(mesh, order=2), geo)
    (_, u), (_, v) = space.TnT()
    field = GridFunction(L2(mesh))
    terms = [exp(rate * x) * grad(u) * grad(v) * geo.dx(POS), (1 + field) * u * v * geo.dx(POS)]
    form = BilinearForm(terms[0] + terms[1])
    for step in range(1, 7):
        radius.Set(0.5 + 0.04 * step)
        rate.Set(1 if step < 4 else 2)
        field.vec[:] = step
        geo.Update()
        kept, fresh = (entries(a) for a in (form, BilinearForm(terms[0] + terms[1])))
        assert abs(kept - fresh).max() < 1e-14 * abs(fresh).max()


@pytest.mark.parametrize(("order", "factor"), [(3, 1 + 2j), (4, 1), (5, 1)])
def test_sum_factorisation_on_distorted_hexahedra_as_in_ngsolve(order, factor):
    mesh = grid(
        "hexahedron", 2, mapping=lambda a, b, c: (a + 0.2 * b * c, b + 0.1 * a * c, c - 0.2 * a * b)
    )
    everywhere = LevelSetGeometry(mesh, x - 10, 1).dx(NEG, order=10)
    flags = {"complex": factor != 1}
    (u, p), (v, q) = (VectorH1(mesh, order=order, **flags) * L2(mesh, order=2, **flags)).TnT()
    wind = CF((1, -2 * x, 3))
    integrand = factor * exp(x) * InnerProduct(Sym(Grad(u)), Grad(v)) + (Grad(u) * wind) * v
    integrand += u[0] * v[1] - div(u) * q + 2 * grad(p) * v
    ours = entries(BilinearForm(integrand * everywhere))
    theirs = entries(BilinearForm(integrand * dx(intrules={ET.HEX: IntegrationRule(ET.HEX, 10)})))
    assert abs(ours - theirs).max() < 1e-12 * abs(theirs).max()
