"""Geometries, measures, spaces and Nitsche terms on several ranks equal those on one."""

import json
from pathlib import Path

import pytest


def findings(mpiexec, ranks):
    output = mpiexec(ranks, Path(__file__).with_name("geometry_on_ranks.py"))
    return json.loads(output.splitlines()[-1])


@pytest.fixture(scope="module")
def serial(mpiexec):
    return findings(mpiexec, 1)[0]["numbers"]


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_every_rank_finds_the_serial_result_or_the_same_error(mpiexec, serial, ranks):
    for found in findings(mpiexec, ranks):
        for name, numbers in serial.items():
            assert found["numbers"][name] == pytest.approx(numbers, rel=1e-8, abs=1e-13), name
        errors = found["errors"]
        assert "finite" in errors["not finite"]
        assert errors["unchanged"]
        for name in ("projection", "transfer", "pickle"):
            assert "MPI ranks" in errors[name]
        # Rank 0 holds no elements, so it takes three ranks for a facet to lie between two.
        for name in ("ghost penalty", "skeleton"):
            assert ("MPI ranks" in errors[name]) == (ranks > 2)
