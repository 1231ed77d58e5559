"""Boundary value problems on shapes: patch tests, rates, three phases and slits."""

from itertools import combinations

import pytest
from manufactured import QUADRATICS, WAVES, error, interface_error, poisson_error, source
from ngsolve import (
    H1,
    BilinearForm,
    GridFunction,
    IfPos,
    Integrate,
    LinearForm,
    grad,
    specialcf,
    x,
    y,
    z,
)
from shapes.solids import (
    AXES,
    box,
    capsule,
    cube,
    dome,
    frame,
    lens,
    phases,
    round_leaf,
    rounded_rectangle,
    shell,
)
from support import CELLS, approx, dimension, fitted_rate, grid

from ngscut import (
    NEG,
    CutFESpace,
    GeometryWarning,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    NitscheInterfaceData,
    Shape,
    SolvePoisson,
)
from ngscut.demos._calculus import gradient

GAP = "coupled across a narrow gap"


def thin_shell(axes):
    return shell(axes, 0.003)


def solve(form, load):
    function = GridFunction(form.space)
    inverse = form.Assemble().mat.Inverse(form.space.FreeDofs())
    function.vec.data = inverse * load.Assemble().vec
    return function


def distance(geo, function, exact, part=NEG):
    return abs(Integrate((function - exact) ** 2 * geo.dx(part), geo.mesh)) ** 0.5


@pytest.mark.parametrize("offset", [0, 1e-2, 1e-6, 1e-10, 1e-13, 1e-15, -1e-15])
@pytest.mark.parametrize("cell", CELLS)
def test_a_quadratic_in_a_box_near_the_grid(cell, offset):
    shape = cube(AXES[: dimension(cell)], 0.25 + offset, 0.5).shape
    geo = LevelSetGeometry(grid(cell), shape, 1)
    assert poisson_error(geo, QUADRATICS[0], order=2) < 1e-10
    if geo.mesh.dim == 2 or offset in (0, 1e-13):
        assert interface_error(geo, QUADRATICS, order=2) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_a_quadratic_in_an_oblique_box_and_in_one_that_is_the_mesh(cell):
    dim = dimension(cell)
    for solid in (cube(frame(dim, seed=1), -0.25, 0.5), cube(AXES[:dim], 0, 1)):
        assert poisson_error(LevelSetGeometry(grid(cell, 3), solid.shape), QUADRATICS[0]) < 1e-10


@pytest.mark.parametrize(
    ("cell", "n", "shape"),
    [
        ("tetrahedron", 4, Shape(x + y - z - 0.625) * round_leaf([y - 0.5, z - 0.875], 0.125)),
        ("hexahedron", 2, Shape(z - x - y + 1.375) + round_leaf([x - 0.875, y - 0.25], 0.25)),
        ("hexahedron", 2, Shape(x - 0.875) * round_leaf([x - 0.5, y - 0.25, z - 0.875], 0.25)),
    ],
)
def test_faces_that_are_tangent_to_facets(cell, n, shape):
    assert poisson_error(LevelSetGeometry(grid(cell, n), shape, 1), 1 + x - 2 * y + z) < 1e-3


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("make", [lens, capsule, rounded_rectangle, thin_shell])
@pytest.mark.parametrize("cell", CELLS[:2])
def test_poisson_has_order_plus_one_in_2d(cell, make, order):
    shape = make(frame(2)).shape
    errors = [poisson_error(LevelSetGeometry(grid(cell, n), shape, order)) for n in (32, 64)]
    assert errors[-1] < (4 / 64) ** (order + 1) / 20
    # In a wall far thinner than a cell the data determine the solution, and the error is smaller.
    if make is not thin_shell:
        assert fitted_rate(errors) > order + 0.7


@pytest.mark.parametrize("cell", CELLS[2:])
def test_poisson_has_order_plus_one_in_3d(cell):
    shape = round_leaf(frame(3, centre=(-0.3, -0.2, -0.25)), 1.3) * Shape(x + 0.2 * y - 0.55)
    errors = [poisson_error(LevelSetGeometry(grid(cell, n), shape, 2)) for n in (6, 12)]
    assert fitted_rate(errors) > 2.6


@pytest.mark.parametrize("cell", CELLS[:2])
def test_an_interface_problem_has_order_plus_one(cell):
    shape = dome(frame(2, seed=1)).shape
    errors = [interface_error(LevelSetGeometry(grid(cell, n), shape, 2)) for n in (12, 24, 48)]
    assert fitted_rate(errors) > 2.6


@pytest.mark.parametrize("on", ["x0", "x1|y1", ["y1", "x0"], "y1|wall"], ids=str)
@pytest.mark.parametrize("cell", CELLS)
def test_dirichlet_data_on_named_faces_and_neumann_data_on_the_rest(cell, on):
    """The box reaches out of the mesh. All data are wrong where they must not be read."""
    dim, exact = dimension(cell), QUADRATICS[0]
    geo = LevelSetGeometry(grid(cell, 3), box((0.2, -1), (0.8, 0.6)), 2)
    normal = specialcf.normal(dim)
    facing = {"x0": -normal[0], "x1": normal[0], "y1": normal[1], "wall": -normal[1]}
    level = {"x0": x - 0.2, "x1": x - 0.8, "y1": y - 0.6, "wall": y}
    names = on.split("|") if isinstance(on, str) else on
    values, flux = 1, gradient(exact, dim) * normal
    for name in names:
        values, flux = values * level[name], flux + IfPos(facing[name] - 0.5, 7, 0)
    if "wall" in names:
        on = on.replace("wall", "bottom" if dim == 2 else "left")
    uh = SolvePoisson(geo, source(1, exact, dim), exact + values, dirichlet_on=on, neumann=flux)
    assert error(geo, uh, exact) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_nitsches_terms_on_a_named_face_of_a_combination(cell):
    dim, exact = dimension(cell), QUADRATICS[0]
    west, south, north = phases()
    geo = LevelSetGeometry(grid(cell, 3), west + south)
    u, v = CutFESpace(H1(geo.mesh, order=2), geo, north).TnT()
    form = BilinearForm(grad(u) * grad(v) * geo.dx(north) + GhostPenalty(geo, u, v))
    form += NitscheBoundary(geo, u, v, on="meridian")
    flux = gradient(exact, dim) * specialcf.normal(dim) * v
    load = LinearForm(source(1, exact, dim) * v * geo.dx(north))
    load += NitscheBoundaryData(geo, v, exact + x - 0.47, on="meridian")
    load += flux * geo.ds(part=north, on="parallel") + flux * geo.ds_outer(north)
    assert distance(geo, solve(form, load), exact, north) < 1e-10


