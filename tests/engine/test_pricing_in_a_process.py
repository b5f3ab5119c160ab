"""Interrupts, forks and Python threads, for each kind of long pricing."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import snell
from common import (
    BASE,
    MAX_CALL,
    SHORT_PUT,
    assert_interrupted,
    assert_passes_in_a_fork,
    assets,
    lognormal_step,
    press_ctrl_c,
    run_python,
)
from snell import (
    AndersenBroadie,
    Bermudan,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Process,
    Put,
    RidgeSplines,
)

PROCESS = Process(36, lognormal_step(0.06, 0.2), 1, 0.06)
MANY_DATES = Option(Put(40), Bermudan.evenly(1, 400))

ENDLESS = {
    "pricing": lambda: snell.price(SHORT_PUT, BASE, paths=10**12),
    "callbacks": lambda: snell.price(SHORT_PUT, PROCESS, paths=10**12),
    "nesting": lambda: snell.price(
        SHORT_PUT, BASE, RidgeSplines(8, 512, upper=AndersenBroadie(10**6, 10**7)), paths=9
    ),
    "ridge fit": lambda: snell.fit(MANY_DATES, BASE, RidgeSplines(500, 8192, 1000)),
    "regression": lambda: snell.fit(MAX_CALL, assets(5), LongstaffSchwartz(7, 10**6)),
    "MARS fit": lambda: snell.fit(
        MANY_DATES, BASE, LongstaffSchwartz(2, 30_000, control=MarsControl(lda=True))
    ),
    "greeks": lambda: snell.greeks(SHORT_PUT, BASE, paths=10**12),
    "book": lambda: snell.price_many([(SHORT_PUT, BASE)] * 9, paths=10**12),
}


def some_work(seed=0):
    options = {"paths": 5000, "seed": seed, "threads": 2}
    nested = LongstaffSchwartz(train_paths=2000, control=MarsControl(), upper=AndersenBroadie(50, 20))
    return [
        snell.price(SHORT_PUT, BASE, nested, **options),
        snell.price(SHORT_PUT, PROCESS, RidgeSplines(8, 1024), **options),
        snell.greeks(SHORT_PUT, BASE, RidgeSplines(8, 1024), **options),
    ]


@pytest.fixture(scope="module")
def alone():
    return [some_work(seed) for seed in range(3)]


@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_ends_long_work_and_the_next_call_works(work, alone):
    assert_interrupted(ENDLESS[work], 0.2)
    assert some_work() == alone[0]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_prices_on_several_threads(alone):
    def compare():
        assert some_work() == alone[0]

    compare()
    assert_passes_in_a_fork(compare)


def test_a_fork_goes_ahead_after_whole_fits_ran_on_helper_threads():
    run_python(
        "import os, snell\n"
        "snell.price(snell.products.swing([0.5, 1, 1.5], 100, 2), snell.BlackScholes(100, 0.05, 0.2), threads=2)\n"
        "os.wait() if os.fork() else os._exit(0)"
    )


def test_calls_from_several_threads_are_as_if_alone(alone):
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(some_work, range(3))) == alone


def test_calls_from_several_threads_overlap(alone):
    results = []

    def price_and_interrupt():
        results.append(some_work())
        press_ctrl_c()

    # The main thread's call never ends, so the other can only finish beside it.
    other = threading.Timer(0.1, price_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        other.start()
        snell.fit(MANY_DATES, BASE, RidgeSplines(500, 8192, 1000), threads=1)
    other.join()
    assert results == alone[:1]
