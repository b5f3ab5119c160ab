import os
import sys

import pytest
from threadpoolctl import threadpool_limits

import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets, lognormal_paths, lognormal_step, run_python
from snell import (
    American,
    AndersenBroadie,
    Average,
    Heston,
    KnockIn,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Paths,
    Process,
    Put,
)
from snell._core import runtime
from snell._support import machine

DATES = SHORT_PUT.exercise
TRADES = {
    "default": (MAX_CALL, assets(3)),
    "American": (Option(Put(40), American(1)), BASE),
    "regression": (
        MAX_CALL,
        assets(5),
        LongstaffSchwartz(train_paths=20_000, upper=AndersenBroadie(100, 20)),
    ),
    "MARS": (MAX_CALL, assets(2), LongstaffSchwartz(train_paths=3000, control=MarsControl(lda=True))),
    "Heston": (
        Option(Put(40), DATES, KnockIn(33)),
        Heston(36, 0.06, 0.04, 1, 0.04, 0.3, -0.5, steps_per_year=10),
    ),
    "Kou": (Option(Put(40, on=Average()), DATES), Kou(36, 0.06, 0.2, 1, 0.4, 10, 5)),
    "Process": (SHORT_PUT, Process(36, lognormal_step(0.06, 0.2), 1, 0.06)),
    "Paths": (SHORT_PUT, Paths(lognormal_paths(20_000, DATES.times), DATES.times, 0.06)),
}
threaded = pytest.mark.skipif(
    not runtime.openmp or machine.threads() < 2, reason="needs OpenMP and two cores"
)


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("trade", TRADES)
def test_one_seed_gives_the_same_bits_on_any_threads(trade):
    one, two, seven = (snell.price(*TRADES[trade], threads=threads, max_effort=0.5) for threads in (1, 2, 7))
    assert one == two == seven


def test_greeks_have_the_same_bits_on_any_threads():
    one, two, seven = (snell.greeks(SHORT_PUT, BASE, paths=5000, threads=threads) for threads in (1, 2, 7))
    assert one == two == seven


@threaded
def test_threadpoolctl_limits_the_default():
    with threadpool_limits(1, "openmp"):
        assert machine.threads() == 1
    assert machine.threads() > 1


@threaded
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("setup", "started"),
    [
        ("", True),
        ("os.environ['OMP_NUM_THREADS'] = '1'", False),
        ("os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])", False),
    ],
)
def test_the_environment_and_the_affinity_mask_limit_the_default(setup, started):
    code = f"""if True:
        import os
        {setup}
        from snell import *
        before = set(os.listdir("/proc/self/task"))
        price(Option(Put(40), European(1)), BlackScholes(36, 0.06, 0.2))
        print(bool(set(os.listdir("/proc/self/task")) - before))
    """
    assert run_python(code, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).strip() == str(started)


@threaded
@pytest.mark.parametrize(
    ("membership", "files", "limited"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, True),
        ("0::/a/b", {"a/b/cpu.max": "max 100000"}, False),
        ("3:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "100000", "cpu/a/cpu.cfs_period_us": "100000"}, True),
        ("3:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "-1", "cpu/a/cpu.cfs_period_us": "100000"}, False),
    ],
)
def test_a_cpu_quota_limits_the_default(membership, files, limited, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    assert (machine.threads() == 1) == limited
