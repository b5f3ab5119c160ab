"""Small trades of a book run one on each thread."""

import threading
import warnings

import pytest

import snell
from common import BASE, assert_interrupted
from snell import Bermudan, Option, Put
from snell._pricing.book import is_built_in
from snell._running.run import Run
from snell._running.side_by_side import side_by_side

TRADES = [(Option(Put(strike), Bermudan.evenly(1, 4)), BASE) for strike in (36, 38, 40)]


def test_each_price_has_the_bits_of_a_call_of_its_own():
    book = snell.price_many(TRADES, threads=2)
    assert [book[place] for place in book] == [snell.price(*trade) for trade in TRADES]


def test_only_trades_that_run_none_of_the_users_code_may_share():
    gas, own = snell.MeanReverting(40, 0.03, 2, 0.3), snell.Process(36, lambda t, dt, x, z: x + z, 1)
    assert [is_built_in(TRADES[0][0], model, None) for model in (BASE, gas, own)] == [True, True, False]


def test_a_large_job_and_one_that_may_not_share_get_all_threads():
    def work(effort, run):
        run.plan("fitting", effort)
        return run.threads, threading.current_thread() is threading.main_thread()

    found = side_by_side(work, {"a": 0.1, "b": 0.2, "c": 9, "d": 0}, bool, run := Run(threads=2), "jobs")
    small, large = (1, run.threads == 1), (run.threads, True)
    assert found == {"a": small, "b": small, "c": large, "d": large}


def test_warnings_reach_the_caller_and_obey_its_filters():
    settings = {"tolerance": 1e-9, "max_effort": 0.01, "threads": 2}
    with pytest.warns(snell.SnellWarning, match="was not reached") as caught:
        assert not snell.price_many(TRADES, **settings).errors
    assert {warning.filename for warning in caught} == {__file__}
    with warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("error", "the interval")
        assert len(snell.price_many(TRADES, **settings).errors) == 3


def test_ctrl_c_ends_a_long_book():
    assert_interrupted(lambda: snell.price_many(TRADES * 3000, threads=2), 0.3)
