"""Vegas by asset, rhos by piece, dividend risk, cross gammas and correlation risk."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import exact
import snell
from oracles.fourier import on_dates
from oracles.several import bermudan_pair, geometric_market
from oracles.terms import Terms
from snell import Basket, Bermudan, BlackScholes, Call, Curve, European, Geometric, Max, Min, Option, Put
from snell.contracts import Contract, Right, spot

PAIR = {"spots": np.array([100.0, 90]), "vols": np.array([0.2, 0.35]), "yields": np.array([0.08, 0.03])}
QUARTERS = np.arange(1, 5) / 4


def slope(value, at, place, h):
    move = h * (np.arange(len(at)) == place)
    return (value(at + move) - value(at - move)) / (2 * h)


def parts_of(value, market, correlation, pair):
    """`value(spots, vols, yields, correlation)` is the oracle. The matrices' entries are those of one pair."""

    def by(name):
        return lambda moved: value(**(market | {name: moved}), correlation=correlation)

    places, (a, b) = range(len(market["spots"])), pair
    move = 1e-2 * np.isin(np.arange(correlation.size), (a * len(places) + b, b * len(places) + a))
    up, down = (
        value(**market, correlation=correlation + sign * move.reshape(correlation.shape)) for sign in (1, -1)
    )
    return {
        "delta": [slope(by("spots"), market["spots"], place, 0.2) for place in places],
        "vegas": [slope(by("vols"), market["vols"], place, 1e-3) for place in places],
        "dividend": [slope(by("yields"), market["yields"], place, 1e-3) for place in places],
        "cross_gamma": slope(lambda spots: slope(by("spots"), spots, a, 0.5), market["spots"], b, 0.5),
        "correlation": (up - down) / 2e-2,
    }


def assert_parts(result, truths, pair, share):
    """Within four errors and the oracle's own, and the errors within a share of the Greek."""
    for name, truth in truths.items():
        estimate = getattr(result, name)
        mean, stderr = (own[pair] if own.ndim == 2 else own for own in (estimate.mean, estimate.stderr))
        assert np.all(np.abs(mean - truth) <= 4 * stderr + 2e-3 * np.abs(truth)), name
        assert np.all(stderr <= share * np.abs(truth).max()), name


def model_of(market, correlation, rate=0.05, **more):
    return BlackScholes(market["spots"], rate, market["vols"], market["yields"], correlation, **more)


def pair_truths(payoff, correlation):
    def value(spots, vols, yields, correlation):
        return bermudan_pair(payoff, spots, 0.05, vols, yields, correlation[0, 1], QUARTERS, 384)

    return parts_of(value, PAIR, np.array([[1, correlation], [correlation, 1]]), (0, 1))


@pytest.mark.parametrize(
    ("trade", "payoff"),
    [
        (Option(Call(100, Max()), Bermudan(QUARTERS)), lambda a, b: np.maximum(a, b) - 100),
        (Option(Put(5, Basket([1, -1])), Bermudan(QUARTERS)), lambda a, b: 5 - a + b),
        (
            Contract(Right(QUARTERS, 100 - (spot() * [1, 1.1]).min())),
            lambda a, b: 100 - np.minimum(a, 1.1 * b),
        ),
    ],
    ids=["max-call", "spread", "contract"],
)
def test_the_parts_for_two_unequal_assets_agree_with_a_grid(trade, payoff):
    assert_parts(snell.greeks(trade, model_of(PAIR, 0.4)), pair_truths(payoff, 0.4), (0, 1), 0.02)


def test_differences_give_the_parts_where_the_correlation_is_near_1():
    result = snell.greeks(Option(Put(100, Min()), Bermudan(QUARTERS)), model_of(PAIR, 0.985), paths=30_000)
    assert_parts(result, pair_truths(lambda a, b: 100 - np.minimum(a, b), 0.985), (0, 1), 0.5)


@pytest.mark.parametrize("strike", [100, 70], ids=["at the money", "with idle dates"])
def test_the_parts_for_six_unequal_assets_agree_with_their_geometric_mean_s(strike):
    generator, months = np.random.default_rng(5), np.arange(1, 13) / 12
    market = {
        name: generator.uniform(*ends, 6)
        for name, ends in (("spots", (90, 110)), ("vols", (0.3, 0.5)), ("yields", (0, 0.04)))
    }
    loadings = generator.uniform(0.5, 0.85, 6)
    correlation = np.outer(loadings, loadings) + np.diag(1 - loadings**2)

    terms = Terms(-1, strike, tuple(months))
    base = geometric_market(rate=0.05, correlation=correlation, **market)

    def value(spots, vols, yields, correlation):
        one = geometric_market(spots, 0.05, vols, yields, correlation)
        return float(on_dates(terms, one, 2**12, grid=base)(one.spot))

    result = snell.greeks(
        Option(Put(strike, Geometric()), Bermudan(months)), model_of(market, correlation), paths=60_000
    )
    truths = parts_of(value, market, correlation, (4, 1))
    assert_parts(result, truths, (4, 1), 0.1)
    assert result.vegas.mean.sum() == pytest.approx(result.vega.mean)


