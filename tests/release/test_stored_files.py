"""Pickles and `GridFunction.Save` files of released versions open with the same values."""

import gzip
import json
import pickle
from math import pi
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from release.stored import CASES, integrals

FOLDER = Path(__file__).parent / "format_1"
EXPECTED = json.loads((FOLDER / "integrals.json").read_text())
VOLUMES = {"hexahedra": 4 / 3 * pi * 0.3**3, "slit": 0.85}


def unpickle(name):
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_has_its_integrals(name):
    found = integrals(name, **unpickle(name))
    assert_allclose(found, EXPECTED[name], rtol=1e-12, atol=1e-15)
    assert_allclose(found[0], VOLUMES.get(name, pi * 0.3**2), rtol=1e-2)


@pytest.mark.parametrize("name", CASES)
def test_a_pickle_can_be_stored_again(name):
    found = integrals(name, **pickle.loads(pickle.dumps(unpickle(name))))
    assert_allclose(found, EXPECTED[name], rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("name", CASES)
def test_an_update_leaves_a_pickle_as_it_is(name):
    objects = unpickle(name)
    objects["geo"].Update()
    assert_allclose(integrals(name, **objects), EXPECTED[name], rtol=1e-10, atol=1e-15)


@pytest.mark.parametrize("name", CASES)
def test_a_saved_function_loads_into_a_new_space(name):
    objects = CASES[name]()
    objects["u"].vec[:] = 0
    objects["u"].Load(str(FOLDER / f"{name}.sol"))
    assert_allclose(integrals(name, **objects), EXPECTED[name], rtol=1e-10, atol=1e-15)
