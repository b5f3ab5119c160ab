import os
import signal

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from snell._support import checks

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A run started in the background inherits an ignored SIGINT, and the Ctrl-C tests would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

# SNELL_SEED_OFFSET=n gives every test other random numbers, from snell and from NumPy, whatever seeds it names.
OFFSET = int(os.environ.get("SNELL_SEED_OFFSET", "0"))
CHECKED_SEED, GENERATOR = checks.seed, np.random.default_rng


def offset_seed(value):
    """The offset goes into the high bits, so a seed that is checked twice is moved once."""
    return CHECKED_SEED(value) | OFFSET << 48


def offset_generator(seed=None):
    numbers = isinstance(seed, int | list | np.integer)
    return GENERATOR([*np.ravel(np.array(seed, dtype=object)), OFFSET] if numbers else seed)


if OFFSET:
    checks.seed, np.random.default_rng = offset_seed, offset_generator


@pytest.fixture
def no_numpy_offset(monkeypatch):
    """For a test of one particular problem that NumPy drew. snell's own random numbers still move."""
    monkeypatch.setattr(np.random, "default_rng", GENERATOR)


@pytest.fixture
def no_seed_offset(monkeypatch, no_numpy_offset):
    """For a test that compares bits with a saved file or another interpreter."""
    monkeypatch.setattr(checks, "seed", CHECKED_SEED)
