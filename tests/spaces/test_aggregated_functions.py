"""Functions in aggregated spaces are set, updated and stored like any other."""

import pickle

import pytest
from manufactured import QUADRATICS
from ngsolve import (
    CF,
    H1,
    L2,
    BilinearForm,
    ConvertOperator,
    Discontinuous,
    GridFunction,
    HDiv,
    Integrate,
    Interpolate,
    Norm,
    Parameter,
    Periodic,
    VectorH1,
    VectorL2,
    grad,
    x,
    y,
)
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import IF, NEG, POS, CutFESpace, LevelSetGeometry

U = QUADRATICS[0]


def distance(geo, a, b, part=NEG):
    return Integrate(Norm(a - b) ** 2 * geo.dx(part), geo.mesh) ** 0.5


def aggregated(cell="triangle", radius=0.7, part=NEG, kind=H1, **flags):
    geo = LevelSetGeometry(grid(cell, 6, -1, 1), ball(dimension(cell), radius, (0.03, 0.01, 0)), 1)
    return geo, CutFESpace(kind(geo.mesh, order=2, **flags), geo, part, aggregate=True)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("kind", [H1, L2])
def test_set_and_derivatives(cell, kind):
    geo, space = aggregated(cell, kind=kind, complex=True)
    w = GridFunction(space)
    w.Set((1 + 2j) * U)
    assert distance(geo, w, (1 + 2j) * U) < 1e-11
    assert distance(geo, grad(w)[0], (1 + 2j) * U.Diff(x)) < 1e-10
    assert distance(geo, w.Operator("hesse")[0, 1], -2 - 4j) < 1e-6
    assert w(geo.mesh(0.72, 0.01)) == approx((1 + 2j) * U(geo.mesh(0.72, 0.01)), rel=1e-10)


def test_other_ways_to_set():
    geo, space = aggregated()
    w, other = GridFunction(space, multidim=2), GridFunction(space)
    w.Set(U, dual=True)
    w.Set(y, mdcomp=1)
    other.Interpolate(2 * w + w.MDComponent(1))
    assert distance(geo, other, 2 * U + y) < 1e-11


def test_vectors_and_both_sides():
    geo, space = aggregated(part=None, kind=VectorH1)
    w = GridFunction(space)
    w.components[0].Set(CF((U, y)))
    w.components[1].Set(CF((x, 1)))
    assert distance(geo, w, CF((U, y))) + distance(geo, w, CF((x, 1)), POS) < 1e-11


def test_conversion_to_a_plain_space():
    geo, space = aggregated()
    w, plain = GridFunction(space), GridFunction(CutFESpace(H1(geo.mesh, order=2), geo, NEG))
    w.vec.SetRandom()
    plain.vec.data = ConvertOperator(space, plain.space) * w.vec
    assert distance(geo, w, plain) < 1e-11


@pytest.mark.parametrize("carried", [False, True])
def test_an_update_keeps_the_function_and_the_forms(carried):
    radius = Parameter(0.78)
    geo, space = aggregated(radius=radius, part=None)
    w = GridFunction(space)
    for side in w.components:
        side.Set(U)
    u, v = space.TnT()
    form = BilinearForm(u[0] * v[0] * geo.dx(NEG)).Assemble()
    before = space.ndof
    # No vertex changes its side, so the same elements stay active.
    radius.Set(0.9)
    geo.Update(transfer=[w] if carried else [])
    assert space.ndof != before
    assert distance(geo, w, U) + distance(geo, w, U, POS) < 1e-11
    w.components[0].Set(1)
    assert (form.Assemble().mat * w.vec).Evaluate().InnerProduct(w.vec) == approx(
        size(geo, geo.dx(NEG))
    )


def test_pickle():
    geo, space = aggregated(part=None)
    w = GridFunction(space)
    w.vec.SetRandom()
    geo_again, again = pickle.loads(pickle.dumps((geo, w)))
    for part in (NEG, POS):
        assert distance(geo_again, again, 0, part) == approx(distance(geo, w, 0, part))


def test_refusals():
    geo, space = aggregated()
    mesh = geo.mesh
    wide = LevelSetGeometry(mesh, ball(2), 1, band=0.1)
    for background, geometry, part, reason in [
        (HDiv(mesh), geo, NEG, "takes H1"),
        (VectorL2(mesh, piola=True), geo, NEG, "Piola"),
        (Periodic(H1(mesh)), geo, NEG, "takes H1"),
        (H1(mesh, order=2, orderinner=4), geo, NEG, "one order"),
        (H1(mesh), geo, IF, "needs a side"),
        (H1(mesh), wide, NEG, "band"),
    ]:
        with pytest.raises(ValueError, match=reason):
            CutFESpace(background, geometry, part, aggregate=True)
    for attempt in [
        lambda: Interpolate(x, space),
        lambda: Periodic(space),
        lambda: Discontinuous(space),
        lambda: ConvertOperator(H1(mesh), space),
        lambda: GridFunction(space**2).Set((x, y)),
    ]:
        with pytest.raises(ValueError, match="aggregated"):
            attempt()
