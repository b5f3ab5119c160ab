import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import norm

import exact
import snell
from common import (
    BASE,
    SURE,
    assert_agree,
    assert_covers,
    assert_holds,
    lognormal_paths,
    lognormal_step,
    width,
)
from oracles import contract_grids
from oracles.terms import Market
from snell import AndersenBroadie, BlackScholes, LongstaffSchwartz, Paths, RidgeSplines
from snell.contracts import Contract, End, Pay, Right, spot
from snell.variance import BarrierControl
from term_sheets import ONE_ASSET, dates, game_put, note, swing

TIMES, MARKET = dates(0.5, 6), BlackScholes(95, 0.06, 0.4)
GAME = game_put(TIMES, 5)
GAME_PRICE = contract_grids.game_option(Market(95.0, 0.06, 0.4), 4, TIMES, 100, 5)(95.0)
# The grid's own error.
GRID = 1e-4

FIVE = dates(1, 5)
PUT = Contract(Right(FIVE, np.maximum(40 - spot(), 0)))
# The issuer owns the put, so the holder's value is its negative.
WRITTEN = Contract(Right(FIVE, -np.maximum(40 - spot(), 0), by="issuer"))
PUT_PRICE = exact.lattice(exact.put(40), 36, 0.06, 0.2, FIVE)


def assert_chance(found, truth, paths):
    assert abs(found - truth) < 4 * math.sqrt(truth * (1 - truth) / paths)


@pytest.mark.parametrize("name", ONE_ASSET)
def test_the_default_call_holds_each_known_price(name):
    contract, model, low, high = ONE_ASSET[name]
    result = snell.price(contract, model)
    assert_holds(result, low, high)
    assert result.lower.mean <= result.value <= result.upper.mean and not result.doubts
    assert width(result) < 0.005 * high


def test_each_party_s_gap_lies_on_its_own_side():
    held, written, game = (
        snell.price(*trade, paths=20_000) for trade in ((PUT, BASE), (WRITTEN, BASE), (GAME, MARKET))
    )
    assert held.lower == held.earned and held.upper.mean > held.value
    assert written.upper == written.earned and written.lower.mean < written.value
    assert game.lower.mean < game.value == game.earned.mean < game.upper.mean
    assert_holds(held, PUT_PRICE, rounding=GRID)
    assert_holds(written, -PUT_PRICE, rounding=GRID)
    assert_holds(game, GAME_PRICE, rounding=GRID)
    assert "the rules earn" in str(game) and "the rules earn" not in str(held)


@pytest.mark.parametrize("upper", [None, AndersenBroadie(2000, 32)], ids=["dual", "nested"])
def test_both_bounds_hold_under_rules_that_were_fitted_for_another_market(upper):
    policy = snell.fit(GAME, BlackScholes(95, -0.2, 0.1), RidgeSplines(upper=upper))
    result = snell.price(GAME, MARKET, policy, paths=50_000)
    assert_holds(result, GAME_PRICE, rounding=GRID)
    low, high = result.earned.interval(SURE)
    assert not low < GAME_PRICE < high, "the rules are not spoiled"


def test_a_tolerance_is_met_with_two_parties():
    result = snell.price(GAME, MARKET, tolerance=0.002)
    assert width(result) <= 0.002
    assert_holds(result, GAME_PRICE, rounding=GRID)


def test_the_default_width_follows_the_cash_and_not_the_price():
    # A forward at its fair strike is worth 0, and the mean size of its cash is that of a straddle.
    strike, method = 36 * math.exp(0.06), LongstaffSchwartz()
    straddle = 2 * exact.black_scholes(1, 36, strike, 0.06, 0.2, 1)
    forward = snell.price(Contract(Pay(1, spot() - strike)), BASE, method)
    assert_holds(forward, 0)
    assert 0.004 * straddle < width(forward) < 0.0051 * straddle
    # A sure amount adds to the size, and the standard deviation is then the smaller.
    deviation, bond = (
        36 * math.sqrt(math.expm1(0.04)),
        snell.price(Contract(Pay(1, spot() + 1000)), BASE, method),
    )
    assert 0.004 * deviation < width(bond) < 0.0051 * deviation


def test_sure_cash_is_exact_at_once():
    result = snell.price(Contract(Pay([0, 1, 2], -5)), BASE)
    assert result.interval() == pytest.approx([-5 * np.exp([0, -0.06, -0.12]).sum()] * 2, rel=1e-6)
    assert result.earned.samples <= 16_384 and not result.doubts


def test_a_loss_that_no_path_met_still_widens_the_interval():
    result = snell.price(Contract(Pay(1, 100 * (spot() > 15))), BASE, LongstaffSchwartz(), paths=10_000)
    assert result.cash.stderr[0] < 1e-9
    assert_holds(result, 100 * exact.digital(1, 36, 15, 0.06, 0.2, 1))


