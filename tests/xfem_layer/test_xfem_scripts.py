"""The scripts in benchmarks/ngsxfem_scripts/, which use ngsxfem's API, converge under ngscut."""

import importlib
from contextlib import nullcontext
from pathlib import Path

import pytest
from support import CELLS, approx, dimension, fitted_rate, grid

from ngscut import GeometryWarning

#: These solve on a closed surface that five cells a side do not resolve.
CLOSED = ["two_spaces", "enrichment", "surface"]
SOLVERS = ["one_sided", "interior_penalty", "two_fluids", "growth", *CLOSED]
BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return lambda name, *arguments: importlib.import_module(f"ngsxfem_scripts.{name}").run(
        *arguments
    )


def test_every_script_is_tested():
    scripts = {path.stem for path in (BENCHMARKS / "ngsxfem_scripts").glob("[!_]*.py")}
    assert scripts == {*SOLVERS, "corner"}


@pytest.mark.parametrize(
    ("cell", "order"), [*[(cell, 2) for cell in CELLS], *[(cell, 3) for cell in CELLS[:2]]]
)
@pytest.mark.parametrize("name", SOLVERS)
def test_rates(run, name, cell, order):
    """Order k + 1 in L2, and k for the gradient or the pressure."""
    # Stokes in 3D is costly to factorise. Its drop is twice as wide as the closed surface.
    n = 12 if dimension(cell) == 2 else 3 if name == "two_fluids" else 5
    with pytest.warns(GeometryWarning) if n == 5 and name in CLOSED else nullcontext():
        coarse = run(name, grid(cell, n), order).errors
    fine = run(name, grid(cell, 2 * n), order).errors
    slope = "pressure" if name == "two_fluids" else "H1"
    assert fitted_rate([coarse["L2"], fine["L2"]]) > order + 1 - 0.4
    assert fitted_rate([coarse[slope], fine[slope]]) > order - 0.4


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("cell", CELLS)
def test_integrals_over_a_planar_cut_are_exact(run, cell, order):
    """On both sides and the cut, by measure and by dictionary, and on the outer boundary."""
    errors = run("corner", grid(cell, 5), order).roundings
    assert len(errors) == 7
    assert errors == approx(dict.fromkeys(errors, 0), abs=1e-13)
