"""The benchmarks' own measurements can be trusted, and their tables find their places."""

import importlib
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from ngsolve import H1, BilinearForm, grad, x, y
from support import CELLS, approx, ball, dimension, grid

from ngscut import NEG, POS, CutFESpace, GhostPenalty, LevelSetGeometry, NitscheInterface

ROOT = Path(__file__).parents[2]


@pytest.fixture
def benchmarks(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    names = ("agreement", "drilled_ball", "figures", "tables")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


@pytest.mark.parametrize("cell", CELLS)
def test_the_distance_is_that_of_a_known_shift(benchmarks, cell):
    plane = 3 * (x - 0.43) + 4 * (y - 0.51)
    geo = LevelSetGeometry(grid(cell, 4), plane, 2)
    fields = geo.levelset_p1, geo.deformation
    assert benchmarks.agreement.max_distance(plane, *fields) < 1e-14
    geo.deformation.Set((0.01, 0, 0)[: dimension(cell)])
    assert benchmarks.agreement.max_distance(plane, *fields) == approx(0.006, abs=1e-12)


def energies(benchmarks, alpha=2, ghost=1, weights="harmonic", penalty=20):
    geo = LevelSetGeometry(grid("triangle", 16, -1, 1), ball(2), 2)
    u, v = (space := CutFESpace(H1(geo.mesh, order=2), geo)).TnT()
    a = BilinearForm(space)
    a += alpha * grad(u[0]) * grad(v[0]) * geo.dx(NEG) + grad(u[1]) * grad(v[1]) * geo.dx(POS)
    a += GhostPenalty(geo, u, v, scale=(2 * ghost, ghost))
    a += NitscheInterface(geo, u, v, (2, 1), weights=weights, penalty=penalty)
    return benchmarks.agreement.energies(a.Assemble(), geo.levelset_p1)


@pytest.mark.parametrize(
    ("change", "term"),
    [
        ({"alpha": 3}, "volume terms"),
        ({"ghost": 0.9}, "ghost penalties"),
        ({"weights": "hansbo"}, "fluxes"),
        ({"penalty": 21}, "Nitsche penalties"),
    ],
)
def test_the_energies_tell_another_form(benchmarks, change, term):
    with pytest.raises(RuntimeError, match=f"the {term} differ"):
        benchmarks.agreement.energy_gap(energies(benchmarks), energies(benchmarks, **change))


def test_a_table_replaces_only_what_is_between_its_markers(benchmarks):
    page = "before\n<!-- a -->\nold\n<!-- /a -->\nafter"
    table = benchmarks.tables.table([{"k": "1", "Error": "2"}])
    new = "before\n<!-- a -->\n\n| k | Error |\n|---|---|\n| 1 | 2 |\n\n<!-- /a -->\nafter"
    assert benchmarks.tables.replace(page, "a", table) == new
    with pytest.raises(ValueError, match="no markers <!-- b -->"):
        benchmarks.tables.replace(page, "b", table)


def test_the_page_has_a_table_of_every_benchmark(benchmarks):
    page = benchmarks.figures.PAGE.read_text("utf-8")
    commands = re.findall(r"figures\.py (\w+)` on .*\n\n<!-- /", page)
    assert set(commands) == set(benchmarks.figures.BENCHMARKS)


def test_the_closed_form_is_the_volume_of_the_shape_that_is_timed(benchmarks):
    body = benchmarks.drilled_ball
    volume = body.with_ngscut(4, hexes=False, order=2, rule=0)(body.CENTRES[1])
    assert volume == approx(body.exact_volume(), rel=1e-5)
