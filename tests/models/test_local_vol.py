import numpy as np
import pytest

import snell
from common import ERRORS, assert_agree, assert_holds, assert_near, width
from oracles.models import markets, prices
from snell import (
    American,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    European,
    KnockOut,
    LocalVol,
    Min,
    Option,
    Put,
    Surface,
)

LEVELS = np.geomspace(20, 500, 33)
SKEW = Surface([0, 1], LEVELS, np.outer([0.25, 0.2], (LEVELS / 100) ** -0.8))
QUARTERS = [0.25, 0.5, 0.75, 1.0]


def test_a_surface_is_linear_within_its_grid_and_flat_beyond():
    surface = Surface([1, 2], [90, 110], [[0.1, 0.2], [0.3, 0.5]])
    assert surface([0, 1.5, 1.5, 9], [80, 100, 200, 95]) == pytest.approx([0.1, 0.275, 0.35, 0.35])
    stepwise = Surface([1, 2], [90, 110], surface.vols, stepwise=True)
    assert stepwise([1, 1.01], 100) == pytest.approx([0.15, 0.4])


@pytest.mark.parametrize("stepwise", [False, True])
def test_a_volatility_that_depends_on_time_alone_gives_blacks_price(stepwise):
    model = LocalVol(100, 0.03, Surface([0.3, 0.9], 100, [0.1, 0.4], stepwise=stepwise), 0.01)
    variance = 0.3 * 0.01 + 0.1 * 0.16 + 0.6 * (0.16 if stepwise else (0.01 + 0.04 + 0.16) / 3)
    truth = np.exp(-0.03) * prices.black(100 * np.exp(0.02), 105, variance**0.5)
    assert_holds(snell.price(Option(Call(105), European(1)), model, tolerance=0.002), truth)


def test_forwards_are_exact_on_the_longest_steps():
    model = LocalVol(
        100, Curve([1, 2], [0.02, 0.05]), SKEW, 0.01, proportional_dividends=[(0.5, 0.03)], steps_per_year=1
    )
    result = snell.price(Option(Call(0), European(2)), model, tolerance=0.02)
    assert_holds(result, 97 * np.exp(-0.02))
    assert "steps_per_year" in result.doubts[0]


def test_a_bermudan_put_with_a_dividend_agrees_with_finite_differences():
    model = LocalVol(100, 0.05, SKEW, dividends=[(0.4, 3)])
    result = snell.price(Option(Put(100), Bermudan(QUARTERS)), model, tolerance=0.01)
    assert_holds(result, prices.local_vol_option(model, QUARTERS, 100, -1, 2)([100]), rounding=1e-3)
    assert not result.doubts


def test_the_bias_falls_as_the_square_of_the_step():
    option = Option(Put(50), European(4))
    truth = prices.local_vol_option(LocalVol(100, 0.03, SKEW), [4], 50, -1, 2)([100])
    coarse, fine = (
        snell.price(option, LocalVol(100, 0.03, SKEW, steps_per_year=steps), paths=400_000).lower
        for steps in (0.5, 2)
    )
    # Euler's scheme would leave a quarter.
    assert abs(coarse.mean - truth) > 20 * coarse.stderr
    assert abs(fine.mean - truth) < abs(coarse.mean - truth) / 10 + ERRORS * fine.stderr


def test_a_jagged_surface_gets_more_steps_and_then_a_doubt():
    def priced(teeth):
        surface = Surface(1, np.arange(70, 131, 5), 0.25 + teeth * (-1) ** np.arange(13))
        return snell.price(Option(Put(100), European(0.1)), LocalVol(100, 0, surface), paths=1000)

    smooth, rough, jagged = map(priced, (0, 0.005, 0.05))
    assert len(smooth.policy._stages[0].layout.times) < len(rough.policy._stages[0].layout.times)
    assert not rough.doubts
    assert "bias under this LocalVol may be larger" in jagged.doubts[0]


