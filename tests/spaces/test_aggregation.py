"""Aggregated spaces approximate optimally and are well conditioned, with no ghost penalty."""

import numpy as np
import pytest
from manufactured import QUADRATICS, WAVES, condition_number, error, source
from netgen.occ import Glue, MoveTo, OCCGeometry
from ngsolve import (
    BND,
    CF,
    H1,
    L2,
    ArnoldiSolver,
    BilinearForm,
    Grad,
    GridFunction,
    IfPos,
    InnerProduct,
    Integrate,
    LinearForm,
    Mesh,
    NumberSpace,
    Preconditioner,
    TaskManager,
    VectorH1,
    VectorL2,
    grad,
    solvers,
    specialcf,
    x,
    y,
    z,
)
from scipy.special import jn_zeros
from support import CELLS, approx, ball, dimension, fitted_rate, grid

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    CutPreconditioner,
    GeometryWarning,
    LevelSetGeometry,
    NitscheBoundary,
    NitscheBoundaryData,
    NitscheInterface,
    NitscheInterfaceData,
    Shape,
)
from ngscut.demos._calculus import gradient

PLANAR = [(cell, k) for cell in CELLS[:2] for k in (1, 2, 3, 4)]
SOLID = [("tetrahedron", 1), ("tetrahedron", 3), ("hexahedron", 2)]
OFF_CENTRE = (0.03, 0.011, 0.018)


def in_ball(cell, n, order, centre=OFF_CENTRE):
    return LevelSetGeometry(grid(cell, n, -1, 1), ball(dimension(cell), 0.7, centre), order)


def laplacian(geo, order=None, **flags):
    background = H1(geo.mesh, order=order or geo.order, **flags)
    space = CutFESpace(background, geo, NEG, aggregate=True)
    u, v = space.TnT()
    a = BilinearForm(space)
    a += grad(u) * grad(v) * geo.dx(NEG) + NitscheBoundary(geo, u, v)
    return a


def mass(geo, space):
    u, v = space.TnT()
    return BilinearForm(InnerProduct(u, v) * geo.dx(NEG)).Assemble()


def solve(a, load, start=None):
    solution = start or GridFunction(a.space)
    residual = LinearForm(load).Assemble().vec - a.Assemble().mat * solution.vec
    solution.vec.data += a.mat.Inverse(a.space.FreeDofs()) * residual.Evaluate()
    return solution


def poisson_error(geo, exact=WAVES[0], order=None):
    a = laplacian(geo, order)
    v = a.space.TestFunction()
    load = source(1, exact, geo.mesh.dim) * v * geo.dx(NEG) + NitscheBoundaryData(geo, v, exact)
    return error(geo, solve(a, load), exact)


@pytest.mark.parametrize(("cell", "order"), PLANAR + SOLID)
def test_rate_on_deformed_elements(cell, order):
    sizes = (12, 24, 48) if dimension(cell) == 2 else (7, 14)
    assert fitted_rate([poisson_error(in_ball(cell, n, order)) for n in sizes]) > order + 0.8


@pytest.mark.parametrize(("cell", "order"), PLANAR)
def test_rate_on_both_sides(cell, order):
    def interface_error(n):
        geo, alpha = in_ball(cell, n, order), (50, 1)
        space = CutFESpace(H1(geo.mesh, order=order, dirichlet=".*"), geo, aggregate=True)
        u, v = space.TnT()
        a = BilinearForm(space)
        a += NitscheInterface(geo, u, v, alpha, weights="harmonic")
        fluxes = [c * gradient(w, 2) * geo.normal for c, w in zip(alpha, WAVES, strict=True)]
        jumps = {"jump": WAVES[0] - WAVES[1], "flux_jump": fluxes[0] - fluxes[1]}
        load = NitscheInterfaceData(geo, v, alpha, weights="harmonic", **jumps)
        for i, part in enumerate((NEG, POS)):
            a += alpha[i] * grad(u[i]) * grad(v[i]) * geo.dx(part)
            load += source(alpha[i], WAVES[i], 2) * v[i] * geo.dx(part)
        start = GridFunction(space)
        start.components[1].Set(WAVES[1], BND)
        return error(geo, solve(a, load, start), WAVES)

    assert fitted_rate([interface_error(n) for n in (12, 24, 48)]) > order + 0.8


@pytest.mark.parametrize("cell", CELLS[:2])
def test_rate_on_a_shape_with_corners(cell):
    lens = Shape(ball(2, 0.8, (0.31, 0.02))) * Shape(ball(2, 0.8, (-0.3, 0)))
    geometries = [LevelSetGeometry(grid(cell, n, -1, 1), lens, 3) for n in (12, 24, 48)]
    assert fitted_rate([poisson_error(geo) for geo in geometries]) > 3.8


