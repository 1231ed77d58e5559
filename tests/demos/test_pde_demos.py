"""The PDE demos converge at their optimal rates."""

import sys

import pytest
from support import fitted_rate, grid

from ngscut.demos import cut_dg, elasticity, laplace_beltrami, nonlinear, stokes, voxels


@pytest.mark.parametrize(
    ("demo", "cell", "order", "sizes"),
    [
        *[(laplace_beltrami, "tetrahedron", k, (10, 20)) for k in (1, 2, 3)],
        (laplace_beltrami, "hexahedron", 2, (10, 20)),
        *[(stokes, "triangle", k, (16, 32)) for k in (2, 3)],
        (stokes, "quadrilateral", 2, (16, 32)),
        (elasticity, "triangle", 1, (48, 96)),
        *[(elasticity, "triangle", k, (16, 32)) for k in (2, 3)],
        *[(cut_dg, "triangle", k, (16, 32)) for k in (1, 2, 3)],
        (cut_dg, "quadrilateral", 2, (16, 32)),
        *[(nonlinear, "triangle", k, (16, 32)) for k in (1, 2, 3)],
    ],
    ids=lambda value: getattr(value, "__name__", str(value)).rpartition(".")[2],
)
def test_rates(demo, cell, order, sizes):
    """Order k + 1 in L2, and k for the gradient or the pressure."""
    values, slopes = zip(*(demo.errors(grid(cell, n, -1, 1), order) for n in sizes), strict=True)
    assert fitted_rate(values) > order + 0.7
    assert fitted_rate(slopes) > order - 0.2


def test_voxels_converge_with_the_square_of_their_size():
    linear = [voxels.error(n, 1) for n in (8, 16)]
    quadratic = [voxels.error(n, 2) for n in (8, 16)]
    assert min(fitted_rate(linear), fitted_rate(quadratic)) > 1.7
    assert quadratic[1] < linear[1] / 5


@pytest.mark.parametrize("demo", [cut_dg, elasticity, laplace_beltrami, nonlinear, stokes, voxels])
def test_command_line(demo, tmp_path, monkeypatch, capsys):
    plot = tmp_path / "errors.png"
    monkeypatch.setattr(
        sys, "argv", ["demo", "--orders", "2", "--levels", "1", "--plot", str(plot)]
    )
    demo.main()
    assert capsys.readouterr().out.splitlines()[1].split()[:2] == ["2", "0"]
    assert plot.read_bytes().startswith(b"\x89PNG")
