"""`geo.Diff` against exact derivatives, and against Taylor's theorem."""

import numpy as np
import pytest
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    Grad,
    GridFunction,
    Id,
    InnerProduct,
    Integrate,
    LinearForm,
    NumberSpace,
    Parameter,
    Sym,
    TaskManager,
    Trace,
    VectorH1,
    VoxelCoefficient,
    cos,
    dx,
    exp,
    grad,
    pi,
    sin,
    specialcf,
    sqrt,
    x,
    y,
    z,
)
from support import CELLS, approx, ball, dimension, fitted_rate, grid, position

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    Shape,
    SolveInterface,
    SolvePoisson,
)

WEIGHT = 1 + x + y * y + sin(z + x * y)


def slope(geo, integrals, variable, direction=1):
    return Integrate(geo.Diff(integrals, variable, direction), geo.mesh)


def quotient(geo, integrals, parameter, step=1e-2):
    """Central differences of fourth order."""
    start, total = parameter.Get(), 0
    for multiple, weight in ((1, 8), (-1, -8), (2, -1), (-2, 1)):
        parameter.Set(start + multiple * step)
        geo.Update()
        total += weight * Integrate(integrals, geo.mesh) / (12 * step)
    parameter.Set(start)
    geo.Update()
    return total


def mesh_for(cell, low=-1):
    return grid(cell, 24 if dimension(cell) == 2 else 7, low, 1)


def tolerance(cell):
    return 2e-5 if dimension(cell) == 2 else 4e-3


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_derivative_of_a_perimeter_converges(cell, order):
    radius, errors = Parameter(0.6), []
    for n in (12, 24, 48):
        levelset = ball(2, radius, (0.03, 0.01)) * exp(x)
        geo = LevelSetGeometry(grid(cell, n, -1, 1), levelset, order)
        errors.append(abs(slope(geo, 1 * geo.ds(), radius) - 2 * pi))
    assert fitted_rate(errors) > order + 0.6


@pytest.mark.parametrize("cell", CELLS)
def test_domains_and_the_interface(cell):
    dim, p = dimension(cell), Parameter(0.6)
    geo = LevelSetGeometry(mesh_for(cell), ball(dim, p, (p / 5, 0, 0)) + 0.1 * p * x * y, order=3)
    n = specialcf.normal(dim)
    for integrals in (
        WEIGHT * p * geo.dx(NEG),
        WEIGHT * geo.dx(POS) + p * p * dx,
        geo.Piecewise(WEIGHT, 5) * geo.dx(NEG) - 2 * (geo.Piecewise(x, y * y) * geo.dx(POS)),
        exp(p * x) * geo.ds(),
        WEIGHT * n[0] ** 2 * geo.ds() + WEIGHT * geo.normal[1] * geo.ds(),
    ):
        expected = quotient(geo, integrals, p)
        assert slope(geo, integrals, p) == approx(expected, abs=5 * tolerance(cell))


@pytest.mark.parametrize("cell", CELLS)
def test_an_interface_that_meets_the_outer_boundary(cell):
    dim, p = dimension(cell), Parameter(0.9)
    geo = LevelSetGeometry(mesh_for(cell, 0), ball(dim, p, (-0.2, -0.15, -0.1)), order=3)
    for integrals in (
        WEIGHT * geo.ds(),
        WEIGHT * geo.ds_outer(NEG),
        WEIGHT * specialcf.normal(dim)[0] * geo.ds_outer(POS, skeleton=True),
    ):
        expected = quotient(geo, integrals, p, 0.03)
        assert slope(geo, integrals, p) == approx(expected, rel=10 * tolerance(cell))


def test_an_interface_that_leaves_the_chosen_elements():
    mesh, p = grid("triangle", 16), Parameter(0.3)
    geo = LevelSetGeometry(mesh, y - p - p * x, order=2)
    left = LevelSetGeometry(mesh, x - 0.5001).Elements(NEG)
    integral = x * geo.ds(definedonelements=left)
    assert slope(geo, integral, p) == approx(0.125 * 0.3 / sqrt(1.09), rel=1e-9)


@pytest.mark.parametrize("cell", CELLS)
def test_a_test_function_gives_all_directions_at_once(cell):
    dim = dimension(cell)
    space = H1(mesh_for(cell, 0), order=3)
    phi, start, change = (GridFunction(space) for _ in range(3))
    start.Set(ball(dim, 0.9, (-0.2, -0.15, -0.1)) * (2 + x))
    change.Set(cos(2 * x + y) + z)
    phi.vec.data = start.vec
    geo, p = LevelSetGeometry(space.mesh, phi, order=3), Parameter(0)
    line = LevelSetGeometry(space.mesh, start + p * change, order=3)
    for make in (
        lambda g: WEIGHT * g.dx(NEG),
        lambda g: WEIGHT * g.normal[0] * g.ds(),
        lambda g: WEIGHT * g.ds_outer(NEG),
    ):
        with TaskManager():
            form = LinearForm(geo.Diff(make(geo), phi, space.TestFunction())).Assemble()
        assert form(change) == approx(slope(geo, make(geo), phi, change), rel=1e-6)
        expected = quotient(line, make(line), p, 0.05)
        assert form(change) == approx(expected, rel=10 * tolerance(cell))


