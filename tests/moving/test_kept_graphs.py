"""An update that leaves all unknowns where they were does not cost a new matrix graph."""

import numpy as np
from ngsolve import H1, BilinearForm, Parameter, Timers, grad
from support import approx, ball, grid

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry


def graphs_built():
    return sum(timer["counts"] for timer in Timers() if timer["name"] == "BilinearForm::GetGraph")


def entries(matrix):
    return np.array(matrix.AsVector())


def growing_disk():
    """Between the radii 0.78 and 0.9, the circle crosses no vertex."""
    radius = Parameter(0.78)
    geo = LevelSetGeometry(grid("triangle", 6, -1, 1), ball(2, radius, (0.03, 0.01)), 2)
    u, v = CutFESpace(H1(geo.mesh, order=2), geo, NEG).TnT()

    def grow(value):
        radius.Set(value)
        geo.Update()

    return grow, lambda: BilinearForm(grad(u) * grad(v) * geo.dx(NEG) + GhostPenalty(geo, u, v))


def test_the_graph_is_built_when_it_changes():
    grow, new_form = growing_disk()
    form = new_form().Assemble()
    for radii, builds in (([0.8], 0), ([0.6], 1), ([0.78, 0.79], 1), ([0.81], 0)):
        before = graphs_built()
        for radius in radii:
            grow(radius)
        form.Assemble()
        assert graphs_built() - before == builds
        assert entries(form.mat) == approx(entries(new_form().Assemble().mat), abs=1e-10)


def test_the_matrix_of_the_last_step_keeps_its_values():
    grow, new_form = growing_disk()
    form = new_form().Assemble()
    values = entries(form.mat)
    grow(0.8)
    old = form.mat
    form.Assemble()
    assert (entries(old) == values).all()
    assert abs(entries(form.mat) - values).max() > 1e-3
