"""The demos of shapes converge, or reproduce values that are known from elsewhere."""

import sys
from math import pi, sqrt

import pytest
from ngsolve import Integrate
from support import approx, fitted_rate, grid

from ngscut import NEG, LevelSetGeometry
from ngscut.demos import drilled_ball, membrane, narrow_gaps, three_phases


def rows(demo, flags, monkeypatch, capsys):
    """The words of each line of the table that a demo prints."""
    monkeypatch.setattr(sys, "argv", ["demo", *map(str, flags)])
    demo.main()
    return [line.split() for line in capsys.readouterr().out.splitlines()[1:]]


def test_the_drilled_ball_has_its_volume():
    """A ball without six caps and three cylinders, whose overlaps are Steinmetz solids."""
    caps = 2 * pi * 0.22**2 * 2.78
    bores = 3 * 1.56 * pi * 0.4**2 - 8 * sqrt(2) * 0.4**3
    geo = LevelSetGeometry(grid("tetrahedron", 4, -1, 1), drilled_ball.body(), 2)
    volume = Integrate(1 * geo.dx(NEG, order=0), geo.mesh)
    assert volume == approx(4 * pi / 3 - caps - bores, rel=1e-5)


def test_the_solution_in_the_drilled_ball_has_two_digits(tmp_path, monkeypatch, capsys):
    """Rates show only on meshes that are too fine for a test."""
    flags = ["--orders", 2, "--levels", 1, "--plot", tmp_path / "errors.png"]
    *_, value, slope = rows(drilled_ball, flags, monkeypatch, capsys)[0]
    assert float(value) < 0.01
    assert float(slope) < 0.2


def test_the_membrane_meets_the_benchmark(monkeypatch, capsys):
    """The value was computed on fitted meshes; the benchmark rounds it to 92.7."""
    ((_, stress),) = rows(membrane, ["--cells", 40], monkeypatch, capsys)
    assert float(stress) == approx(92.66, rel=1e-3)


@pytest.mark.parametrize(
    ("cell", "order"), [("triangle", 1), ("triangle", 2), ("triangle", 3), ("quadrilateral", 2)]
)
def test_three_phases_converge_at_the_optimal_rates(cell, order):
    errors = (three_phases.errors(grid(cell, n, -1, 1), order) for n in (16, 32))
    values, slopes = zip(*errors, strict=True)
    assert fitted_rate(values) > order + 0.7
    assert fitted_rate(slopes) > order - 0.2


def test_three_phases_run_from_the_command_line(tmp_path, monkeypatch, capsys):
    flags = ["--orders", 2, "--levels", 1, "--plot", tmp_path / "errors.png"]
    assert rows(three_phases, flags, monkeypatch, capsys)[0][:2] == ["2", "0"]


def test_gaps_of_one_cell_give_the_conductivity_of_a_square_array(monkeypatch, capsys):
    """The values were computed on fitted meshes."""
    table = {row[0]: float(row[2]) for row in rows(narrow_gaps, [], monkeypatch, capsys)}
    assert table["0.5"] == approx(2.4154673802, abs=1e-4)
    assert table["0.7"] == approx(4.0617073986, abs=1e-4)
