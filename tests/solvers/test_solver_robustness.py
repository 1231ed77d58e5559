"""Solutions do not depend on where the interface cuts, nor on units."""

import copy
import pickle
from itertools import product

import pytest
from manufactured import (
    QUADRATICS,
    WAVES,
    condition_number,
    error,
    interface_error,
    poisson_error,
    solve_interface,
    stabilised_form,
)
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    GridFunction,
    Integrate,
    LinearForm,
    TaskManager,
    grad,
    sin,
    x,
    y,
    z,
)
from support import CELLS, SIMPLICES, approx, ball, dimension, grid

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheInterface,
    SolveInterface,
    SolvePoisson,
)

SLIDE = [0.1, 1e-2, 1e-4, 1e-8, 1e-14, 0, -1e-14, -1e-8, -1e-2]
METHODS = [{"solver": "direct"}, {"solver": "iterative"}, {"ghost_penalty": 0}]
PLANES = {
    "facets": x - 0.5,
    "vertices": x - y,
    "diagonal": x + y + z - 1,
    "boundary": x - 1,
    "noise": x - 0.5 + 1e-16 * sin(1000 * (y + 2 * z)),
    "oblique": x + 0.3 * y - 0.2 * z - 0.58,
}


@pytest.mark.parametrize(
    ("cell", "plane", "method"),
    [
        (cell, plane, method)
        for cell, plane, method in product(CELLS, PLANES, METHODS)
        # A side without volume needs the direct solver, and oblique cuts of hexahedra have no
        # exact quadrature.
        if (plane, method) != ("boundary", METHODS[1])
        and (cell, plane) != ("hexahedron", "oblique")
    ],
    ids=str,
)
def test_polynomials_are_reproduced(cell, plane, method):
    geo = LevelSetGeometry(grid(cell, 4 if dimension(cell) == 2 else 2), PLANES[plane])
    assert interface_error(geo, QUADRATICS, **method) < 1e-10
    # Without a ghost penalty, a boundary has no stable method for slivers.
    if "ghost_penalty" not in method or plane != "noise":
        assert poisson_error(geo, QUADRATICS[0], **method) < 1e-10


@pytest.mark.parametrize("cell", SIMPLICES)
@pytest.mark.parametrize(
    ("levelset", "method"),
    [*product(["-1", "0", "1"], METHODS), *product(["point", "line"], METHODS[::2])],
    ids=str,
)
def test_a_side_may_be_empty(cell, levelset, method):
    touching = {"point": -ball(dimension(cell), 0, (0.5, 0.5, 0.5)), "line": -((x - 0.5) ** 2)}
    geo = LevelSetGeometry(
        grid(cell), touching[levelset] if levelset in touching else CF(int(levelset)), 1
    )
    exact = (QUADRATICS[0], QUADRATICS[0])
    assert interface_error(geo, exact, alpha=(1, 1), order=2, **method) < 1e-10
    assert poisson_error(geo, exact[0], order=2, **method) < 1e-10


@pytest.mark.parametrize("measure", [interface_error, poisson_error])
@pytest.mark.parametrize(("cell", "order"), [("triangle", 1), ("triangle", 4), ("tetrahedron", 2)])
def test_the_error_does_not_depend_on_the_cut(measure, cell, order):
    mesh = grid(cell)
    errors = [measure(LevelSetGeometry(mesh, x - 0.5 - shift, order)) for shift in SLIDE]
    assert max(errors) < 10 * min(errors)


@pytest.mark.parametrize("contrast", [None, 2, 1e6])
@pytest.mark.parametrize("shape", ["plane", "diagonal", "ball"])
@pytest.mark.parametrize(
    ("cell", "order"),
    [*(("triangle", k) for k in (1, 2, 3, 4)), ("tetrahedron", 1), ("tetrahedron", 2)],
)
def test_the_condition_number_does_not_depend_on_the_cut(cell, order, shape, contrast):
    mesh = grid(cell, 6 if cell == "triangle" else 4)
    levelset = {
        "plane": x - 0.5,
        "diagonal": x + y - 1 if mesh.dim == 2 else x - y,
        "ball": ball(mesh.dim, 0.5),
    }[shape]
    geometries = (
        LevelSetGeometry(mesh, levelset - shift, order) for shift in (0.1, 3e-2, 1e-4, 1e-14)
    )
    numbers = [condition_number(stabilised_form(geo, contrast)) for geo in geometries]
    assert max(numbers) < 10 * min(numbers)


