from dataclasses import replace

import numpy as np
import pytest

import snell
from common import SURE, assert_agree, assert_holds, lognormal_paths, lognormal_step, width
from oracles.barriers import continuous_barrier
from oracles.cases import model_of, one_asset, option_of
from oracles.fourier import on_dates
from oracles.several import geometric_market
from oracles.terms import Market, Steps, Terms
from snell import (
    American,
    AndersenBroadie,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    European,
    FirstInTheMoney,
    Geometric,
    Heston,
    KnockIn,
    KnockOut,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Mesh,
    Min,
    Option,
    Paths,
    Payoff,
    PolicyIteration,
    Process,
    Put,
    RidgeSplines,
    SnellWarning,
)

MARKET = Market(100, 0.08, 0.25, 0.04)
MODEL = model_of(MARKET)
DATES = (0.125, 0.25, 0.375, 0.5)
SMALL = RidgeSplines(12, 2048, 3)


def assert_default_holds(terms, market=MARKET):
    case = one_asset(terms, market)
    result, (truth, error) = snell.price(case.option, case.model), case.price()
    assert_holds(result, truth, rounding=error + 1e-12)
    assert width(result) <= 0.005 * truth
    return result


@pytest.mark.parametrize("rebate", [0, 3])
@pytest.mark.parametrize("knock_in", [False, True])
@pytest.mark.parametrize("corridor", [(95, None), (None, 105), (82, 120)])
@pytest.mark.parametrize(("side", "strike"), [(1, 90), (-1, 110)])
def test_european_barriers_agree_with_the_formulas(side, strike, corridor, knock_in, rebate):
    lower, upper = corridor
    result = assert_default_holds(
        Terms(side, strike, (0.5,), lower=lower, upper=upper, knock_in=knock_in, rebate=rebate)
    )
    assert result.grid is None


def test_a_rebate_is_discounted_from_the_moment_of_the_touch():
    assert_default_holds(Terms(1, 1e4, (20,), lower=95, upper=1e3, rebate=10), Market(100, 0.3, 0.4, 0.25))


def test_a_corridor_that_is_narrow_beside_the_spread():
    assert_default_holds(Terms(1, 100, (5,), lower=98, upper=101, rebate=10), Market(100, 0.3, 0.4))


@pytest.mark.parametrize(
    ("terms", "market"),
    [
        (Terms(1, 94.8, (0.965,), american=0, lower=99.29), Market(100, 0.028, 0.263)),
        (Terms(-1, 143.17, (1.67,), american=0, lower=93.55048), Market(100, 0.0919, 0.77)),
        (Terms(-1, 100, (0.5,), american=0, lower=95), MARKET),
        (Terms(-1, 100, (0.5,), american=0, lower=95, rebate=7), MARKET),
        (Terms(-1, 100, (0.5,), american=0, lower=85, upper=110, rebate=2), MARKET),
        (Terms(-1, 100, (0.5,), american=0, lower=92, knock_in=True, rebate=1), MARKET),
        (Terms(-1, 100, (0.5,), american=0.2, lower=90), MARKET),
        (Terms(-1, 105, DATES, lower=85, rebate=2), MARKET),
        (Terms(-1, 105, DATES, upper=108, knock_in=True, rebate=2), MARKET),
        (Terms(1, 95, (0.5,), lower=90, rebate=1), replace(MARKET, dividends=((0.2, 4),))),
        (Terms(-1, 105, (0.5,), american=0, lower=90), replace(MARKET, dividends=((0.2, 4),))),
        (
            Terms(1, 95, (0.5,), lower=93, rebate=1),
            Market(100, Steps((0.11, 1), (-0.1, 0.2)), Steps((0.3, 1), (0.1, 0.4))),
        ),
    ],
)
def test_every_exercise_style_agrees_with_finite_differences(terms, market):
    assert assert_default_holds(terms, market).doubts == ()


