import numpy as np
import pytest
from scipy.optimize import brentq

import exact
import snell
from common import BASE, MAX_CALL, SHORT_PUT, SURE, assert_holds, assets, width
from snell import American, Average, BlackScholes, Call, Heston, KnockOut, LongstaffSchwartz, Option, Put

TIMES = np.array(SHORT_PUT.exercise.times)
POLICY = snell.fit(SHORT_PUT, BASE)


def waiting(t, price):
    return exact.lattice(exact.put(40), price, 0.06, 0.2, TIMES[t + 1e-9 < TIMES] - t)


@pytest.mark.parametrize("t", [0, 0.2, 0.5, 0.8])
def test_the_continuation_value_agrees_with_a_lattice_at_any_time(t):
    prices = [32, 36, 40, 44]
    assert POLICY.continuation(t, prices) == pytest.approx([waiting(t, price) for price in prices], abs=0.01)
    assert POLICY.continuation(t, 36) == POLICY.continuation(t, prices)[1]


@pytest.mark.parametrize(("method", "error"), [(None, 0.05), (LongstaffSchwartz(4), 0.5)])
def test_the_boundary_agrees_with_a_lattice(method, error):
    levels = [
        brentq(lambda price, t=t: waiting(t, price) - 40 + price, 25, 40, xtol=1e-3) for t in TIMES[:-1]
    ]
    boundary = snell.fit(SHORT_PUT, BASE, method).boundary()
    assert boundary.levels == pytest.approx([*levels, 40], abs=error)
    assert boundary.early_exercise


def test_exercise_happens_on_exercise_dates_alone():
    assert POLICY.exercise(0.4, [30, 39, 50]).tolist() == [True, False, False]
    assert POLICY.exercise(0.5, 30) is False
    assert POLICY.exercise(1, 39.9) is True


def test_an_american_policy_decides_at_any_time():
    policy = snell.fit(Option(Put(40), American(1)), BASE)
    assert policy.exercise(0.123, [30, 36]).tolist() == [True, False]


def test_a_max_call_is_held_while_two_assets_are_level():
    policy = snell.fit(MAX_CALL, assets(2))
    assert policy.exercise(1, [[150, 80], [80, 150], [150, 150], [90, 90]]).tolist() == [
        True,
        True,
        False,
        False,
    ]


def test_the_state_includes_the_variance_the_average_and_the_barrier():
    option = Option(Put(40, on=Average()), SHORT_PUT.exercise, KnockOut(20))
    policy = snell.fit(option, Heston(36, 0.06, 0.04, 1, 0.04, 0.3, -0.5, steps_per_year=5))
    assert policy.state_names[:3] == ["price", "variance", "average"]
    assert policy.continuation(0.4, [36, 0.04, 33]) > policy.continuation(0.4, [36, 0.04, 39]) > 0
    assert policy.continuation(0.4, [36, 0.04, 33, 1]) == 0


@pytest.mark.parametrize("market", [(37, 0.06, 0.2), (34, 0.05, 0.23), (45, 0.02, 0.35)])
def test_a_policy_bounds_the_price_on_a_moved_market(market):
    result = snell.price(SHORT_PUT, BlackScholes(*market), POLICY, paths=50_000)
    assert_holds(result, exact.lattice(exact.put(40), *market, TIMES))
    assert result.policy is POLICY
    assert width(result) < 0.05 * result.value


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: snell.price(Option(Call(40), SHORT_PUT.exercise), BASE, POLICY), "option must be the one"),
        (lambda: snell.price(SHORT_PUT, assets(2), POLICY), "same kind of state"),
        (
            lambda: snell.price(SHORT_PUT, BlackScholes(36, 0, 0.2, dividends=[(0.3, 1)]), POLICY),
            "no date at 0.3",
        ),
        (lambda: POLICY.continuation(2, 36), "t must be .* at most 1, got 2"),
        (lambda: POLICY.continuation(0.2, -1), "above 0, got -1"),
        (lambda: POLICY.continuation(0.2, [[36, 36]]), "x must have the 1 columns"),
        (
            lambda: snell.fit(SHORT_PUT, BASE, LongstaffSchwartz()).continuation(0.3, 36),
            "must be an exercise date",
        ),
        (lambda: snell.fit(MAX_CALL, assets(2), LongstaffSchwartz()).boundary(), "needs one asset, got 2"),
    ],
)
def test_what_a_policy_cannot_answer_is_explained(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


@pytest.mark.parametrize("change", [{"dividend_yield": 0.08}, {"dividends": [(0.5, 3)]}])
def test_an_american_policy_with_no_early_exercise_is_refused_where_there_is_some(change):
    option = Option(Call(36), American(1))
    policy = snell.fit(option, BlackScholes(36, 0.06, 0.2))
    with pytest.raises(ValueError, match="this model needs others; fit again"):
        snell.price(option, BlackScholes(36, 0.06, 0.2, **change), policy)
    low, high = snell.price(option, BlackScholes(37, 0.05, 0.2), policy).interval(SURE)
    assert low < exact.black_scholes(1, 37, 36, 0.05, 0.2, 1) < high
