"""Marks and restrictions, against their definitions."""

import pickle
import subprocess
import sys

import ngsolve
import numpy as np
import pytest
from ngsolve import BND, CF, H1, BilinearForm, BitArray, GridFunction, VectorH1, x, y
from support import CELLS, approx, ball, grid

from ngscut import xfem
from ngscut.xfem import HASNEG, IF, NEG, POS, CutInfo, Integrate, dCut, dFacetPatch


def numbers(marks):
    return set(np.flatnonzero(list(marks)))


@pytest.mark.parametrize("cell", CELLS)
def test_kinds_of_cells_follow_the_signs_at_their_vertices(cell):
    mesh = grid(cell)
    info = CutInfo(mesh, ball(mesh.dim))

    def signs(cell):
        return {np.linalg.norm(mesh[vertex].point) < 0.6 for vertex in cell.vertices}

    for kind, allowed in [
        (NEG, [{True}]),
        (xfem.UNCUT, [{True}, {False}]),
        (xfem.HAS(POS), [{False}, {True, False}]),
        (xfem.NO, []),
    ]:
        for marks, cells in [
            (info.GetElementsOfType(kind), mesh.Elements()),
            (info.GetElementsOfType(kind, BND), mesh.Elements(BND)),
            (info.GetFacetsOfType(kind), mesh.facets),
        ]:
            assert numbers(marks) == {cell.nr for cell in cells if signs(cell) in allowed}


@pytest.mark.parametrize("cell", CELLS)
def test_neighbours_and_unknowns(cell):
    mesh = grid(cell, 3)
    a, b = (BitArray(list(np.random.default_rng(i).random(mesh.ne) < 0.3)) for i in (0, 1))
    sides = [[element.nr for element in mesh[facet].elements] for facet in mesh.facets]
    for outside_a, outside_b, both in np.ndindex(2, 2, 2):
        join = all if both else any
        expected = set()
        for facet, elements in enumerate(sides):
            in_a = [a[nr] for nr in elements] + [outside_a]
            in_b = [b[nr] for nr in elements] + [outside_b]
            if join((in_a[0], in_b[1])) or join((in_a[1], in_b[0])):
                expected.add(facet)
        facets = xfem.GetFacetsWithNeighborTypes(mesh, a, outside_a, outside_b, both, b)
        assert numbers(facets) == expected
    elements = xfem.GetElementsWithNeighborFacets(mesh, facets)
    assert numbers(elements) == {nr for facet in expected for nr in sides[facet]}
    vertices = {v.nr for element in mesh.Elements() if a[element.nr] for v in element.vertices}
    assert numbers(xfem.GetDofsOfElements(H1(mesh), a)) == vertices
    touching = {el.nr for el in mesh.Elements() if vertices & {v.nr for v in el.vertices}}
    assert numbers(xfem.GetElementsWithSharedVertex(mesh, a)) == touching
    assert numbers(xfem.GetDofsOfFacets(ngsolve.FacetFESpace(mesh, order=0), facets)) == expected
    assert list(xfem.CompoundBitArray([a, facets])) == list(a) + list(facets)


@pytest.mark.parametrize("cell", CELLS)
def test_ratios_and_indicators(cell):
    mesh = grid(cell)
    info = CutInfo(mesh, x - 0.3)
    marked = xfem.BitArrayCF(info.GetElementsOfType(HASNEG))
    assert Integrate(xfem.CutRatioGF(info), mesh) == approx(0.3)
    assert Integrate(xfem.kappa(mesh, x - 0.3)[1], mesh) == approx(0.7)
    assert Integrate(xfem.IsCut(mesh, x - 0.3), mesh) == approx(0.25)
    assert Integrate(marked, mesh) == approx(0.5)
    whole = info.GetElementsWithThresholdContribution(POS, 1)
    assert numbers(whole) == numbers(info.GetElementsOfType(POS))
    on_facets = xfem.IndicatorCF(mesh, info.GetFacetsOfType(NEG), facets=True)
    skeleton = xfem.dmesh(mesh, element_boundary=True)
    assert Integrate(on_facets * skeleton, mesh) == approx(
        Integrate(ngsolve.IfPos(x - 0.250001, 0, 1) * skeleton, mesh)
    )
    info.Update(x - 0.6)
    other = xfem.IndicatorCF(mesh, info.GetElementsOfType(IF))
    assert Integrate((marked - other).Compile(), mesh) == approx(0.5)


