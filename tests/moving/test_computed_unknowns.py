"""Update tells a function that fell behind the band from one that is zero."""

import copy
import pickle

import pytest
from ngsolve import (
    H1,
    L2,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    LinearForm,
    Parameter,
    grad,
    solvers,
    x,
)
from support import ball, grid

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry

COPIES = {
    "kept": lambda objects: objects,
    "pickled": lambda objects: pickle.loads(pickle.dumps(objects)),
    "deep-copied": copy.deepcopy,
}


@pytest.mark.parametrize("value", [0, 1])
def test_cg_from_the_carried_solution_is_never_refused(value):
    shift = Parameter(0.03)
    mesh = grid("triangle", 16, -1, 1)
    geo = LevelSetGeometry(mesh, ball(2, 0.6, (shift, 0)), 2, band=0.06)
    space = CutFESpace(H1(mesh, order=2), geo, NEG)
    (u, v), uh = space.TnT(), GridFunction(space)
    a = BilinearForm((u * v + grad(u) * grad(v)) * geo.dx(NEG) + GhostPenalty(geo, u, v))
    f = LinearForm(uh * v * geo.dx(NEG))
    uh.Set(value)
    for step in range(1, 7):
        shift.Set(0.03 + 0.04 * step)
        geo.Update(transfer=[uh])
        inverse = a.Assemble().mat.Inverse(space.FreeDofs())
        solver = solvers.CGSolver(a.mat, inverse, tol=1e-10)
        solver.Solve(f.Assemble().vec, uh.vec, initialize=False)
        assert Integrate((uh - value) ** 2 * geo.dx(NEG), mesh) <= 1e-18 * value


def test_a_discontinuous_function_that_fell_behind_is_refused():
    geo = LevelSetGeometry(grid("triangle", 30), ball(2, 0.41), 2, band=0.1)
    old = GridFunction(CutFESpace(L2(geo.mesh, order=2), geo, NEG))
    old.Set(1)
    geo.Update(ball(2, 0.49), transfer=[old])
    with pytest.raises(ValueError, match="two or more updates ago"):
        geo.Update(ball(2, 0.57), transfer=[old])


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize("how", COPIES)
def test_a_function_that_fell_behind_is_refused(how, copied):
    geo = LevelSetGeometry(grid("triangle", 30), ball(2, 0.41), 2, band=0.1)
    old, new = map(GridFunction, 2 * [CutFESpace(H1(geo.mesh, order=2), geo, NEG)])
    old.Set(1)
    geo.Update(ball(2, 0.49), transfer=[old])
    new.Set(1)
    if copied:
        original, old = old, GridFunction(old.space)
        old.vec.data = original.vec
    geo, old, new = COPIES[how]((geo, old, new))
    with pytest.raises(ValueError, match="two or more updates ago"):
        geo.Update(ball(2, 0.57), transfer=[new, old])
    geo.Update(ball(2, 0.505), transfer=[new, old])
    assert Integrate((old - 1) ** 2 * geo.dx(NEG), geo.mesh) < 1e-24
    geo.Update(ball(2, 0.57), transfer=[new])
    assert Integrate((new - 1) ** 2 * geo.dx(NEG), geo.mesh) < 1e-24


def test_a_new_function_with_compact_support_is_carried():
    front = Parameter(0.2)
    geo = LevelSetGeometry(grid("triangle", 30), x - front, 1, band=0.06)
    blob = GridFunction(CutFESpace(H1(geo.mesh), geo, NEG))
    for step in range(1, 11):
        front.Set(0.2 + 0.05 * step)
        geo.Update()
    distance = ball(2, 0.1, (0.46, 0.5))
    blob.Set(IfPos(distance, 0, -distance))
    before = list(blob.vec)
    geo.Update(transfer=[blob])
    assert list(blob.vec) == before
