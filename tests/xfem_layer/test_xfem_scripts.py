"""The scripts in ngsxfem's style converge to their exact solutions at the expected rates."""

import json
import runpy
import sys
from math import sqrt
from pathlib import Path

import pytest
from support import CELLS, dimension, fitted_rate

SCRIPTS = Path(__file__).parents[2] / "benchmarks" / "ngsxfem_scripts"
SOLVERS = [
    "fictitious_domain",
    "interface_xfem",
    "interface_cutfem",
    "cut_dg",
    "trace_fem",
    "two_phase_stokes",
    "moving_domain",
]

pytestmark = pytest.mark.filterwarnings("ignore::ngscut.GeometryWarning")


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.syspath_prepend(SCRIPTS)

    def run_script(name, cell, n, order):
        monkeypatch.setattr(sys, "argv", [name, cell, str(n), str(order)])
        runpy.run_path(str(SCRIPTS / f"{name}.py"))
        return json.loads(capsys.readouterr().out.splitlines()[-1])

    return run_script


def check_rates(reports, order):
    for norm in reports[0]["errors"]:
        expected = order if norm in ("H1", "pressure") else order + 1
        assert fitted_rate([report["errors"][norm] for report in reports]) > expected - 0.4, norm


@pytest.mark.parametrize("cell", CELLS[:2])
@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", SOLVERS)
def test_rates_in_2d(run, name, cell, order):
    check_rates([run(name, cell, n, order) for n in (12, 24)], order)


@pytest.mark.parametrize("cell", CELLS[2:])
@pytest.mark.parametrize("name", SOLVERS)
def test_rates_in_3d(run, name, cell):
    sizes = (4, 8) if name == "two_phase_stokes" else (5, 10)
    check_rates([run(name, cell, n, 2) for n in sizes], 2)


@pytest.mark.parametrize("cell", CELLS)
def test_planar_integrals_are_exact(run, cell):
    integrals = run("planar_cut", cell, 5, 2)["integrals"]
    depth = 2 ** (dimension(cell) - 2)
    exact = {"neg": 1.13 * 2 / 3, "pos": 0.87 * 2 / 3, "if": sqrt(17) / 4 * 2 / 3}
    for name, value in exact.items():
        assert integrals[name] == pytest.approx(depth * value, abs=1e-13)
        assert integrals[f"{name} by dictionary"] == pytest.approx(depth * value, abs=1e-13)
    ends = 2 * exact["neg"] if depth == 2 else 0
    assert integrals["boundary"] == pytest.approx(depth * (2 / 3 + 2.26) + ends, abs=1e-12)
