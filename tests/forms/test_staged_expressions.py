"""The matrix of a symbolic integrand is NGSolve's, however its evaluation is split into steps."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    TRIG,
    BilinearForm,
    Grad,
    GridFunction,
    Id,
    IfPos,
    InnerProduct,
    IntegrationRule,
    OuterProduct,
    ProductSpace,
    Skew,
    Sym,
    Trace,
    VectorH1,
    dx,
    sin,
    x,
    y,
)
from support import approx, grid

from ngscut import NEG, LevelSetGeometry


@pytest.fixture(scope="module")
def geo():
    """Nothing is cut, so that NGSolve's own measure is the reference."""
    return LevelSetGeometry(grid("triangle", 2), x - 2, 1)


def check(geo, integrand):
    ours, theirs = (
        BilinearForm(integrand * measure).Assemble().mat.ToDense().NumPy().copy()
        for measure in (geo.dx(NEG, order=14), dx(intrules={TRIG: IntegrationRule(TRIG, 14)}))
    )
    assert abs(theirs).max() > 0
    assert abs(ours - theirs).max() == approx(0, abs=1e-11 * abs(theirs).max())


@pytest.mark.parametrize("seed", range(30))
def test_random_linear_maps_of_trial_and_test_functions(geo, seed):
    mesh, random = geo.mesh, np.random.default_rng(seed)
    wind = GridFunction(VectorH1(mesh))
    wind.Set((1 + y, 2 - x))
    matrix = CF((1 + x, y, 2, 1 - x * y), dims=(2, 2))
    maps = [
        lambda a: (1 + x) * a,
        lambda a: -3 * a + a.trans,
        lambda a: matrix * a,
        lambda a: a * Grad(wind),
        lambda a: Sym(a) + Skew(a) * y,
        lambda a: a + Trace(a) * Id(2),
        lambda a: a + OuterProduct(a * wind, wind),
        lambda a: CF((a[1, 0], x * a[0, 0], a[:, 1]), dims=(2, 2)),
        lambda a: IfPos(x - 0.5, a, 2 * a.trans),
        lambda a: mesh.MaterialCF({".*": wind[0] * a}),
        lambda a: (y * a).Compile(),
    ]

    def operand(vector, scalar):
        result = Grad(vector) + OuterProduct(vector, wind) + scalar * matrix
        for number in random.integers(len(maps), size=3):
            result = maps[number](result)
        return result

    trial, test = (VectorH1(mesh) * H1(mesh, order=2)).TnT()
    check(geo, InnerProduct(operand(*trial), operand(*test)) + x * trial[1] * test[0][1])


def test_more_functions_than_a_word_has_bits(geo):
    us, vs = ProductSpace(*[H1(geo.mesh) for _ in range(40)]).TnT()
    check(geo, sum((i + x) * us[i] * vs[(3 * i) % 40] for i in range(40)))


def test_an_expression_too_large_for_steps(geo):
    u, v = VectorH1(geo.mesh).TnT()
    check(geo, sum(InnerProduct(sin(x + i) * Grad(u), y * Grad(v)) for i in range(120)))


def test_a_real_term_in_a_complex_space(geo):
    u, v = H1(geo.mesh, order=2, complex=True).TnT()
    check(geo, (1 + x) * Grad(u) * Grad(v) + y * u * v)
