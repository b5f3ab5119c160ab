import math

import numpy as np
import pytest

import exact
import snell
from common import BASE, MAX_CALL, SHORT_PUT, SURE, assets, lognormal_step
from exact_risk import bermudan_put, european_put
from snell import (
    American,
    Average,
    Bermudan,
    BlackScholes,
    European,
    FirstInTheMoney,
    Heston,
    KnockOut,
    LongstaffSchwartz,
    Merton,
    Mesh,
    Option,
    Paths,
    PolicyIteration,
    Process,
    Put,
    RidgeSplines,
)

EUROPEAN = Option(Put(40), European(1))
POLICY = snell.fit(SHORT_PUT, BASE)


def holds(estimate, truth, confidence=SURE):
    low, high = estimate.interval(confidence)
    return low <= truth <= high


def assert_matches(risk, law, position=1):
    edge, beyond = law.risk(risk.level, position)
    assert holds(risk.value_at_risk, edge), f"{risk}\nmisses {edge}"
    assert holds(risk.expected_shortfall, beyond), f"{risk}\nmisses {beyond}"
    assert holds(risk.value_quantile, position * law.price - edge)
    assert risk.value_at_risk.stderr < 0.02 * edge
    assert risk.ended == pytest.approx(law.ended, abs=4 * 0.5 / math.sqrt(risk.values.size))


@pytest.mark.parametrize(
    ("horizon", "level", "position", "drift"),
    [(0.25, 0.99, 1, None), (0.04, 0.95, -3, None), (0.5, 0.999, -1, 0.15), (0.1, 0.9, 2, -0.1)],
)
def test_a_european_put_has_its_closed_form(horizon, level, position, drift):
    risk = snell.value_at_risk(EUROPEAN, BASE, horizon=horizon, level=level, position=position, drift=drift)
    assert_matches(risk, european_put(horizon, drift or 0.06), position)


@pytest.mark.parametrize(
    ("horizon", "position", "drift"),
    [(0.1, 1, None), (0.4, 1, None), (0.5, -1, None), (0.5, 1, 0.15), (1, -1, 0)],
)
def test_a_bermudan_put_agrees_with_a_lattice(horizon, position, drift):
    risk = snell.value_at_risk(SHORT_PUT, BASE, POLICY, horizon=horizon, position=position, drift=drift)
    assert_matches(risk, bermudan_put(5, horizon, 0.06 if drift is None else drift), position)


def test_the_intervals_cover():
    truths = bermudan_put(5, 0.3).risk(0.95)
    runs = [
        snell.value_at_risk(SHORT_PUT, BASE, POLICY, horizon=0.3, level=0.95, paths=4000, seed=s)
        for s in range(100)
    ]
    # At 95%, fewer than 86 has a chance of 1 in 10,000.
    assert sum(holds(run.value_at_risk, truths[0], 0.95) for run in runs) >= 86
    assert sum(holds(run.expected_shortfall, truths[1], 0.95) for run in runs) >= 86


def test_the_holder_follows_the_given_rule_and_the_market_values_what_is_left():
    risk = snell.value_at_risk(SHORT_PUT, BASE, FirstInTheMoney(), horizon=0.5, level=0.9)
    assert_matches(risk, bermudan_put(5, 0.5, first_in_the_money=True))


@pytest.mark.parametrize(
    "method",
    [
        LongstaffSchwartz(3),
        Mesh(300),
        Mesh(300, metric=lambda t, x: x),
        PolicyIteration(RidgeSplines(8, 1024), 16),
    ],
)
def test_any_good_rule_gives_the_optimal_holder_s_risk(method):
    risk = snell.value_at_risk(SHORT_PUT, BASE, method, horizon=0.3, paths=10_000)
    assert holds(risk.value_at_risk, bermudan_put(5, 0.3).risk(0.99)[0])


def test_a_process_takes_its_real_world_as_a_model():
    pricing, real = (Process(36, lognormal_step(rate, 0.2), 1, 0.06) for rate in (0.06, 0.2))
    risk = snell.value_at_risk(SHORT_PUT, pricing, horizon=0.3, drift=real, level=0.9, paths=20_000)
    assert_matches(risk, bermudan_put(5, 0.3, 0.2))