@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_linear_level_set_has_its_curvature_in_its_kinks(cell):
    phi = GridFunction(H1(grid(cell, 48, -1, 1)))
    phi.Set(ball(2), dual=True)
    geo = LevelSetGeometry(phi.space.mesh, phi, order=1)
    assert slope(geo, 1 * geo.ds(), phi, -1) == approx(2 * pi, rel=0.02)


def test_taylor_remainders_are_of_second_order():
    space = H1(grid("triangle", 24, -1, 1), order=4)
    phi, change = GridFunction(space), GridFunction(space)
    phi.Set(ball(2))
    change.Set(sin(3 * x) + y * y)
    geo = LevelSetGeometry(space.mesh, phi, order=4)
    integrals = WEIGHT * geo.dx(NEG) + WEIGHT * geo.ds()
    value, first = Integrate(integrals, geo.mesh), slope(geo, integrals, phi, change)
    start, remainders = phi.vec.CreateVector(), []
    start.data = phi.vec
    for step in 0.05 / 2 ** np.arange(7):
        phi.vec.data = start + step * change.vec
        geo.Update()
        remainders.append(abs(Integrate(integrals, geo.mesh) - value - step * first))
    assert fitted_rate(remainders) == approx(2, abs=0.05)


def test_a_vector_of_numbers_moves_a_level_set():
    mesh = grid("triangle", 16, -1, 1)
    centre = GridFunction(NumberSpace(mesh) ** 2)
    offset = position(2) - centre
    geo = LevelSetGeometry(mesh, offset * offset - 0.36, order=3)
    integrals = (x + 3 * y) * geo.dx(NEG) + x * geo.ds()
    form = LinearForm(geo.Diff(integrals, centre, centre.space.TestFunction())).Assemble()
    assert list(form.vec) == approx([0.36 * pi + 1.2 * pi, 1.08 * pi], rel=1e-4)


@pytest.mark.parametrize("cell", CELLS[:3])
def test_the_lagrangian_of_a_dirichlet_problem(cell):
    """The torsion of a ball is c R^(dim + 2)."""
    dim, radius = dimension(cell), Parameter(0.7)
    geo = LevelSetGeometry(
        grid(cell, 24 if dim == 2 else 10, -0.8, 0.8), ball(dim, radius), order=3
    )
    u = SolvePoisson(geo, 1)
    energy = grad(u) * grad(u) * geo.dx(NEG) + NitscheBoundary(geo, u, u) + GhostPenalty(geo, u, u)
    lagrangian = 2 * u * geo.dx(NEG) - energy
    torsion = (pi / 8 if dim == 2 else 4 * pi / 45) * 0.7 ** (dim + 2)
    assert Integrate(lagrangian, geo.mesh) == approx(torsion, rel=tolerance(cell))
    assert slope(geo, lagrangian, radius) == approx((dim + 2) * torsion / 0.7, rel=tolerance(cell))


def test_the_lagrangian_of_an_interface_problem():
    radius, alpha = Parameter(0.55), (1, 10)
    geo = LevelSetGeometry(grid("triangle", 24, -1, 1), ball(2, radius, (0.1, 0)), order=3)

    def lagrangian():
        u = SolveInterface(geo, alpha, 1, 0)
        terms = NitscheInterface(geo, u, u, alpha, weights="harmonic")
        for a, w, side in zip(alpha, u.components, (NEG, POS), strict=True):
            terms += (a * grad(w) * grad(w) - 2 * w) * geo.dx(side)
        return terms + GhostPenalty(geo, u, u, scale=alpha, facets="needed")

    derivative, values = slope(geo, lagrangian(), radius), []
    for value in (0.552, 0.548):
        radius.Set(value)
        geo.Update()
        values.append(Integrate(lagrangian(), geo.mesh))
    assert derivative == approx((values[0] - values[1]) / 0.004, rel=1e-4)


