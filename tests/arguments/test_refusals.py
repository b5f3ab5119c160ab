import re
from math import inf, nan

import numpy as np
import pytest

import snell
from common import BASE, SHORT_PUT, assets, lognormal_step
from snell import (
    American,
    AndersenBroadie,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    European,
    Heston,
    KnockOut,
    Kou,
    LongstaffSchwartz,
    Max,
    Merton,
    Option,
    Paths,
    Payoff,
    Process,
    Put,
    RidgeSplines,
    SnellWarning,
    price,
)

BAD_MATRIX = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: BlackScholes(nan, 0, 0.2), "spot must be finite and above 0, got nan"),
        (lambda: BlackScholes("high", 0, 0.2), "spot must .. got 'high'"),
        (lambda: BlackScholes([], 0, 0.2), "spot must have 1 to .. got 0"),
        (lambda: BlackScholes(36, inf, 0.2), "rate must be finite, got inf"),
        (lambda: BlackScholes(36, None, 0.2), "rate must be a real number, got None"),
        (
            lambda: BlackScholes(36, 0, [0.1, 0.1, 0.1, -0.2]),
            "vol must be finite and at least 0, got -0.2 for asset 3",
        ),
        (lambda: BlackScholes(36, 0, Curve([1], [-0.2])), "vol must be finite and at least 0, got -0.2"),
        (
            lambda: BlackScholes([1, 2], 0, [0.1] * 3),
            "vol must have one entry for each of the 2 assets of spot, got 3",
        ),
        (lambda: BlackScholes([1, 2], 0, 0.2, correlation=1.5), "correlation must .. at most 1, got 1.5"),
        (
            lambda: BlackScholes([1] * 3, 0, 0.2, correlation=-0.6),
            "correlation is not positive semidefinite .. -0.2",
        ),
        (
            lambda: BlackScholes(1, 0, 0.2, correlation=BAD_MATRIX),
            "not positive semidefinite (smallest eigenvalue -0.8)",
        ),
        (
            lambda: BlackScholes(1, 0, 0.2, correlation=[[1, 0.5], [0.4, 1]]),
            "correlation must be symmetric, got 0.5",
        ),
        (
            lambda: BlackScholes(36, 0, 0.2, dividends=[(0.5, -1)]),
            "dividends must be finite and at least 0, got -1",
        ),
        (
            lambda: BlackScholes(36, 0, 0.2, dividends=(0.5, 1)),
            "dividends must be a list of (time, amount) pairs",
        ),
        (
            lambda: BlackScholes(36, 0, 0.2, proportional_dividends=[(1, 2)]),
            "proportional_dividends .. below 1, got 2",
        ),
        (lambda: Curve([1, 2], [0.1]), "values must have one entry for each of the 2 times, got 1"),
        (
            lambda: Curve.from_implied_vols([1, 2], [0.3, 0.1]),
            "vols must give a total variance that never falls",
        ),
        (lambda: Heston(1, 0, -0.1, 1, 0.1, 0.3, 0), "v0 must be finite and at least 0 .. got -0.1"),
        (lambda: Heston(1, 0, 0.1, 1, 0.1, 0.3, 0, scheme="euler"), "scheme must be one of .. got 'euler'"),
        (lambda: Merton([1, 2], 0, 0.2, 1, 0, 0.1), "spot must be a number, got shape (2,)"),
        (lambda: Kou(1, 0, 0.2, 1, 0.5, 1, 2), "up_rate must be finite and above 1 .. got 1"),
        (lambda: Process(1, "step", 1), "step must be callable, got 'step'"),
        (lambda: Paths([[1, nan]], [1, 2]), "values must be finite, got nan for entry (0, 1)"),
        (lambda: Paths([[1, 2]], [1, 2, 3]), "values must have shape (paths, 3) .. got (1, 2)"),
        (lambda: Put(-1), "strike must be finite and at least 0, got -1"),
        (lambda: Call(1, on=Max), "on must be Max() .. got <class"),
        (lambda: Bermudan([1, 0.5]), "times must be strictly increasing, got 0.5 after 1.0"),
        (lambda: Bermudan([0.5, 0.5]), "times must be strictly increasing, got 0.5 after 0.5"),
        (lambda: Bermudan([]), "times must hold at least one time"),
        (
            lambda: Bermudan(np.array(["2030-01-01"], "datetime64[D]")),
            "times must be in years .. year_fractions",
        ),
        (lambda: Bermudan.evenly(1, 2.5), "dates must be a whole number, got 2.5"),
        (lambda: European(0), "maturity must be finite and above 0 .. got 0"),
        (lambda: American(1, start=2), "start must .. at most 1, got 2"),
        (lambda: KnockOut(110, 90), "upper must be above lower (110), got 90"),
        (
            lambda: Option(Put(1, Average(times=[2])), European(1)),
            "Average must end by the maturity 1, got 2",
        ),
        (lambda: Option(European(1), Put(1)), "payoff must be a Call"),
        (lambda: LongstaffSchwartz(degree=0), "degree must be at least 1, got 0"),
        (lambda: RidgeSplines(upper=True), "upper must be an AndersenBroadie or None, got True"),
        (lambda: AndersenBroadie(outer=1), "outer must be at least 2, got 1"),
        (lambda: price(SHORT_PUT, assets(2)), "on must .. 2 assets"),
        (
            lambda: price(Option(Put(1, Basket([1, 1, 1])), European(1)), assets(2)),
            "weights must .. 2 .. got 3",
        ),
        (lambda: price(BASE, SHORT_PUT), "option must be an Option"),
        (lambda: price(SHORT_PUT, BASE, "lsm"), "method must be .. got 'lsm'"),
        (lambda: price(SHORT_PUT, BASE, tolerance=0), "tolerance must be finite and above 0, got 0"),
        (lambda: price(SHORT_PUT, BASE, tolerance=1, paths=9), "tolerance or paths, not both"),
        (lambda: price(SHORT_PUT, BASE, seed=-1), "seed must be at least 0, got -1"),
        (lambda: price(SHORT_PUT, BASE, threads=0), "threads must be at least 1, got 0"),
        (
            lambda: snell.year_fractions("2027-01-01", "01/02/2028"),
            "dates must be calendar dates .. got '01/02/2028'",
        ),
    ],
)
def test_an_error_gives_the_name_the_rule_and_the_value(build, words):
    with pytest.raises((ValueError, TypeError), match=".*".join(map(re.escape, words.split(" .. ")))):
        build()