def test_each_asset_may_have_its_own_drift():
    option, model = Option(Put(40, snell.Basket([0, 1])), European(1)), BlackScholes([50, 36], 0.06, 0.2)
    assert_matches(
        snell.value_at_risk(option, model, horizon=0.25, drift=[-0.3, 0.2]), european_put(0.25, 0.2)
    )


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (MAX_CALL, assets(3)),
        (SHORT_PUT, Heston(36, 0.06, 0.04, 2, 0.04, 0.3, -0.5, steps_per_year=10)),
        (SHORT_PUT, Merton(36, 0.06, 0.2, 1, -0.1, 0.2)),
        (SHORT_PUT, BlackScholes(36, 0.06, 0.2, dividends=[(0.45, 1), (0.55, 1)])),
        (Option(Put(40, Average()), SHORT_PUT.exercise), BASE),
        (Option(Put(40), SHORT_PUT.exercise, KnockOut(upper=40)), BASE),
    ],
)
def test_the_discounted_value_is_a_martingale_under_the_pricing_model(option, model):
    risk = snell.value_at_risk(option, model, RidgeSplines(12, 4096), horizon=0.53, level=0.8, paths=20_000)
    error = math.hypot(risk.values.std() / math.sqrt(20_000), risk.price.stderr)
    assert abs(risk.values.mean() - risk.price.mean) < 4 * error


def test_a_loss_of_everything_is_the_price():
    risk = snell.value_at_risk(EUROPEAN, BASE, horizon=1, paths=10_000)
    price = exact.black_scholes(-1, 36, 40, 0.06, 0.2, 1)
    assert (risk.value_quantile.mean, risk.ended) == (0, 1)
    assert [float(risk), risk.expected_shortfall.mean] == pytest.approx([price, price], rel=1e-5)


def test_an_option_that_ends_today_has_no_risk():
    for option, spot in (
        (Option(Put(40), Bermudan([0, 1])), 20),
        (Option(Put(40), Bermudan([0, 1]), KnockOut(37)), 36),
    ):
        risk = snell.value_at_risk(option, BlackScholes(spot, 0.06, 0.2), horizon=0.5, paths=10_000)
        assert (float(risk), risk.ended) == (pytest.approx(0), 1)


def test_the_result_states_its_doubts():
    option = Option(Put(40), American(1))
    risk = snell.value_at_risk(option, BASE, RidgeSplines(8, 1024), horizon=0.1, paths=2000)
    assert "only 20 scenarios" in risk.doubts[0] and "approximated by 129 dates" in risk.doubts[1]
    assert risk.to_dict()["value_at_risk"] == float(risk) and "expected shortfall" in risk._repr_html_()
    with pytest.warns(snell.SnellWarning, match="inner paths left noise .* raise max_effort"):
        snell.value_at_risk(
            MAX_CALL, assets(5), RidgeSplines(4, 512), horizon=0.1, paths=10_000, max_effort=1e-3
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"horizon": 0}, "horizon must be finite and above 0 and at most 1, got 0"),
        ({"horizon": 10}, "horizon must be .* at most 1, got 10"),
        ({"level": 99}, "level must be .* below 1, got 99"),
        ({"position": 0}, "position must be above or below 0"),
        ({"paths": 500}, "paths must be at least 1,000 to see the tail at level=0.99, got 500"),
        ({"paths": 10**12}, "scenarios would need .* GB"),
        ({"level": 1 - 1e-15}, "scenarios would need .* GB"),
        ({"drift": np.nan}, "drift must be finite"),
        ({"drift": [0.1, 0.1]}, "drift must have one entry for each"),
        ({"drift": BlackScholes(40, 0.1, 0.2)}, "drift must start from the model's prices"),
        ({"drift": Heston(36, 0.06, 0.04, 2, 0.04, 0.3, 0)}, "same kind of state"),
        ({"model": Paths(np.ones((9, 5)), SHORT_PUT.exercise.times, 0)}, "which Paths cannot do"),
        ({"option": "put"}, "option must be an Option"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        snell.value_at_risk(**{"option": SHORT_PUT, "model": BASE, "method": POLICY, "horizon": 0.5} | change)