def test_the_derivative_of_a_residual_gives_that_of_the_solution():
    """u = (R² - r²) / 4 + x has the derivative R / 2."""
    radius = Parameter(0.7)
    geo = LevelSetGeometry(grid("triangle", 24, -1, 1), ball(2, radius), order=3)
    uh = SolvePoisson(geo, 1, x, facets="all")
    u, v = uh.space.TnT()

    def terms(w):
        return (
            grad(w) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, w, v) + GhostPenalty(geo, w, v)
        )

    residual = terms(uh) - v * geo.dx(NEG) - NitscheBoundaryData(geo, v, x)
    assert LinearForm(residual).Assemble().vec.Norm() < 1e-5
    load = LinearForm(geo.Diff(residual, radius)).Assemble()
    change = GridFunction(uh.space)
    change.vec.data = -BilinearForm(terms(u)).Assemble().mat.Inverse() * load.vec
    assert Integrate((change - 0.35) ** 2 * geo.dx(NEG), geo.mesh) < 1e-9


def test_terms_with_grid_functions_are_the_entries_of_their_matrix():
    geo = LevelSetGeometry(grid("quadrilateral", 8, -1, 1), x + 0.3 * y - 0.1)
    space = CutFESpace(VectorH1(geo.mesh, order=2) * H1(geo.mesh, order=1), geo)
    first, second = GridFunction(space), GridFunction(space)
    for seed, function in enumerate((first, second)):
        function.vec.FV().NumPy()[:] = np.random.default_rng(seed).normal(size=space.ndof)

    def stress(w):
        return 2 * Sym(Grad(w[0])) + (Trace(Grad(w[0])) - w[1]) * Id(2)

    matrix = BilinearForm(NitscheInterface(geo, *space.TnT(), 1, flux=stress)).Assemble().mat
    value = Integrate(NitscheInterface(geo, first, second, 1, flux=stress), geo.mesh)
    assert value == approx(InnerProduct(matrix * first.vec, second.vec), rel=1e-3)


def test_complex_integrands_and_their_parts():
    p = Parameter(0.6)
    geo = LevelSetGeometry(mesh_for("triangle"), ball(2, p), order=3)
    wave = exp(1j * p * (x + 2 * y) + x)
    for integrals in (wave * geo.ds(), wave.real * geo.ds() + wave.imag * geo.dx(NEG)):
        assert slope(geo, integrals, p) == approx(quotient(geo, integrals, p), rel=2e-5)


def test_a_function_of_the_undeformed_mesh_in_the_integrand():
    phi = GridFunction(H1(mesh_for("triangle"), order=2))
    phi.Set(x * x + y * y - 0.36)
    geo = LevelSetGeometry(phi.space.mesh, phi, order=3)
    assert slope(geo, geo.Undeformed(phi) * geo.ds(), phi) == approx(0, abs=1e-5)
    assert slope(geo, geo.Undeformed(phi) * geo.dx(NEG), phi) == approx(0.36 * pi, rel=1e-5)
    assert slope(geo, phi * dx, phi, x * x) == approx(4 / 3)
    with pytest.raises(ValueError, match="direction must be a GridFunction"):
        geo.Diff(grad(phi) ** 2 * dx, phi, x)


@pytest.mark.parametrize("cell", CELLS)
def test_the_leaves_of_a_shape(cell):
    dim, p = dimension(cell), Parameter(0.6)
    left, right = Shape(ball(dim, 0.62, (-0.2, 0, 0)), "left"), Shape(ball(dim, p, (0.25, 0.1, 0)))
    geo = LevelSetGeometry(mesh_for(cell), left + right, order=3)
    normal = specialcf.normal(dim)
    for integrals in (
        WEIGHT * geo.dx(NEG),
        WEIGHT * geo.dx(left - right),
        WEIGHT * geo.ds(),
        WEIGHT * normal[0] * geo.ds(on="left"),
        WEIGHT * geo.ds(part=left * right),
        WEIGHT * geo.ds(between=(left * right, right - left)),
    ):
        assert slope(geo, integrals, p) == approx(quotient(geo, integrals, p), rel=tolerance(cell))