def test_an_american_holder_exercises_just_before_a_knock_out():
    option = Option(Put(100), American(0.5), KnockOut(lower=95))
    own = Option(Payoff(lambda t, x: 100 - x[:, 0].clip(max=100)), American(0.5), option.barrier)
    results = [snell.price(trade, MODEL, SMALL, paths=20_000) for trade in (option, own)]
    # Such a put is never worth exercising sooner, so it is the European one with a rebate of 5.
    truth = continuous_barrier(Terms(-1, 100, (0.5,), lower=95, rebate=5), MARKET)(100)
    touches = continuous_barrier(Terms(-1, 1, (0.5,), lower=95, rebate=1), Market(100, 0, 0.25, -0.04))(100)
    for result in results:
        assert_holds(result, truth)
        assert width(result) < 0.01 * truth
        assert result.exercise_probability.sum() == pytest.approx(touches, abs=0.02)
    assert results[0].grid.strict_lower


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("knock_in", [False, True])
@pytest.mark.parametrize(
    "method",
    [
        LongstaffSchwartz(3, 20_000, upper=AndersenBroadie(200, 200)),
        LongstaffSchwartz(3, 5000, control=MarsControl()),
        Mesh(400, replications=4),
        PolicyIteration(FirstInTheMoney(), 64),
    ],
    ids=lambda method: type(method).__name__,
)
def test_every_method_pays_rebates(method, knock_in, continuous):
    watched = None if continuous else DATES
    case = one_asset(Terms(-1, 105, DATES, upper=110, knock_in=knock_in, rebate=4, watched=watched), MARKET)
    result, truth = snell.price(case.option, case.model, method, paths=10_000), case.price()[0]
    assert_holds(result, truth, reaches=0.95)
    assert result.lower.interval(SURE)[1] > 0.95 * truth


def test_a_rebate_is_no_exercise_and_is_paid_on_given_paths_and_today():
    option = Option(Call(1e3), Bermudan(DATES), KnockOut(upper=38, rebate=2))
    truth = on_dates(Terms(1, 1e3, DATES, upper=38, rebate=2, watched=DATES), Market(36, 0.06, 0.2))(36)
    result = snell.price(option, Paths(lognormal_paths(40_000, DATES), DATES, rate=0.06), paths=20_000)
    assert_holds(result, truth, reaches=1)
    assert not result.exercise_probability.any()
    ended = snell.price(
        Option(Call(30), European(1), KnockOut(upper=100, times="continuous", rebate=2)), MODEL
    )
    assert ended.interval() == (2, 2)


def test_a_geometric_mean_of_unequal_assets_is_bridged_exactly():
    spots, vols, correlation = np.array([90, 100, 115]), np.array([0.1, 0.3, 0.5]), 0.3 + 0.7 * np.eye(3)
    market = geometric_market(spots, 0.05, vols, np.zeros(3), correlation)
    terms = Terms(1, 95, (1,), lower=92, rebate=2)
    result = snell.price(option_of(terms, Geometric()), BlackScholes(spots, 0.05, vols, correlation=0.3))
    assert_holds(result, continuous_barrier(terms, market)(market.spot))
    assert width(result) < 0.005 * result.value


@pytest.mark.parametrize(
    ("model", "on"),
    [
        (BlackScholes([100, 100], 0.08, 0.25, 0.04, 1), Min()),
        (BlackScholes([100, 100], 0.08, 0.25, 0.04, 1), Max()),
        (BlackScholes([50, 150], 0.08, 0.25, 0.04, 1), Basket()),
        (BlackScholes([100, 30], 0.08, [0.25, 0.6], 0.04, 0.5), Basket([1, 0])),
        (BlackScholes([100, 1e3], 0.08, [0.25, 0.1], 0.04, -0.5), Min()),
        (Process(100, lognormal_step(0.04, 0.25), 1, 0.08), None),
        (Heston(100, 0.08, 0.0625, 1, 0.0625, 0, 0, 0.04), None),
        (snell.Merton(100, 0.08, 0.25, 5, 0, 1e-9, 0.04), None),
    ],
)
@pytest.mark.parametrize("american", [None, 0])
def test_other_models_and_underlyings_that_are_one_lognormal_asset_in_disguise(model, on, american):
    terms = Terms(-1, 105, (0.25,), american=american, lower=93, rebate=2)
    # A maximum is out only when both assets are, which the martingale follows less well. It needs more paths, and one
    # small fit in a hundred is still just over the limit.
    fits, paths = (3, 16_000) if isinstance(on, Max) else (1, 4000)
    results = [
        snell.price(option_of(terms, on), model, SMALL, paths=paths, seed=seed) for seed in range(fits)
    ]
    truth = one_asset(terms, MARKET).price()[0]
    for result in results:
        assert_holds(result, truth)
        assert not result.grid.strict_lower
    assert np.median([width(result) for result in results]) < 0.1 * truth


def test_the_smallest_of_independent_assets_survives_if_each_does():
    vols, spots = [0.2, 0.3, 0.4], [100, 98, 110]
    survives = Terms(1, 1e-9, (0.5,), digital=True, lower=85)
    truth = np.prod(
        [continuous_barrier(survives, Market(s, 0, v))(s) for s, v in zip(spots, vols, strict=True)]
    )
    result = snell.price(option_of(survives, Min()), BlackScholes(spots, 0, vols), SMALL, paths=20_000)
    assert_holds(result, truth)
    assert width(result) < 0.05 * truth


