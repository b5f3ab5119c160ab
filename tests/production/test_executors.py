import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from unittest import mock

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets, lognormal_paths
from snell import American, AndersenBroadie, LongstaffSchwartz, Option, Paths, Payoff, Put, RidgeSplines
from snell._statistics import sampling

TIMES = SHORT_PUT.exercise.times
SMALL = RidgeSplines(8, 1024, 3)
TRADES = {
    "default": (MAX_CALL, assets(2)),
    "American": (Option(Put(40), American(1)), BASE),
    "nested": (SHORT_PUT, BASE, LongstaffSchwartz(upper=AndersenBroadie(300, 50))),
    "mesh": (SHORT_PUT, BASE, snell.Mesh(100)),
    "iteration": (SHORT_PUT, BASE, snell.PolicyIteration(snell.FirstInTheMoney(), 16)),
    "Paths": (SHORT_PUT, Paths(lognormal_paths(20_000, TIMES), TIMES, 0.06)),
}


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    # Dask puts OMP_NUM_THREADS=1 into this process's environment, where later tests would find it. Its profiler
    # samples the workers all the time.
    with (
        mock.patch.dict(os.environ),
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings) as cluster,
        Client(cluster) as own,
    ):
        yield own


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(sampling, "_WAVE", 0.003)


@cache
def priced_here(trade):
    return snell.price(*TRADES[trade], max_effort=0.5)


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("executor", ["threads", "processes", "client"])
@pytest.mark.parametrize("trade", TRADES)
def test_an_executor_gives_the_same_bits(trade, executor, request):
    spread = snell.price(*TRADES[trade], executor=request.getfixturevalue(executor), max_effort=0.5)
    assert spread == priced_here(trade)


def test_greeks_and_books_run_on_a_cluster(client):
    put, book = (SHORT_PUT, BASE, SMALL), TRADES | {"American": (*TRADES["American"], SMALL)}
    assert snell.greeks(*put, paths=9000, executor=client) == snell.greeks(*put, paths=9000)
    assert snell.price_many(book, paths=2000, executor=client) == snell.price_many(book, paths=2000)


def test_a_worker_killed_part_way_changes_no_bit(client, tmp_path):
    home, calls = os.getpid(), tmp_path / "calls"

    def put(t, x):
        if os.getpid() != home:
            with calls.open("ab", buffering=0) as log:
                log.write(b".")
                if log.tell() == 40:
                    os.kill(os.getpid(), signal.SIGKILL)
        return np.maximum(40 - x[:, 0], 0)

    option, before = Option(Payoff(put), SHORT_PUT.exercise), set(client.run(os.getpid).values())
    spread = snell.price(option, BASE, SMALL, paths=300_000, executor=client)
    assert calls.stat().st_size > 100
    assert before - set(client.run(os.getpid).values())
    assert spread == snell.price(option, BASE, SMALL, paths=300_000)


def test_an_error_on_a_worker_comes_back(client):
    home = os.getpid()

    def put(t, x):
        return np.maximum(40 - x[:, 0], 0) * (1 // (os.getpid() == home))

    with pytest.raises(ZeroDivisionError):
        snell.price(Option(Payoff(put), SHORT_PUT.exercise), BASE, executor=client)


def test_what_is_no_executor_is_refused():
    with pytest.raises(TypeError, match="executor must be .* got 4"):
        snell.price(SHORT_PUT, BASE, executor=4)