@pytest.mark.parametrize("cell", CELLS)
def test_a_box_whose_edges_lie_on_the_mesh(cell):
    dim, p = dimension(cell), Parameter(0.5)
    box = Shape(x - p) * Shape(-x - 0.5)
    for axis in (y, z)[: dim - 1]:
        box = box * Shape(axis - 0.5) * Shape(-axis - 0.5)
    geo = LevelSetGeometry(grid(cell, 4, -1, 1), box, order=1)
    assert slope(geo, 1 * geo.dx(NEG), p) == approx(1)
    assert slope(geo, 1 * geo.ds(), p) == approx(2 * (dim - 1), rel=1e-10)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_polyhedron_that_parameters_move(dim):
    p = Parameter(0.1)
    if dim == 2:
        body = Shape([(-0.5, -0.4), (0.5, -0.3), (0.1, 0.6)]).Rotate(20).Move((p, 0.05))
    else:
        corners = [(-0.5, -0.4, -0.3), (0.5, -0.3, -0.4), (0.1, 0.6, -0.3), (0, 0, 0.6)]
        body = Shape(corners, [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)]).Move((p, 0, 0))
    angle = Parameter(15)
    body = body.Rotate(angle, centre=(0.1, 0, 0)[:dim])
    hole = Shape(ball(dim, 0.3, (0.3, -0.2, -0.2)))
    geo = LevelSetGeometry(mesh_for(CELLS[2 * dim - 4]), body - hole, order=3)
    for integrals in (WEIGHT * geo.dx(NEG), WEIGHT * (2 + geo.normal[0]) * geo.ds()):
        for variable, step in ((p, 0.002), (angle, 0.1)):
            expected = quotient(geo, integrals, variable, step)
            assert slope(geo, integrals, variable) == approx(expected, rel=2e-3)


def test_a_derivative_follows_updates_until_the_level_set_is_replaced():
    p = Parameter(0.5)
    geo = LevelSetGeometry(mesh_for("triangle"), ball(2, p), order=3)
    derivative = geo.Diff(1 * geo.dx(NEG), p)
    p.Set(0.7)
    geo.Update()
    assert Integrate(derivative, geo.mesh) == approx(1.4 * pi, rel=1e-6)
    geo.Update(ball(2, 2 * p - 0.8))
    with pytest.raises(ValueError, match=r"call geo\.Diff again"):
        Integrate(derivative, geo.mesh)


def test_what_cannot_be_differentiated_is_refused():
    p = Parameter(0.6)
    geo = LevelSetGeometry(grid("triangle", 8, -1, 1), Shape(ball(2, p)) * Shape(x - 0.3))
    u, v = H1(geo.mesh).TnT()
    for integrals, arguments, message in (
        (geo.curvature * geo.ds(), [p], "curvature"),
        (geo.normal[0] * geo.dx(NEG), [p], "away from the interface"),
        (geo.Piecewise(1, 2) * geo.dx_elements(NEG | POS), [p], "Piecewise"),
        (1 * geo.ds_edges(), [p], "over edges"),
        (geo.Diff(1 * geo.dx(NEG), p), [p], r"result of geo\.Diff"),
        (1 * geo.dx(NEG), [Parameter(1)], "depend on variable"),
        (u * v * geo.dx(NEG), [p, v], "both hold"),
        (1 * geo.dx(NEG), [p, 2 * v], "test function itself"),
        (1 * geo.dx(NEG), [p, (1, 2)], "shape"),
        (geo.Piecewise(1, 2) * dx, [p], "Piecewise on this measure"),
        (1 * LevelSetGeometry(geo.mesh, x - p).ds(), [p], "its own geometry"),
    ):
        with pytest.raises(ValueError, match=message):
            geo.Diff(integrals, *arguments)
    with pytest.raises(TypeError, match="Parameter or a GridFunction"):
        geo.Diff(1 * geo.dx(NEG), x)


def test_voxels_move_domains_but_have_no_curvature():
    p, samples = Parameter(0.2), np.linspace(0, 1, 5)
    voxels = VoxelCoefficient((-1, -1), (2, 2), 3 * np.add.outer(0 * samples, samples) - 1, True)
    geo = LevelSetGeometry(grid("triangle", 8), 2 * voxels - p)
    assert slope(geo, 1 * geo.dx(NEG), p) == approx(0.5, rel=1e-9)
    with pytest.raises(ValueError, match="VoxelCoefficient"):
        geo.Diff(1 * geo.ds(), p)


@pytest.mark.parametrize("cell", CELLS)
def test_diffshape_on_the_interface(cell):
    """Under x + t A x, a flux through the interface changes as the volume integral does."""
    dim = dimension(cell)
    geo = LevelSetGeometry(mesh_for(cell), ball(dim), order=2)
    field = GridFunction(VectorH1(geo.mesh, order=2))

    def derivative(integrals, motion):
        with geo:
            field.Set(motion)
        return LinearForm(integrals.DiffShape(field.space.TestFunction())).Assemble()(field)

    area = Integrate(1 * geo.ds(order=6), geo.mesh)
    assert derivative(1 * geo.ds(order=6), position(dim)) == approx((dim - 1) * area, rel=1e-10)
    shear = CF((x + 2 * y, 3 * y - x, z + x)[:dim])
    volume = derivative((2 * x + 1) * geo.dx(NEG, order=8), shear)
    for normal in (geo.normal, specialcf.normal(dim)):
        flux = (x * x + x) * normal[0] * geo.ds(order=10)
        assert derivative(flux, shear) == approx(volume, rel=1e-6)
