"""Sharing a machine: waiting threads, OpenMP's places, limits on threads and memory, and the interpreter's exit."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import snell
from common import BASE, SHORT_PUT, run_python
from snell import Option, Payoff, RidgeSplines
from snell._core import runtime
from snell._support import machine

threaded = pytest.mark.skipif(
    sys.platform != "linux" or not runtime.openmp or machine.threads() < 2,
    reason="needs Linux, OpenMP and two cores",
)
# The sanitizer reserves terabytes of address space.
unsanitized = pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="needs plain Linux memory")

SETUP = """
import os, resource, sys, threading, time
import numpy as np
from snell import *
put, model = Option(Put(40), Bermudan.evenly(1, 5)), BlackScholes(36, 0.06, 0.2)
def helpers():
    return [int(task) for task in os.listdir("/proc/self/task") if int(task) != os.getpid()]
"""


def run(code, **settings):
    """What the code prints, in an interpreter with no OpenMP settings but these and no threads of NumPy's."""
    plain = {name: value for name, value in os.environ.items() if "OMP_" not in name}
    return run_python(SETUP + code, env=plain | {"OPENBLAS_NUM_THREADS": "1"} | settings).split()


@threaded
def test_idle_helpers_sleep_even_where_openmp_s_threads_would_spin_for_ever():
    code = """
price(put, model, threads=2)
def states():
    return {open(f"/proc/self/task/{task}/stat").read().split()[2] for task in helpers()}
while states() != {"S"}:
    time.sleep(0.01)
print(len(helpers()), os.environ["OMP_WAIT_POLICY"], "GOMP_SPINCOUNT" in os.environ)
"""
    assert run(code, OMP_WAIT_POLICY="active") == ["1", "active", "False"]


@threaded
@unsanitized
def test_a_call_does_not_wait_for_a_helper_that_is_never_scheduled():
    # A signal handler that never returns holds the sleeping helper, as a busy machine would for a while.
    code = """
import ctypes, signal
libc = ctypes.CDLL(None)
expected = price(put, model, threads=2)
(helper,) = helpers()
while open(f"/proc/self/task/{helper}/stat").read().split()[2] != "S":
    time.sleep(0.01)
libc.signal(signal.SIGUSR1, libc.pause)
print(libc.tgkill(os.getpid(), helper, signal.SIGUSR1), price(put, model, threads=2) == expected, flush=True)
os._exit(0)
"""
    assert run(code) == ["0", "True"]


@threaded
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads"}])
def test_openmp_s_binding_leaves_all_the_cores_in_use(setting):
    code = """
from snell._support import machine
price(put, model, threads=2)
while len(os.sched_getaffinity(*helpers())) == 1:
    time.sleep(0.01)
print(machine._cores(), len(os.sched_getaffinity(*helpers())), machine.threads() > 1)
"""
    cores = str(len(os.sched_getaffinity(0)))
    assert run(code, **setting) == [cores, cores, "True"]


@threaded
def test_a_list_of_places_and_a_thread_limit_are_kept():
    one_place = f"{{{min(os.sched_getaffinity(0))}}}"
    assert run("price(put, model); print(len(helpers()))", OMP_PLACES=one_place) == ["0"]
    assert run("price(put, model, threads=8); print(len(helpers()))", OMP_THREAD_LIMIT="2") == ["1"]


@threaded
@unsanitized
@pytest.mark.parametrize("foreseen", [True, False])
def test_too_many_threads_for_the_address_space_become_fewer(foreseen):
    code = f"""
from snell._support import machine
expected = price(put, model, RidgeSplines(4, 512), paths=10**5, threads=1)
if {foreseen}:
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
else:
    # As under a limit on processes, which only the system's refusal shows. No stack fits in what is left.
    machine._threads_with_room = lambda: 512
    resource.setrlimit(resource.RLIMIT_AS, ((machine._pages()[0] * resource.getpagesize() + 7 * 2**20,) * 2))
print(price(put, model, expected.policy, paths=10**5, threads=512).lower == expected.lower, len(helpers()) < 20)
"""
    assert run(code) == ["True", "True"]


def test_a_callback_may_price_on_several_threads_itself():
    inner, seen = snell.price(SHORT_PUT, BASE, RidgeSplines(4, 512), paths=2000), {}

    def put(t, x):
        if threading.get_ident() not in seen:
            seen[threading.get_ident()] = snell.price(
                SHORT_PUT, BASE, RidgeSplines(4, 512), paths=2000, threads=2
            )
        return np.maximum(40 - x[:, 0], 0)

    snell.price(Option(Payoff(put), SHORT_PUT.exercise), BASE, paths=50_000, threads=2)
    assert seen and all(price == inner for price in seen.values())


DAEMONS = [
    "price(put, model, paths=10**12, threads=1)",
    "price(Option(Payoff(slow), put.exercise), model, paths=10**12, threads=2)",
    "price(put, Process(36, lambda t, dt, x, z: x * np.exp(0.1 * z), 1, 0.06), paths=10**12, threads=2)",
    "spsa(lambda x: x @ x, [1.0], maxfev=10**12)",
]


def test_the_interpreter_exits_cleanly_while_daemon_threads_work():
    def exits(work):
        return run(f"""
from snell.optimize import spsa
def slow(t, x):
    time.sleep(0.001)
    return np.maximum(40 - x[:, 0], 0)
class Lingering:
    # Keeps the interpreter shutting down for long enough that the thread asks for the GIL.
    def __del__(self, sleep=time.sleep):
        sleep(0.15)
sys.modules["lingering"] = Lingering()
threading.Thread(target=lambda: {work}, daemon=True).start()
time.sleep(0.2)
print("done")
""")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(exits, DAEMONS)) == [["done"]] * len(DAEMONS)


MB = 2**20


@pytest.mark.parametrize(
    ("membership", "files", "room"),
    [
        ("0::/a", {"a/memory.max": 900 * MB, "a/memory.current": 800 * MB}, 100),
        ("0::/a", {"a/memory.max": "max", "a/memory.high": 300 * MB, "a/memory.current": 250 * MB}, 50),
        ("0::/a", {"a/memory.max": 900 * MB, "a/memory.high": 300 * MB, "a/memory.current": 350 * MB}, 0),
        (
            "0::/a/b",
            {
                "a/b/memory.max": 900 * MB,
                "a/b/memory.current": 100 * MB,
                "a/memory.max": 1000 * MB,
                "a/memory.current": 990 * MB,
                "a/memory.stat": f"anon {900 * MB}\nactive_file {20 * MB}\ninactive_file {40 * MB}",
            },
            70,
        ),
        (
            "4:memory:/a",
            {
                "memory/a/memory.limit_in_bytes": 900 * MB,
                "memory/a/memory.usage_in_bytes": 880 * MB,
                "memory/a/memory.stat": f"inactive_file 0\ntotal_inactive_file {60 * MB}",
            },
            80,
        ),
    ],
)
def test_memory_that_the_control_group_holds_is_not_available(membership, files, room, tmp_path, monkeypatch):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    assert machine.available_memory() == room * MB
    with pytest.raises(MemoryError, match="lower train_paths"):
        snell.fit(SHORT_PUT, BASE, RidgeSplines(train_paths=10**6))
