"""`facets="needed"` keeps Nitsche's method definite at any cut, and costs next to no accuracy."""

import numpy as np
import pytest
from manufactured import QUADRATICS, WAVES, condition_number, error, source, stabilised_form
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    LinearForm,
    Parameter,
    Projector,
    TaskManager,
    VectorH1,
    grad,
    x,
    y,
    z,
)
from support import CELLS, approx, ball, dimension, grid

from ngscut import (
    IF,
    NEG,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    Shape,
)

ORDERS = [
    *((cell, k) for cell in CELLS[:2] for k in (1, 2, 3, 4)),
    *((cell, k) for cell in CELLS[2:] for k in (1, 2)),
]


def poisson(geo, exact, facets="needed", penalty=40):
    """The solution and its form; without `facets` there is no ghost penalty."""
    lean = {} if facets else {"dgjumps": False}
    space = CutFESpace(H1(geo.mesh, order=geo.order, **lean), geo, NEG)
    u, v = space.TnT()
    a, f = BilinearForm(space), LinearForm(space)
    a += grad(u) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v, penalty=penalty)
    if facets:
        a += GhostPenalty(geo, u, v, facets=facets)
    f += source(1, exact, geo.mesh.dim) * v * geo.dx(NEG)
    f += NitscheBoundaryData(geo, v, exact, penalty=penalty)
    solution = GridFunction(space)
    solution.vec.data = a.Assemble().mat.Inverse(space.FreeDofs(), "umfpack") * f.Assemble().vec
    return solution, a


@pytest.mark.parametrize("contrast", [None, 1, 1e6])
@pytest.mark.parametrize("shape", ["plane", "diagonal", "ball"])
@pytest.mark.parametrize(("cell", "order"), ORDERS)
def test_the_matrix_is_definite_at_any_cut(cell, order, shape, contrast):
    mesh = grid(cell, 6 if dimension(cell) == 2 else 4)
    levelset = {
        "plane": x - 0.5,
        "diagonal": x + y - 1 if mesh.dim == 2 else x - y,
        "ball": ball(mesh.dim, 0.5),
    }[shape]
    numbers = [
        condition_number(
            stabilised_form(LevelSetGeometry(mesh, levelset - shift, order), contrast, "needed")
        )
        for shift in (1e-4, 1e-8, 1e-14, 3e-2, -1e-8)
    ]
    # The three thinnest slivers show that nothing degenerates in the limit.
    assert max(numbers[:3]) < 10 * min(numbers[:3])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cell", CELLS)
def test_the_matrix_is_definite_on_random_polytopes(cell, seed):
    random, dim = np.random.default_rng(seed), dimension(cell)
    shape = Shape(ball(dim, 0.45, (0.5, 0.5, 0.5)))
    for a, b, c in random.normal(size=(4, 3)):
        plane = a * (x - 0.5) + b * (y - 0.5) + (dim - 2) * c * (z - 0.5)
        shape *= Shape(plane - random.uniform(0.05, 0.3) * np.linalg.norm((a, b, c)[:dim]))
    geo = LevelSetGeometry(grid(cell, 9 if dim == 2 else 5), shape, 5 - dim)
    assert condition_number(stabilised_form(geo, facets="needed")) < 1e12


@pytest.mark.parametrize("shift", [0.1, 1e-3, 1e-14, 0, -1e-14])
@pytest.mark.parametrize("cell", CELLS)
def test_polynomials_are_reproduced(cell, shift):
    box = Shape(x - 0.75 - shift) * Shape(0.25 - shift - x) * Shape(y - 0.75) * Shape(0.2 - y)
    if dimension(cell) == 3:
        box *= Shape(z - 0.8) * Shape(0.25 - shift - z)
    geo = LevelSetGeometry(grid(cell), box, 2)
    assert error(geo, poisson(geo, QUADRATICS[0])[0], QUADRATICS[0]) < 1e-10


@pytest.mark.parametrize(("cell", "order"), [*ORDERS, ("tetrahedron", 3)])
def test_the_error_is_close_to_the_best_unstabilised_one(cell, order):
    dim = dimension(cell)
    mesh = grid(cell, 16 if dim == 2 else 8, -1, 1)
    geo = LevelSetGeometry(mesh, ball(dim, 0.71, (0.02, 0.05, 0.01)), order)
    best = min(
        error(geo, poisson(geo, WAVES[0], None, penalty)[0], WAVES[0]) for penalty in (10, 40, 160)
    )
    assert error(geo, poisson(geo, WAVES[0])[0], WAVES[0]) < 1.3 * best


@pytest.mark.parametrize("cell", CELLS)
def test_the_graph_has_only_the_needed_facets(cell):
    geo = LevelSetGeometry(grid(cell, 8, -1, 1), ball(dimension(cell), 0.71), 2)
    none, needed, every = (poisson(geo, x, facets)[1].mat.nze for facets in (None, "needed", "all"))
    assert none < needed < (none + every) / 2


def test_a_mass_form_can_get_the_same_graph():
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2, 0.71), 2)
    a = poisson(geo, x)[1]
    u, v = a.space.TnT()
    m = BilinearForm(u * v * geo.dx(NEG) + GhostPenalty(geo, u, v, scale=0, facets="needed"))
    assert list(m.Assemble().mat.CSR()[1]) == list(a.mat.CSR()[1])


@pytest.mark.parametrize("band", [0, 0.2])
def test_the_ties_follow_an_update(band):
    radius, mesh = Parameter(0.5), grid("triangle", 12, -1, 1)
    geo = LevelSetGeometry(mesh, ball(2, radius), 2, band=band)
    a = stabilised_form(geo, facets="needed")
    for value in (0.5 + 1e-9, 0.61):
        radius.Set(value)
        geo.Update()
        with TaskManager():
            a.Assemble()
        fresh = stabilised_form(
            LevelSetGeometry(mesh, ball(2, value), 2, band=band), None, "needed"
        )
        assert condition_number(a) == approx(condition_number(fresh), rel=1e-5)


def test_a_band_gets_the_polynomial_extension():
    geo = LevelSetGeometry(grid("triangle", 12, -1, 1), ball(2, 0.5), 2, band=0.2)
    linear = 1 + x - 2 * y
    solution = poisson(geo, linear)[0]
    expected = GridFunction(solution.space)
    with geo:
        expected.Set(linear)
    difference = Projector(solution.space.FreeDofs(), True) * (solution.vec - expected.vec)
    assert difference.Evaluate().Norm() < 1e-6


@pytest.mark.parametrize("is_complex", [False, True])
def test_vectors_are_tied_as_their_components(is_complex):
    geo = LevelSetGeometry(grid("quadrilateral", 8, -1, 1), ball(2), 2)

    def matrix(background):
        u, v = CutFESpace(background, geo, NEG).TnT()
        form = BilinearForm(GhostPenalty(geo, u, v, facets="needed"))
        return form.Assemble().mat.ToDense().NumPy()

    scalar = matrix(H1(geo.mesh, order=2))
    vector = matrix(VectorH1(geo.mesh, order=2, complex=is_complex))
    assert vector == approx(np.kron(np.eye(2), scalar), abs=1e-12 * abs(scalar).max())


def test_wrong_choices_are_refused():
    geo = LevelSetGeometry(grid("triangle"), x - 0.4)
    with pytest.raises(ValueError, match="facets"):
        GhostPenalty(geo, *CutFESpace(H1(geo.mesh), geo, NEG).TnT(), facets="some")
    with pytest.raises(ValueError, match="is for a side"):
        GhostPenalty(geo, *CutFESpace(H1(geo.mesh), geo, IF).TnT(), facets="needed")