@pytest.mark.parametrize("order", range(1, 9))
def test_the_terms_work_with_all_defaults(order):
    geo = LevelSetGeometry(grid("triangle", 12, -1, 1), ball(2), order)
    space = CutFESpace(H1(geo.mesh, order=order, dirichlet=".*"), geo)
    u, v = space.TnT()
    a, f = BilinearForm(space), LinearForm(space)
    a += 2 * grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(POS)
    a += NitscheInterface(geo, u, v, alpha=(2, 1))
    a += GhostPenalty(geo, u[0], v[0], NEG) + GhostPenalty(geo, u[1], v[1], POS)
    f += -4 * v[0] * geo.dx(NEG) - 4 * v[1] * geo.dx(POS)
    exact = ((x * x + y * y + 0.36) / 2, x * x + y * y)
    uh = GridFunction(space)
    uh.components[1].Set(exact[1], definedon=geo.mesh.Boundaries(".*"))
    a.Assemble(), f.Assemble()
    uh.vec.data += a.mat.Inverse(space.FreeDofs(), "sparsecholesky") * (f.vec - a.mat * uh.vec)
    assert error(geo, uh, exact) < 0.2 ** (order + 1)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("cell", SIMPLICES)
def test_units_do_not_matter(cell, method):
    def means(length, stiffness):
        dim = dimension(cell)
        geo = LevelSetGeometry(grid(cell, 6, -length, length), ball(dim, 0.6 * length))
        f, g = stiffness / length**2, (x / length) ** 2
        both = SolveInterface(geo, (2 * stiffness, stiffness), f, g, **method).components[0]
        one = SolvePoisson(geo, f, g, alpha=stiffness, **method)
        return [Integrate(uh * geo.dx(NEG), geo.mesh) / length**dim for uh in (both, one)]

    expected = means(1, 1)
    for length, stiffness in ((1e-9, 1), (1e9, 1), (1, 1e-30), (1, 1e30)):
        assert means(length, stiffness) == approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]
)
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_solution_survives_copying(duplicate, unit):
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 3)
    exact = tuple(unit * u for u in WAVES)
    for uh, u in ((solve_interface(geo, exact), exact), (SolvePoisson(geo, unit), 0)):
        assert error(*duplicate((geo, uh)), u) == approx(error(geo, uh, u), rel=1e-9)


@pytest.mark.parametrize("stabilised", [False, True])
def test_condensation_is_right(stabilised):
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), ball(2), 3)
    space = CutFESpace(H1(geo.mesh, order=3, dirichlet=".*"), geo)
    u, v = space.TnT()
    a = BilinearForm(space, condense=True)
    a += 2 * grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(POS)
    a += NitscheInterface(geo, u, v, alpha=(2, 1))
    if stabilised:
        a += GhostPenalty(geo, u, v, scale=(2, 1))
    f = LinearForm(v[0] * geo.dx(NEG) + v[1] * geo.dx(POS)).Assemble().vec
    a.Assemble()
    uh = GridFunction(space)
    f.data += a.harmonic_extension_trans * f
    uh.vec.data = a.mat.Inverse(space.FreeDofs(True), "sparsecholesky") * f
    uh.vec.data += a.harmonic_extension * uh.vec
    uh.vec.data += a.inner_solve * f
    whole = SolveInterface(geo, (2, 1), 1, 0, weights="heaviside", ghost_penalty=int(stabilised))
    assert error(geo, uh, whole.components) < 1e-9


def test_order_eight_in_3d_needs_no_heap_setting():
    geo = LevelSetGeometry(grid("tetrahedron", 1), x + 0.2 * y + 0.1 * z - 0.6, 8)
    assert interface_error(geo, QUADRATICS) < 1e-9
    with TaskManager():
        assert poisson_error(geo, QUADRATICS[0]) < 1e-9
