"""CG with CutPreconditioner needs few steps, whatever the mesh, the cut and the contrast."""

import numpy as np
import pytest
from manufactured import stabilised_form
from ngsolve import (
    H1,
    L2,
    BilinearForm,
    BitArray,
    Grad,
    Id,
    InnerProduct,
    Periodic,
    Projector,
    Sym,
    TaskManager,
    VectorH1,
    div,
    grad,
    specialcf,
    x,
)
from ngsolve.krylovspace import CGSolver, MinResSolver
from ngsolve.la import CGSolver as CompiledCG
from support import UNRESOLVED, approx, ball, dimension, grid, warns_if

from ngscut import (
    NEG,
    POS,
    CutFESpace,
    CutPreconditioner,
    GhostPenalty,
    LevelSetGeometry,
    NitscheBoundary,
)


def random_vector(a, seed=0):
    vector = a.mat.CreateColVector()
    vector.FV().NumPy()[:] = np.random.default_rng(seed).normal(size=len(vector))
    return (Projector(a.space.FreeDofs(), True) * vector).Evaluate()


def steps(a, preconditioner):
    """The number of steps to 1e-10, after a check that CG has found the known solution."""
    exact = random_vector(a)
    cg = CGSolver(a.mat, preconditioner, tol=1e-10, maxiter=100)
    wrong = (cg.Solve((a.mat * exact).Evaluate()) - exact).Evaluate()
    energy = [abs(InnerProduct((a.mat * w).Evaluate(), w)) for w in (wrong, exact)]
    assert energy[0] < 1e-16 * energy[1]
    return cg.iterations - 1


def count(cell, n, levelset, order, contrast, facets="all"):
    geo = LevelSetGeometry(grid(cell, n, -1, 1), levelset, order)
    a = stabilised_form(geo, contrast, facets)
    return steps(a, CutPreconditioner(a, geo))


@pytest.mark.parametrize("contrast", [None, 1e-6, 1, 1e6])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_steps_do_not_grow_under_refinement_in_2d(order, contrast):
    counts = {n: count("triangle", n, ball(2), order, contrast) for n in (8, 16, 32, 64)}
    assert max(counts.values()) <= 10
    # On the coarsest mesh, the exact solve at the interface covers most of the disk.
    assert max(counts[32], counts[64]) <= counts[16] + 1


@pytest.mark.parametrize(
    ("contrast", "sizes"),
    [(None, (6, 12)), (1e-6, (6, 12)), (1, (6, 12)), (1e6, (6, 12, 20))],
    ids=str,
)
def test_steps_do_not_grow_under_refinement_in_3d(contrast, sizes):
    """At order 2; they do grow slowly at higher ones. At n = 20, AMG is the coarse solver."""
    coarse, *finer = (count("tetrahedron", n, ball(3), 2, contrast) for n in sizes)
    assert coarse <= 10
    assert max(finer) <= coarse + 2


@pytest.mark.parametrize("contrast", [None, 1e-6, 1e6])
@pytest.mark.parametrize(
    ("cell", "order", "n"),
    [("quadrilateral", 3, 12), ("tetrahedron", 2, 8), ("tetrahedron", 4, 4), ("hexahedron", 2, 4)],
)
def test_steps_on_other_cells_with_the_interface_through_vertices(cell, order, n, contrast):
    with warns_if((cell, order) == ("tetrahedron", 4), UNRESOLVED):
        assert count(cell, n, ball(dimension(cell), 0.5), order, contrast) <= 30


@pytest.mark.parametrize("contrast", [None, 1e-6, 1e6])
@pytest.mark.parametrize(("cell", "order", "n"), [("triangle", 4, 8), ("tetrahedron", 2, 4)])
def test_steps_on_slivers(cell, order, n, contrast):
    assert (
        max(count(cell, n, x - shift, order, contrast) for shift in (1e-3, 1e-14, 0, -1e-14)) <= 30
    )


@pytest.mark.parametrize("contrast", [1e-6, 1e6])
def test_steps_with_algebraic_multigrid(contrast):
    assert count("tetrahedron", 20, ball(3, 0.35), 1, contrast) <= 20


