import os
import sys

import pytest

from common import run_python
from policy_files import write_policy

# The sanitizer reserves terabytes of address space, and keeps what is freed.
pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="needs plain Linux memory"
)

SETUP = """
import resource
from snell import *
put, one = Option(Put(40), Bermudan.evenly(1, 50)), BlackScholes(36, 0.06, 0.2)
max_call, many = Option(Call(100, on=Max()), Bermudan.evenly(3, 9)), BlackScholes([100] * 100, 0.05, 0.2, 0.1)
"""
ABSURD = {
    "price(put, one, LongstaffSchwartz(train_paths=10**9))": (
        "would need",
        "GB is available; lower train_paths",
    ),
    "price(put, one, RidgeSplines(train_paths=10**9))": ("would need", "GB is available; lower train_paths"),
    "price(put, one, LongstaffSchwartz(train_paths=10**6, control=MarsControl()))": (
        "would need",
        "lower train_paths",
    ),
    "Bermudan.evenly(1, 10**7)": ("would need 10,000,000 dates", "lower dates"),
    "price(Option(Put(40), Bermudan.evenly(1, 10**5)), one)": ("would need", "number of dates"),
    "price(put, Heston(36, 0, 0.04, 1, 0.04, 0.3, 0, steps_per_year=1e9))": (
        "would need",
        "lower steps_per_year",
    ),
    "price(put, Merton(36, 0, 0.2, 1e9, 0, 0.1))": ("would need", "jump_rate"),
    "price(max_call, many, LongstaffSchwartz(degree=10))": ("would need 3,003 terms", "lower degree"),
    "BlackScholes([100] * 10**5, 0.05, 0.2)": ("spot must have 1 to 2,000 assets", "100,000"),
    "load('huge.json')": ("huge.json is damaged", "an array of shape [1000000, 1000000] has 0 bytes"),
    "RidgeSplines(ridges=10**6)": ("ridges must be at most 512", "1,000,000"),
}


def test_absurd_requests_are_refused_under_a_memory_cap(tmp_path):
    write_policy(tmp_path / "huge.json", {"type": "array", "shape": [10**6, 10**6], "data": ""})
    code = f"""{SETUP}
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
for request in {list(ABSURD)}:
    try:
        eval(request)
        print("accepted")
    except (ValueError, MemoryError) as error:
        print(error)
print(round(price(put, one).value, 2))
"""
    *errors, price = run_python(code, env=os.environ | {"OMP_NUM_THREADS": "2"}, cwd=tmp_path).splitlines()
    for error, parts in zip(errors, ABSURD.values(), strict=True):
        assert all(part in error for part in parts), error
    assert price == "4.48"


def test_pricing_memory_does_not_grow_with_the_paths():
    code = f"""{SETUP}
option = Option(Put(40), Bermudan([0.5, 1]))
for paths in (10**6, 25 * 10**6):
    assert price(option, one, LongstaffSchwartz(), paths=paths).lower.samples == paths
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    small, large = map(int, run_python(code).split())
    # In kilobytes: a fifth of a byte for each path.
    assert large - small < 5000
