"""Matrices, vectors, Apply and linearisation, against Integrate and against NGSolve."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    Grad,
    GridFunction,
    HCurl,
    HDiv,
    HDivDiv,
    InnerProduct,
    Integrate,
    LinearForm,
    NumberSpace,
    Periodic,
    TaskManager,
    VectorH1,
    div,
    dx,
    exp,
    grad,
    sin,
    specialcf,
    x,
    y,
)
from support import CELLS, SIMPLICES, approx, ball, dimension, grid

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry

SPACES = {
    "H1": lambda mesh: H1(mesh, order=3),
    "complex": lambda mesh: H1(mesh, order=2, complex=True),
    "L2": lambda mesh: L2(mesh, order=2),
    "VectorH1": lambda mesh: VectorH1(mesh, order=2),
    "blocks": lambda mesh: H1(mesh, order=2, dim=2),
    "HCurl": lambda mesh: HCurl(mesh, order=1),
    "HDiv": lambda mesh: HDiv(mesh, order=1),
    "HDivDiv": lambda mesh: HDivDiv(mesh, order=1),
}


def geometry(cell):
    dim = dimension(cell)
    levelset = ball(dim, 1.1, (-0.3, -0.2, -0.25))
    # Then no element is hard, and integrals have the same points as forms.
    return LevelSetGeometry(grid(cell, 6 - dim), levelset, 2, keep_boundary=False)


def random_function(space, seed):
    function = GridFunction(space)
    values = function.vec.FV().NumPy()
    real, imaginary = np.random.default_rng(seed).uniform(-1, 1, (2, len(values)))
    values[:] = real + 1j * imaginary if space.is_complex else real
    return function


def dot(a, b):
    return np.dot(a.FV().NumPy(), b.FV().NumPy())


def product(a, b):
    return sum(a[i] * b[i] for i in range(a.dim)) if a.dim > 1 else a * b


def check_form(geo, space, term):
    """`term(u, v)` gives the same number as a matrix, an operator, a vector and an integral."""
    first, second = random_function(space, 1), random_function(space, 2)
    u, v = space.TnT()
    expected = approx(Integrate(term(first, second), geo.mesh), rel=1e-11)
    form = BilinearForm(space, check_unused=False)
    form += term(u, v)
    assert dot((form.Assemble().mat * first.vec).Evaluate(), second.vec) == expected
    result = first.vec.CreateVector()
    form.Apply(first.vec, result)
    assert dot(result, second.vec) == expected
    form.AssembleLinearization(second.vec)
    assert dot((form.mat * first.vec).Evaluate(), second.vec) == expected
    assert dot(LinearForm(term(first, v)).Assemble().vec, second.vec) == expected


@pytest.mark.parametrize("cell", SIMPLICES)
@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("restricted", [False, True])
def test_any_space_on_every_measure(cell, name, restricted):
    geo = geometry(cell)
    space = SPACES[name](geo.mesh)
    space = CutFESpace(space, geo, NEG) if restricted else space
    weight = exp(x) * (1 + 2j if space.is_complex else 1)
    alone = [geo.dx(NEG), geo.ds(), geo.dx_elements(IF), geo.ds_outer(NEG, skeleton=True)]
    for measure in [*alone, geo.dx(NEG, element_boundary=True)]:
        check_form(geo, space, lambda u, v, m=measure: weight * product(u, v) * m(order=5))
    for measure in (geo.dpatch(NEG), geo.dx(NEG, skeleton=True), geo.ds(skeleton=True)):
        check_form(
            geo,
            space,
            lambda u, v, m=measure: weight * product(u - 2 * u.Other(), v + v.Other()) * m(order=5),
        )


@pytest.mark.parametrize("cell", CELLS)
def test_derivatives_normals_and_boundaries(cell):
    geo = geometry(cell)
    space = H1(geo.mesh, order=3)
    n = specialcf.normal(geo.mesh.dim)
    terms = [
        lambda u, v: (grad(u)[0] * grad(v)[1] + grad(u) * grad(v)) * geo.dx(POS, order=6),
        lambda u, v: grad(u) * geo.normal * v * geo.ds(order=6),
        lambda u, v: InnerProduct(u.Operator("hesse"), v.Operator("hesse")) * geo.dx(NEG, order=4),
        lambda u, v: u * v * geo.ds_outer(POS, order=6) + u * v * geo.ds_outer(IF, order=6),
        lambda u, v: grad(u) * n * v * geo.ds_outer(NEG, skeleton=True, order=6),
        lambda u, v: (grad(u).Other() * n * v * geo.dx(NEG, skeleton=True, order=6)).Compile(),
    ]
    for term in terms:
        check_form(geo, space, term)


@pytest.mark.parametrize("cell", CELLS)
def test_both_sides_sum_to_ngsolves_matrix(cell):
    geo = LevelSetGeometry(grid(cell, 3), x + 0.4 * y - 0.55, 1)
    space = L2(geo.mesh, order=2, dgjumps=True)
    u, v = space.TnT()
    probe = random_function(space, 0).vec
    jumps = (u - u.Other()) * (v - v.Other())
    for f, keywords in (
        (grad(u) * grad(v) + u * v, {}),
        (jumps, {"skeleton": True}),
        ((u - u.Other()) * v, {"element_boundary": True}),
    ):
        ours = BilinearForm(f * geo.dx(NEG, **keywords) + f * geo.dx(POS, **keywords)).Assemble()
        theirs = BilinearForm(f * dx(**keywords)).Assemble()
        difference = (ours.mat * probe - theirs.mat * probe).Evaluate()
        assert difference.Norm() < 1e-12 * (theirs.mat * probe).Evaluate().Norm()


@pytest.mark.parametrize("cell", CELLS)
def test_mixed_spaces(cell):
    geo = geometry(cell)
    velocities = CutFESpace(VectorH1(geo.mesh, order=2), geo, NEG)
    pressures = H1(geo.mesh, order=1)
    w, r = random_function(velocities, 1), random_function(pressures, 2)

    def term(u, q):
        jump = (u[0] - u.Other()[0]) * (q - 3 * q.Other())
        return div(u) * q * geo.dx(NEG, order=4) + jump * geo.dpatch(NEG, order=4)

    form = BilinearForm(term(velocities.TrialFunction(), pressures.TestFunction())).Assemble()
    expected = Integrate(term(w, r), geo.mesh)
    assert dot((form.mat * w.vec).Evaluate(), r.vec) == approx(expected, rel=1e-11)


@pytest.mark.parametrize("cell", SIMPLICES)
def test_the_linearisation_is_the_derivative_of_apply(cell):
    geo = geometry(cell)
    space = CutFESpace(VectorH1(geo.mesh, order=2) * NumberSpace(geo.mesh), geo, NEG)
    (u, c), (v, d) = space.TnT()
    form = BilinearForm(space)
    form += (exp(u * u) * InnerProduct(Grad(u), Grad(v)) + c * c * u[0] * d) * geo.dx(NEG)
    form += sin(u[0] * u.Other()[1]) * (v - v.Other())[0] * geo.dpatch(NEG)
    state, step = (random_function(space, seed).vec for seed in (1, 2))
    ahead, behind = state.CreateVector(), state.CreateVector()
    form.Apply((0.3 * state + 1e-6 * step).Evaluate(), ahead)
    form.Apply((0.3 * state - 1e-6 * step).Evaluate(), behind)
    form.AssembleLinearization((0.3 * state).Evaluate())
    slope = (form.mat * step).Evaluate()
    assert (5e5 * (ahead - behind) - slope).Evaluate().Norm() < 1e-7 * slope.Norm()


@pytest.mark.parametrize("cell", CELLS)
def test_patches_do_not_see_functions_that_are_linear_in_space(cell):
    geo = geometry(cell)
    space = H1(geo.mesh, order=2)
    u, v = space.TnT()
    linear = GridFunction(space)
    with geo:
        linear.Set(x - 2 * y)
    matrix = BilinearForm((u - u.Other()) * (v - v.Other()) * geo.dpatch(POS)).Assemble().mat
    assert (matrix * linear.vec).Evaluate().Norm() < 1e-13


def test_patches_add_entries_in_the_band_only():
    geo = LevelSetGeometry(grid("triangle", 16), x - 0.3)
    space = CutFESpace(L2(geo.mesh, order=0, dgjumps=False), geo)
    u, v = space.TnT()
    volume = u[0] * v[0] * geo.dx(NEG) + u[1] * v[1] * geo.dx(POS)
    patches = (u[0] - u[0].Other()) * (v[0] - v[0].Other()) * geo.dpatch(NEG)
    plain, stabilised = (BilinearForm(f).Assemble().mat.nze for f in (volume, volume + patches))
    assert stabilised == plain + 2 * geo.Facets(NEG).NumSet()
    u, v = CutFESpace(L2(geo.mesh, order=0), geo).TnT()
    reserved = BilinearForm(u[0] * v[0] * geo.dx(NEG)).Assemble().mat.nze
    assert reserved == stabilised + 2 * geo.Facets(POS).NumSet()


@pytest.mark.parametrize("cell", CELLS)
def test_facets_on_a_periodic_boundary_are_like_any_other(cell):
    def penalty(shift):
        mesh = grid(cell, 4, periodic_x=True)
        geo = LevelSetGeometry(
            mesh, y - 0.4 - 0.05 * sin(2 * np.pi * (x - shift)), 2, keep_boundary=False
        )
        space = CutFESpace(Periodic(H1(mesh, order=2)), geo, NEG)
        u, v = space.TnT()
        wave = GridFunction(space)
        with geo:
            wave.Set(sin(2 * np.pi * (x - shift) + 1) * exp(y))
        matrix = BilinearForm((u - u.Other()) * (v - v.Other()) * geo.dpatch(NEG)).Assemble().mat
        return dot((matrix * wave.vec).Evaluate(), wave.vec)

    assert penalty(0) == approx(penalty(0.25), rel=1e-9)


def test_symmetric_storage_and_threads():
    geo = geometry("tetrahedron")
    space = CutFESpace(H1(geo.mesh, order=2), geo, NEG)
    u, v = space.TnT()
    term = grad(u) * grad(v) * geo.dx(NEG) + (u - u.Other()) * (v - v.Other()) * geo.dpatch(NEG)
    probe = random_function(space, 0).vec
    expected = (BilinearForm(term).Assemble().mat * probe).Evaluate()
    with TaskManager():
        matrix = BilinearForm(term, symmetric=True, symmetric_storage=True).Assemble().mat
    assert (matrix * probe - expected).Evaluate().Norm() < 1e-13 * expected.Norm()


@pytest.mark.parametrize("threads", [False, True])
def test_order_eight_in_3d_needs_no_heap_setting(threads):
    geo = LevelSetGeometry(grid("tetrahedron", 1), ball(3, 3.5, (-2, -1.5, -1)), 8)
    space = CutFESpace(H1(geo.mesh, order=8), geo)
    u, v = space.TnT()
    form = BilinearForm(u[0] * v[0] * geo.dx(NEG) + u[1] * v[1] * geo.dx(POS))
    form += (u[0] - u[0].Other()) * (v[0] - v[0].Other()) * geo.dpatch(NEG)
    one = GridFunction(space)
    for side in one.components:
        side.Set(1)
    if threads:
        with TaskManager():
            form.Assemble()
    else:
        form.Assemble()
    assert dot((form.mat * one.vec).Evaluate(), one.vec) == approx(1, rel=1e-8)


def test_forms_that_cannot_work_are_refused():
    geo = geometry("triangle")
    space = H1(geo.mesh, order=3)
    u, v = space.TnT()
    with pytest.raises(ValueError, match="condense"):
        BilinearForm(u.Other() * v * geo.dpatch(NEG), condense=True)
    with pytest.raises(Exception, match="complex space"):
        BilinearForm(CF(1j) * u * v * geo.dx(NEG)).Assemble()
    with pytest.raises(ValueError, match="no trial function"):
        LinearForm(space).Add(u * v * geo.dx(NEG))
    u, v = H1(grid("triangle")).TnT()
    with pytest.raises(Exception, match="different meshes"):
        BilinearForm(u * v * geo.dx(NEG)).Assemble()