@pytest.mark.parametrize("weights", ["heaviside", "hansbo", "harmonic"])
@pytest.mark.parametrize("junction", [(0.47, 0.52), (0.5, 0.5), (0.5 + 1e-12, 0.4)], ids=str)
@pytest.mark.parametrize("cell", CELLS)
def test_three_phases_reproduce_a_piecewise_linear_solution(cell, junction, weights):
    """Between the two eastern phases the solution and its flux have given jumps."""
    parts, alphas = phases(junction), (1, 2, 5)
    offset = x - junction[0]
    exact = [1 + y + offset / alpha for alpha in alphas]
    geo = LevelSetGeometry(grid(cell), parts[0] + parts[1], 1)
    spaces = [CutFESpace(H1(geo.mesh), geo, part) for part in parts]
    space = spaces[0] * spaces[1] * spaces[2]
    u, v = space.TnT()
    form, load = BilinearForm(space), LinearForm(space)
    for i, (part, alpha) in enumerate(zip(parts, alphas, strict=True)):
        form += alpha * grad(u[i]) * grad(v[i]) * geo.dx(part)
        form += GhostPenalty(geo, u[i], v[i], scale=alpha)
        form += NitscheBoundary(geo, u[i], v[i], alpha, on=geo.mesh.Boundaries(".*"))
        load += NitscheBoundaryData(geo, v[i], exact[i], alpha, on=geo.mesh.Boundaries(".*"))
    for i, j in combinations(range(3), 2):
        tests, pair = (v[i], v[j]), (alphas[i], alphas[j])
        form += NitscheInterface(geo, (u[i], u[j]), tests, pair, weights=weights)
        jumps = {"jump": exact[i] - exact[j], "flux_jump": alphas[i] - alphas[j] if i else 0}
        load += NitscheInterfaceData(geo, tests, pair, weights=weights, **jumps)
    for component, values, part in zip(solve(form, load).components, exact, parts, strict=True):
        assert distance(geo, component, values, part) < 1e-10


def slit(cell, width, n=4, middle=0.5):
    """The geometry, and the height above the middle of a slit of so many cells."""
    across = AXES[dimension(cell) - 1] - middle
    half = width / (2 * n)
    return LevelSetGeometry(grid(cell, n), Shape(across + half) + Shape(half - across), 1), across


def leak(geo, across):
    uh = SolvePoisson(geo, 0, IfPos(across, 1, -1), dirichlet_on="top|bottom")
    return distance(geo, uh, IfPos(across, 1, -1))


@pytest.mark.parametrize(("width", "middle"), [(1.2, 0.5), (1.2, 0.4), (0.2, 0.5), (1, 0.375)])
@pytest.mark.parametrize("cell", CELLS)
def test_the_banks_of_a_slit_are_independent(cell, width, middle):
    assert leak(*slit(cell, width, middle=middle)) < 1e-10


@pytest.mark.parametrize("cell", CELLS[:3])
def test_a_slit_inside_elements_warns_and_marks_cure_it(cell):
    geo, across = slit(cell, 0.2, middle=0.39)
    with pytest.warns(GeometryWarning, match=GAP):
        CutFESpace(H1(geo.mesh), geo, NEG)
    if cell != "quadrilateral":
        for _ in range(4):
            if geo.MarkForRefinement(1):
                geo.mesh.Refine()
                geo.Update()
        assert leak(geo, across) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
def test_two_inclusions_keep_their_own_potentials(cell):
    n, axes = 8, frame(dimension(cell))
    a, b = (round_leaf(axes, 0.17, sign * (0.17 + 0.55 / n)) for sign in (1, -1))
    geo = LevelSetGeometry(grid(cell, n), a + b, 1)
    potential = IfPos(axes[0], 1, -1)
    assert distance(geo, SolvePoisson(geo, 0, potential), potential) < 1e-10


@pytest.mark.parametrize(
    ("cell", "centres"),
    [
        ("triangle", [(0.332, 0.574), (0.684, 0.364)]),
        ("quadrilateral", [(0.332, 0.451), (0.741, 0.461)]),
    ],
)
def test_two_disks_in_one_element_warn_also_if_one_holds_no_vertex(cell, centres):
    disks = sum(round_leaf(frame(2, centre=centre), 0.17) for centre in centres)
    geo = LevelSetGeometry(grid(cell, 10), disks, 2)
    with pytest.warns(GeometryWarning, match=GAP):
        CutFESpace(H1(geo.mesh), geo, NEG)


@pytest.mark.parametrize("cell", CELLS[:2])
def test_solvers_agree_on_a_shape(cell):
    geo = LevelSetGeometry(grid(cell, 16), lens(frame(2)).shape, 3)
    errors = [poisson_error(geo, WAVES[1], solver=solver) for solver in ("direct", "iterative")]
    assert errors[1] == approx(errors[0], rel=1e-3)