def test_flat_surfaces_on_unequal_assets_are_black_scholes():
    spots, vols, terms = (
        [90, 100, 120],
        [0.15, 0.3, 0.4],
        ([0, 0.02, 0.05], [[1, 0.6, -0.2], [0.6, 1, 0], [-0.2, 0, 1]]),
    )
    local = LocalVol(spots, 0.04, [Surface(1, 100, vol) for vol in vols], *terms)
    for option in (
        Option(Put(100, on=Min()), Bermudan(QUARTERS)),
        Option(Call(100, on=Basket()), European(1), KnockOut(70, times="continuous", on=Min())),
    ):
        result = snell.price(option, local, tolerance=0.15)
        assert_agree(result, snell.price(option, BlackScholes(spots, 0.04, vols, *terms), tolerance=0.15))
        assert width(result) <= 0.15


def test_each_asset_follows_its_own_surface_by_label():
    model = LocalVol(
        {"flat": 50, "skew": 100}, 0.03, {"skew": SKEW, "flat": Surface(1, 50, 0.4)}, correlation=-0.6
    )
    truth = prices.local_vol_option(LocalVol(100, 0.03, SKEW), [1], 90, -1, 2)([100])
    assert_holds(snell.price(Option(Put(90, on=Basket([0, 1])), European(1)), model), truth, rounding=1e-3)


def test_an_american_put_holds_the_limit_of_finite_differences():
    model = LocalVol(100, 0.05, SKEW)
    coarse, fine = (
        prices.local_vol_option(model, (np.arange(1, n + 1) / n).tolist(), 100, -1, 1)([100])
        for n in (24, 48)
    )
    assert_holds(snell.price(Option(Put(100), American(1)), model), 2 * fine - coarse, rounding=2e-3)


def repriced(model, time, strike):
    """By finite differences, as an implied volatility."""
    value = prices.local_vol_option(model, [time], strike, 1 if strike > 100 else -1, 2)([100])
    return markets.as_implied_vol(value, time, strike)


def test_a_heston_smile_is_repriced_within_a_tenth_of_a_point():
    model, smile = markets.heston_local_vol(), markets.heston_smile()
    for row, column in ((0, 1), (0, 5), (0, 8), (1, 2), (2, 0), (2, 6), (3, 9), (4, 3)):
        time, strike = markets.EXPIRIES[row], markets.STRIKES[column]
        assert repriced(model, time, strike) == pytest.approx(smile[row, column], abs=5e-4)
    # By simulation, and at strikes that were not quoted.
    for time, strike in ((0.25, 85), (1, 115), (3, 75)):
        result = snell.price(Option((Call if strike > 100 else Put)(strike), European(time)), model)
        truth = markets.as_implied_vol(markets.heston_price(time, strike), time, strike)
        assert [markets.as_implied_vol(end, time, strike) for end in result.interval()] == pytest.approx(
            [truth] * 2, abs=1e-3
        )


@pytest.mark.filterwarnings("ignore:the implied volatilities allow arbitrage")
def test_noise_and_gaps_in_the_quotes_are_smoothed():
    """Over three sets of quotes, since in about one set in a hundred neighbours err alike, and look like a smile."""
    smile, rng, noise = markets.heston_smile(), np.random.default_rng(0), 0.003
    times, strikes = np.array(markets.EXPIRIES)[:, None], [80, 90, 100, 110]
    misses, local_misses = [], []
    for _ in range(3):
        noisy = smile + noise * rng.standard_normal(smile.shape)
        noisy.flat[::4] = np.nan
        model = LocalVol.from_implied_vols(
            100, 0.03, Surface(markets.EXPIRIES, markets.STRIKES, noisy, gaps=True), 0.01
        )
        misses += [
            repriced(model, markets.EXPIRIES[row], markets.STRIKES[column]) - smile[row, column]
            for row in range(5)
            for column in (3, 5, 7)
        ]
        local_misses.append(model.vol(times, strikes) - markets.heston_local_vol().vol(times, strikes))
    assert np.sqrt(np.mean(np.square(misses))) < noise
    assert np.abs(local_misses).mean() < 0.025