@pytest.mark.parametrize("jumps", [("merton", 3, -0.1, 0.15), ("kou", 3, 0.3, 12, 8)])
def test_a_jump_across_the_barrier(jumps):
    market, terms = Market(100, 0.05, 0.2, jumps=jumps), Terms(-1, 105, (0.5,), lower=88, rebate=2)

    def on_dates_with_the_barrier_moved(count):
        """Broadie, Glasserman and Kou's (1997) shift leaves an error in proportion to the step."""
        lower = 88 * np.exp(0.5826 * 0.2 * (0.5 / count) ** 0.5)
        watched = tuple(np.linspace(0, 0.5, count + 1)[1:])
        return on_dates(replace(terms, lower=lower, watched=watched), market, 2**13)(100)

    coarse, fine = on_dates_with_the_barrier_moved(256), on_dates_with_the_barrier_moved(1024)
    result = snell.price(option_of(terms), model_of(market), RidgeSplines(20, 6144, 4), paths=20_000)
    assert_holds(result, fine, rounding=abs(fine - coarse))
    assert width(result) < 0.02 * fine


def test_an_average_is_watched_at_its_fixings():
    on = Average(times=DATES)
    listed, continuous = (
        snell.price(
            Option(Call(100), European(0.5), KnockOut(upper=108, times=times, on=on)), MODEL, paths=20_000
        )
        for times in (DATES, "continuous")
    )
    assert_agree(listed, continuous)
    assert width(continuous) < 0.03 * continuous.value


def test_a_policy_with_a_rebate_answers_and_is_saved(tmp_path):
    policy = snell.fit(Option(Put(100), American(0.5), KnockOut(90, rebate=1)), MODEL, SMALL)
    policy.save(tmp_path / "policy.json")
    loaded = snell.load(tmp_path / "policy.json")
    assert loaded == policy
    assert loaded.state_names == ["price", "touched"]
    truth = one_asset(
        Terms(-1, 100, (0.3,), american=0, lower=90, rebate=1), replace(MARKET, spot=97)
    ).price()[0]
    assert loaded.continuation(0.2, 97) == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize(
    ("option", "part"),
    [
        (Option(Call(100), European(1), KnockOut(lower=90)), "KnockOut"),
        (Option(Call(100, on=Average()), European(1)), "Average"),
    ],
)
def test_a_european_part_that_looks_at_maturity_alone_keeps_its_price_and_warns(option, part):
    with pytest.warns(SnellWarning, match=f"{part} follows the exercise dates"):
        assert_holds(snell.price(option, BlackScholes(100, 0.03, 0.25)), 11.348, rounding=5e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: KnockOut(90, times="daily"),
            "times must be a list of times, 'continuous' or None, got 'daily'",
        ),
        (lambda: KnockIn(90, rebate=-1), "rebate must be finite and at least 0, got -1"),
        (
            lambda: snell.price(
                Option(Put(40), European(0.5), KnockOut(30, times="continuous")),
                Paths(lognormal_paths(10, DATES), DATES, rate=0.06),
            ),
            "needs the law between the dates",
        ),
    ],
)
def test_bad_barriers_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("american", [None, 0])
def test_a_jump_over_the_barrier_pays_nothing_and_a_touch_may(american):
    """Each jump ends far below the barrier, so its rate is one more discount, and its compensator one more drift."""
    terms, rate, size = Terms(-1, 100, (1,), american=american, lower=80), 0.2, -1.5
    model = snell.Merton(100, 0.05, 0.2, rate, size, 0.05)
    result = snell.price(option_of(terms), model, paths=6000)
    lost = rate * np.exp(size + 0.05**2 / 2)
    truth = one_asset(terms, replace(MARKET, rate=0.05 + rate, vol=0.2, dividend_yield=lost)).price()[0]
    assert_holds(result, truth)
    assert width(result) < 0.05 * truth


@pytest.mark.parametrize(
    "model", [snell.Kou(100, 0.05, 0.2, 1, 0.4, 10, 5), snell.Merton(100, 0.05, 0.2, 1, -0.1, 0.15)]
)
def test_a_fit_on_short_steps_holds_where_a_jump_lands_beyond_the_barrier(model):
    option = Option(Put(100), American(1), KnockOut(lower=80, times="continuous"))
    # A fit that has seen too few such jumps makes the variance larger than it was.
    assert snell.price(option, model, SMALL, paths=8000).variance_reduction > 3
