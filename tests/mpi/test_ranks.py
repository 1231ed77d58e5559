"""Every rank finds the serial result, or the same error as all others."""

import json
from pathlib import Path

import pytest
from support import approx


def findings(mpiexec, ranks, script):
    return json.loads(mpiexec(ranks, Path(__file__).with_name(script)).splitlines()[-1])


def errors_of_agreeing_ranks(mpiexec, ranks, script):
    serial = findings(mpiexec, 1, script)[0]["numbers"]
    for found in findings(mpiexec, ranks, script):
        for name, numbers in found["numbers"].items():
            assert numbers == approx(serial[name], rel=1e-8, abs=1e-13), name
        yield found["errors"]


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_geometry_measures_spaces_and_terms(mpiexec, ranks):
    for errors in errors_of_agreeing_ranks(mpiexec, ranks, "geometry_on_ranks.py"):
        assert "finite" in errors["not finite"]
        assert errors["unchanged"]
        # Rank 0 holds no elements, so it takes three ranks for a facet to lie between two.
        for name in ("ghost penalty", "scaled", "product", "skeleton"):
            assert ("MPI ranks" in errors[name]) == (ranks > 2)
        for name in ("projection", "transfer", "pickle", "enrichment", "file"):
            assert "MPI ranks" in errors[name]


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_interface_problems(mpiexec, ranks):
    for errors in errors_of_agreeing_ranks(mpiexec, ranks, "solver_on_ranks.py"):
        assert "positive" in errors["alpha"]
        assert "finite" in errors["f"]
        assert "singular" in errors["singular"]
        assert "singular" in errors["island"]
        for name in ("f", "alpha", "dirichlet"):
            assert "illegal dim" in errors[f"bad {name}"]
        assert ("come apart" in errors["bisected"]) == (ranks > 2)


@pytest.mark.parametrize("ranks", [3, 4])
def test_ghost_penalties_in_all_kinds_of_spaces_and_through_updates(mpiexec, ranks):
    for errors in errors_of_agreeing_ranks(mpiexec, ranks, "penalty_on_ranks.py"):
        assert "different names" in errors["same name"]


@pytest.mark.parametrize("ranks", [3, 4])
def test_shapes(mpiexec, ranks):
    for errors in errors_of_agreeing_ranks(mpiexec, ranks, "shapes_on_ranks.py"):
        assert "finite" in errors["not finite"]


def test_ranks_warn_of_just_the_gaps_that_one_rank_separates(mpiexec):
    serial = findings(mpiexec, 1, "gaps_on_ranks.py")[0]
    separated = [case["copies"] for case in serial["plain"]]
    assert set(separated) == {True, False}
    assert not any(case["warns"] or case["marks"] for case in serial["plain"])
    for found in findings(mpiexec, 4, "gaps_on_ranks.py"):
        assert found["plain"] == [{"copies": False, "warns": s, "marks": s} for s in separated]
        assert found["band"] == serial["band"]


def test_the_demo(mpiexec):
    serial, parallel = (
        float(mpiexec(ranks, "-m", "ngscut.demos.parallel", "--maxh", 0.3).split()[-1])
        for ranks in (1, 4)
    )
    assert serial < 0.01
    assert parallel == approx(serial, rel=1e-6)
