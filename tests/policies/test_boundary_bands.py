"""Exercise regions with two sides."""

import copy
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import snell
from common import BASE, SHORT_PUT
from snell import American, Bermudan, BlackScholes, Boundary, Call, LongstaffSchwartz, Option, Payoff, Put

NEGATIVE = BlackScholes(100, -0.005, 0.08, -0.01)
FEW_DATES = Bermudan.evenly(10, 4)


def put_bands(model, exercise):
    """The ends of a put's region on each date but the last, by backward induction on a grid of log prices."""
    logs, dt = np.linspace(-3, 3, 3001), exercise.times[0]
    drift, moves = (model.rate - model.dividend_yield - model.vol**2 / 2) * dt, logs[1000:2001]
    weights = np.exp(-((moves - drift) ** 2) / (2 * model.vol**2 * dt))
    prices = 100 * np.exp(logs)
    pays = value = np.maximum(100 - prices, 0)
    bands = []
    for _ in exercise.times[1:]:
        waiting = np.exp(-model.rate * dt) * np.correlate(np.pad(value, 500, "edge"), weights / weights.sum())
        bands.append(prices[(pays > waiting) & (prices > 20)][[0, -1]])
        value = np.maximum(pays, waiting)
    return np.array(bands[::-1]).T


@pytest.fixture(scope="module")
def policy():
    return snell.fit(Option(Put(100), FEW_DATES), NEGATIVE)


def test_an_american_put_under_negative_rates_is_exercised_in_a_band():
    boundary = snell.fit(Option(Put(100), American(10)), NEGATIVE).boundary()
    ends = [np.interp(7.5, boundary.times, side) for side in (boundary.lower, boundary.upper)]
    # Exercise on a grid alone widens the band, by about 0.58 vol sqrt(dt) of the price on each side.
    assert ends == pytest.approx([53.9, 81.1], abs=2.5)


def test_a_put_s_band_and_its_mirror_image_agree_with_backward_induction(policy):
    lower, upper = put_bands(NEGATIVE, FEW_DATES)
    put = policy.boundary()
    assert put.lower == pytest.approx([*lower, 0], rel=0.03)
    assert put.upper == pytest.approx([*upper, 100], rel=0.01)
    assert np.array_equal(put.levels, put.upper)
    # With the rate and the yield exchanged, a call is exercised at K^2 / S wherever a put is at S.
    call = snell.fit(Option(Call(100), FEW_DATES), BlackScholes(100, -0.01, 0.08, -0.005)).boundary()
    assert call.lower == pytest.approx([*(1e4 / upper), 100], rel=0.01)
    assert call.upper == pytest.approx([*(1e4 / lower), np.inf], rel=0.03)


def test_a_far_side_beyond_the_training_paths_is_where_waiting_provably_wins():
    model = BlackScholes(100, -0.002, 0.1, -0.04)
    boundary = snell.fit(Option(Put(100), Bermudan.evenly(2, 4)), model).boundary()
    assert boundary.lower[:-1] == pytest.approx([100 * 0.002 / 0.04] * 3, rel=0.02)


@pytest.mark.parametrize("method", [None, LongstaffSchwartz(4)])
@pytest.mark.parametrize("payoff", [Put(40), Payoff(lambda t, x: np.maximum(40 - x[:, 0], 0))])
def test_a_fit_s_errors_deep_in_the_money_make_no_second_side(payoff, method):
    boundary = snell.fit(Option(payoff, SHORT_PUT.exercise), BASE, method).boundary()
    assert not boundary.lower.any()
    assert "lower" not in repr(boundary)


def test_a_payoff_that_falls_back_to_zero_ends_the_region():
    butterfly = Payoff(lambda t, x: np.maximum(4 - np.abs(x[:, 0] - 40), 0))
    boundary = snell.fit(Option(butterfly, SHORT_PUT.exercise), BASE).boundary()
    assert (boundary.lower[-1], boundary.upper[-1]) == pytest.approx((36, 44))
    assert np.all(
        (boundary.lower < 40) & (boundary.upper > 40) & (boundary.lower >= 36) & (boundary.upper <= 44)
    )


def test_a_band_is_still_a_pair_of_times_and_levels(policy):
    boundary = policy.boundary()
    times, levels = boundary
    assert (Boundary._fields, list(boundary._asdict())) == (("times", "levels"), ["times", "levels"])
    assert "lower=array" in repr(boundary)
    for twin in (pickle.loads(pickle.dumps(boundary)), copy.deepcopy(boundary)):
        assert np.array_equal([*twin, twin.lower, twin.upper], [times, levels, boundary.lower, levels])
    for bare in (Boundary(times, levels), Boundary._make(boundary), boundary._replace(levels=2 * levels)):
        assert bare.early_exercise and np.isnan([bare.lower, bare.upper]).all()


def test_the_plot_draws_both_sides_and_shades_between_them(policy):
    ax = snell.plot.boundary(policy, ax=Figure().subplots())
    assert np.array_equal(ax.lines[1].get_ydata()[:-1], policy.boundary().lower[:-1])
    (shade,) = ax.collections[0].get_paths()
    assert [shade.contains_point((4, price)) for price in (45, 65, 90)] == [False, True, False]
