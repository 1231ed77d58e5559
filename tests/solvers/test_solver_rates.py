"""The solvers converge with the optimal order."""

import pytest
from manufactured import WAVES, error, gradient, interface_error, poisson_error, solve_interface
from ngsolve import IfPos, specialcf, x, y
from support import UNRESOLVED, approx, ball, dimension, fitted_rate, grid, warns_if

from ngscut import IF, LevelSetGeometry
from ngscut.demos import disk, poisson

# The L2 errors of ngsxfem 2.1.2608 for the paper's method on 832 and 3,328 triangles.
REFERENCE = {
    1: (1.40e-1, 3.57e-2),
    2: (7.56e-3, 9.60e-4),
    3: (4.32e-4, 2.68e-5),
    4: (2.65e-5, 8.46e-7),
}


def balls(cell, order, sizes):
    return [LevelSetGeometry(grid(cell, n, -1, 1), ball(dimension(cell)), order) for n in sizes]


def crossing(order, sizes=(8, 16, 32)):
    """A circle that crosses two sides of the square."""
    return [LevelSetGeometry(grid("triangle", n), ball(2, 0.73, (0.1, -0.1)), order) for n in sizes]


@pytest.fixture(scope="module")
def disk_meshes():
    return list(disk.meshes(4))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_papers_method_on_the_disk(disk_meshes, order):
    l2, h1, jump = zip(*(disk.errors(mesh, order) for mesh in disk_meshes[2:]), strict=True)
    assert fitted_rate(l2) > order + 0.85
    assert fitted_rate(h1) > order - 0.1
    assert fitted_rate(jump) > order + 0.5
    assert l2 == approx(REFERENCE[order], rel=0.2)


@pytest.mark.parametrize(("order", "n"), [(1, 8), (2, 5), (3, 4)])
def test_the_papers_method_on_a_sphere(order, n):
    # One octant, which resolves the solution with an eighth of the elements.
    meshes = [grid("tetrahedron", size, 0, 0.8) for size in (n, 2 * n)]
    l2, h1, jump = zip(*(disk.errors(mesh, order) for mesh in meshes), strict=True)
    assert fitted_rate(l2) > order + 0.75
    assert fitted_rate(h1) > order - 0.2
    assert fitted_rate(jump) > order + 0.5


@pytest.mark.parametrize("measure", [interface_error, poisson_error])
@pytest.mark.parametrize(
    ("cell", "order", "sizes"),
    [("triangle", order, (8, 16, 32)) for order in range(1, 7)]
    + [("quadrilateral", order, (8, 16, 32)) for order in (1, 3)]
    + [("tetrahedron", 1, (8, 16, 32)), ("tetrahedron", 2, (6, 12)), ("tetrahedron", 3, (6, 12))]
    + [("hexahedron", 2, (6, 12))],
)
def test_the_stabilised_method(measure, cell, order, sizes):
    assert fitted_rate([measure(geo) for geo in balls(cell, order, sizes)]) > order + 0.7


def test_order_eight_reaches_the_rounding_level(disk_meshes):
    assert disk.errors(disk_meshes[3], 8, ghost_penalty=1)[0] < 1e-12


@pytest.mark.parametrize(("shape", "order"), [("ring", 1), ("ring", 2), ("ring", 3), ("torus", 2)])
def test_poisson_demo(shape, order):
    levelset, mesh = poisson.SHAPES[shape]
    with warns_if(shape == "torus", UNRESOLVED):
        coarse = poisson.errors(mesh(0), levelset, order)
    l2, h1 = zip(coarse, poisson.errors(mesh(1), levelset, order), strict=True)
    assert fitted_rate(l2) > order + 0.7
    assert fitted_rate(h1) > order - 0.2


@pytest.mark.parametrize("weights", ["heaviside", "hansbo", "harmonic"])
def test_variable_coefficients(weights):
    # The first is positive in the disk, but not in all elements that the disk touches.
    alpha = (0.4 - x * x - y * y, 3 + x * y)
    geometries = balls("triangle", 3, (8, 16, 32))
    assert (
        fitted_rate([interface_error(geo, alpha=alpha, weights=weights) for geo in geometries])
        > 3.7
    )


@pytest.mark.parametrize("contrast", [1e-6, 1e6])
def test_the_error_does_not_grow_with_the_contrast(contrast):
    (geo,) = balls("triangle", 3, [16])
    squared = x * x + y * y

    def relative_error(alpha):
        exact = tuple((squared**2 - 0.6**4) * min(alpha) / a for a in alpha)
        return interface_error(geo, exact, alpha=alpha, beta=(1, 1))

    assert relative_error((contrast, 1)) < 2 * relative_error((1, 1))


@pytest.mark.parametrize("ghost_penalty", [0, 1])
@pytest.mark.parametrize("kink", ["Piecewise", "IfPos"])
def test_dirichlet_data_are_read_on_their_own_side_only(kink, ghost_penalty):
    def measure(geo):
        levelset = ball(2, 0.73, (0.1, -0.1))
        exact = (WAVES[0], WAVES[0] + levelset)
        data = geo.Piecewise(*exact) if kink == "Piecewise" else IfPos(levelset, *exact[::-1])
        uh = solve_interface(geo, exact, dirichlet=data, ghost_penalty=ghost_penalty)
        return error(geo, uh, exact)

    assert fitted_rate([measure(geo) for geo in crossing(3)]) > 3.7


@pytest.mark.parametrize(
    ("dirichlet_on", "robin"),
    [(None, 0), (IF, 0), ("left", 0), (x - y, 0), ([x - y, "bottom"], 2), ([], 1 + x)],
)
def test_mixed_boundary_conditions(dirichlet_on, robin):
    u, alpha = WAVES[0], 1 + y
    neumann = alpha * gradient(u, 2) * specialcf.normal(2) + robin * u
    keywords = {"alpha": alpha, "dirichlet_on": dirichlet_on, "neumann": neumann, "robin": robin}
    assert fitted_rate([poisson_error(geo, u, **keywords) for geo in crossing(3)]) > 3.7


def test_natural_conditions_in_an_interface_problem():
    alpha, robin = (2, 1), (0, 3)
    neumann = [
        a * gradient(u, 2) * specialcf.normal(2) + r * u
        for a, u, r in zip(alpha, WAVES, robin, strict=True)
    ]
    keywords = {"alpha": alpha, "dirichlet_on": "left", "neumann": neumann, "robin": robin}
    assert fitted_rate([interface_error(geo, **keywords) for geo in crossing(2)]) > 2.7
