"""`inverse="supernodal"` solves unsymmetric systems, also those that need other pivots."""

import numpy as np
import pytest
from ngsolve import H1, BilinearForm, BitArray, InnerProduct, TaskManager, dx, grad
from ngsolve.la import SparseMatrixd
from support import CELLS, approx, grid

import ngscut  # noqa: F401


def check(matrix, free=None, tolerance=1e-10):
    exact = matrix.CreateRowVector()
    values = exact.FV().NumPy()
    values[:] = np.random.default_rng(1).normal(size=len(values))
    if free is not None:
        values.reshape(len(free), -1)[~np.array(list(free))] = 0
    inverse = matrix.Inverse(free, inverse="supernodal")
    rhs, transposed = (matrix * exact).Evaluate(), (matrix.T * exact).Evaluate()
    matrix.AsVector()[:] = 0
    assert (inverse * rhs).Evaluate().FV().NumPy() == approx(values, abs=tolerance)
    assert (exact - 2 * inverse * rhs).Evaluate().FV().NumPy() == approx(-values, abs=tolerance)
    return inverse, transposed, values


@pytest.mark.parametrize("factor", [3, 3 + 2j])
@pytest.mark.parametrize("cell", CELLS)
def test_convection_and_diffusion(cell, factor):
    space = H1(grid(cell, 3), order=3, dirichlet="left", complex=isinstance(factor, complex))
    u, v = space.TnT()
    a = BilinearForm((grad(u) * grad(v) + factor * grad(u)[0] * v) * dx).Assemble()
    with TaskManager():
        check(a.mat, space.FreeDofs(), 1e-8)


def test_update_reads_the_matrix_again():
    u, v = H1(grid("triangle")).TnT()
    matrix = BilinearForm(u * v * dx).Assemble().mat
    inverse, ones = matrix.Inverse(inverse="supernodal"), matrix.CreateRowVector()
    ones[:] = 1
    matrix.AsVector().data *= 3
    inverse.Update()
    assert list((inverse * (matrix * ones)).Evaluate()) == approx(list(ones))


def test_blocks_as_entries():
    u, v = H1(grid("triangle"), dim=2).TnT()
    check(BilinearForm(InnerProduct(u, v) * dx).Assemble().mat)


def test_half_a_matrix_is_refused():
    u, v = H1(grid("triangle")).TnT()
    half = BilinearForm(u * v * dx, symmetric=True, symmetric_storage=True).Assemble().mat
    with pytest.raises(ValueError, match="sparsecholesky"):
        half.Inverse(inverse="supernodal")


@pytest.mark.parametrize("diagonal", [0, 1e-18, 1e-6, 1])
def test_poor_pivots_and_an_unsymmetric_pattern(diagonal):
    rows = [*range(40), *range(40)]
    columns = [*range(40), *range(1, 40), 0]
    matrix = SparseMatrixd.CreateFromCOO(rows, columns, [diagonal] * 40 + [2.0] * 40, 40, 40)
    inverse, transposed, values = check(matrix)
    assert (inverse.T * transposed).Evaluate().FV().NumPy() == approx(values, abs=1e-10)


def test_no_unknowns_and_wrong_sizes():
    u, v = H1(grid("triangle")).TnT()
    matrix = BilinearForm(u * v * dx).Assemble().mat
    nothing = BitArray([False] * matrix.height)
    with pytest.raises(ValueError, match="a bit for each row"):
        matrix.Inverse(BitArray(3), inverse="supernodal")
    check(matrix, nothing)
