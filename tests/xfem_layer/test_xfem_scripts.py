"""The scripts in benchmarks/ngsxfem_scripts/, which use ngsxfem's API, converge under ngscut."""

import importlib
from contextlib import nullcontext
from pathlib import Path

import pytest
from ngsolve.meshes import Make1DMesh
from support import CELLS, approx, dimension, fitted_rate, grid

from ngscut import GeometryWarning

#: These solve on a closed surface that five cells a side do not resolve.
CLOSED = ["two_spaces", "enrichment", "surface"]
SOLVERS = ["one_sided", "interior_penalty", "two_fluids", "growth", *CLOSED]
SLABS = ["slabs_upwind", "slabs_continuous", "slabs_blended"]
PLANAR = ["brick", "skeleton", "sweeping_plane"]
BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return lambda name, *arguments: importlib.import_module(f"ngsxfem_scripts.{name}").run(
        *arguments
    )


def test_every_script_is_tested():
    scripts = {path.stem for path in (BENCHMARKS / "ngsxfem_scripts").glob("[!_]*.py")}
    assert scripts == {*SOLVERS, *SLABS, *PLANAR, "corner", "wedge", "aggregated", "subdivided"}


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


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *[(name, cell) for name in (*SLABS, "wedge", "aggregated") for cell in CELLS[:2]],
        *[("wedge", cell) for cell in CELLS[2:]],
    ],
)
def test_rates_in_slabs_wedges_and_patches(run, name, cell):
    n = 18 if dimension(cell) == 2 else 4
    coarse, fine = (run(name, grid(cell, size), 2).errors for size in (n, 2 * n))
    for norm, error in fine.items():
        assert fitted_rate([coarse[norm], error]) > (2 if norm == "H1" else 3) - 0.4, norm


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("name", PLANAR)
def test_several_planes_facets_and_moving_planes_are_exact(run, name, cell):
    errors = run(name, grid(cell, 3), 2).roundings
    assert errors
    assert errors == approx(dict.fromkeys(errors, 0), abs=1e-12)


def test_a_point_moves_along_a_line(run):
    errors = run("sweeping_plane", Make1DMesh(7), 2).roundings
    assert errors == approx(dict.fromkeys(errors, 0), abs=1e-13)


@pytest.mark.parametrize("cell", CELLS)
def test_each_subdivision_quarters_the_error(run, cell):
    errors = [run("subdivided", grid(cell, 3), level).errors["volume"] for level in (1, 2, 3)]
    assert fitted_rate(errors) == approx(2, abs=0.15)
