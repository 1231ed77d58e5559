"""A matrix as the coefficient of the solvers and of Nitsche's terms."""

import numpy as np
import pytest
from manufactured import QUADRATICS, WAVES, error, interface_error, poisson_error, source
from ngsolve import CF, H1, BilinearForm, Grad, Id, IfPos, Trace, specialcf, sqrt, x, y, z
from support import CELLS, approx, ball, dimension, fitted_rate, grid

from ngscut import (
    NEG,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    SolveInterface,
    SolvePoisson,
)
from ngscut.demos._calculus import gradient

FIRST = np.array([[3, 1, -0.5], [1, 2, 0.3], [-0.5, 0.3, 1]])
SECOND = np.array([[1, -2, 0], [-2, 9, 1], [0, 1, 4]])


def matrix(array, dim=2):
    return CF(tuple(np.array(array, float)[:dim, :dim].flat), dims=(dim, dim))


@pytest.fixture(scope="module")
def disk():
    return LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2))


@pytest.mark.parametrize("cell", CELLS)
def test_quadratics_are_exact(cell):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 2), x + 0.3 * y - 0.2 * z - 0.57)
    alpha = matrix(FIRST, dim), matrix(SECOND, dim)
    assert interface_error(geo, QUADRATICS, alpha=alpha) < 1e-10
    u = QUADRATICS[0]
    neumann = (alpha[0] * gradient(u, dim)) * specialcf.normal(dim)
    data = {"alpha": FIRST[:dim, :dim], "neumann": neumann, "dirichlet_on": [y - 0.5, "left"]}
    assert error(geo, SolvePoisson(geo, source(alpha[0], u, dim), u, **data), u) < 1e-10


@pytest.mark.parametrize("ghost_penalty", [0, 1])
def test_the_rates_with_a_matrix_that_varies(ghost_penalty):
    alpha = CF((2 + x, y, y, 1 + y * y), dims=(2, 2)), 5
    geos = [LevelSetGeometry(grid("triangle", n, -1, 1), ball(2)) for n in (8, 16, 32)]
    errors = [interface_error(geo, alpha=alpha, ghost_penalty=ghost_penalty) for geo in geos]
    assert fitted_rate(errors) > 2.8


def test_a_multiple_of_the_identity_is_that_scalar(disk):
    scalar = poisson_error(disk, alpha=2 + x)
    assert poisson_error(disk, alpha=(2 + x) * Id(2)) == approx(scalar, rel=1e-3)
    pair = SolveInterface(disk, (3, 0.1), WAVES, x)
    for alpha in ((3 * np.eye(2), 0.1), disk.Piecewise(3 * Id(2), 0.1 * Id(2))):
        uh = SolveInterface(disk, alpha, WAVES, x)
        assert error(disk, uh, pair.components) < 1e-4 * error(disk, pair, (0, 0))


@pytest.mark.parametrize("angle", [0, 0.7, np.pi / 2])
def test_strong_anisotropy_is_stable_on_slivers(angle):
    geo = LevelSetGeometry(grid("triangle"), x - 0.5 - 1e-9)
    along = np.array([np.cos(angle), np.sin(angle)])
    alpha = matrix(np.eye(2) + 1e4 * np.outer(along, along))
    u, v = CutFESpace(H1(geo.mesh, order=2), geo, NEG).TnT()
    terms = (alpha * Grad(u)) * Grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v, alpha)
    form = BilinearForm(terms + GhostPenalty(geo, u, v, scale=Trace(alpha))).Assemble()
    assert np.linalg.eigvalsh(np.array(form.mat.ToDense()))[0] > 0
    assert poisson_error(geo, QUADRATICS[0], alpha, solver="iterative") < 1e-8


@pytest.mark.parametrize(
    ("alpha", "message"),
    [
        (np.array([[2, 1], [0, 2]]), "symmetric on .* near"),
        (np.array([[1, 2], [2, 1]]), "positive definite on .* near"),
        (-np.eye(2), "positive definite"),
        (np.outer((0.1, 0.7), (0.1, 0.7)), "positive definite"),
        (CF((1, 0, 0, x + 0.3), dims=(2, 2)), "positive definite"),
        (CF((1, 0, 0, sqrt(x)), dims=(2, 2)), "positive definite"),
        (np.diag([1, np.inf]), "positive definite"),
        (np.eye(3), r"shape \(2, 2\)"),
        (1j * Id(2), "real"),
    ],
)
def test_a_bad_matrix_is_refused(disk, alpha, message):
    u, v = CutFESpace(H1(disk.mesh), disk).TnT()
    for call in (
        lambda: SolvePoisson(disk, 1, alpha=alpha),
        lambda: SolveInterface(disk, (1, alpha), 1, 0),
        lambda: NitscheInterface(disk, u, v, (alpha, 1)),
        lambda: NitscheBoundaryData(disk, v[0], 0, alpha),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_one_matrix_for_both_sides_must_not_jump(disk):
    SolveInterface(disk, CF((2, x * y, x * y, 2), dims=(2, 2)), 1, 0)
    with pytest.raises(ValueError, match="alpha jumps"):
        SolveInterface(disk, CF((9 + x, 0, 0, IfPos(ball(2), 1, 2)), dims=(2, 2)), 1, 0)


def test_the_last_minor_counts_in_3d():
    geo = LevelSetGeometry(grid("hexahedron", 1), x - 0.5, order=1)
    with pytest.raises(ValueError, match="positive definite"):
        SolvePoisson(geo, 1, alpha=1.6 * np.eye(3) - 0.6)