def test_cash_that_is_nearly_sure_gets_a_basis_point_with_little_effort():
    result = snell.price(Contract(Pay(1, 100 * (spot() > 10))), BASE)
    assert_holds(result, 100 * exact.digital(1, 36, 10, 0.06, 0.2, 1))
    assert 0.001 < width(result) <= 0.01
    assert result.effort < 0.05 and not result.doubts


@pytest.mark.parametrize(
    "model",
    [
        BlackScholes(100, 0.05, 0),
        snell.Merton(100, 0.05, 0, 0, -0.1, 0.1),
        snell.Heston(100, 0.05, 0, 1, 0, 0.3, -0.5),
        snell.LocalVol(100, 0.05, snell.Surface(1, 100, 0)),
        snell.MeanReverting(snell.Curve(FIVE, 100 * np.exp(0.05 * FIVE)), 0.05, 2, 0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_market_that_cannot_move_is_priced_exactly_at_once(model):
    """The forward rises, so the put's two rights are best used on the first two dates."""
    result = snell.price(snell.products.swing(FIVE, 110, 2, kind="put"), model)
    assert result.interval() == pytest.approx([(110 * np.exp(-0.05 * FIVE[:2]) - 100).sum()] * 2, rel=1e-6)
    assert result.earned.samples <= 16_384 and not result.doubts


def test_rates_that_cannot_move_give_a_swaption_its_intrinsic_value_at_once():
    swaption = snell.products.swaption([1, 2, 3], 0.03)
    for model in (snell.HullWhite(math.log(1.04), 0.1, 0), snell.LiborMarket(range(4), 0.04, 0)):
        result = snell.price(swaption, model)
        assert result.interval() == pytest.approx([1.04**-2 + 1.04**-3] * 2, rel=1e-6)
        assert result.earned.samples <= 16_384 and not result.doubts


def test_rare_jumps_are_allowed_for_though_the_volatility_is_zero():
    model = snell.Merton(100, 0, 0, 1e-5, -1, 0)
    result = snell.price(Contract(Pay(1, 100 * (spot() > 50))), model, LongstaffSchwartz(), paths=10_000)
    assert_holds(result, 100 * math.exp(-1e-5))


def test_kou_s_jumps_are_hedged_beyond_their_normal_stand_ins():
    """With the stand-ins alone, the variance falls about 500 times. Five rights on five dates are five forwards."""
    model = snell.Kou(100, 0.05, 0.1, 3, 0.3, 10, 5)
    result = snell.price(snell.products.swing(FIVE, 90, 5, least=5), model, paths=20_000)
    assert_holds(result, (100 - 90 * np.exp(-0.05 * FIVE)).sum())
    assert result.variance_reduction > 3000


def test_a_narrow_width_on_many_dates_is_reached_by_more_ridges():
    times = dates(1, 64)
    result = snell.price(Contract(Right(times, np.maximum(40 - spot(), 0))), BASE, tolerance=0.0005)
    assert_holds(result, exact.lattice(exact.put(40), 36, 0.06, 0.2, times), rounding=GRID)
    assert width(result) <= 0.0005
    assert result.effort < 0.5


def test_a_choice_today_is_part_of_the_price():
    european = exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1)
    for offer, party, truth in (
        (5, "holder", 5),
        (3, "holder", european),
        (3, "issuer", 3),
        (5, "issuer", european),
    ):
        contract = Contract(Right(0, offer, by=party), Pay(1, np.maximum(40 - spot(), 0)))
        result = snell.price(contract, BASE)
        assert_holds(result, truth, rounding=1e-9)
        assert result.expected_life == (0 if truth == offer else 1) and width(result) < 0.03


def test_cash_endings_and_life_agree_with_closed_forms():
    contract = Contract(
        Pay([0.5, 1], 2),
        End(0.5, when=spot() >= 38, pays=40, name="<called>"),
        Pay(1, np.minimum(spot(), 0) + 30),
    )
    result, called = (
        snell.price(contract, BASE, paths=50_000),
        norm.cdf((math.log(36 / 38) + 0.02) / 0.02**0.5),
    )
    cash = np.array([2 + 40 * called, 32 * (1 - called)]) * np.exp([-0.03, -0.06])
    assert result.cash_times.tolist() == [0.5, 1] and list(result.endings) == ["<called>", "maturity"]
    assert_covers(result.cash, cash, slack=1e-12)
    assert_holds(result, cash.sum())
    assert_chance(result.endings["<called>"], called, result.cash.samples)
    assert sum(result.endings.values()) == pytest.approx(1)
    assert result.to_dict()["expected_life"] == pytest.approx(1 - result.endings["<called>"] / 2)
    assert "<called>" in str(result) and "&lt;called&gt;" in result._repr_html_()


def test_exercise_probabilities_are_those_of_the_same_option():
    option = snell.Option(snell.Put(40), snell.Bermudan(FIVE))
    own, other = (
        snell.price(trade, BASE, paths=50_000) for trade in (Contract(Right(FIVE, 40 - spot())), option)
    )
    assert own.exercise_times.tolist() == other.exercise_times.tolist()
    assert own.exercise_probability == pytest.approx(other.exercise_probability, abs=0.015)


def test_regression_alone_gives_only_the_bounds_that_it_can():
    held, written, game = (
        snell.price(*trade, LongstaffSchwartz(3), paths=100_000)
        for trade in ((PUT, BASE), (WRITTEN, BASE), (GAME, MARKET))
    )
    assert held.upper is None and "this is a lower bound" in held.doubts[0]
    assert_holds(held, PUT_PRICE)
    assert written.lower is None and "this is an upper bound" in written.doubts[0]
    assert (
        written.interval(SURE)[0] == -math.inf and -PUT_PRICE < written.interval(SURE)[1] < -0.98 * PUT_PRICE
    )
    assert game.interval() == (-math.inf, math.inf) and "higher or lower" in game.doubts[0]
    assert game.value == pytest.approx(GAME_PRICE, rel=0.02)
    assert game.to_dict()["lower"] is None and "none" in str(game)


def test_nesting_gives_regression_both_bounds():
    result = snell.price(GAME, MARKET, LongstaffSchwartz(3, upper=AndersenBroadie(500, 400)), paths=200_000)
    assert_holds(result, GAME_PRICE)
    assert width(result) < 0.04 * GAME_PRICE


def test_a_contract_is_priced_on_the_user_s_paths_and_process():
    paths = Paths(lognormal_paths(60_000, FIVE), FIVE, 0.06)
    result = snell.price(PUT, paths)
    assert result.upper is None and result.earned.samples == 30_000
    assert_holds(result, PUT_PRICE)
    assert_holds(
        snell.price(WRITTEN, snell.Process(36, lognormal_step(0.06, 0.2), 1, 0.06)), -PUT_PRICE, rounding=GRID
    )
    with pytest.raises(ValueError, match="none at 0"):
        snell.price(Contract(Pay([0, 1], spot())), paths)


def test_a_max_call_on_unequal_assets_agrees_with_the_option():
    model = BlackScholes([100, 90, 110], 0.05, [0.2, 0.35, 0.1], [0.1, 0.05, 0.08], 0.3)
    option = snell.Option(snell.Call(100, snell.Max()), snell.Bermudan(FIVE))
    assert_agree(snell.price(Contract(Right(FIVE, spot().max() - 100)), model), snell.price(option, model))


def test_threads_and_executors_change_no_bit():
    contract = Contract(swing(TIMES, 2, 2).events, Right(TIMES, 25, by="issuer"))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for method in (None, LongstaffSchwartz(train_paths=5000, upper=AndersenBroadie(64, 16))):
            alone = snell.price(contract, MARKET, method, paths=10_000, threads=1)
            assert snell.price(contract, MARKET, method, paths=10_000, threads=2) == alone
            assert snell.price(contract, MARKET, method, paths=10_000, executor=pool) == alone
            book = snell.price_many({"swing": (contract, MARKET)}, method, paths=10_000, executor=pool)
            assert book["swing"] == alone


def test_a_book_mixes_options_and_contracts_and_reports_a_bad_one():
    trades = {
        "option": (snell.Option(snell.Put(40), snell.Bermudan(FIVE)), BASE),
        "note": (note(FIVE, FIVE, 2, 30, 25), BASE),
        "bad": (Contract(Pay(1, spot()[3])), BASE),
    }
    with pytest.warns(snell.SnellWarning, match="1 of 3 trades failed.*unknown asset"):
        book = snell.price_many(trades)
    assert book.to_dict()["expected_life"] == [None, book["note"].expected_life, None]


@pytest.mark.parametrize(
    "method",
    [
        snell.Mesh(100),
        snell.FirstInTheMoney(),
        snell.PolicyIteration(LongstaffSchwartz()),
        LongstaffSchwartz(control=snell.MarsControl()),
        LongstaffSchwartz(control=BarrierControl()),
    ],
    ids=str,
)
def test_a_method_that_cannot_serve_a_contract_says_so(method):
    for call in (snell.price, snell.fit, snell.greeks, snell.exposure_profile):
        with pytest.raises(
            ValueError, match=f"must be RidgeSplines, or .* for a Contract, got {type(method).__name__}"
        ):
            call(PUT, BASE, method)
