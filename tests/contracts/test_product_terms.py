"""What each product pays along a known path, worked out by hand, and the terms that it refuses."""

import numpy as np
import pytest

from oracles.interpreter import KnownPath, forward_path
from snell import Curve, products
from snell.contracts import spot

YEARS = [1, 2, 3, 4]


def along(contract, *prices):
    """The undiscounted cash, where `prices` are those of years 1, 2 and so on."""
    return KnownPath(lambda t: np.atleast_1d(prices[max(round(t), 1) - 1])).value(contract)


def test_a_memory_coupon_makes_up_for_those_missed_and_a_step_down_ends_the_note():
    terms = {"coupon_barrier": 0.8, "autocall": [None, 1.0, 0.9], "knock_in": 0.6, "knock_in_times": YEARS}
    note = products.autocallable(YEARS, [50, 200], [1, 2, 4, 8], memory=True, owed=16, **terms)
    assert along(note, [60, 220], [35, 220], [46, 190], [1, 1]) == 16 + 1 + 2 + 4 + 100
    assert along(note, [60, 220], [29, 220], [35, 220], [60, 150]) == 16 + 1 + 75
    assert along(note, [35, 220], [35, 220], [35, 220], [60, 150]) == 100


def test_a_note_that_has_knocked_in_keeps_its_put():
    terms = {"times": YEARS, "initial": 100, "coupon": 1, "knock_in": 0.5, "strike": 0.9, "notional": 1000}
    assert along(products.reverse_convertible(**terms), 99, 40, 99, 72) == 1004
    assert along(products.reverse_convertible(**terms, knocked_in=True), 99, 99, 99, 72) == pytest.approx(804)


def test_a_swing_holder_waits_between_exercises_and_takes_the_least_at_a_loss():
    assert along(products.swing(YEARS, 10, 2, refraction=2), 11, 15, 14, 12) == 7
    assert along(products.swing(YEARS, 10, 3, least=3, used=1, refraction=2, wait=1), 19, 7, 19, 8) == -5
    assert along(products.swing([0, 1, 2], [1, 5, 9], 2, volume=2), 10, 10) == 28


def test_a_store_reaches_its_final_level_past_a_ratchet():
    """From a level of 2 it cannot reach 4 on one date, though from 1 it can."""
    store = products.storage(
        [1, 2], 0.4, injection={0: 0.3, 0.2: 0.1}, withdrawal=0.1, final_level=0.4, step=0.1
    )
    assert along(store, 10, 20) == pytest.approx(-5)
    assert along(store, 20, 10) == pytest.approx(-5)


def test_a_bond_is_called_with_its_accrued_interest_unless_the_holder_puts_it_first():
    terms = {"times": [0.5, 1.5], "coupon": 6, "call_times": 0.25, "call_price": 101}
    assert along(products.callable_bond(**terms), 1, 1) == 101 + 4.5
    assert along(products.callable_bond(**terms, accrual_start=0), 1, 1) == 101 + 3
    assert along(products.callable_bond(**terms, put_times=0.25, put_price=102), 1, 1) == 102 + 4.5


def test_a_convertible_that_is_never_converted_is_a_risky_bond_and_one_that_is_keeps_the_shares_value():
    path, spread = forward_path(100, 0.03), Curve([1, 2], [0.01, 0.03])
    plain = products.convertible_bond([1, 2], 5, 1e-9, credit_spread=spread, recovery=0)
    assert path.value(plain) == pytest.approx(5 * np.exp(-0.04) + 105 * np.exp(-0.1))
    for share_loss in (0, 0.3, 1):
        shares = products.convertible_bond(2, 0, 3, hazard_rate=0.1, recovery=0, share_loss=share_loss)
        assert path.value(shares) == pytest.approx(300, rel=2e-3 * (0 < share_loss < 1) + 1e-12)


RISING = KnownPath(None, lambda t: np.exp(-0.01 * t * t))


def payer_value(start, rate=0.04):
    return 100 * (
        RISING.discount(start) - RISING.discount(4) - rate * sum(map(RISING.discount, range(start + 1, 5)))
    )


def test_a_swap_is_worth_its_two_legs():
    assert RISING.value(products.swap(range(5), 0.04)) == pytest.approx(payer_value(0))
    assert RISING.value(products.swap(YEARS, 0.02, payer=False, accruals=2)) == pytest.approx(-payer_value(1))
    live = products.swap([-1, *YEARS], 0.04, fixing=0.05)
    assert RISING.value(live) == pytest.approx(payer_value(1) + 2 * RISING.discount(1))


@pytest.mark.parametrize("settlement", ["cash", "physical"])
@pytest.mark.parametrize(
    ("exercise", "starts"), [(None, [0, 1, 2, 3]), ([0, 1], [0, 1]), ([0.5, 0.9, 2.5], [1, 3])]
)
def test_a_swaption_enters_the_best_of_the_swaps_that_remain(settlement, exercise, starts):
    option = products.swaption(range(5), 0.04, exercise_times=exercise, settlement=settlement)
    assert RISING.value(option) == pytest.approx(max(map(payer_value, starts)))


