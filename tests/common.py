"""What many tests share: problems, ways of comparing with the truth, and ways of disturbing a process."""

import gc
import multiprocessing
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.stats import binom

from snell import Bermudan, BlackScholes, Call, Max, Option, Put

BASE = BlackScholes(36, 0.06, 0.2)
PUT = Option(Put(40), Bermudan.evenly(1, 50))
SHORT_PUT = Option(Put(40), Bermudan.evenly(1, 5))
MAX_CALL = Option(Call(100, on=Max()), Bermudan.evenly(3, 9))

# Of 20,000 checks at this confidence, one fails by chance. For a normal error it is this many standard errors.
SURE, ERRORS = 0.99995, 4.06


def assets(count, vol=0.2, **more):
    return BlackScholes([100] * count, 0.05, vol, dividend_yield=0.1, **more)


def assert_holds(result, low, high=None, rounding=0.0, *, reaches=0.98):
    """The result's interval meets the range in which the truth lies.

    A lower bound alone has no top, so it must instead reach this share of the truth.
    """
    bottom, top = result.interval(SURE)
    if result.upper is None:
        top = result.lower.interval(SURE)[1] / reaches
    assert bottom <= (low if high is None else high) + rounding, f"{result}\nis above {low}"
    assert top >= low - rounding, f"{result}\nis below {low}"


def assert_covers(estimate, truth, slack=0.0):
    """Each figure's interval holds the truth, or comes within `slack` of it."""
    low, high = estimate.interval(SURE)
    assert np.all((low - slack <= truth) & (truth <= high + slack)), f"{estimate} is not {truth}"


def assert_near(estimate, truth, widest):
    """Each figure's interval holds the truth, and its standard error is under `widest`."""
    assert_covers(estimate, truth)
    assert np.all(estimate.stderr < widest)


def misses(estimate, truth):
    """Whether the 95% interval leaves out the truth."""
    low, high = estimate.interval()
    return not low <= truth <= high


def assert_rare(events, chance):
    """No more of these independent events happened than their chance allows."""
    assert sum(events) <= binom.ppf(SURE, len(events), chance), f"{sum(events)} of {len(events)}"


def assert_agree(first, second):
    """Both intervals hold the same price."""
    assert_holds(first, *second.interval(SURE))


def width(result):
    low, high = result.interval()
    return high - low


def lognormal_step(rate, vol):
    return lambda t, dt, x, z: x * np.exp((rate - vol**2 / 2) * dt + vol * np.sqrt(dt) * z)


def lognormal_paths(count, times, seed=0):
    """Scenarios of the base model."""
    steps = np.diff(times, prepend=0)
    shocks = np.random.default_rng(seed).standard_normal((count, len(steps)))
    return 36 * np.exp(np.cumsum(0.04 * steps + 0.2 * np.sqrt(steps) * shocks, axis=1))


def run_python(code, **options):
    """What a fresh interpreter prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def press_ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def assert_interrupted(work, delay):
    """Ctrl-C after this many seconds ends the work."""
    # Python drops an interrupt that arrives in a finaliser, or in the callback that Hypothesis gives the collector.
    gc.collect()
    gc.disable()
    timer = threading.Timer(delay, press_ctrl_c)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            work()
    finally:
        timer.cancel()
        timer.join()
        gc.enable()


def assert_passes_in_a_fork(check):
    child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
