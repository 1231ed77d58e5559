"""Pickles and `GridFunction.Save` files of released versions open with the same values."""

import gzip
import json
import pickle
from math import pi
from pathlib import Path

import pytest
from release.stored import CASES, integrals
from support import approx

FOLDER = Path(__file__).parent / "format_1"
EXPECTED = json.loads((FOLDER / "integrals.json").read_text())
VOLUMES = {"hexahedra": 4 / 3 * pi * 0.3**3, "slit": 0.85}


def unpickle(name):
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_has_its_integrals(name):
    found = integrals(name, **unpickle(name))
    assert found == approx(EXPECTED[name], rel=1e-12, abs=1e-15)
    assert found[0] == approx(VOLUMES.get(name, pi * 0.3**2), rel=1e-2)


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_can_be_stored_again(name):
    found = integrals(name, **pickle.loads(pickle.dumps(unpickle(name))))
    assert found == approx(EXPECTED[name], rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("name", CASES)
def test_an_update_leaves_a_pickle_as_it_is(name):
    objects = unpickle(name)
    objects["geo"].Update()
    assert integrals(name, **objects) == approx(EXPECTED[name], rel=1e-10, abs=1e-15)


@pytest.mark.parametrize("name", CASES)
def test_a_saved_function_loads_into_a_new_space(name):
    objects = CASES[name]()
    objects["u"].vec[:] = 0
    objects["u"].Load(str(FOLDER / f"{name}.sol"))
    assert integrals(name, **objects) == approx(EXPECTED[name], rel=1e-10, abs=1e-15)