def test_a_range_accrual_counts_the_days_in_range():
    """The rate for a year from t is exp(0.01 (2 t + 1)) - 1, so it is from 2.5% to 4.5% at 1 and 1.5."""
    terms = {
        "times": [1, 2],
        "coupon": 8,
        "observation_times": [0.5, 1, 1.5, 2],
        "lower": 0.025,
        "upper": 0.045,
    }
    first, second = RISING.discount(1), RISING.discount(2)
    note = products.callable_range_accrual(**terms, tenor=1, past=[0.03, 0.04])
    assert RISING.value(note) == pytest.approx(6 * first + 104 * second)
    called = products.callable_range_accrual(**terms, tenor=1, call_times=1.5, call_price=90)
    assert RISING.value(called) == pytest.approx(4 * first + 94 * RISING.discount(1.5))
    on_a_price = products.callable_range_accrual([2, 4], [6, 8], YEARS, upper=10, on=spot())
    assert along(on_a_price, 9, 11, 9, 9) == 111


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda p: p.autocallable(YEARS, 100, 2, knock_in=70), "0.7 for 70%, got 70"),
        (lambda p: p.autocallable(YEARS, [100, 0], 2), "initial must be .* got 0.0 for asset 1"),
        (lambda p: p.autocallable(YEARS, 100, [1, 2]), "coupon must .* each of its 4 dates, got 2"),
        (lambda p: p.autocallable(YEARS, 100, 2, autocall=[1, 1]), "autocall must .* got 2"),
        (lambda p: p.autocallable(YEARS, 100, 2, memory=True), "memory needs coupon_barrier"),
        (lambda p: p.autocallable(YEARS, 100, 2, owed=2), "owed must be 0 without memory"),
        (lambda p: p.reverse_convertible(YEARS, 100, 2, knock_in_times=YEARS), "needs knock_in"),
        (
            lambda p: p.reverse_convertible(YEARS, 100, 2, call_times=5),
            "call_times must end by the maturity 4",
        ),
        (lambda p: p.swing(YEARS, 10, 3, least=3, refraction=2), "at most the 2 exercises"),
        (lambda p: p.swing(YEARS, 10, 2, used=3), "used must be at most 2"),
        (lambda p: p.swing(YEARS, 10, 2, kind="buy"), "kind must be one of"),
        (lambda p: p.storage(YEARS, 10, injection=1.5), "injection must be a multiple of step"),
        (lambda p: p.storage(YEARS, 10, injection={5: 1}), "from level 0 on"),
        (lambda p: p.storage(YEARS, 10, final_level=5), "final_level must be within reach"),
        (lambda p: p.storage(YEARS, 1e6), "capacity must be 1 to 9,999 times step"),
        (lambda p: p.storage(YEARS, 10, level=11), "level must be .* at most 10"),
        (lambda p: p.convertible_bond(YEARS, 2, 0), "conversion_ratio must be finite and above 0"),
        (lambda p: p.convertible_bond(YEARS, 2, 1, soft_call=1.3), "soft_call needs call_times"),
        (lambda p: p.convertible_bond(YEARS, 2, 1, call_times=2, soft_call=130), "such as 1.3"),
        (lambda p: p.convertible_bond(YEARS, 2, 1, hazard_rate=0.1, credit_spread=0.1), "got both"),
        (lambda p: p.callable_bond(YEARS, 2, call_price=101), "call_price needs call_times"),
        (lambda p: p.lookback(YEARS, exercise_times=[0.5, 4]), "before the first fixing"),
        (lambda p: p.average_strike_asian(YEARS, exercise_times=3), "must end by the last of exercise_times"),
        (
            lambda p: p.cliquet(YEARS, local_floor=0.1, local_cap=0.05),
            "local_floor must be at most local_cap",
        ),
        (lambda p: p.cliquet(1), "a start and an end"),
        (lambda p: p.swap([-0.5, 1], 0.04), "fixing must be given"),
        (lambda p: p.swap([1], 0.04), "the start and at least one payment"),
        (lambda p: p.swaption(YEARS, 0.04, exercise_times=3.5), "the last period's start 3"),
        (lambda p: p.swaption(YEARS, 0.04, settlement="net"), "'cash', 'physical'"),
        (lambda p: p.callable_range_accrual(YEARS, 2, YEARS), "lower or upper"),
        (lambda p: p.callable_range_accrual(YEARS, 2, [1, 4], upper=0.05), "none in that ending at 2"),
    ],
)
def test_terms_that_make_no_sense_are_refused(write, message):
    with pytest.raises(ValueError, match=message):
        write(products)
