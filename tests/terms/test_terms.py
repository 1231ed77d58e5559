"""The fast terms equal the same terms in symbols, and wrong arguments are refused."""

import ngsolve as ng
import numpy as np
import pytest
from ngsolve import CF, H1, BilinearForm, Grad, IfPos, InnerProduct, LinearForm, VectorH1, x, y
from support import CELLS, ball, dimension, grid

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    NitscheInterfaceData,
)

h = ng.specialcf.mesh_size
SPACES = {
    "scalar": H1,
    "complex": lambda mesh, order: H1(mesh, order=order, complex=True),
    "vector": VectorH1,
}
CASES = [(cell, "scalar") for cell in CELLS] + [("triangle", "complex"), ("triangle", "vector")]


def corner(cell="triangle"):
    return LevelSetGeometry(
        grid(cell, 4 if dimension(cell) == 2 else 3), ball(dimension(cell), 0.8)
    )


def image(space, term):
    """The matrix of `term`, applied to a fixed random vector."""
    matrix = BilinearForm(space).Add(term).Assemble().mat
    vector = matrix.CreateRowVector()
    vector.FV().NumPy()[:] = np.random.default_rng(1).normal(size=space.ndof)
    return (matrix * vector).Evaluate().FV().NumPy().copy()


def assert_same(space, term, reference):
    expected = image(space, reference)
    assert abs(expected).max() > 0
    assert abs(image(space, term) - expected).max() < 1e-12 * abs(expected).max()


@pytest.mark.parametrize("weights", ["heaviside", "hansbo", "harmonic"])
@pytest.mark.parametrize(("cell", "kind"), CASES)
def test_interface_terms_equal_their_formula(cell, kind, weights):
    geo = corner(cell)
    space = CutFESpace(SPACES[kind](geo.mesh, order=2), geo)
    u, v = space.TnT()
    alpha, beta = (2 + x * y, 1), (1, 1.5)
    neg, pos = alpha[0] / beta[0], alpha[1] / beta[1]
    kappa, mean = {
        "heaviside": (IfPos(geo.cut_ratio - 0.5, 1, 0), sum(alpha) / 2),
        "hansbo": (geo.cut_ratio, sum(alpha) / 2),
        "harmonic": (pos / (neg + pos), 2 * neg * pos / (neg + pos)),
    }[weights]
    ju, jv = (beta[0] * w[0] - beta[1] * w[1] for w in (u, v))
    fu, fv = (
        (kappa * alpha[0] * Grad(w[0]) + (1 - kappa) * alpha[1] * Grad(w[1])) * geo.normal
        for w in (u, v)
    )
    formula = 7 * 4 * mean / h * (ju * jv) - fu * jv - ju * fv
    assert_same(space, NitscheInterface(geo, u, v, alpha, beta, weights, 7), formula * geo.ds())


@pytest.mark.parametrize(("part", "on"), [(NEG, IF), (POS, IF), (POS, "left")])
@pytest.mark.parametrize(("cell", "kind"), CASES)
def test_boundary_terms_equal_their_formula(cell, kind, part, on):
    geo = corner(cell)
    space = CutFESpace(SPACES[kind](geo.mesh, order=2), geo, part)
    u, v = space.TnT()
    if on is IF:
        n, measure = (1 if part == NEG else -1) * geo.normal, geo.ds()
    else:
        n, measure = ng.specialcf.normal(geo.mesh.dim), geo.ds_outer(part, on, skeleton=True)
    formula = 160 / h * (u * v) - (Grad(u) * n) * v - u * (Grad(v) * n)
    assert_same(space, NitscheBoundary(geo, u, v, 1 + x, on=on), (1 + x) * formula * measure)


@pytest.mark.parametrize(("cell", "kind"), CASES)
def test_ghost_penalty_equals_its_formula(cell, kind):
    geo = corner(cell)
    space = CutFESpace(SPACES[kind](geo.mesh, order=2), geo)
    u, v = space.TnT()
    neg, pos = (
        2 * scale / h**2 * (a - a.Other()) * (b - b.Other()) * geo.dpatch(part, order=4)
        for a, b, part, scale in zip(u, v, (NEG, POS), (1 + x, 3), strict=True)
    )
    assert_same(space, GhostPenalty(geo, u, v, scale=(1 + x, 3)), neg + pos)
    assert_same(space, GhostPenalty(geo, u[1], v[1], POS, 3), pos)


def test_terms_take_the_order_and_the_test_function_of_their_component():
    geo = corner()
    low, high = (CutFESpace(H1(geo.mesh, order=order), geo, NEG) for order in (1, 3))
    space = low * high * high
    (_, u, _), (_, _, v) = space.TnT()
    n = geo.normal
    formula = 360 / h * u * v - Grad(u) * n * v - u * Grad(v) * n
    assert_same(space, NitscheBoundary(geo, u, v), formula * geo.ds())
    assert not image(space, GhostPenalty(geo, u, v))[: space.Range(2).start].any()


