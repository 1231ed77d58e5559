"""What the one-call solvers accept, report and refuse."""

import pytest
from manufactured import (
    QUADRATICS,
    WAVES,
    error,
    interface_error,
    poisson_error,
    solve_interface,
    source,
)
from netgen.geom2d import SplineGeometry
from ngsolve import CF, BaseMatrix, IfPos, Mesh, Timers, log, sqrt, x, y
from support import approx, ball, grid

from ngscut import IF, NEG, LevelSetGeometry, SolveInterface, SolvePoisson


@pytest.fixture(scope="module")
def geo():
    return LevelSetGeometry(grid("triangle", 12, -1, 1), ball(2), 3)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_complex_data(solver):
    geo = LevelSetGeometry(grid("triangle"), x + 0.3 * y - 0.58)
    exact = (QUADRATICS[0] + 2j * QUADRATICS[1], QUADRATICS[1])
    assert interface_error(geo, exact, solver=solver) < 1e-10
    assert poisson_error(geo, exact[0], solver=solver) < 1e-10


def test_both_solvers_agree_also_inside_the_deformed_mesh(geo):
    direct = solve_interface(geo, WAVES, solver="direct")
    with geo:
        iterative = solve_interface(geo, WAVES, solver="iterative")
    assert geo.mesh.deformation is None
    assert error(geo, iterative, direct.components) < 1e-10


@pytest.mark.parametrize(
    "method", [{"solver": "direct"}, {"solver": "iterative"}, {"ghost_penalty": 0}]
)
def test_a_geometry_may_have_a_band(method):
    geo = LevelSetGeometry(grid("triangle", 8), x + 0.3 * y - 0.58, band=0.15)
    assert interface_error(geo, QUADRATICS, **method) < 1e-10


def test_piecewise_data_equal_pairs(geo):
    alpha, f = (5 + x, 1), (1, y)
    pairs = SolveInterface(geo, alpha, f, 0)
    single = SolveInterface(geo, geo.Piecewise(*alpha), geo.Piecewise(*f), 0)
    assert error(geo, single, pairs.components) < 1e-13
    u = WAVES[0]
    one_side = SolvePoisson(geo, source(1, u, 2), geo.Piecewise(u, 0), alpha=geo.Piecewise(1, 9))
    assert error(geo, one_side, u) == approx(poisson_error(geo), abs=1e-13)


@pytest.mark.parametrize("alpha", [CF(3), 2 + x, 1 + 50 * x * x + 50 * y * y])
def test_one_smooth_coefficient_serves_both_sides(geo, alpha):
    assert interface_error(geo, alpha=(alpha, alpha)) < 1e-3


def test_islands_need_their_own_dirichlet_data():
    # The drops are so close that their active elements touch.
    drops = sqrt((sqrt(x * x) - 0.3) ** 2 + y * y) - 0.27
    geo = LevelSetGeometry(grid("triangle", 24, -1, 1), drops, 1)
    with pytest.raises(ValueError, match=r"singular: the piece of the domain at \(-0\."):
        SolvePoisson(geo, 1, dirichlet_on=x)
    for keywords in ({"dirichlet_on": y}, {"dirichlet_on": x, "robin": 1, "neumann": 2}):
        assert error(geo, SolvePoisson(geo, 0, 2, **keywords), 2) < 1e-12


def test_progress_is_shown_on_request_and_not_for_short_solves(geo, capfd):
    SolvePoisson(geo, 1)
    assert capfd.readouterr() == ("", "")
    SolvePoisson(geo, 1, progress=True)
    assert "solved" in capfd.readouterr().err


def test_an_inner_boundary_is_left_alone_and_cannot_be_named():
    squares = SplineGeometry()
    squares.AddRectangle((0, 0), (1, 1), bc="outer")
    squares.AddRectangle((0.3, 0.3), (0.7, 0.7), bc="inner", leftdomain=2, rightdomain=1)
    geo = LevelSetGeometry(Mesh(squares.GenerateMesh(maxh=0.2)), x - 0.55)
    data = QUADRATICS[0] + x * (1 - x) * y * (1 - y) * (x - 0.55)
    assert poisson_error(geo, QUADRATICS[0], dirichlet=data) < 1e-10
    with pytest.raises(ValueError, match="'inner' lies inside"):
        SolvePoisson(geo, 1, dirichlet_on=".*")


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"alpha": (1, 0)}, ValueError, r"alpha\[1\] must be positive"),
        ({"alpha": (x, 1)}, ValueError, "alpha must be positive on NEG, but is not near"),
        ({"alpha": IfPos(ball(2), 1, 2)}, ValueError, "alpha jumps"),
        ({"beta": (1, -1)}, ValueError, "beta"),
        ({"f": CF((1, 2))}, ValueError, "f must be scalar"),
        ({"f": "1"}, TypeError, "f must be"),
        ({"f": log(x)}, ValueError, "finite"),
        ({"dirichlet": sqrt(x)}, ValueError, "finite"),
        ({"dirichlet_on": []}, ValueError, "singular"),
        ({"dirichlet_on": "lid"}, ValueError, "matches none of the boundaries bottom"),
        ({"dirichlet_on": IF}, ValueError, "outer boundaries only"),
        ({"dirichlet_on": "top", "robin": x}, ValueError, "robin must be"),
        ({"order": 9}, ValueError, "order"),
        ({"weights": "harmonic", "ghost_penalty": 0}, ValueError, "unstable"),
        ({"solver": "iterative", "ghost_penalty": 0}, ValueError, "needs a ghost penalty"),
        ({"solver": "cg"}, ValueError, "solver"),
        ({"tolerance": 2}, ValueError, "tolerance"),
        ({"solver": "iterative", "max_steps": 2}, RuntimeError, "not converge: after 2 steps"),
    ],
)
def test_wrong_arguments_of_solve_interface(geo, keywords, kind, message):
    with pytest.raises(kind, match=message):
        SolveInterface(geo, **({"alpha": 1, "f": 1, "dirichlet": 0} | keywords))
    assert geo.mesh.deformation is None


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"dirichlet_on": "left"}, ValueError, "singular"),
        ({"dirichlet_on": NEG}, TypeError, "dirichlet_on must be IF"),
        ({"dirichlet_on": [x, y]}, ValueError, "one piece"),
        ({"alpha": (1, 2)}, TypeError, "alpha"),
        ({"robin": -1}, ValueError, "robin"),
    ],
)
def test_wrong_arguments_of_solve_poisson(geo, keywords, kind, message):
    with pytest.raises(kind, match=message):
        SolvePoisson(geo, 1, **keywords)


@pytest.mark.skipif(BaseMatrix.GetDefaultInverseType() != "pardiso", reason="needs the package mkl")
def test_pardiso_agrees_with_cg():
    geo = LevelSetGeometry(grid("tetrahedron", 12, -1, 1), ball(3), 2)
    direct, iterative = (
        SolveInterface(geo, (1e4, 1), 1, 0, solver=solver).vec for solver in ("direct", "iterative")
    )
    assert any("Pardiso" in timer["name"] and timer["counts"] for timer in Timers())
    assert (direct - iterative).Norm() < 1e-6 * direct.Norm()