@pytest.mark.parametrize("contrast", [None, 1e6])
@pytest.mark.parametrize(
    ("cell", "order", "n"),
    [("triangle", 4, 16), ("quadrilateral", 4, 16), ("tetrahedron", 3, 7), ("hexahedron", 3, 6)],
)
def test_steps_with_the_needed_facets(cell, order, n, contrast):
    shapes = ball(dimension(cell)), x - 1 + 4 / n - 1e-9
    assert max(count(cell, n, shape, order, contrast, "needed") for shape in shapes) <= 25


@pytest.mark.parametrize(("cell", "order", "n"), [("triangle", 3, 32), ("tetrahedron", 1, 28)])
@pytest.mark.parametrize(("nu", "most"), [(0.3, 20), (0.49, 40)])
def test_elasticity(cell, order, n, nu, most):
    dim, lam = dimension(cell), 2 * nu / (1 - 2 * nu)
    geo = LevelSetGeometry(grid(cell, n, -1, 1), ball(dim), order)
    u, v = CutFESpace(VectorH1(geo.mesh, order=order), geo, NEG).TnT()

    def stress(w):
        return 2 * Sym(Grad(w)) + lam * div(w) * Id(dim)

    a = BilinearForm(InnerProduct(stress(u), Grad(v)) * geo.dx(NEG))
    a += NitscheBoundary(geo, u, v, 2 + lam, on=x - 0.3, flux=stress)
    a += GhostPenalty(geo, u, v, scale=2 + lam, facets="needed")
    assert steps(a.Assemble(), CutPreconditioner(a, geo)) <= most


@pytest.mark.parametrize(
    ("cell", "order", "sizes"),
    [("triangle", 3, (16, 64)), ("quadrilateral", 2, (16, 64)), ("tetrahedron", 1, (6, 14))],
)
def test_discontinuous_galerkin(cell, order, sizes):
    for n in sizes:
        geo = LevelSetGeometry(grid(cell, n, -1, 1), ball(dimension(cell)), order)
        u, v = CutFESpace(L2(geo.mesh, order=order), geo, NEG).TnT()
        jump_u, jump_v = u - u.Other(), v - v.Other()
        normal, penalty = specialcf.normal(geo.mesh.dim), 20 * order**2 / specialcf.mesh_size
        flux_u, flux_v = (0.5 * (grad(w) + grad(w.Other())) * normal for w in (u, v))
        facets = geo.dx(NEG, skeleton=True)
        a = BilinearForm(grad(u) * grad(v) * geo.dx(NEG))
        a += ((penalty * jump_u - flux_u) * jump_v - flux_v * jump_u) * facets
        a += NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
        assert steps(a.Assemble(), CutPreconditioner(a, geo)) <= 15


@pytest.mark.parametrize(("cell", "n"), [("triangle", 32), ("tetrahedron", 16)])
def test_a_periodic_space(cell, n):
    dim = dimension(cell)
    mesh = grid(cell, n, -1, 1, **{f"periodic_{axis}": True for axis in "xyz"[:dim]})
    geo = LevelSetGeometry(mesh, -ball(dim, 0.4), 2)
    u, v = CutFESpace(Periodic(H1(mesh, order=2)), geo, NEG).TnT()
    a = BilinearForm(grad(u) * grad(v) * geo.dx(NEG))
    a += NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v, facets="needed")
    assert steps(a.Assemble(), CutPreconditioner(a, geo)) <= 15


def test_blocks_for_stokes_flow():
    """The pressure's mass matrix stands for the Schur complement."""
    counts = []
    for n in (12, 24, 48):
        geo = LevelSetGeometry(grid("triangle", n, -1, 1), ball(2), 2)
        space = CutFESpace(VectorH1(geo.mesh, order=2) * H1(geo.mesh, order=1), geo, NEG)
        (u, p), (v, q) = space.TnT()
        viscous = InnerProduct(Grad(u), Grad(v)) * geo.dx(NEG) + GhostPenalty(geo, u, v)
        smoothness = GhostPenalty(geo, p, q, scale=specialcf.mesh_size**2)
        a = BilinearForm(viscous - smoothness - (div(u) * q + div(v) * p) * geo.dx(NEG))
        a += NitscheBoundary(geo, (u, p), (v, q), on=x, flux=lambda w: Grad(w[0]) - w[1] * Id(2))
        blocks = BilinearForm(viscous + smoothness + p * q * geo.dx(NEG))
        blocks += NitscheBoundary(geo, u, v, on=x)
        exact = random_vector(a.Assemble())
        pre = CutPreconditioner(blocks.Assemble(), geo)
        minres = MinResSolver(a.mat, pre, tol=1e-10, maxiter=200)
        wrong = minres.Solve((a.mat * exact).Evaluate()) - exact
        assert wrong.Evaluate().Norm() < 1e-5 * exact.Norm()
        counts.append(minres.iterations)
    assert max(counts) <= min(counts[0] + 10, 100)


