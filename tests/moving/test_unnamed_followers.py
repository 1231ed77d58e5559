"""Objects follow Update whatever holds them, and however many hold them."""

import gc

import numpy as np
import pytest
from ngsolve import H1, BilinearForm, GridFunction, Integrate, LinearForm, Parameter, grad, x, y
from support import approx, ball, grid

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry, SolvePoisson

BANDS = pytest.mark.parametrize("band", [0, 0.1])


def shrinking(band=0):
    """A disk, and steps that renumber its unknowns but make none active."""
    radius = Parameter(0.83)
    geo = LevelSetGeometry(grid("triangle", 10, -1, 1), ball(2, radius), 1, band=band)

    def steps():
        for value in (0.67, 0.45):
            gc.collect(1)
            radius.Set(value)
            geo.Update()
            yield

    return geo, steps()


def space_on(geo, **flags):
    return CutFESpace(H1(geo.mesh, order=2, **flags), geo, NEG)


def function_in(space, **flags):
    function = GridFunction(space, **flags)
    for factor in function.components or [function]:
        factor.Set(1 + x)
    return function


def product(operator):
    vector = operator.CreateRowVector()
    vector.FV().NumPy()[:] = np.sin(np.arange(len(vector)))
    return (operator * vector).Evaluate().FV().NumPy().copy()


def penalised_mass(geo, space, **flags):
    u, v = space.TnT()
    form = BilinearForm(space, **flags)
    form += u * v * geo.dx(NEG) + GhostPenalty(geo, u, v)
    return form


HOLDERS = {
    "expression": lambda geo: 1 * function_in(space_on(geo)),
    "compiled": lambda geo: (1 * function_in(space_on(geo))).Compile(),
    "gradient": lambda geo: grad(function_in(space_on(geo)))[0] + x,
    "component": lambda geo: 1 * function_in(CutFESpace(H1(geo.mesh), geo)).components[0],
    "product": lambda geo: 1 * function_in(H1(geo.mesh) * space_on(geo)).components[1],
    "manual space": lambda geo: 1 * function_in(space_on(geo, autoupdate=False)),
    "solution": lambda geo: 1 * SolvePoisson(geo, f=0, dirichlet=1 + x),
}


@BANDS
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_function_without_a_name_keeps_its_values(holder, band):
    geo, steps = shrinking(band)
    field = HOLDERS[holder](geo)
    for _ in steps:
        assert Integrate((field - 1 - x) ** 2 * geo.dx(NEG), geo.mesh) < 1e-18


@BANDS
def test_without_autoupdate_it_follows_once_it_was_integrated_and_is_refused_otherwise(band):
    geo, steps = shrinking(band)
    seen, unseen = (function_in(space_on(geo), autoupdate=False) - 1 - x for _ in range(2))
    assert Integrate(seen**2 * geo.dx(NEG), geo.mesh) < 1e-18
    for _ in steps:
        assert Integrate(seen**2 * geo.dx(NEG), geo.mesh) < 1e-18
        with pytest.raises(ValueError, match="keep it in a variable"):
            Integrate(unseen**2 * geo.dx(NEG), geo.mesh)


@BANDS
def test_a_space_that_only_a_form_holds(band):
    geo, steps = shrinking(band)

    def make():
        return LinearForm((1 + y) * (space_on(geo) * space_on(geo)).TestFunction()[1] * geo.dx(NEG))

    kept = make()
    for _ in steps:
        assert list(kept.Assemble().vec) == approx(list(make().Assemble().vec), abs=1e-14)


@BANDS
def test_a_form_that_only_its_operator_holds(band):
    geo, steps = shrinking(band)
    operator = penalised_mass(geo, space_on(geo), nonassemble=True).Assemble().mat
    for _ in steps:
        expected = product(penalised_mass(geo, space_on(geo)).Assemble().mat)
        assert product(operator) == approx(expected, abs=1e-10)


@BANDS
@pytest.mark.parametrize("survivor", [0, 1])
def test_forms_share_integrators_and_outlive_each_other(survivor, band):
    geo, steps = shrinking(band)
    space = space_on(geo)
    forms = [penalised_mass(geo, space).Assemble(), BilinearForm(space)]
    for integrator in forms[0].integrators:
        forms[1] += integrator
    del integrator
    assert product(forms[1].Assemble().mat) == approx(product(forms[0].mat), abs=1e-10)
    forms = [forms[survivor]]
    for _ in steps:
        expected = product(penalised_mass(geo, space).Assemble().mat)
        assert product(forms[0].Assemble().mat) == approx(expected, abs=1e-10)


@BANDS
def test_an_empty_time_series_follows_and_can_be_filled(band):
    geo, steps = shrinking(band)
    space = space_on(geo)
    series = GridFunction(space, multidim=0)
    next(steps)
    geo.Update(transfer=[series])
    assert len(series.vecs) == 0
    function = function_in(space)
    series.AddMultiDimComponent(function.vec)
    next(steps)
    assert [list(vector) for vector in series.vecs] == [list(function.vec)]
