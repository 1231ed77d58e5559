"""Loose pieces are found, measured, and left out of solves."""

import pickle

import numpy as np
import pytest
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    Integrate,
    LinearForm,
    Parameter,
    TaskManager,
    cos,
    dx,
    grad,
    pi,
    x,
    y,
)
from support import CELLS, approx, ball, dimension, grid

from ngscut import (
    IF,
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    ReactionForce,
    Shape,
    SolveElasticity,
    SolvePoisson,
)


@pytest.mark.parametrize("cell", CELLS)
def test_pieces_are_numbered_by_volume_and_follow_updates(cell):
    dim, radius = dimension(cell), Parameter(0.25)
    drops = Shape(ball(dim, radius, (-0.5, 0, 0))) + Shape(ball(dim, 0.35, (0.55, 0.1, 0)))
    geo = LevelSetGeometry(grid(cell, 12, -1, 1), drops, order=4)
    pieces, unit = geo.Pieces(), pi if dim == 2 else 4 * pi / 3
    assert pieces.volumes == approx(unit * np.array([0.35, 0.25]) ** dim, rel=1e-3)
    assert pieces.Totals(x * geo.dx(NEG)) / pieces.volumes == approx([0.55, -0.5], rel=1e-3)
    assert [pieces(geo.mesh(at, 0.01, 0.01)) for at in (0.5, -0.5, -0.99)] == [0, 1, -1]
    assert geo.Pieces(POS).count == 1
    radius.Set(0.45)
    geo.Update()
    with TaskManager():
        assert Integrate(pieces * geo.dx(NEG), geo.mesh) == approx(unit * 0.35**dim, rel=1e-3)
    assert pickle.loads(pickle.dumps(pieces)).volumes == approx(pieces.volumes)


def test_pieces_join_across_periodic_boundaries():
    for periodic, count in ((False, 2), (True, 1)):
        geo = LevelSetGeometry(grid("triangle", 8, periodic_x=periodic), 0.2 - cos(2 * pi * x))
        assert geo.Pieces().count == count


def bar_and_island(cell, gap):
    """The bar lies on the boundary x = 0; the island is next to it."""
    island = Shape(0.43 + gap - x) * Shape(x - 0.8) * Shape(0.3 - y) * Shape(y - 0.7)
    bar = Shape(x - 0.43)
    mesh = grid(cell, 10 if dimension(cell) == 2 else 5)
    return LevelSetGeometry(mesh, bar + island), "left" if mesh.dim == 2 else "back"


@pytest.mark.parametrize(("cell", "gap"), [(CELLS[0], 0.1), (CELLS[1], 0.25), (CELLS[2], 0.2)])
def test_a_form_is_solved_on_the_pieces_that_touch_a_boundary(cell, gap):
    geo, wall = bar_and_island(cell, gap)
    pieces = geo.Pieces(NEG)
    held = pieces.Totals(1 * geo.ds_outer(NEG, wall)) > 0
    assert list(held) == [True, False]
    space = CutFESpace(H1(geo.mesh, order=2, dirichlet=wall), geo, NEG)
    u, v = space.TnT()
    terms = grad(u) * grad(v) * geo.dx(NEG) + GhostPenalty(geo, u, v)
    form = BilinearForm(pieces.Restrict(terms, held)).Assemble()
    load = LinearForm(pieces.Restrict(v * geo.dx(NEG), held)).Assemble()
    solution = GridFunction(space)
    solution.vec.data = form.mat.Inverse(pieces.FreeDofs(space, held)) * load.vec
    for u in (solution, SolvePoisson(geo, 1, dirichlet_on=wall, loose="skip")):
        errors = pieces.Totals((u - x * (0.43 - x / 2)) ** 2 * geo.dx(NEG))
        assert errors[0] < 1e-20
        assert pieces.Totals(u * u * geo.dx(NEG))[1] == 0

    geo.Update()
    with pytest.raises(Exception, match="restrict them again"):
        form.Assemble()


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_elasticity_skips_what_is_not_held(solver):
    geo, wall = bar_and_island("triangle", 0.1)
    arguments = dict(force=(1, 0), fixed={wall: (0, 0)}, solver=solver)
    with pytest.raises(ValueError, match='loose="skip"'):
        SolveElasticity(geo, 1, 0, **arguments)
    u = SolveElasticity(geo, 1, 0, loose="skip", **arguments)
    assert geo.Evaluate(u, [(0.3, 0.5), (0.7, 0.5)])[:, 0] == approx([0.084, 0], abs=1e-9)
    assert list(ReactionForce(u)) == approx([-0.43, 0], abs=1e-8)
    with pytest.warns(UserWarning, match="a traction acts"):
        SolveElasticity(geo, 1, 0, loose="skip", traction={IF: (1, 0)}, **arguments)


def test_nothing_is_skipped_if_all_is_loose():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2))
    with pytest.raises(ValueError, match="singular"):
        SolveElasticity(geo, 1, 0.3, loose="skip")


def test_bad_choices_are_refused():
    geo, _ = bar_and_island("triangle", 0.1)
    pieces = geo.Pieces()
    assert pieces.Elements([]).NumSet() == 0
    for chosen in (2, -1, [True], [0, 0], 0.5, [[0]]):
        with pytest.raises(ValueError, match="chosen must be"):
            pieces.Elements(chosen)
    with pytest.raises(ValueError, match="own measures"):
        pieces.Restrict(x * dx, 0)