@pytest.mark.parametrize("cell", CELLS)
def test_polynomials_are_exact(cell):
    dim = dimension(cell)
    corner = Shape(x + y + z - 0.9)
    for axis in (x, y, z)[:dim]:
        corner *= Shape(-0.7 - axis)
    corner *= Shape(x - 0.8) * Shape(y - 0.75) * Shape(z - 0.9)
    geo = LevelSetGeometry(grid(cell, 6, -1, 1), corner, 1)
    assert poisson_error(geo, QUADRATICS[0], order=2) < 1e-10


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("kind", [H1, L2, VectorH1, VectorL2])
def test_projection_keeps_polynomials(cell, kind):
    geo, dim = in_ball(cell, 5, 1), dimension(cell)
    space = CutFESpace(kind(geo.mesh, order=2), geo, NEG, aggregate=True)
    assert space.ndof < CutFESpace(kind(geo.mesh, order=2), geo, NEG).ndof
    v = space.TestFunction()
    exact = QUADRATICS[0] if v.dim == 1 else CF((*QUADRATICS, x * z)[:dim])
    rest = solve(mass(geo, space), exact * v * geo.dx(NEG)) - exact
    assert Integrate(rest * rest * geo.dx(NEG), geo.mesh) < 1e-20


@pytest.mark.parametrize("cell", CELLS)
def test_any_function_is_continuous(cell):
    geo = in_ball(cell, 6, 3)
    w = GridFunction(CutFESpace(H1(geo.mesh, order=3), geo, NEG, aggregate=True))
    w.vec.FV().NumPy()[:] = np.random.default_rng(1).normal(size=len(w.vec))
    facets = geo.dx(NEG, skeleton=True)
    jumps, values = (Integrate(f**2 * facets, geo.mesh) for f in (w - w.Other(), w))
    assert jumps < 1e-20 * values


@pytest.mark.parametrize(("cell", "order"), [*PLANAR, ("tetrahedron", 2), ("hexahedron", 2)])
def test_condition_does_not_depend_on_the_cut(cell, order):
    n = 12 if dimension(cell) == 2 else 6
    # These radii leave ever thinner slivers beyond some vertices.
    radii = [2 / 3 + gap for gap in (1e-10, 1e-5, 0.02, 0.07, 0.12)]
    mesh, stiffness, masses = grid(cell, n, -1, 1), [], []
    for radius in radii:
        geo = LevelSetGeometry(mesh, ball(dimension(cell), radius), order)
        a = laplacian(geo).Assemble()
        stiffness.append(condition_number(a))
        masses.append(condition_number(mass(geo, a.space)))
    for numbers in (stiffness, masses):
        assert numbers[0] < 2 * numbers[1]
        assert max(numbers) < 50 * min(numbers)


@pytest.mark.parametrize(("cell", "order"), [("triangle", 4), ("quadrilateral", 3), *SOLID[1:]])
def test_preconditioners(cell, order):
    geo = in_ball(cell, 24 if dimension(cell) == 2 else 8, order)
    with TaskManager():
        a = laplacian(geo)
        bddc = Preconditioner(a, "bddc")
        load = LinearForm(x * a.space.TestFunction() * geo.dx(NEG)).Assemble().vec
        exact = (a.Assemble().mat.Inverse() * load).Evaluate()
        for preconditioner in (bddc, CutPreconditioner(a, geo)):
            cg = solvers.CGSolver(a.mat, preconditioner, tol=1e-10, maxiter=100)
            assert (cg * load - exact).Norm() < 1e-7 * exact.Norm()
            assert cg.iterations < 40


