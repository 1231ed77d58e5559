"""dCut, dFacetPatch and the dictionary forms, against exact values."""

from math import pi, sqrt

import ngsolve
import numpy as np
import pytest
from ngsolve import BND, CF, L2, BilinearForm, Grad, TaskManager, VectorH1, grad, specialcf, x, y
from support import CELLS, approx, ball, dimension, grid, position

from ngscut import xfem
from ngscut.xfem import (
    H1,
    HASNEG,
    IF,
    NEG,
    POS,
    BitArray,
    CutInfo,
    GridFunction,
    Integrate,
    InterpolateToP1,
    LinearForm,
    Parameter,
    RestrictedBilinearForm,
    dCut,
    dFacetPatch,
    dn,
)
from ngscut.xfem.lsetcurv import LevelSetMeshAdaptation


def p1(mesh, function):
    result = GridFunction(H1(mesh))
    InterpolateToP1(function, result)
    return result


def energy(form, function=1):
    """The form's value at a function of its space."""
    gfu = GridFunction(form.space)
    gfu.Set(function)
    return ngsolve.InnerProduct(form.Assemble().mat * gfu.vec, gfu.vec)


def form_of(space, *terms):
    form = BilinearForm(space, check_unused=False)
    for term in terms:
        form += term
    return form


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("levelset", [x - 0.5, 1e-100 * (x - 0.5), 1e100 * (x - 0.5)])
def test_an_interface_on_facets_counts_once_at_any_scale(cell, levelset):
    mesh = grid(cell)
    for function in (p1(mesh, levelset), levelset):
        sizes = [Integrate(CF(1) * dCut(function, part), mesh) for part in (NEG, POS, IF)]
        assert sizes == approx([0.5, 0.5, 1], abs=1e-12)


@pytest.mark.parametrize("cell", CELLS)
def test_all_kinds_of_measure_agree_in_integrals_and_forms(cell):
    mesh = grid(cell)
    lset = p1(mesh, x - 0.3)
    space = H1(mesh, order=2, dgjumps=True)
    u, v = space.TnT()
    boundary = 1.6 if dimension(cell) == 2 else 2.2
    inner = {"quadrilateral": 1.9, "hexahedron": 2.8}.get(cell)
    inner = inner or Integrate(CF(1) * dCut(lset, NEG, skeleton=True), mesh)
    left = mesh.Boundaries("left" if dimension(cell) == 2 else "back")
    cases = [
        (dCut(lset, NEG), 0.3),
        (2.5 * dCut(lset, POS).order(3), 1.75),
        (dCut(lset, IF), 1),
        (dCut(lset, NEG, vb=BND), boundary),
        (dCut(lset, NEG, vb=BND, skeleton=True), boundary),
        (dCut(lset, NEG, definedon=left), 1),
        (dCut(lset, NEG, skeleton=True), inner),
        (dCut(lset, NEG, element_boundary=True), 2 * inner + boundary),
        (xfem.dmesh(mesh), 1),
    ]
    one = GridFunction(space)
    one.Set(1)
    for measure, size in cases:
        assert Integrate(CF(1) * measure, mesh) == approx(size)
        assert energy(form_of(space, u * v * measure)) == approx(size)
        assert LinearForm(v * measure).Assemble()(one) == approx(size)
    coupled = form_of(space, u.Other() * v * dCut(lset, NEG, element_boundary=True))
    assert energy(coupled) == approx(2 * inner)


def test_scaling_derivatives_and_compilation_keep_the_cut():
    mesh = grid("triangle")
    dx = dCut(p1(mesh, x - 0.3), NEG)
    scale = Parameter(2)
    assert Integrate(x * x * dx, mesh) == approx(0.009)
    assert Integrate((3 * (x * (2 * dx)) - x * dx).Compile(), mesh) == approx(5 * 0.045)
    assert Integrate((scale**2 * dx).Diff(scale, CF(1)), mesh) == approx(1.2)
    assert Integrate(1j * x * dx, mesh) == approx(0.045j)
    assert Integrate(2 * dx, mesh) == approx(0.6)


