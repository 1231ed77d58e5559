"""Each of NGSolve's features gives an independent answer on cut forms and spaces, or says no."""

import runpy
from pathlib import Path

import ngsolve
import numpy as np
import pytest
from conformance import flags, preconditioners, spaces
from conformance.case import BANDS, Case
from conformance.tables import TABLES
from netgen.meshing import NgException
from support import approx

ROOT = Path(__file__).parents[2]


def cells(refused):
    for table in TABLES:
        for row in table.rows:
            for column in row.columns:
                if bool(row.refusal_in(column)) != refused:
                    continue
                name = f"{table.name}-{row.name.replace('`', '')}-{column}"
                yield pytest.param(row, column, id=name)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path_factory, monkeypatch):
    """Some flags write files."""
    monkeypatch.chdir(tmp_path_factory.getbasetemp())


@pytest.mark.parametrize(("row", "column"), list(cells(refused=False)))
def test_the_feature_gives_the_independent_answer(row, column):
    for band in BANDS:
        pairs = list(row.check(Case(column, band)))
        assert pairs
        for step, (result, answer) in enumerate(pairs):
            size = np.max(np.abs(answer))
            assert size > 1e-8
            assert np.shape(result) == np.shape(answer)
            error = np.max(np.abs(np.subtract(result, answer)))
            assert error == approx(0, abs=row.tolerance * size), f"band {band}, step {step}"


@pytest.mark.parametrize(("row", "column"), list(cells(refused=True)))
def test_the_error_names_the_feature_and_a_remedy(row, column):
    for band in BANDS:
        # NGSolve turns what is raised during assembly into an exception of its own.
        with pytest.raises((ValueError, NgException), match=row.refusal.feature) as error:
            list(row.check(Case(column, band)))
        assert error.match(row.refusal.remedy)


@pytest.mark.parametrize("form", flags.COVERED, ids=lambda form: form.__name__)
def test_every_documented_flag_has_a_row(form):
    assert form.__flags_doc__().keys() - flags.COVERED[form] == set()


@pytest.mark.parametrize(
    ("base", "known"),
    [
        (ngsolve.Preconditioner, preconditioners.COVERED),
        (ngsolve.FESpace, spaces.COVERED | spaces.WITHOUT_VALUES),
    ],
    ids=["Preconditioner", "FESpace"],
)
def test_every_class_of_ngsolve_has_a_row(base, known):
    members = vars(ngsolve.comp).items()
    classes = {name for name, item in members if isinstance(item, type) and issubclass(item, base)}
    assert classes - known == set()


@pytest.mark.skipif(not hasattr(ngsolve.comp, "MFOpts"), reason="this NGSolve has fewer features")
def test_the_manual_shows_these_tables():
    tool = runpy.run_path(str(ROOT / "docs/tools/feature_tables.py"))
    page = tool["PAGE"].read_text(encoding="utf-8")
    assert page == tool["with_tables"](page, TABLES), "run python docs/tools/feature_tables.py"