def test_eigenvalues_of_a_disk():
    geo = in_ball("triangle", 24, 3)
    a = laplacian(geo, complex=True).Assemble()
    modes = GridFunction(a.space, multidim=25)
    found = ArnoldiSolver(a.mat, mass(geo, a.space).mat, a.space.FreeDofs(), list(modes.vecs), 1)
    zeros = np.array([jn_zeros(m, 1)[0] for m in (0, 1, 1, 2)])
    assert sorted(abs(value) for value in found)[:4] == approx((zeros / 0.7) ** 2, rel=1e-6)


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("fixed", [{"dirichlet": ".*"}, {"dirichletx": ".*"}])
def test_boundary_values_and_fluxes_where_the_interface_meets_the_mesh_boundary(cell, fixed):
    dim = dimension(cell)
    geo = LevelSetGeometry(grid(cell, 5), x + 0.3 * y - 0.2 * z - 0.61, 1)
    space = CutFESpace(VectorH1(geo.mesh, order=2, **fixed), geo, NEG, aggregate=True)
    u, v = space.TnT()
    parts = (*QUADRATICS, x * z)[:dim]
    exact, slopes = CF(parts), CF(tuple(gradient(w, dim) for w in parts), dims=(dim, dim))
    a = BilinearForm(space)
    a += InnerProduct(Grad(u), Grad(v)) * geo.dx(NEG) + NitscheBoundary(geo, u, v)
    load = CF(tuple(source(1, w, dim) for w in parts)) * v * geo.dx(NEG)
    load += NitscheBoundaryData(geo, v, exact)
    load += (slopes * specialcf.normal(dim)) * v * geo.ds_outer(NEG)
    start = GridFunction(space)
    start.Set(exact, definedon=geo.mesh.Boundaries(".*"))
    rest = solve(a, load, start) - exact
    assert Integrate(rest * rest * geo.dx(NEG), geo.mesh) < 1e-20


@pytest.mark.parametrize("cell", CELLS[:2])
def test_a_thin_wall_has_roots_of_its_own(cell):
    wall = Shape(ball(2, 0.72)) - Shape(ball(2, 0.7))
    geo = LevelSetGeometry(grid(cell, 16, -1, 1), wall, 2)
    space = CutFESpace(H1(geo.mesh, order=2), geo, NEG, aggregate=True)
    projection = solve(mass(geo, space), WAVES[0] * space.TestFunction() * geo.dx(NEG))
    assert error(geo, projection, WAVES[0]) < 1e-4
    assert condition_number(mass(geo, space)) < 1e9


def test_the_banks_of_a_gap_follow_their_own_roots():
    mesh = grid("triangle", 10)
    geo = LevelSetGeometry(mesh, 0.02 - IfPos(x - 0.5, x - 0.5, 0.5 - x), 1)
    space = CutFESpace(H1(mesh, order=2), geo, NEG, aggregate=True)
    step = IfPos(x - 0.5, y * y, 1 + x)
    assert (
        error(geo, solve(mass(geo, space), step * space.TestFunction() * geo.dx(NEG)), step) < 1e-10
    )


def test_a_speck_is_named():
    mesh = grid("triangle", 10)
    geo = LevelSetGeometry(mesh, Shape(x - 0.33) + Shape(ball(2, 0.003, (0.7, 0.5))), 1)
    with pytest.warns(GeometryWarning, match=r"island .* of NEG .* near \(0\.[67]\d*, 0\.[45]"):
        CutFESpace(H1(mesh, order=1), geo, NEG, aggregate=True)


def test_an_island_that_is_too_small_for_the_order_is_named():
    mesh = grid("quadrilateral", 10)
    geo = LevelSetGeometry(mesh, Shape(ball(2, 0.035, (0.5, 0.5))), 1)
    CutFESpace(H1(mesh, order=2), geo, NEG, aggregate=True)
    with pytest.warns(GeometryWarning, match="island"):
        CutFESpace(H1(mesh, order=4), geo, NEG, aggregate=True)


def test_a_layer_beyond_a_border_between_materials_is_named():
    halves = [MoveTo(left, 0).Rectangle(0.5, 1).Face() for left in (0, 0.5)]
    mesh = Mesh(OCCGeometry(Glue(halves), dim=2).GenerateMesh(maxh=0.1))
    CutFESpace(H1(mesh, order=2), LevelSetGeometry(mesh, y - 0.52, 1), NEG, aggregate=True)
    with pytest.warns(GeometryWarning, match="another material"):
        CutFESpace(H1(mesh, order=2), LevelSetGeometry(mesh, x - 0.501, 1), NEG, aggregate=True)


@pytest.mark.parametrize(("cell", "order"), [*PLANAR, ("hexahedron", 3)])
@pytest.mark.parametrize("beyond", [1e-6, 0.01])
def test_nitsche_is_definite_at_a_reentrant_corner(cell, order, beyond):
    corner = Shape(x - 0.5 - beyond) + Shape(y - 0.5 - beyond)
    geo = LevelSetGeometry(grid(cell, 4), corner, 1)
    assert condition_number(laplacian(geo, order).Assemble()) < 1e9


def test_a_number_stays_in_a_product():
    geo = in_ball("triangle", 8, 1)
    space = CutFESpace(H1(geo.mesh) * NumberSpace(geo.mesh), geo, NEG, aggregate=True)
    alone = CutFESpace(H1(geo.mesh), geo, NEG, aggregate=True)
    assert [factor.ndof for factor in space.components] == [alone.ndof, 1]
