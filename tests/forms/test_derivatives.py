"""A derivative by something that moves the interface raises; all others are right."""

import pickle

import pytest
from ngsolve import (
    CF,
    H1,
    GridFunction,
    Integrate,
    LinearForm,
    Parameter,
    VectorH1,
    dx,
    grad,
    x,
    y,
)
from support import approx, ball, grid, size

from ngscut import NEG, POS, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheBoundary, xfem

MOVES = "miss the motion of the interface"


def things(geo):
    """Objects with a Diff, whose value depends on where the interface is."""
    u, v = CutFESpace(H1(geo.mesh), geo, NEG).TnT()
    area = CF(1) * geo.dx(NEG)
    return [
        area,
        2 * area - x * dx,
        area.Compile(),
        area.Replace({x: y}),
        (x * x * geo.ds()).Diff(x, CF(1)),
        x * geo.ds_outer(POS),
        u * u * geo.dx(NEG),
        NitscheBoundary(geo, u, v),
        GhostPenalty(geo, u, v),
        geo.normal[0],
        geo.curvature,
        geo.cut_ratio,
        geo.Piecewise(1, 2),
        (geo.Piecewise(x, y) * y).Compile(),
        geo.Piecewise(1, 2) * dx,
    ]


def assert_refused(geo, variable):
    for thing in things(geo):
        with pytest.raises(ValueError, match=MOVES):
            thing.Diff(variable, CF(1) if variable.dim == 1 else CF((1, 0)))


def test_parameters_and_parts_of_the_level_set_are_refused():
    radius = Parameter(0.6)
    levelset = ball(2, radius)
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), levelset)
    for variable in (radius, levelset.MakeVariable(), geo.levelset_p1, geo.deformation):
        assert_refused(geo, variable)
    with pytest.raises(ValueError, match=MOVES):
        geo.Piecewise(1, 2).Diff(radius)
    assert_refused(*pickle.loads(pickle.dumps((geo, radius))))


def test_the_inputs_are_those_of_the_last_update():
    mesh = grid("triangle", 8, -1, 1)
    state = GridFunction(H1(mesh, order=2) * H1(mesh))
    phi, other = state.components
    phi.Set(x * x + y * y - 0.37)
    radius = Parameter(0.6)
    geo = LevelSetGeometry(mesh, ball(2, radius))
    integral = radius * radius * geo.dx(NEG)
    geo.Update(phi + 0.01 * grad(phi)[0])
    for variable in (phi, state):
        with pytest.raises(ValueError, match=MOVES):
            integral.Diff(variable, CF(1))
    area = size(geo, geo.dx(NEG))
    assert Integrate(integral.Diff(radius, CF(1)), mesh) == approx(1.2 * area)
    assert Integrate(integral.Diff(other, CF(1)), mesh) == 0


def test_the_normal_has_no_silent_derivative_in_space():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2))
    with pytest.raises(ValueError, match=r"geo\.curvature"):
        geo.normal[0].Diff(x)
    with pytest.raises(ValueError, match="derivative of f"):
        geo.Undeformed(x * x).Diff(x)
    slope = geo.Piecewise(x * x, 0).Diff(x).Diff(x)
    assert Integrate(slope * geo.dx(NEG), geo.mesh) == approx(2 * size(geo, geo.dx(NEG)))


def test_shape_derivatives_are_right_in_volumes_and_refused_on_facets():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2))
    field = GridFunction(VectorH1(geo.mesh, order=2))
    with geo:
        field.Set((x, y))
    v = field.space.TestFunction()
    slope = LinearForm((CF(1) * geo.dx(NEG)).DiffShape(v)).Assemble()
    assert slope(field) == approx(2 * size(geo, geo.dx(NEG)))
    for measure in (geo.ds_outer(POS), geo.dx(NEG, skeleton=True)):
        with pytest.raises(ValueError, match=r"DiffShape works on geo\.dx"):
            (x * measure).DiffShape(v)


def test_the_measures_of_ngsxfem_refuse_their_level_set():
    levelset = GridFunction(H1(grid("triangle")))
    levelset.Set(x - 0.4)
    with pytest.raises(ValueError, match=MOVES):
        (x * xfem.dCut(levelset, xfem.NEG)).Diff(levelset, CF(1))


def test_a_derivative_that_would_miss_the_neighbour_is_refused():
    geo = LevelSetGeometry(grid("triangle"), x - 0.4)
    u, v = CutFESpace(H1(geo.mesh), geo, NEG).TnT()
    with pytest.raises(ValueError, match="write the derivative"):
        ((u - u.Other()) ** 2 * geo.dpatch(NEG)).Diff(u, v)
