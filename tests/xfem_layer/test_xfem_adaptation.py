"""LevelSetMeshAdaptation and what goes with it."""

from math import pi

import ngsolve
import numpy as np
import pytest
from ngsolve import CF, H1, GridFunction, HDiv, Norm, VectorH1, grad, sin, x, y
from support import CELLS, approx, ball, fitted_rate, grid

from ngscut import GeometryWarning, xfem
from ngscut.xfem import IF, NEG, POS, Integrate, dCut
from ngscut.xfem.lsetcurv import LevelSetMeshAdaptation


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("discontinuous", [False, True])
def test_the_interface_converges_with_order_plus_one(cell, discontinuous):
    distances = []
    for n in (8, 16):
        mesh = grid(cell, n)
        sphere = ball(mesh.dim, 0.71)
        adaptation = LevelSetMeshAdaptation(mesh, order=3, discontinuous_qn=discontinuous)
        assert adaptation.CalcDeformation(sphere) is adaptation.deform
        distances.append(adaptation.CalcMaxDistance(sphere, deform=True))
        assert adaptation.CalcMaxDistance(sphere) > 20 * distances[-1]
    assert fitted_rate(distances) > 3.5
    exact = pi / 4 * 0.71**2 if mesh.dim == 2 else pi / 6 * 0.71**3
    assert adaptation.Integrate(NEG, 1) == approx(exact, rel=1e-5)


@pytest.mark.parametrize("tangential", [False, True, "left|bottom", ["left", "bottom"]])
def test_the_boundary_stays_and_blocks_restore_the_mesh(tangential):
    mesh = grid("triangle", 8)
    circle = ball(2, 0.6, (-0.2, 0.1))
    adaptation = LevelSetMeshAdaptation(mesh, levelset=circle, boundary_tangential=tangential)
    assert adaptation.CalcBoundaryNormalDefect() < 1e-14
    with pytest.raises(KeyError), adaptation as lset:
        adaptation.CalcDeformation(circle - 0.05)
        assert mesh.deformation is adaptation.deform
        assert Integrate(CF(1) * dCut(lset, NEG) + CF(1) * dCut(lset, POS), mesh) == approx(1)
        raise KeyError
    assert mesh.deformation is None


def test_the_level_sets_are_projections():
    mesh = grid("triangle", 12, -1, 1)
    levelset = sin(x * x + y * y) - 0.4
    adaptation = LevelSetMeshAdaptation(mesh, order=2, levelset=levelset)
    projection = GridFunction(H1(mesh, order=2))
    projection.Set(levelset)
    assert Integrate(Norm(adaptation.lset_p1 - projection) * dCut(projection, IF), mesh) > 1e-3
    assert Integrate(Norm(adaptation.lset_p1) * dCut(projection, IF), mesh) < 1e-14
    assert Integrate(Norm(adaptation.lset_ho - projection), mesh) < 1e-14
    assert Integrate(Norm(adaptation.qn - grad(projection)), mesh) < 0.05


def test_the_threshold_limits_the_displacement():
    mesh = grid("triangle", 8, -1, 1)
    free = LevelSetMeshAdaptation(mesh, levelset=ball(2))
    with pytest.warns(GeometryWarning, match="limited"):
        limited = LevelSetMeshAdaptation(mesh, threshold=1e-3, levelset=ball(2))
    assert limited.deform.vec.Norm() < 0.1 * free.deform.vec.Norm()


@pytest.mark.parametrize("absolute", [False, True])
def test_refinement_reaches_the_tolerance(absolute):
    mesh = ngsolve.Mesh(ngsolve.unit_square.GenerateMesh(maxh=0.2))
    circle = ball(2, 0.3, (0.5, 0.5))
    adaptation = LevelSetMeshAdaptation(mesh, levelset=circle)
    tolerance = 2e-5 if absolute else 1e-3
    sizes = []
    for _ in range(6):
        adaptation.MarkForRefinement(circle, refine_threshold=tolerance, absolute=absolute)
        mesh.Refine()
        adaptation.CalcDeformation(circle)
        sizes.append(mesh.ne)
    assert sizes[0] < sizes[-2] == sizes[-1] < 3000
    assert adaptation.CalcMaxDistance(circle, deform=True) < 1e-4


@pytest.mark.parametrize("make", [H1, VectorH1, HDiv, lambda *a, **k: xfem.Restrict(H1(*a, **k))])
def test_functions_keep_their_physical_values(make):
    mesh = grid("triangle", 12, -1, 1)
    adaptation = LevelSetMeshAdaptation(mesh, order=3, levelset=ball(2, 0.5))
    carried, left = (GridFunction(make(mesh, order=3)) for _ in range(2))
    exact = CF((x + 2 * y, x)[: carried.dim])
    with adaptation:
        carried.Set(exact)
        left.Set(exact)
    adaptation.ProjectOnUpdate([carried])
    adaptation.CalcDeformation(ball(2, 0.62))
    shifted = xfem.shifted_eval(left, back=adaptation.deform_last, forth=adaptation.deform)
    with adaptation:
        errors = [Integrate(Norm(f - exact), mesh) for f in (left, carried, shifted)]
    assert max(errors[1:]) < 0.02 * errors[0]


def test_shifted_eval_inverts_a_translation():
    mesh = grid("quadrilateral")
    shift, gfu = GridFunction(H1(mesh, dim=2)), GridFunction(H1(mesh, order=2))
    shift.Set(CF((0.05, 0)))
    gfu.Set(x * x)
    assert xfem.shifted_eval(gfu, back=shift)(mesh(0.4, 0.4)) == approx(0.35**2)
    assert Integrate(xfem.shifted_eval(gfu, forth=shift), mesh) == approx(1 / 3 + 0.0525)


def test_no_deformation_has_the_same_interface():
    mesh = grid("triangle")
    adaptation = xfem.NoDeformation(mesh, x - 0.3)
    with adaptation as lset:
        dx = dCut(lset, NEG, deformation=adaptation.CalcDeformation(x - 0.4))
        assert Integrate(CF(1) * dx, mesh) == approx(0.4)


def test_drawing_switches_at_the_interface():
    mesh = grid("triangle")
    adaptation = xfem.NoDeformation(mesh, x - 0.3)
    calls = []
    draw = xfem.MakeDiscontinuousDraw(lambda *args, **kwargs: calls.append((args, kwargs)))
    draw(adaptation.lset_p1, 1, y, mesh, "u", sd=3).Redraw()
    (function, *rest), keywords = calls[0]
    assert (rest, keywords) == ([mesh, "u"], {"sd": 3})
    assert np.ravel(function(mesh([0.29, 0.31], [0.5, 0.5]))) == approx([1, 0.5])
    xfem.DrawDC(adaptation.lset_p1, x, y, mesh, "u", deformation=adaptation.deform).Redraw()


@pytest.mark.parametrize("nodal", [False, True])
def test_drawing_with_webgui(nodal):
    pytest.importorskip("anywidget")
    from ngsolve.webgui import Draw

    mesh = grid("triangle")
    adaptation = LevelSetMeshAdaptation(mesh, levelset=ball(2))
    levelset = adaptation.lset_p1 if nodal else ball(2)
    scene = xfem.MakeDiscontinuousDraw(Draw)(
        levelset, 3, 7, mesh, "u", deformation=adaptation.deform
    )
    page = scene.GenerateHTML()
    assert ('"funcmax": 7' if nodal else "value.x < 0.0") in page