def test_interpolation_lifts_values_near_zero():
    mesh = grid("triangle")
    lset = GridFunction(H1(mesh))
    xfem.InterpolateToP1(x - 0.5 - 1e-16, lset)
    assert list(lset.vec)[:4] == approx([-0.5, -0.25, 1e-14, 0.25], rel=1e-12)
    xfem.InterpolateToP1(gf_ho=lset, gf_p1=lset, eps_perturbation=0.3)
    assert list(lset.vec)[:4] == approx([-0.5, 0.3, 0.3, 0.3])


@pytest.mark.parametrize("make", [H1, VectorH1, ngsolve.L2, ngsolve.HDiv])
def test_a_restricted_space_vanishes_elsewhere_and_follows_its_elements(make):
    mesh = grid("triangle")
    info = CutInfo(mesh, x - 0.3)
    base = make(mesh, order=1)
    space = xfem.Restrict(base, info.GetElementsOfType(HASNEG))
    for front, area in ((0.3, 0.5), (0.6, 0.75)):
        info.Update(x - front)
        space.Update()
        assert space.ndof == xfem.GetDofsOfElements(base, space.active_elements).NumSet()
        u, v = space.TnT()
        one = CF((1, 0)[: u.dim])
        dx = ngsolve.dx
        gfu = GridFunction(space)
        mass = BilinearForm(u * v * dx).Assemble().mat
        gfu.vec.data = mass.Inverse() * ngsolve.LinearForm(one * v * dx).Assemble().vec
        assert Integrate(gfu * one, mesh) == approx(area)
    assert pickle.loads(pickle.dumps(space)).ndof == space.ndof


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_restricted_form_has_the_same_values_in_fewer_entries(is_complex):
    mesh = grid("triangle", 8)
    info = CutInfo(mesh, x - 0.3)
    elements = info.GetElementsOfType(HASNEG)
    facets = xfem.GetFacetsWithNeighborTypes(mesh, elements, False, False)
    space = ngsolve.L2(mesh, order=1, dgjumps=True, complex=is_complex)
    u, v = space.TnT()
    terms = y * u * v * dCut(x - 0.3, NEG)
    terms += (u - u.Other()) * v * dFacetPatch(definedonelements=facets)
    restricted = xfem.RestrictedBilinearForm(space, "a", elements, facets, check_unused=False)
    restricted += terms
    full = BilinearForm(terms, check_unused=False).Assemble().mat
    assert restricted.Assemble().mat.nze == 9 * (elements.NumSet() + 2 * facets.NumSet())
    assert restricted.mat.ToDense().NumPy() == approx(full.ToDense().NumPy())
    restricted.element_restriction = restricted.facet_restriction = None
    assert restricted.Assemble(reallocate=True).mat.nze == full.nze
    restricted.element_restriction = BitArray(5)
    with pytest.raises(ValueError, match="element_restriction"):
        restricted.Assemble(reallocate=True)


def test_marks_of_the_wrong_length_raise():
    mesh = grid("triangle")
    short = BitArray(5)
    for use in (
        lambda: xfem.GetFacetsWithNeighborTypes(mesh, short),
        lambda: xfem.GetElementsWithNeighborFacets(mesh, short),
        lambda: xfem.GetDofsOfElements(H1(mesh), short),
        lambda: xfem.Restrict(H1(mesh), short),
        lambda: xfem.BitArrayCF(short)(mesh(0.5, 0.5)),
    ):
        with pytest.raises(ValueError, match="one bit for each"):
            use()


def test_imports_are_silent_patch_nothing_and_bring_ngsolve_along():
    script = """
import sys, ngsolve, ngscut
assert "ngscut.xfem" not in sys.modules
before = dict(vars(ngsolve)), dict(vars(ngsolve.GridFunction))
from ngscut.xfem.lsetcurv import *
from ngscut.xfem import *
assert "xfem" not in sys.modules
assert all(getattr(ngsolve, name) is value for name, value in before[0].items())
assert before[1] == dict(vars(ngsolve.GridFunction))
assert (grad, Mesh, sum) == (ngsolve.grad, ngsolve.Mesh, __builtins__.sum)
ngsxfemglobals.SwitchSIMD(False)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
