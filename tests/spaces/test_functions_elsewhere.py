"""Two-sided functions as a whole, and functions in the integrals of another geometry."""

import copy

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    Grad,
    GridFunction,
    Integrate,
    LinearForm,
    Mesh,
    VectorH1,
    cos,
    grad,
    sqrt,
    unit_square,
    x,
    y,
)
from support import CELLS, approx, ball, dimension, grid, size

from ngscut import NEG, POS, CutFESpace, LevelSetGeometry, SolveInterface, SolvePoisson


def test_a_two_sided_solution_has_one_value_or_says_how_to_get_it():
    mesh = Mesh(unit_square.GenerateMesh(maxh=0.1))
    geo = LevelSetGeometry(mesh, ball(2, 0.3, (0.5, 0.5)), 3)
    uh = SolveInterface(geo, alpha=(10, 1), f=cos(x), dirichlet=0)
    inner, outer = uh.components
    assert uh(mesh(0.5, 0.5)) == inner(mesh(0.5, 0.5)) != 0
    assert grad(uh)(mesh(0.03, 0.04)) == grad(outer)(mesh(0.03, 0.04))
    for side, component in zip((NEG, POS), uh.components, strict=True):
        expected = Integrate((component + grad(component)[0]) * geo.dx(side), mesh)
        assert Integrate((uh + grad(uh)[0]) * geo.dx(side), mesh) == approx(expected)
    points = 0.5 + 0.2999 * np.array([np.cos(range(50)), np.sin(range(50))]).T
    assert geo.Evaluate(2 * grad(uh), points) == approx(2 * geo.Evaluate(grad(inner), points))
    with pytest.raises(ValueError, match=r"geo\.Evaluate"):
        uh(mesh(0.5, 0.8))
    with pytest.raises(Exception, match="two values on the interface"):
        Integrate(uh * geo.ds(), mesh)
    with pytest.raises(Exception, match="components one by one"):
        uh.Set(1)


def test_the_operators_of_a_two_sided_function_are_those_of_its_sides():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 2)
    field = GridFunction(CutFESpace(VectorH1(geo.mesh, order=2), geo))
    with geo:
        for factor, component in zip((1, 3), field.components, strict=True):
            component.Set((factor * y, 0))
    for factor, side in ((1, NEG), (3, POS)):
        mean = Integrate(Grad(field) * geo.dx(side), geo.mesh).NumPy() / size(geo, geo.dx(side))
        assert mean == approx([0, factor, 0, 0], abs=1e-12)
    with geo, pytest.raises(Exception, match="take its components"):
        GridFunction(field.space).components[0].Set(field)
    for thing in (field * field, field * field * geo.dx(NEG)):
        with pytest.raises(ValueError, match="with the components"):
            thing.Diff(field.components[0], CF((1, 0)))


def norm(geo, function, measure):
    return sqrt(Integrate(function * function * measure, geo.mesh))


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("same_mesh", [False, True])
def test_a_function_of_another_geometry_is_read_at_the_physical_point(cell, same_mesh):
    dim = dimension(cell)
    theirs = LevelSetGeometry(grid(cell, 4), ball(dim, 0.72), 3)
    ours = LevelSetGeometry(theirs.mesh if same_mesh else grid(cell, 3), ball(dim, 0.71), 2)
    one, two = (GridFunction(CutFESpace(H1(theirs.mesh, order=3), theirs, p)) for p in (NEG, None))
    with theirs:
        for component, factor in zip((one, *two.components), (1, 1, 5), strict=True):
            component.Set(factor * (x + 2 * y))
    for measure in (ours.dx(NEG), ours.ds(), ours.ds_outer(NEG)):
        assert norm(ours, one - x - 2 * y, measure) < 1e-11
    assert norm(ours, grad(two)[1] - 2, ours.dx(NEG)) < 1e-10
    load = ((one - x - 2 * y) * H1(ours.mesh).TestFunction() * ours.dx(NEG)).Compile()
    assert LinearForm(load).Assemble().vec.Norm() < 1e-12
    with pytest.raises(ValueError, match="cannot be differentiated"):
        (one * ours.dx(NEG)).Diff(one, CF(1))


def test_a_copy_of_a_solution_equals_it():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 3)
    uh = SolvePoisson(geo, 4, 0)
    assert norm(geo, copy.deepcopy(uh) - uh, geo.dx(NEG)) < 1e-13
