"""SolveElasticity: exact solutions, rates, kinds of support, and what it refuses."""

import numpy as np
import pytest
from manufactured import error
from ngsolve import (
    CF,
    Id,
    IfPos,
    Parameter,
    Sym,
    Trace,
    cos,
    sin,
    specialcf,
    sqrt,
    x,
    y,
    z,
)
from support import CELLS, ball, dimension, fitted_rate, grid

from ngscut import IF, LevelSetGeometry, Shape, SolveElasticity
from ngscut.demos._calculus import gradient

QUADRATIC = (x * y - z * z + 1, x * x + 2 * y * z - y, x * z - y * y + x)
WAVES = (sin(2 * x + y), cos(x - 2 * y + z), sin(z + x * y))


def manufacture(components, dim, E, nu):
    """The displacement, its force and its traction."""
    u = CF(components[:dim])
    strain = Sym(gradient(u, dim))
    stress = E / (1 + nu) * (strain + nu / (1 - 2 * nu) * Trace(strain) * Id(dim))
    force = [-sum(stress[i, j].Diff((x, y, z)[j]) for j in range(dim)) for i in range(dim)]
    return u, force, stress * specialcf.normal(dim)


@pytest.fixture(scope="module")
def bar():
    return LevelSetGeometry(grid("triangle", 6), x - 0.7, order=2)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("cell", CELLS)
def test_quadratics_are_exact(cell, solver):
    geo = LevelSetGeometry(grid(cell, 3), x + 0.3 * y - 0.2 * z - 0.57, order=2)
    u, force, traction = manufacture(QUADRATIC, dimension(cell), 7, 0.3)
    fixed, everywhere = {(y - 0.5, "left"): u}, {(IF, ".*"): traction}
    uh = SolveElasticity(geo, 7, 0.3, force=force, fixed=fixed, traction=everywhere, solver=solver)
    assert error(geo, uh, u) < 1e-9


@pytest.mark.parametrize(
    ("cell", "order", "sizes"),
    [("triangle", 1, (16, 32, 64)), ("quadrilateral", 3, (8, 16, 32)), ("hexahedron", 2, (6, 12))],
)
def test_the_rate_with_a_material_that_varies(cell, order, sizes):
    dim, E, nu = dimension(cell), 3 + x, 0.25 + y / 10
    u, force, traction = manufacture(WAVES, dim, E, nu)
    errors = []
    for n in sizes:
        geo = LevelSetGeometry(grid(cell, n, -1, 1), ball(dim), order)
        uh = SolveElasticity(geo, E, nu, force=force, fixed={IF: u}, traction={IF: traction})
        errors.append(error(geo, uh, u))
    assert fitted_rate(errors) > order + 0.8


@pytest.mark.parametrize(
    ("plane_stress", "along", "across"), [(True, 1, -0.3), (False, 0.91, -0.39)]
)
def test_a_pulled_bar_on_rollers(bar, plane_stress, along, across):
    rollers = {"left": (0, None), "bottom": (None, 0)}
    uh = SolveElasticity(
        bar, 2, 0.3, fixed=rollers, traction={IF: (2, 0)}, plane_stress=plane_stress
    )
    assert error(bar, uh, CF((along * x, across * y))) < 1e-12


def test_lames_tube_under_pressure():
    r = sqrt(x * x + y * y)
    tube = Shape(r - 0.9, name="outer") - Shape(r - 0.4, name="bore")
    geo = LevelSetGeometry(grid("quadrilateral", 16), tube, order=4)
    uh = SolveElasticity(
        geo,
        Parameter(5),
        0.3,
        fixed={"left": (0, None), "bottom": (None, 0)},
        traction={"bore": -specialcf.normal(2)},
    )
    exact = 1.3 / 5 * 0.16 / (0.81 - 0.16) * (0.4 + 0.81 / r**2) * CF((x, y))
    assert error(geo, uh, exact) < 1e-7


def test_later_displacements_hold_and_tractions_add_up(bar):
    fixed = {".*": (None, None), "left": (5, None), ("left",): (0, None), "bottom": (None, 0)}
    uh = SolveElasticity(bar, 1, 0, fixed=fixed, traction={IF: (1, 0), x: (2, 0), "left": (9, 0)})
    assert error(bar, uh, CF((3 * x, 0))) < 1e-12


def test_complex_data(bar):
    real = SolveElasticity(bar, 1, 0.3, force=(0, -1), fixed={"left": 0})
    uh = SolveElasticity(bar, 1, 0.3, force=np.array([0, -2j]), fixed={"left": (1, 0)})
    assert error(bar, uh, CF((1, 0)) + 2j * real) < 1e-10


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(scale):
    geo = LevelSetGeometry(grid("triangle", 6, 0, scale), x - 0.7 * scale, order=2)
    uh = SolveElasticity(geo, 2e11, 0, fixed={"left": 0}, traction={IF: (2e11, 0)})
    assert error(geo, uh, CF((x, 0))) < 1e-11 * scale**2


@pytest.mark.parametrize(
    "fixed",
    [None, {"left": (0, None)}, {"left": (None, 0), "bottom": (0, None)}, {x - 5: 0}],
    ids=["free", "slides", "turns", "nowhere"],
)
def test_a_body_that_can_move_is_refused(bar, fixed):
    with pytest.raises(ValueError, match="rigid body"):
        SolveElasticity(bar, 1, 0.3, force=(1, 0), fixed=fixed)


def test_a_loose_island_is_named():
    shape = Shape(x - 0.2) + Shape(ball(2, 0.15, (0.7, 0.5, 0)))
    geo = LevelSetGeometry(grid("triangle", 16), shape, order=2)
    with pytest.raises(ValueError, match=r"at \(0\.[5-8].*rigid body"):
        SolveElasticity(geo, 1, 0.3, fixed={"left": 0})


@pytest.mark.parametrize(
    ("wrong", "match"),
    [
        ({"E": -1}, "E must be"),
        ({"E": x - 0.3}, "E must be positive"),
        ({"nu": 0.5}, "nu must lie"),
        ({"nu": IfPos(x - 0.4, 0.6, 0.3)}, "nu must lie"),
        ({"force": (1, 2, 3)}, "force must be a vector of 2"),
        ({"fixed": "left"}, "fixed must be a dict"),
        ({"fixed": {"lft": 0}}, "lft"),
        ({"ghost_penalty": 0}, "ghost_penalty"),
    ],
)
def test_wrong_arguments_are_named(bar, wrong, match):
    with pytest.raises((TypeError, ValueError), match=match):
        SolveElasticity(bar, **{"E": 1, "nu": 0.3, "fixed": {"left": 0}} | wrong)