def test_it_is_symmetric_and_works_threaded_in_the_compiled_solver():
    geo = LevelSetGeometry(grid("triangle", 12, -1, 1), ball(2), 3)
    a = stabilised_form(geo, 10)
    first, second = random_vector(a, 1), random_vector(a, 2)
    with TaskManager():
        pre = CutPreconditioner(a, geo)
        solution = (
            CompiledCG(a.mat, pre, precision=1e-12, printrates=False) * (a.mat * first).Evaluate()
        ).Evaluate()
    assert (solution - first).Evaluate().Norm() < 1e-7 * first.Norm()
    products = [
        InnerProduct((pre * p).Evaluate(), q) for p, q in ((first, second), (second, first))
    ]
    assert products[0] == approx(products[1], rel=1e-9)


@pytest.mark.parametrize("kind", ["elastic", "complex"])
def test_other_forms(kind):
    geo = LevelSetGeometry(grid("triangle", 24, -1, 1), ball(2), 2)
    if kind == "elastic":
        u, v = CutFESpace(VectorH1(geo.mesh, order=2), geo, NEG).TnT()
        volume = InnerProduct(Grad(u), Grad(v)) + InnerProduct(Sym(Grad(u)), Grad(v))
    else:
        u, v = CutFESpace(H1(geo.mesh, order=2, complex=True), geo, NEG).TnT()
        volume = grad(u) * grad(v) - 100j * u * v
    a = BilinearForm(u.space)
    a += volume * geo.dx(NEG) + NitscheBoundary(geo, u, v) + GhostPenalty(geo, u, v)
    assert steps(a.Assemble(), CutPreconditioner(a, geo)) <= 30


def test_it_follows_an_update():
    geo = LevelSetGeometry(grid("triangle", 12, -1, 1), ball(2), 2)
    a = stabilised_form(geo, 10)
    pre = CutPreconditioner(a, geo)
    geo.Update(ball(2, 0.4))
    a.Assemble()
    with pytest.raises(ValueError, match="Update"):
        steps(a, pre)
    pre.Update()
    assert steps(a, pre) <= 20


def test_with_a_band_an_old_one_serves_until_it_misses_unknowns():
    geo = LevelSetGeometry(grid("triangle", 16, -1, 1), ball(2, 0.4), 2, band=0.05)
    a = stabilised_form(geo, 10)
    pre = CutPreconditioner(a, geo)
    geo.Update(ball(2, 0.4 + 1e-6))
    assert steps(a.Assemble(), pre) <= 20
    geo.Update(ball(2, 0.6))
    with pytest.raises(ValueError, match="other unknowns"):
        steps(a.Assemble(), pre)


def test_wrong_arguments_are_named():
    geo = LevelSetGeometry(grid("triangle"), x - 0.4)
    a = stabilised_form(geo)
    with pytest.raises(TypeError, match="BilinearForm"):
        CutPreconditioner(a.mat, geo)
    with pytest.raises(ValueError, match="Assemble"):
        CutPreconditioner(BilinearForm(a.space), geo)
    with pytest.raises(ValueError, match="freedofs"):
        CutPreconditioner(a, geo, BitArray(3))
    with pytest.raises(ValueError, match="same mesh"):
        CutPreconditioner(a, LevelSetGeometry(grid("triangle"), x - 0.4))
    u, v = CutFESpace(H1(geo.mesh, dim=2), geo, POS).TnT()
    with pytest.raises(ValueError, match="VectorH1"):
        CutPreconditioner(BilinearForm(u * v * geo.dx(POS)).Assemble(), geo)
