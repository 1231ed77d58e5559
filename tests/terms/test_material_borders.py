"""Ghost penalties respect the kink between two materials, and still hold slivers there."""

import numpy as np
import pytest
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    Mesh,
    VectorH1,
    exp,
    grad,
    sin,
    specialcf,
    sqrt,
    x,
    y,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid

from ngscut import NEG, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheBoundary, SolvePoisson


def layers(cell, n):
    """The unit box, with one material below y = 0.5 and another above."""
    mesh = grid(cell, n).ngmesh
    dim = mesh.dim
    elements = mesh.Elements2D() if dim == 2 else mesh.Elements3D()
    while mesh.AddRegion("other", dim=dim) < 2:
        pass
    mesh.SetMaterial(1, "lower")
    mesh.SetMaterial(2, "upper")
    for element in elements:
        if np.mean([mesh[vertex].p[1] for vertex in element.vertices]) > 0.5:
            element.index = 2
    return Mesh(mesh)


def error_of(geo, field, exact):
    return sqrt(Integrate((field - exact) ** 2 * geo.dx(NEG), geo.mesh))


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("contrast", [1e-3, 10])
@pytest.mark.parametrize("shape", ["ball", "layer", "wedge"])
def test_a_kink_is_reproduced(cell, contrast, shape):
    mesh = layers(cell, 6)
    levelset = {
        "ball": ball(dimension(cell), 0.37, (0.5, 0.5, 0.5)),
        "layer": y - 0.5 - 1e-9,
        "wedge": y - 0.5 - 0.03 * (x - 0.3),
    }[shape]
    geo = LevelSetGeometry(mesh, levelset, 2)
    alpha = mesh.MaterialCF({"upper": contrast}, default=1)
    exact = x + (y - 0.5) / IfPos(y - 0.5, contrast, 1)
    # On bent hexahedra the quadrature is not exact, and weaker penalties damp its error less.
    is_inexact = (cell, shape) == ("hexahedron", "ball")
    for facets, bound in (("all", 1e-9), ("needed", 1e-7 if is_inexact else 1e-9)):
        uh = SolvePoisson(geo, 0, exact, alpha=alpha, facets=facets)
        assert error_of(geo, uh, exact) < bound * error_of(geo, 0, exact)


@pytest.mark.parametrize("order", [2, 3])
def test_the_rate_is_kept_across_a_border(order):
    errors = []
    for n in (12, 24, 48):
        mesh = layers("triangle", n)
        geo = LevelSetGeometry(mesh, ball(2, 0.37, (0.5, 0.45)), order)
        alpha = mesh.MaterialCF({"upper": 10}, default=1)
        exact = exp(3 * x) * sin(3 * (y - 0.5)) / alpha
        errors.append(error_of(geo, SolvePoisson(geo, 0, exact, alpha=alpha), exact))
    assert fitted_rate(errors) > order + 0.8


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("contrast", [1e-2, 1, 1e2])
@pytest.mark.parametrize("band", [0, 0.3])
def test_slivers_beyond_a_border_stay_stable(cell, contrast, band):
    mesh = layers(cell, 6)
    alpha = mesh.MaterialCF({"upper": contrast}, default=1)
    conditions = []
    for width in (0.04, 0.02, 0.01, 0.005, 1e-3, 1e-6, 1e-12):
        geo = LevelSetGeometry(mesh, y - 0.5 - width * (1 + x), 2, band=band)
        space = CutFESpace(H1(mesh, order=2), geo, NEG)
        u, v = space.TnT()
        terms = NitscheBoundary(geo, u, v, alpha=alpha) + GhostPenalty(geo, u, v, scale=alpha)
        form = BilinearForm(alpha * grad(u) * grad(v) * geo.dx(NEG) + terms).Assemble()
        free = np.array(list(space.FreeDofs()))
        matrix = form.mat.ToDense().NumPy()[np.ix_(free, free)]
        scaling = np.diag(matrix) ** -0.5
        spectrum = np.linalg.eigvalsh(matrix * np.outer(scaling, scaling))
        assert spectrum[0] > 0
        conditions.append(spectrum[-1] / spectrum[0])
    assert conditions[-1] == approx(conditions[-2], rel=0.1)


def test_the_penalty_of_a_vector_vanishes_on_its_kink():
    mesh = layers("triangle", 6)
    geo = LevelSetGeometry(mesh, y - 0.501, 1)
    alpha = mesh.MaterialCF({"upper": 5}, default=1)
    field = GridFunction(CutFESpace(VectorH1(mesh, order=2), geo, NEG))
    form = BilinearForm(GhostPenalty(geo, *field.space.TnT(), scale=alpha * specialcf.mesh_size))
    field.Set((x + (y - 0.5) / alpha, 2 * (y - 0.5) / alpha))
    assert form.Assemble()(field, field) == approx(0, abs=1e-12)
    field.Set((y, y))
    assert form(field, field) > 0.01