def test_flat_quotes_are_repriced_across_dividends():
    quotes = Surface([0.5, 1], [80, 100, 120], np.full((2, 3), 0.25))
    assert LocalVol.from_implied_vols(100, 0.03, quotes).vol([[0.2], [0.9]], [80, 120]) == pytest.approx(
        0.25, abs=1e-3
    )
    model = LocalVol.from_implied_vols(
        100, 0.03, quotes, dividends=[(0.3, 6)], proportional_dividends=[(0.7, 0.04)]
    )
    forward = (100 * np.exp(0.009) - 6) * np.exp(0.021) * 0.96
    truth = np.exp(-0.03) * prices.black(forward, 100, 0.25)
    assert_holds(snell.price(Option(Call(100), European(1)), model, tolerance=0.005), truth, rounding=2e-3)


def test_each_asset_is_fitted_to_its_own_quotes():
    quotes = {"b": Surface(1, [40, 60], [0.35, 0.3]), "a": Surface([1, 2], 100, [0.2, 0.22])}
    model = LocalVol.from_implied_vols({"a": 100, "b": 50}, 0.03, quotes, {"a": 0, "b": 0.04}, 0.5)
    assert model.vol[1] == LocalVol.from_implied_vols(50, 0.03, quotes["b"], 0.04).vol
    assert model.vol[0](1.5, 100) == pytest.approx((2 * 0.22**2 - 0.2**2) ** 0.5, abs=0.005)


@pytest.mark.parametrize(
    ("vols", "words"),
    [
        (
            [[0.3] * 3, [0.2] * 3],
            "a calendar spread: the total variance falls from time 1 to 2 at the strikes from 90",
        ),
        ([[0.2, 0.25, 0.2], [0.3] * 3], "a butterfly at time 1: the one with the strikes 90, 100 and 110"),
        (
            [[0.2, 0.2, 0.4], [0.4] * 3],
            "a call spread at time 1: the call struck at 110 costs more than that at 100",
        ),
        (
            [[0.45, 0.2, 0.2], [0.45] * 3],
            "a put spread at time 1: the put struck at 90 costs more than that at 100",
        ),
    ],
    ids=["calendar", "butterfly", "calls", "puts"],
)
def test_arbitrage_is_named_and_the_fit_still_prices(vols, words):
    with pytest.warns(snell.SnellWarning, match=words):
        model = LocalVol.from_implied_vols(100, 0, Surface([1, 2], [90, 100, 110], vols))
    assert 3 < snell.price(Option(Call(100), European(0.5)), model, paths=1000).value < 13


def test_an_interval_allows_for_the_default_steps_bias_at_kinks():
    option, surface = Option(Put(100), European(0.25)), Surface(1, [80, 100, 120], [0.3, 0.2, 0.2])
    model = LocalVol(100, 0.03, surface)
    coarse, fine = (prices.local_vol_option(model, [0.25], 100, -1, own)([100]) for own in (2, 4))
    allowed = snell.price(option, model, paths=50_000)
    assert_holds(allowed, fine + (fine - coarse) / 3)
    steps = 1 / np.diff(allowed.policy._stages[0].layout.times).max()
    chosen = snell.price(option, LocalVol(100, 0.03, surface, steps_per_year=steps), paths=50_000)
    assert chosen.value == allowed.value and chosen.lower.stderr < allowed.lower.stderr < 1e-3 * fine


def test_the_kink_where_a_surface_turns_flat_leaves_no_bias_beyond_it():
    # Most paths soon leave these prices. With the kink's correction applied out there too, the put is 1.3% too low.
    model = LocalVol(100, 0.03, Surface(1, [95, 105], [0.3, 0.2]), 0.01, steps_per_year=200)
    result = snell.price(Option(Put(85), European(1)), model, paths=20_000)
    assert result.value == pytest.approx(prices.local_vol_option(model, [1], 85, -1, 4)([100]), rel=0.003)


def test_gamma_allows_for_a_kink_in_the_surface_at_the_spot():
    model = LocalVol(100, 0.03, Surface(1, [80, 100, 120], [0.35, 0.2, 0.25]))
    value = prices.local_vol_option(model, [0.5], 105, 1, 8)
    gamma = (value([100.1]) - 2 * value([100]) + value([99.9])) / 0.1**2
    assert_near(snell.greeks(Option(Call(105), European(0.5)), model).gamma, gamma, 0.05 * gamma)
