"""Keeps the property tests seeded, and holds shared fixtures."""

import warnings

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def near_a_wall():
    """For tests whose coarsest mesh has cut elements at a wall that the interface only nears."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The interface runs along a boundary")
        yield