@pytest.mark.parametrize("jumps", [False, True], ids=["one pass", "differences"])
def test_each_piece_of_the_curve_has_the_rho_of_its_time_in_force(jumps):
    curve = Curve([0.25, 0.75, 2, 3], [0.02, 0.04, 0.05, 0.06])
    model = snell.Merton(100, curve, 0.2, 0, 0, 0.1) if jumps else BlackScholes(100, curve, 0.2)
    result = snell.greeks(Option(Call(100), European(1)), model)
    rho = slope(lambda rate: exact.black_scholes(1, 100, 100, rate[0], 0.2, 1), np.array([0.0375]), 0, 1e-5)
    truth = rho * np.array([0.25, 0.5, 0.25, 0])
    assert np.all(np.abs(result.rhos.mean - truth) <= 4 * result.rhos.stderr + 1e-6)
    assert result.rhos.stderr.max() < 0.01 * rho
    assert abs(result.dividend.mean[0] + 100 * result.delta.mean) <= 4 * (
        result.dividend.stderr[0] + 100 * result.delta.stderr
    )


def test_a_vega_for_each_factor_adds_up_to_the_whole():
    model = snell.HullWhite(0.04, [0.05, 0.8], [0.008, 0.006], -0.5)
    bond = snell.contracts.bond
    result = snell.greeks(Contract(Right(1.0, 100 * (0.85 - bond(5.0)))), model, paths=20_000)
    assert abs(result.vegas.mean.sum() - result.vega.mean) <= 4 * (
        result.vegas.stderr.sum() + result.vega.stderr
    )
    assert result.vegas.mean[0] > 10 * result.vegas.stderr[0]
    assert result.dividend is None


def test_one_pass_gives_the_same_bits_on_any_threads_and_on_an_executor():
    option, model = Option(Call(100, Max()), Bermudan(QUARTERS)), model_of(PAIR, 0.4)
    first = snell.greeks(option, model, paths=5000, threads=1)
    with ThreadPoolExecutor(2) as executor:
        second = snell.greeks(option, model, paths=5000, threads=2, executor=executor)
    assert (first.cross_gamma, first.vegas, first.rho) == (second.cross_gamma, second.vegas, second.rho)


def test_the_parts_carry_the_assets_labels_into_pandas():
    model = model_of(PAIR, 0.4, labels=["A", "B"])
    result = snell.greeks(Option(Call(100, Max()), Bermudan(QUARTERS)), model, paths=5000)
    table = pd.DataFrame(result.by_asset()).set_index("asset")
    assert table.loc["B", "vegas"] == result.vegas.to_pandas()["B"] == result.vegas.mean[1]
    assert result.cross_gamma.to_pandas().loc["B", "B"] == result.gamma.mean[1]
    assert str(result.correlation).startswith("A: [0 ± 0, ")
    assert json.loads(json.dumps(result.correlation.to_dict()))["labels"] == ["A", "B"]


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
def test_short_effort_goes_on_the_inner_points_and_gives_the_same_greeks(monkeypatch):
    barrier = snell.KnockOut(lower=95, times="continuous")
    option, model = (
        snell.Option(snell.Call(100), snell.European(1), barrier),
        snell.BlackScholes(100, 0.05, 0.2),
    )
    thrifty = snell.greeks(option, model, max_effort=0.2)
    monkeypatch.setattr("snell._greeks.budget._QUIET", -1)
    plain = snell.greeks(option, model, max_effort=0.2)
    assert thrifty.rho.stderr < 0.9 * plain.rho.stderr
    for name in ("delta", "gamma", "vega", "rho", "theta"):
        own, other = getattr(thrifty, name), getattr(plain, name)
        assert abs(own.mean - other.mean) < 4.5 * np.hypot(own.stderr, other.stderr), name


@pytest.mark.filterwarnings("ignore:the interval is:snell.SnellWarning")
def test_an_american_gamma_allows_for_the_noise_that_large_jumps_put_in_its_correction():
    model = snell.Merton(100, 0.0458, 0.096646, 0.82046, -0.369, 0.263, dividend_yield=0.0719)
    gamma = snell.greeks(
        snell.Option(snell.Put(100.040131), snell.American(0.10152)), model, max_effort=1
    ).gamma
    # By finite differences of the pricing equation.
    assert abs(gamma.mean - 0.0963) < 4.5 * gamma.stderr < 0.5
