"""CG with CutPreconditioner needs few steps, whatever the mesh, the cut and the contrast."""

import numpy as np
import pytest
from manufactured import stabilised_form
from ngsolve import (
    H1,
    BilinearForm,
    BitArray,
    Grad,
    InnerProduct,
    Projector,
    Sym,
    TaskManager,
    VectorH1,
    grad,
    x,
)
from ngsolve.krylovspace import CGSolver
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


def count(cell, n, levelset, order, contrast):
    geo = LevelSetGeometry(grid(cell, n, -1, 1), levelset, order)
    a = stabilised_form(geo, contrast)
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
