"""With the standard space, XFESpace spans the same functions as CutFESpace."""

import pickle

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    GridFunction,
    InnerProduct,
    Integrate,
    LinearForm,
    VectorH1,
    grad,
    sin,
    x,
    y,
)
from support import CELLS, ball, grid

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry, XFESpace, xfem

SIDES = {NEG: "neg", POS: "pos"}


def best_approximation(space, sides_of, geo, targets):
    """The two sides of the free function that is closest to `targets` in H1."""
    u, v = (sides_of(function) for function in space.TnT())
    a, f = BilinearForm(space), LinearForm(space)
    for i, part in enumerate(SIDES):
        a += InnerProduct(u[i][0], v[i][0]) * geo.dx(part, order=6)
        a += InnerProduct(u[i][1], v[i][1]) * geo.dx(part, order=6)
        f += targets[i] * v[i][0] * geo.dx(part, order=6)
    gfu = GridFunction(space)
    gfu.vec.data = a.Assemble().mat.Inverse(space.FreeDofs()) * f.Assemble().vec
    return [value for value, _ in sides_of(gfu.components)]


def enriched_sides(pair):
    standard, extra = pair
    return [
        (standard + extra.Operator(name), grad(standard) + extra.Operator(name + "grad"))
        for name in SIDES.values()
    ]


def check_same_span(base, enriched, geo):
    two_sided = CutFESpace(base, geo)
    assert enriched.ndof == two_sided.ndof
    assert enriched.FreeDofs().NumSet() == two_sided.FreeDofs().NumSet()
    dim = base.TrialFunction().dim
    targets = [CF((sin(3 * x), y, x)[:dim]), CF((1 + x * y, 2, y)[:dim])]
    ours = best_approximation(enriched, enriched_sides, geo, targets)
    theirs = best_approximation(two_sided, lambda w: [(s, grad(s)) for s in w], geo, targets)
    for one, other, part in zip(ours, theirs, SIDES, strict=True):
        assert Integrate(one * one * geo.dx(part), geo.mesh) > 1e-8
        assert Integrate((one - other) * (one - other) * geo.dx(part), geo.mesh) < 1e-18


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("make", [H1, VectorH1, L2])
def test_same_span(cell, make):
    mesh = grid(cell, 3)
    geo = LevelSetGeometry(mesh, x + 0.1 * y - 0.45, order=1)
    base = make(mesh, order=2, **({} if make is L2 else {"dirichlet": "left|bottom"}))
    check_same_span(base, base * XFESpace(base, geo), geo)


def test_it_follows_a_curved_geometry():
    mesh = grid("triangle", 6)
    geo = LevelSetGeometry(mesh, ball(2, 0.45), order=3)
    base = H1(mesh, order=3, dirichlet=".*")
    enriched = base * XFESpace(base, geo)
    geo.Update(ball(2, 0.58))
    check_same_span(base, enriched, geo)
    assert pickle.loads(pickle.dumps(XFESpace(base, geo))).ndof == enriched.components[1].ndof


@pytest.mark.parametrize("keywords", [{}, {"complex": True}, {"dim": 2}])
def test_operators_agree_with_the_two_sided_function(keywords):
    mesh = grid("triangle")
    base = H1(mesh, order=2, **keywords)
    info = xfem.CutInfo(mesh, x - 0.9)
    extra = xfem.XFESpace(base, info)
    info.Update(x - 0.3)
    extra.Update()
    assert extra.ndof == 27
    assert extra.GetCutInfo().GetElementsOfType() is info.GetElementsOfType()
    assert (extra.BaseDofOfXDof(0), extra.GetDomainOfDof(0)) == (1, xfem.POS)
    assert set(extra.GetDomainNrs(2)) == {xfem.NEG, xfem.POS}

    gfu, pair = GridFunction(base * extra), GridFunction(base * base)
    values = gfu.vec.FV().NumPy()
    values[:] = np.random.default_rng(0).random(len(values))
    xfem.XToNegPos(gfu, pair)
    standard, ux = gfu.components
    differences = [
        (standard + xfem.neg(ux) - pair.components[0], xfem.NEG),
        (grad(standard) + xfem.pos_grad(ux) - grad(pair.components[1]), xfem.POS),
        (xfem.extend(ux) - xfem.neg(ux) - xfem.pos(ux), xfem.POS),
        (xfem.extend_grad(ux) - xfem.neg_grad(ux) - xfem.pos_grad(ux), xfem.NEG),
    ]
    for difference, part in differences:
        square = InnerProduct(difference, difference)
        assert abs(Integrate(square * xfem.dCut(x - 0.3, part), mesh)) < 1e-24


def test_bad_input_raises():
    mesh = grid("triangle")
    geo = LevelSetGeometry(mesh, x - 0.3)
    with pytest.raises(ValueError, match="same mesh"):
        XFESpace(H1(grid("triangle")), geo)
    with pytest.raises(ValueError, match="components"):
        XFESpace(H1(mesh) * H1(mesh), geo)
    with pytest.raises(TypeError, match="XFESpace"):
        xfem.neg(H1(mesh).TrialFunction())