def test_dictionary_forms():
    mesh = grid("triangle")
    domain = {"levelset": p1(mesh, x - 0.3), "domain_type": NEG, "quad_dir_policy": xfem.FIRST}
    assert Integrate(levelset_domain=domain, cf=x, mesh=mesh, heapsize=10) == approx(0.045)
    assert list(Integrate(domain, CF((x, y)), mesh)) == approx([0.045, 0.15])
    assert sum(xfem.IntegrateX(domain, mesh, x, element_wise=True)) == approx(0.045)
    assert Integrate(domain, 1, mesh, BND) == approx(1.6)
    assert Integrate(domain | {"order": 8}, x**8, mesh, order=0) == approx(0.3**9 / 9)
    assert Integrate(cf=x, mesh=mesh) == Integrate(x, mesh) == approx(0.5)
    points = []
    Integrate(domain | {"domain_type": IF}, x, mesh, ip_container=points)
    assert points
    assert [x(point) for point in points] == approx(len(points) * [0.3])

    space = H1(mesh, order=2, dgjumps=True)
    u, v = space.TnT()
    assert energy(form_of(space, xfem.SymbolicBFI(domain, u * v)), x) == approx(0.009)
    assert energy(form_of(space, xfem.SymbolicBFI(u * v))) == approx(1)
    facets, patches = (xfem.SymbolicFacetPatchBFI(u * v, skeleton=flag) for flag in (True, False))
    assert energy(form_of(space, facets)) == approx(6 + 4 * sqrt(2))
    assert energy(form_of(space, patches)) == approx(40 / 16)
    f = LinearForm(H1(mesh))
    f += xfem.SymbolicLFI(levelset_domain=domain, form=x * f.space.TestFunction())
    assert sum(f.Assemble().vec) == approx(0.045)


@pytest.mark.parametrize("as_expression", [False, True])
def test_forms_read_the_level_set_and_the_marks_at_each_assembly(as_expression):
    mesh = grid("triangle")
    shift = Parameter(0.3)
    lset = p1(mesh, x - shift)
    info = CutInfo(mesh, lset)
    space = H1(mesh, dgjumps=True)
    u, v = space.TnT()
    marks = info.GetElementsOfType(HASNEG)
    dx = dCut(x - shift if as_expression else lset, NEG, definedonelements=marks)
    facets = BitArray(mesh.nfacet)
    volume = form_of(space, u * v * dx)
    patches = form_of(space, u * v * dFacetPatch(definedonelements=facets))
    for value in (0.3, 0.9, 0.1):
        shift.Set(value)
        InterpolateToP1(x - shift, lset)
        info.Update(lset)
        facets[:] = False
        facets |= xfem.GetFacetsWithNeighborTypes(mesh, marks, False, False)
        with TaskManager():
            assert energy(volume) == approx(value)
            assert energy(patches) == approx(facets.NumSet() / 16)


def test_integrators_take_new_marks():
    mesh = grid("quadrilateral")
    space = H1(mesh)
    u, v = space.TnT()
    marks = [CutInfo(mesh, y - top).GetElementsOfType(NEG) for top in (0.3, 0.8)]
    domain = {"levelset": p1(mesh, x - 0.3), "domain_type": NEG}
    term = xfem.SymbolicBFI(domain, u * v, definedonelements=marks[0])
    term.SetDefinedOnElements(marks[1])
    assert energy(form_of(space, term)) == approx(0.3 * 0.75)


def test_measures_follow_a_refined_mesh():
    mesh = ngsolve.Mesh(ngsolve.unit_square.GenerateMesh(maxh=0.3))
    lset = p1(mesh, x - 0.3)
    info = CutInfo(mesh, lset)
    dx = dCut(lset, NEG, definedonelements=info.GetElementsOfType(HASNEG))
    assert Integrate(x * dx, mesh) == approx(0.045)
    xfem.RefineAtLevelSet(lset)
    before = mesh.ne
    mesh.Refine()
    assert before < mesh.ne < 4 * before
    with pytest.raises(ValueError, match="one bit for each"):
        Integrate(x * dx, mesh)
    InterpolateToP1(x - 0.4, lset)
    info.Update(lset)
    assert Integrate(x * dx, mesh) == approx(0.08)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("kind", ["dim", "vector"])
def test_any_deformation_counts_whether_passed_or_set(cell, kind):
    mesh = grid(cell, 3)
    dim = mesh.dim
    deformation = GridFunction(
        H1(mesh, order=3, dim=dim) if kind == "dim" else VectorH1(mesh, order=3)
    )
    lset = p1(mesh, x - 0.4)
    passed = dCut(lset, NEG, deformation=deformation)
    assert Integrate(CF(1) * passed, mesh) == approx(0.4)
    deformation.Set(CF((0.1 + x * y * y / 2, 0, 0)[:dim]))
    assert Integrate(CF(1) * passed, mesh) == approx(0.4 * (1 + 1 / 6))
    mesh.SetDeformation(deformation)
    assert Integrate(CF(1) * dCut(lset, NEG), mesh) == approx(0.4 * (1 + 1 / 6))
    assert Integrate(CF(1) * passed, mesh) == approx(0.4 * (1 + 1 / 6))


@pytest.mark.parametrize("cell", CELLS)
def test_patches_extend_polynomials_and_shrink_with_downscale(cell):
    mesh = grid(cell, 2)
    space = L2(mesh, order=2, dgjumps=True)
    u, v = space.TnT()
    penalty = (u - u.Other()) * (v - v.Other()) * dFacetPatch()
    assert energy(form_of(space, penalty), x * y) == approx(0, abs=1e-13)
    whole = energy(form_of(space, u * v * dFacetPatch()))
    assert energy(form_of(space, u * v * dFacetPatch(downscale=0.25))) == approx(whole / 4)
    if cell in ("quadrilateral", "hexahedron"):
        thin = (u - u.Other()) * (v - v.Other()) * dFacetPatch(downscale=0.5)
        kink = ngsolve.IfPos(x - 0.5, x - 0.5, 0)
        assert energy(form_of(space, thin), kink) == approx(2 * 0.25**3 / 3)


