import pickle

import numpy as np
import pandas as pd
import pytest

import exact
import snell
from common import BASE, SHORT_PUT
from snell import BlackScholes, LongstaffSchwartz
from snell.contracts import Action, Choice, Contract, Pay, Right, Set, State, spot
from term_sheets import dates, game_put

TIMES, LEVEL = dates(1, 4), State("level", 1, values=[0, 1, 2])
BUY = Action(-spot(), when=LEVEL < 2, sets={LEVEL: LEVEL + 1}, name="buy")
SELL = Action(spot(), when=LEVEL > 0, sets={LEVEL: LEVEL - 1}, name="sell")
STORE = Contract(Choice(TIMES, BUY, SELL))
# Prices are expected to grow much faster than cash, so it pays to buy early and sell late.
RISING = BlackScholes(36, 0.05, 0.2, -0.3)
METHODS = pytest.mark.parametrize("method", [None, LongstaffSchwartz()], ids=["splines", "regression"])


@METHODS
def test_a_store_buys_early_and_sells_late(method):
    policy = snell.fit(STORE, RISING, method)
    assert policy.state_names == ["price", "level"]
    assert policy.action(0.25, [38, 1]) == BUY
    assert policy.action(0.5, {"level": 2, "price": 42}) is None
    assert policy.action(0.75, pd.DataFrame({"level": [2, 1, 0], "price": 45})) == [SELL, None, BUY]
    assert policy.action(0.6, [42, 2]) is None
    assert policy.exercise(1, [[50, 0], [50, 1]]).tolist() == [False, True]


@METHODS
def test_a_decision_gives_the_cash_the_next_state_and_its_value(method):
    policy = snell.fit(STORE, RISING, method)
    decision = policy.decide(0.75, [45, 0])
    assert (decision.events, decision.actions, decision.ended) == ((0,), (0,), False)
    assert decision.cash == pytest.approx(-45) and decision.state == pytest.approx([45, 1])
    assert decision.continuation == pytest.approx(45 * np.exp(0.3 / 4), rel=0.01)
    if method is None:
        assert policy.continuation(0.75, decision.state) == pytest.approx(decision.continuation)
    assert policy.continuation(1, [45, 1]) == 0


def test_regression_has_no_value_of_waiting_on_a_date_with_no_choice():
    policy = snell.fit(Contract(Pay(0.1, 3), STORE.events), RISING, LongstaffSchwartz())
    decision = policy.decide(0.1, [36, 1])
    assert (decision.events, decision.cash, decision.continuation) == ((), 3, None)
    assert policy.action(0.1, [36, 1]) is None


def test_the_value_of_waiting_may_be_negative_and_is_known_between_dates():
    written = Contract(Pay([0, 0.5], 1), Pay(1, -np.maximum(40 - spot(), 0)))
    policy = snell.fit(written, BASE)
    for time, coupons in ((0, np.exp(-0.03)), (0.2, np.exp(-0.018)), (0.5, 0), (0.7, 0)):
        truth = coupons - exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1 - time)
        assert policy.continuation(time, 36) == pytest.approx(truth, abs=0.02)


def test_each_party_s_action_is_told_apart():
    game = game_put(dates(0.5, 6), 2)
    policy, (holder, issuer) = (
        snell.fit(game, BlackScholes(95, 0.06, 0.4)),
        (e.actions[0] for e in game.events),
    )
    prices = [60, 100, 135]
    assert policy.action(0.25, prices) == [holder, issuer, None]
    assert policy.action(0.25, prices, by="issuer") == [None, issuer, None]
    assert policy.exercise(0.25, prices).tolist() == [True, False, False]
    decision = policy.decide(0.25, prices)
    assert decision.actions.tolist() == [[0, -1], [-1, 0], [-1, -1]]
    assert decision.ended.tolist() == [True, True, False] and decision.cash == pytest.approx([40, 2, 0])


def test_states_of_every_kind_go_in_and_come_out_by_name():
    high, hit, used = State("high", 0.0), State("hit", False), State("A", 0, values=[0, 0.5, 1])
    contract = Contract(
        Set(TIMES, high, np.maximum(high, spot())),
        Set(TIMES, hit, hit | (spot().min() < 30)),
        Right(TIMES, 1, when=used < 1, sets={used: used + 0.5}),
        Pay(1, hit * high.sum()),
    )
    policy = snell.fit(contract, BlackScholes({"A": 36, "B": 40}, 0.06, [0.2, 0.3]))
    assert policy.state_names == ["A", "B", "high of A", "high of B", "hit", "state A"]
    decision = policy.decide(1, [29, 45, 38, 41, 0, 0.5])
    assert decision.state == pytest.approx([29, 45, 38, 45, 1, 1]) and decision.cash == pytest.approx(84)


@METHODS
def test_a_saved_policy_holds_its_formulas_and_gives_the_same_bits(method, tmp_path):
    policy = snell.fit(STORE, RISING, method)
    policy.save(tmp_path / "store.json")
    for copy in (snell.load(tmp_path / "store.json"), pickle.loads(pickle.dumps(policy))):
        assert copy == policy and copy.action(0.25, [38, 1]) == BUY
        assert snell.price(copy.option, RISING, copy, paths=2000) == snell.price(
            STORE, RISING, policy, paths=2000
        )


def test_questions_that_make_no_sense_are_refused():
    policy = snell.fit(STORE, RISING)
    for ask, message in (
        (lambda: policy.action(0.5, [36, 1.5]), "state 'level' in x must be one of"),
        (lambda: policy.action(0.25, [36, 2]), "can reach by time 0.25, got level = 2"),
        (lambda: policy.action(0.5, [36, 1, 0]), "must have the 2 columns"),
        (lambda: policy.action(0.5, [36, 1], by="bank"), "by must be"),
        (lambda: policy.decide(0.6, [36, 1]), "one of the contract's dates"),
        (lambda: policy.decide(2, [36, 1]), "t must be"),
        (policy.boundary, "needs an Option"),
        (
            lambda: snell.price(Contract(Choice(TIMES, SELL, BUY)), RISING, policy),
            "that the policy was fitted for",
        ),
        (lambda: snell.price(SHORT_PUT, RISING, policy), "that the policy was fitted for"),
        (lambda: snell.fit(SHORT_PUT, BASE).action(0.2, 36), "need a Contract"),
        (
            lambda: snell.fit(STORE, RISING, LongstaffSchwartz()).continuation(0.6, [36, 1]),
            "only as part of a choice",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            ask()


@pytest.mark.parametrize("refraction", [1, 2])
def test_to_skip_a_swing_s_date_is_no_exercise(refraction):
    swing = snell.products.swing(np.arange(1, 7) / 6, 100, 2, least=2, refraction=refraction, kind="put")
    result = snell.price(swing, snell.BlackScholes(100, 0.05, 0.3, 0.05), paths=2000)
    assert result.exercise_probability.sum() == pytest.approx(2)
    states = np.array([[80, 1, 0], [80, 2, 0]])[:, : 1 + refraction]
    assert [action.name for action in result.policy.action(1, states)] == ["take", "skip"]
    assert result.policy.exercise(1, states).tolist() == [True, False]
