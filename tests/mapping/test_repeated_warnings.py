"""A loop that warns for one reason prints once, as Python's own warnings do."""

import warnings

import pytest
from ngsolve import Parameter, sin, x, y
from support import grid

from ngscut import GeometryWarning, LevelSetGeometry


def shown_in_a_loop(action, steps=5):
    shift = Parameter(0)
    geo = LevelSetGeometry(grid("triangle", 8), y - 0.55)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action, GeometryWarning)
        for step in range(steps):
            shift.Set(0.001 * step)
            geo.Update(y - 0.55 - 0.2 * sin(37 * x + 300 * shift))
    return caught


def test_the_default_filter_shows_each_reason_once():
    every = shown_in_a_loop("always", 20)
    assert len(every) == 20
    reasons = {"".join(c for c in str(w.message) if c.isalpha()) for w in every}
    assert len({str(w.message) for w in every}) > 3 * len(reasons)
    shown = shown_in_a_loop("default", 20)
    assert 1 <= len(shown) <= len(reasons)
    assert shown[0].filename == __file__


def test_the_other_filters_keep_their_meaning():
    assert not shown_in_a_loop("ignore")
    for _ in range(2):
        assert shown_in_a_loop("default")
        with pytest.raises(GeometryWarning):
            shown_in_a_loop("error")
