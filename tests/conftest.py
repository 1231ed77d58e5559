"""Keeps the property tests seeded, and the test processes out of each other's way."""

import os

from hypothesis import HealthCheck, settings

# The tests run on all cores, where idle threads of the BLAS would spin against them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
