"""Workers that die, warn, or run another snell."""

import multiprocessing
import os
import shutil
import signal
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import snell
from common import BASE, SHORT_PUT
from snell import LongstaffSchwartz, Option, Payoff, Put, SnellWarning
from snell._core import runtime
from snell._running.relay import Recorder

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

SMALL = {"method": LongstaffSchwartz(train_paths=500), "paths": 500}
GOOD = {strike: (Option(Put(strike), SHORT_PUT.exercise), BASE) for strike in range(36, 44)}


class Awkward(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def misbehave(how, t, x):
    if how == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif how == "raise":
        raise Awkward(1, 2)
    elif how == "warn":
        warnings.warn("a stale quote", FutureWarning, stacklevel=1)
    return np.maximum(40 - x[:, 0], 0)


def trade(how):
    return Option(Payoff(partial(misbehave, how)), SHORT_PUT.exercise), BASE


def forked(size=2, **settings):
    return ProcessPoolExecutor(size, multiprocessing.get_context("fork"), **settings)


def spawned():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def price_book(trades, executor, **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        book = snell.price_many(trades, executor=executor, **SMALL | settings)
    return book, [str(warning.message) for warning in caught if "fork" not in str(warning.message)]


def test_trades_that_cannot_travel_or_kill_their_workers_fail_alone(tmp_path):
    unpicklable = Option(Payoff(lambda t, x: x[:, 0]), SHORT_PUT.exercise), BASE
    good = list(GOOD.items())
    trades = dict(
        [
            ("first", trade("kill")),
            *good[:2],
            ("lambda", unpicklable),
            ("awkward", trade("raise")),
            *good[2:6],
        ]
    )
    trades |= dict([("second", trade("kill")), ("third", trade("kill")), *good[6:]])
    with forked(initializer=partial(note_start, tmp_path)) as pool:
        book, messages = price_book(trades, pool)
    assert list(book) == list(trades)
    assert book.prices == snell.price_many(GOOD, **SMALL).prices
    assert list(book.errors) == ["first", "lambda", "awkward", "second", "third"]
    assert "pickle" in str(book.errors["lambda"])
    assert "1 and 2" in str(book.errors["awkward"])
    assert all("died" in str(book.errors[name]) for name in ("first", "second", "third"))
    assert "make another executor" in messages[0] and "5 of 13 trades failed" in messages[1]
    # The new processes ran the pool's initializer too.
    assert len(list(tmp_path.iterdir())) >= 5


def note_start(folder):
    (folder / str(os.getpid())).touch()


class KilledWorker(Exception):
    pass


class Blaming(Executor):
    """Like Dask, it refuses at once what it cannot send, and blames the tasks beside one that kills a worker."""

    def __init__(self):
        self.tasks = 0

    def submit(self, function, /, *arguments):
        self.tasks += 1
        future = Future()
        if arguments[-1] == "unsendable":
            raise TypeError("could not serialize")
        if arguments[-1] == "deadly" or self.tasks in (3, 4):
            future.set_exception(KilledWorker())
        else:
            future.set_result(function(*arguments))
        return future


def test_trades_that_were_blamed_with_a_deadly_one_are_tried_again():
    book, _ = price_book({"deadly": "deadly"} | GOOD | {"unsendable": "unsendable"}, Blaming())
    assert list(book.prices) == list(GOOD)
    assert [type(error) for error in book.errors.values()] == [KilledWorker, TypeError]


@pytest.mark.parametrize("pool", [forked, partial(ThreadPoolExecutor, 2)])
def test_a_book_s_warnings_reach_the_caller_as_without_an_executor(pool):
    settings = {"paths": None, "tolerance": 1e-6, "max_effort": 0.01}
    trades = [GOOD[40], GOOD[42], trade("warn")]
    _, expected = price_book(trades, None, **settings)
    with pool() as executor:
        _, messages = price_book(trades, executor, **settings)
    assert set(messages) == set(expected)
    assert sum("tolerance" in message for message in messages) == 3 and "a stale quote" in messages


def test_a_warning_that_is_an_error_fails_its_trade_alone():
    with forked() as pool, pytest.warns(SnellWarning, match="1 of 2 trades failed"):
        warnings.simplefilter("error", FutureWarning)
        book = snell.price_many([trade("warn"), GOOD[40]], executor=pool, **SMALL)
    assert (type(book.errors[0]), list(book.prices)) == (FutureWarning, [1])


def test_tasks_that_share_a_worker_keep_their_own_warnings():
    recorder, together, filters = Recorder(), threading.Barrier(2), list(warnings.filters)

    def task(text):
        class Local(UserWarning):
            pass

        with recorder.recording() as notices:
            together.wait()
            for _ in range(2):
                warnings.warn(text, Local, stacklevel=1)
            together.wait()
        return [(notice.text, notice.category) for notice in notices]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(task, "ab")) == [[("a", UserWarning)], [("b", UserWarning)]]
    assert warnings.filters == filters


@pytest.mark.parametrize("change", ["edited", "without the entry point"])
def test_workers_with_another_version_are_refused(change, tmp_path, monkeypatch):
    other = tmp_path / "snell"
    shutil.copytree(Path(snell.__file__).parent, other)
    if change == "edited":
        with (other / "_support" / "limits.py").open("a") as file:
            file.write("RIDGES = 1024\n")
    else:
        entry = other / "_running" / "workers.py"
        entry.write_text(entry.read_text().replace("_serve", "_other"))
    monkeypatch.syspath_prepend(tmp_path)
    with spawned() as pool:
        for work in (partial(snell.price, SHORT_PUT, BASE), partial(snell.price_many, GOOD)):
            with pytest.raises(RuntimeError, match="must run the caller's version of snell"):
                work(executor=pool, **SMALL)


@pytest.mark.skipif(runtime.best_instruction_set == "baseline", reason="needs two instruction sets")
def test_workers_with_another_instruction_set_give_one_warning(monkeypatch):
    other = "avx2" if runtime.instruction_set == "baseline" else "baseline"
    monkeypatch.setenv("SNELL_ISA", other)
    with spawned() as pool:
        with pytest.warns(SnellWarning, match=f"a worker uses the instruction set {other}"):
            snell.price(SHORT_PUT, BASE, executor=pool, **SMALL)
        book, messages = price_book(GOOD, pool)
    assert (len(book.prices), len(messages)) == (len(GOOD), 1)