def test_facet_terms_apply_linearize_and_take_two_spaces():
    mesh = grid("triangle")
    space = L2(mesh, order=1, dgjumps=True)
    u, v = space.TnT()
    term = (u - u.Other()) * (2 * v - v.Other())
    state = GridFunction(space)
    state.vec.FV().NumPy()[:] = np.random.default_rng(0).random(space.ndof)
    residual = state.vec.CreateVector()
    for measure in (dFacetPatch(), dCut(p1(mesh, x - 0.6), NEG, skeleton=True)):
        a = form_of(space, term * measure)
        product = (a.Assemble().mat * state.vec).Evaluate().FV().NumPy().copy()
        a.Apply(state.vec, residual)
        assert residual.FV().NumPy() == approx(product)
        a.AssembleLinearization(state.vec)
        assert (a.mat * state.vec).Evaluate().FV().NumPy() == approx(product)

    test = H1(mesh, dgjumps=True)
    mixed = RestrictedBilinearForm(trialspace=space, testspace=test)
    mixed += u.Other() * test.TestFunction() * dFacetPatch()
    state.Set(1)
    assert sum((mixed.Assemble().mat * state.vec).Evaluate()) == approx(40 / 16)


@pytest.mark.parametrize("cell", CELLS)
def test_normal_derivatives_are_exact_for_polynomials(cell):
    mesh = grid(cell, 2)
    space = H1(mesh, order=3, dgjumps=True)
    u, v = space.TnT()
    n = specialcf.normal(mesh.dim)
    facets = ngsolve.dx(skeleton=True)
    cubic = x**3 + x * y * y
    second = 6 * x * n[0] ** 2 + 4 * y * n[0] * n[1] + 2 * x * n[1] ** 2
    first = energy(form_of(space, (grad(u) * n) * (grad(v) * n) * facets), cubic)
    for term in (dn(v, 1), -dn(v.Other(), 1)):
        assert energy(form_of(space, dn(u, 1) * term * facets), cubic) == approx(first)
    everywhere = xfem.dmesh(mesh, skeleton=True, order=8)
    exact = Integrate(second * cubic * everywhere, mesh)
    for term in (dn(u, 2), dn(u, 2).Other()):
        assert energy(form_of(space, term * v * everywhere), cubic) == approx(exact)
    gfu = GridFunction(space)
    gfu.Set(cubic)
    assert Integrate(dn(gfu, 3) * dCut(x - 0.3, IF), mesh) == approx(6)


def test_normal_derivatives_of_components_on_curved_elements():
    mesh = grid("triangle", 8, -1, 1)
    adaptation = LevelSetMeshAdaptation(mesh, order=3, levelset=ball(2))
    space = VectorH1(mesh, order=3, dgjumps=True)
    u, v = space.TnT()
    n = specialcf.normal(2)
    with adaptation as lset:
        assert Integrate(CF(1) * dCut(lset, NEG), mesh) == approx(0.36 * pi, rel=1e-3)
        ours, exact = (
            energy(form_of(space, term * v[0] * ngsolve.dx(skeleton=True)), position(2) * y)
            for term in (dn(u, 1, comp=1), (Grad(u) * n)[1])
        )
    assert ours == approx(exact, rel=1e-6)


def test_bad_input_raises():
    mesh, other = grid("triangle"), grid("triangle")
    lset = p1(mesh, x - 0.3)
    u, v = H1(mesh).TnT()
    with pytest.raises(ValueError, match="NEG, POS or IF"):
        dCut(lset, HASNEG)
    with pytest.raises(ValueError, match="another mesh"):
        Integrate(x * dCut(lset, NEG), other)
    with pytest.raises(ValueError, match="one bit for each"):
        form_of(u.space, u * v * dCut(lset, NEG, definedonelements=BitArray(3)))
    with pytest.raises(ValueError, match="2 components"):
        Integrate(x * dCut(lset, NEG, deformation=lset), mesh)
    with pytest.raises(ValueError, match="Variation"):
        form_of(u.space, ngsolve.Variation(u * u * dCut(lset, NEG))).Energy(lset.vec)
    lset.vec[6] = float("nan")
    with pytest.raises(ValueError, match="finite"):
        Integrate(x * dCut(lset, NEG), mesh)


@pytest.mark.parametrize(
    "use",
    [
        lambda: xfem.ProjectShift(),
        lambda: xfem.SFESpace(None).ndof,
        lambda: xfem.P2CutProlongation(None).Update(None),
    ],
)
def test_what_is_not_covered_says_so(use):
    with pytest.raises(NotImplementedError, match="not available"):
        use()
