"""Every model with Greeks, risk, policy files and executors."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import snell
from common import ERRORS, SURE, assert_holds
from snell import (
    Bermudan,
    Curve,
    Heston,
    HullWhite,
    LiborMarket,
    LocalVol,
    MeanReverting,
    Min,
    Option,
    Put,
    Surface,
    products,
)
from snell.contracts import Contract, Pay, bond

SKEW = Surface([0.5, 1], [60, 100, 150], [[0.3, 0.25, 0.22], [0.28, 0.24, 0.2]])
TIMES = [0.25, 0.5, 0.75, 1]
SWAPTION = products.swaption([0.5, 1, 1.5, 2], 0.04, settlement="physical")
HULL_WHITE = HullWhite(Curve([1, 2], [0.03, 0.05]), [0.5, 0.02], [0.01, 0.008], -0.5)
LIBOR = LiborMarket(np.arange(5) / 2, [0.03, 0.035, 0.04, 0.045], lambda t, fixing: [0.15, 0.05 * fixing])
TRADES = {
    "LocalVol": (
        Option(Put(100, on=Min()), Bermudan(TIMES)),
        LocalVol([100, 95], 0.03, [SKEW, Surface(1, 95, 0.3)]),
    ),
    "Heston": (
        products.autocallable(TIMES, [100, 95], 2, knock_in=0.7),
        Heston([100, 95], 0.03, [0.04, 0.06], 2, Curve([0.5, 1], [0.04, 0.06]), 0.4, -0.6, steps_per_year=8),
    ),
    "MeanReverting": (
        products.swing(TIMES, 20, 2),
        MeanReverting(Curve([0.5, 1], [20, 22]), 0.03, [4, 0], [0.5, 0.2]),
    ),
    "HullWhite": (SWAPTION, HULL_WHITE),
    "LiborMarket": (SWAPTION, LIBOR),
}
QUICK = snell.RidgeSplines(12, 2048, 3)
each_model = pytest.mark.parametrize(("trade", "model"), TRADES.values(), ids=TRADES)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own:
        yield own


@each_model
def test_threads_executors_and_files_change_no_bit(trade, model, pool, tmp_path, no_seed_offset):
    result = snell.price(trade, model, QUICK, paths=5000, threads=1)
    assert snell.price(trade, model, QUICK, paths=5000, executor=pool).interval() == result.interval()
    result.policy.save(tmp_path / "policy.json")
    loaded = snell.load(tmp_path / "policy.json")
    assert loaded.model == model == pickle.loads(pickle.dumps(model))
    assert hash(loaded.model) == hash(model)
    assert snell.price(trade, model, loaded, paths=5000, threads=2).interval() == result.interval()


@each_model
def test_a_policy_bounds_the_price_on_a_moved_market(trade, model):
    moved = model._shifted(vol=0.1 * model._vols().mean(), rate=0.002)
    result = snell.price(trade, moved, snell.fit(trade, model, QUICK), paths=8000)
    assert_holds(result, *snell.price(trade, moved, QUICK, paths=8000, seed=1).interval(SURE))


@each_model
def test_values_at_a_horizon_between_dates_average_to_the_price(trade, model):
    risk = snell.value_at_risk(trade, model, QUICK, horizon=0.6, level=0.9, paths=2000, max_effort=0.2)
    error = np.hypot(risk.values.std() / 2000**0.5, risk.price.stderr)
    assert abs(risk.values.mean() - risk.price.mean) < ERRORS * error
    assert risk.value_at_risk.mean > 5 * error


@pytest.mark.parametrize("model", [HULL_WHITE, LIBOR], ids=["HullWhite", "LiborMarket"])
def test_exposure_is_in_the_money_of_its_time(model):
    """A bond is worth its forward price, but for a convexity that is small here, and at its maturity is sure."""
    times = np.array([0, 0.5, 1.2, 1.5, 2])
    profile = snell.exposure_profile(
        Contract(Pay([0.5, 1.5], 0), Pay(2, 100)), model, times=times[1:-1], paths=4000
    )
    forwards = 100 * model._discounts(times)[-1] / model._discounts(times)[1:-1]
    assert profile.mean.mean == pytest.approx(forwards, abs=0.02 + ERRORS * profile.mean.stderr.max())


def test_a_policy_reads_the_factors_and_the_forward_rates():
    contract = Contract(Pay(1, 0), Pay(1.5, 100 * bond(2)))
    policy = snell.fit(contract, LIBOR)
    assert policy.state_names == ["forward 0", "forward 1", "forward 2", "forward 3"]
    assert policy.continuation(1, [0.02, 0.03, 0.045, 0.05]) == pytest.approx(100 / 1.0225 / 1.025, abs=0.02)
    policy, slope = snell.fit(contract, HullWhite(0.04, 0.1, 0.01)), -np.expm1(-0.1) / 0.1
    assert policy.continuation(1, 0.01) == pytest.approx(100 * np.exp(-0.04 - 0.01 * slope), abs=0.02)


def test_a_rate_model_has_no_delta_and_a_commodity_with_choices_no_gamma():
    greeks = snell.greeks(SWAPTION, HULL_WHITE, QUICK, paths=2000)
    assert greeks.delta.mean.shape == greeks.gamma.mean.shape == (0,)
    assert list(greeks.to_dict())[1::2] == ["vega", "rho", "theta"]
    greeks = snell.greeks(*TRADES["MeanReverting"], QUICK, paths=2000)
    assert greeks.gamma is None
    assert "delta" in str(greeks)