def solve(space, a, f):
    uh = ng.GridFunction(space)
    a.Assemble(), f.Assemble()
    uh.vec.data = a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * f.vec
    return uh


@pytest.mark.parametrize("weights", ["heaviside", "hansbo", "harmonic"])
def test_data_terms_reproduce_linear_vector_fields_with_jumps(weights):
    geo = LevelSetGeometry(grid("triangle"), x + 0.4 * y - 0.62)
    space = CutFESpace(VectorH1(geo.mesh, order=1), geo)
    u, v = space.TnT()
    alpha, beta = (3, 0.5), (0.01, 2)
    slopes = CF((1, 2, 3, 4), dims=(2, 2)), CF((0, -1, 2, 1), dims=(2, 2))
    exact = [slope * CF((x, y)) + CF((1, 2)) for slope in slopes]
    a, f = BilinearForm(space), LinearForm(space)
    for i, part in enumerate((NEG, POS)):
        factor = alpha[i] * beta[i]
        a += factor * InnerProduct(Grad(u[i]), Grad(v[i])) * geo.dx(part)
        a += NitscheBoundary(geo, u[i], v[i], factor, on=".*") + GhostPenalty(
            geo, u[i], v[i], part, factor
        )
        f += NitscheBoundaryData(geo, v[i], exact[i], factor, on=".*")
    a += NitscheInterface(geo, u, v, alpha, beta, weights)
    jump = beta[0] * exact[0] - beta[1] * exact[1]
    flux_jump = (alpha[0] * slopes[0] - alpha[1] * slopes[1]) * geo.normal
    f += NitscheInterfaceData(geo, v, alpha, beta, weights, jump=jump, flux_jump=flux_jump)
    for side, field, part in zip(solve(space, a, f).components, exact, (NEG, POS), strict=True):
        assert ng.Integrate(ng.Norm(side - field) * geo.dx(part), geo.mesh) < 1e-10


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda g, u, v: NitscheInterface(g, u, v, (1, 0)), ValueError, r"alpha\[1\] must be pos"),
        (lambda g, u, v: NitscheInterface(g, u, v, (1, 2, 3)), ValueError, "alpha .* pair"),
        (lambda g, u, v: NitscheInterface(g, u, v, CF((1, 1))), ValueError, "alpha must be scalar"),
        (lambda g, u, v: NitscheInterface(g, u, v, CF(1j)), ValueError, "alpha must be real"),
        (lambda g, u, v: NitscheInterface(g, u, v, 1, (x, 1)), TypeError, r"beta\[0\]"),
        (lambda g, u, v: NitscheInterface(g, u, v, 1, weights="mean"), ValueError, "weights"),
        (lambda g, u, v: NitscheInterface(g, u, v, 1, penalty=0), ValueError, "penalty"),
        (lambda g, u, v: NitscheInterface(g, u[0], v[0], 1), TypeError, "pair"),
        (lambda g, u, v: NitscheInterface(g, v, u, 1), ValueError, "trial function"),
        (lambda g, u, v: NitscheInterface(g, u[::-1], v, 1), ValueError, "must live on NEG"),
        (lambda g, u, v: NitscheInterface(g.mesh, u, v, 1), TypeError, "geo"),
        (lambda g, u, v: NitscheInterfaceData(g, v, 1, jump=(1, 2)), ValueError, "jump .* shape"),
        (lambda g, u, v: NitscheBoundary(g, u, v), TypeError, "single test function"),
        (lambda g, u, v: NitscheBoundary(g, u[0], v[0], -1), ValueError, "alpha"),
        (lambda g, u, v: NitscheBoundary(g, u[0], v[0], on=NEG), TypeError, "on must be IF"),
        (lambda g, u, v: NitscheBoundary(g, u[0], v[0], on="lid"), ValueError, "lid"),
        (lambda g, u, v: NitscheBoundaryData(g, v[0], "1"), TypeError, "dirichlet"),
        (lambda g, u, v: GhostPenalty(g, u[0], v[0], POS), ValueError, "must live on POS"),
        (lambda g, u, v: GhostPenalty(g, u[0], v[0], NEG | IF), ValueError, "part"),
        (lambda g, u, v: GhostPenalty(g, u[0], v[0], NEG, -1), ValueError, "scale"),
        (lambda g, u, v: GhostPenalty(g, *H1(g.mesh).TnT()), TypeError, "part"),
    ],
)
def test_wrong_arguments_are_named(call, error, message):
    geo = corner()
    with pytest.raises(error, match=message):
        call(geo, *CutFESpace(H1(geo.mesh), geo).TnT())