@pytest.mark.parametrize(
    "arguments", [(0.05, 20), (5, 0.2), (0.05, [0.2, 20]), (Curve([1], [5]), 0.2), (0.05, 0.2, 3)]
)
def test_percentages_draw_a_warning_at_the_caller(arguments):
    with pytest.warns(SnellWarning, match="fraction, not a percentage") as caught:
        BlackScholes(36, *arguments)
    assert caught[0].filename == __file__


def priced_with(callback, spoil):
    """Prices with one kind of callback, whose answer at time 0.6 goes through `spoil`."""

    def spoiled(function):
        return lambda t, *rest: spoil(function(t, *rest)) if abs(t - 0.6) < 1e-9 else function(t, *rest)

    if callback == "payoff":
        return price(Option(Payoff(spoiled(lambda t, x: 40 - x[:, 0])), SHORT_PUT.exercise), BASE)
    if callback == "step":
        return price(SHORT_PUT, Process(36, spoiled(lognormal_step(0.06, 0.2)), 1))
    return price(SHORT_PUT, BASE, LongstaffSchwartz(basis=spoiled(lambda t, x: np.hstack([x, x * x]))))


@pytest.mark.parametrize("callback", ["payoff", "step", "basis"])
class TestCallbacks:
    def test_an_exception_comes_back_intact(self, callback):
        own = KeyError("mine")

        def fail(values):
            raise own

        with pytest.raises(KeyError) as caught:
            priced_with(callback, fail)
        assert caught.value is own

    def test_nan_is_reported_with_its_date(self, callback):
        with pytest.raises(ValueError, match=f"{callback} must return finite numbers, got nan at time 0.6"):
            priced_with(callback, lambda values: values * nan)

    def test_a_wrong_shape_is_reported_with_both_shapes(self, callback):
        with pytest.raises(ValueError, match=rf"{callback} must return shape \(\d+,.*\), got shape \(3,"):
            priced_with(callback, lambda values: values[:3])

    def test_a_missing_answer_is_reported(self, callback):
        with pytest.raises(TypeError, match=f"{callback} must return real numbers, got None"):
            priced_with(callback, lambda values: None)
