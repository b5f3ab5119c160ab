"""The user's own functions: a process, a payoff and a basis."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import exact
import snell
from common import (
    BASE,
    MAX_CALL,
    PUT,
    SHORT_PUT,
    assert_holds,
    assets,
    lognormal_step,
    width,
)
from snell import (
    LongstaffSchwartz,
    Option,
    Payoff,
    Process,
)

TIMES = np.array(SHORT_PUT.exercise.times)
TRUTH = exact.lattice(exact.put(40), 36, 0.06, 0.2, TIMES)
PROCESS = Process(36, lognormal_step(0.06, 0.2), shocks=1, rate=0.06)


def test_black_scholes_as_a_process_gives_the_built_in_price():
    result = snell.price(Option(Payoff(lambda t, x: np.maximum(40 - x[:, 0], 0)), PUT.exercise), PROCESS)
    assert_holds(result, 4.4778, 4.47782)
    assert width(result) <= 0.005 * result.value
    assert result.variance_reduction >= 100


def test_a_process_takes_its_own_steps_between_the_dates():
    seen = set()

    def euler(t, dt, x, z):
        seen.add(round(dt, 12))
        return x * (1 + 0.06 * dt + 0.2 * dt**0.5 * z)

    result = snell.price(SHORT_PUT, Process(36, euler, 1, 0.06, steps_per_year=50))
    assert seen == {0.02}
    assert result.value == pytest.approx(TRUTH, rel=0.002)


def test_a_payoff_function_on_built_in_assets_gives_the_built_in_price():
    option = Option(Payoff(lambda t, x: x.max(axis=1) - 100), MAX_CALL.exercise)
    result = snell.price(option, assets(2))
    assert_holds(result, 13.90133, 13.90233)
    assert "counts as 0" in result.doubts[0]


def test_a_payoff_function_is_given_the_time():
    option = Option(Payoff(lambda t, x: np.full(len(x), 1 - (t - 0.6) ** 2)), SHORT_PUT.exercise)
    result = snell.price(option, BASE)
    assert result.value == pytest.approx(np.exp(-0.06 * 0.6))
    assert result.exercise_probability.tolist() == [0, 0, 1, 0, 0]


def test_a_custom_basis_is_used_as_given():
    def powers(t, x):
        return np.column_stack([x[:, 0], x[:, 0] ** 2, x[:, 0] ** 3])

    own, built_in = (
        snell.fit(SHORT_PUT, BASE, method)
        for method in (LongstaffSchwartz(basis=powers), LongstaffSchwartz(3))
    )
    assert own.continuation(0.4, [30, 35]) == pytest.approx(built_in.continuation(0.4, [30, 35]), rel=1e-6)


def test_collinear_regressors_do_no_harm():
    method = LongstaffSchwartz(basis=lambda t, x: np.hstack([x, 2 * x, x**2, np.ones_like(x), 0 * x]))
    own, built_in = (
        snell.price(SHORT_PUT, BASE, each, paths=20_000) for each in (method, LongstaffSchwartz())
    )
    assert own.value == pytest.approx(built_in.value, rel=1e-9)


def test_the_short_rate_example_agrees_with_quantlib_s_tree():
    result = runpy.run_path(Path(__file__).parents[2] / "examples" / "own_short_rate.py")["result"]
    # QuantLib 1.44's TreeSwaptionEngine with 1,200 steps. A finer grid gives 2.17382.
    assert_holds(result, 2.17389, rounding=1e-4)
    assert width(result) <= 0.004
