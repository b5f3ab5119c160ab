from functools import cache

import numpy as np
import pytest

import exact
import snell
from common import SURE, assert_agree, assert_holds, width
from snell import (
    American,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    DigitalCall,
    European,
    KnockIn,
    KnockOut,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Min,
    Option,
    Put,
    RidgeSplines,
)

ONE = BlackScholes(100, 0.05, 0.3, 0.02)
TIMES = Bermudan.evenly(1, 6).times
THREE = BlackScholes([100, 90, 110], 0.05, [0.2, 0.3, 0.25], correlation=0.3)


@pytest.mark.parametrize(
    "method", [None, LongstaffSchwartz(3, 10_000, control=MarsControl())], ids=["default", "mars"]
)
@pytest.mark.parametrize("kind", [KnockOut, KnockIn])
@pytest.mark.parametrize("corridor", [(85, None), (None, 115), (80, 120)])
@pytest.mark.parametrize("early", [False, True])
def test_barriers_agree_with_a_lattice(early, corridor, kind, method):
    option = Option(Put(105), Bermudan(TIMES) if early else European(1), kind(*corridor, times=TIMES))
    truth = exact.lattice(
        exact.put(105), 100, 0.05, 0.3, TIMES, 0.02, early=early, corridor=corridor, knock_in=kind is KnockIn
    )
    result = snell.price(option, ONE, method, paths=None if method is None else 20_000)
    assert_holds(result, truth, rounding=1e-5)
    assert method is not None or width(result) <= 0.005 * truth


@cache
def numpy_paths():
    """Of the three assets, with shape (paths, dates, assets)."""
    vols, rng = np.array(THREE.vol), np.random.default_rng(0)
    shocks = rng.standard_normal((200_000, 6, 3)) @ np.linalg.cholesky(0.3 + 0.7 * np.eye(3)).T
    return THREE.spot * np.exp(np.cumsum((0.05 - vols**2 / 2) / 6 + vols * shocks / 6**0.5, axis=1))


def simulated(pays):
    """A European price on those paths."""
    cash = np.exp(-0.05) * pays(numpy_paths())
    return snell.Estimate(cash.mean(), cash.std() / len(cash) ** 0.5, len(cash)).interval(SURE)


@pytest.mark.parametrize(
    ("payoff", "barrier", "pays"),
    [
        (Call(110, on=Max(of=Average(times=TIMES))), None, lambda s: s.mean(1).max(1) - 110),
        (Call(110, on=Average(of=Max(), times=TIMES)), None, lambda s: s.max(2).mean(1) - 110),
        (Put(95, on=Min(of=Average(times=TIMES[:3]))), None, lambda s: 95 - s[:, :3].mean(1).min(1)),
        (
            Call(100, on=Average(Basket(), TIMES, past=[80, 90])),
            None,
            lambda s: (170 + s.mean(2).sum(1)) / 8 - 100,
        ),
        (
            Call(100, on=Max(Average(times=TIMES, past=[[80, 120, 60]]))),
            None,
            lambda s: ((s.sum(1) + np.array([80, 120, 60])) / 7).max(1) - 100,
        ),
        (
            Call(100, on=Basket()),
            KnockOut(80, times=TIMES, on=Min()),
            lambda s: (s[:, -1].mean(1) - 100) * (s.min((1, 2)) > 80),
        ),
        (
            Put(100, on=Min()),
            KnockIn(upper=125, times=TIMES, on=Max()),
            lambda s: (100 - s[:, -1].min(1)) * (s.max((1, 2)) >= 125),
        ),
        (
            Call(100, on=Max()),
            KnockOut(upper=105, times=TIMES[-1:], on=Average(Basket(), TIMES)),
            lambda s: (s[:, -1].max(1) - 100) * (s.mean((1, 2)) < 105),
        ),
        (DigitalCall(120, on=Max()), None, lambda s: 1.0 * (s[:, -1].max(1) > 120)),
    ],
)
def test_averages_and_barriers_on_several_assets_agree_with_numpy(payoff, barrier, pays):
    result = snell.price(Option(payoff, European(1), barrier), THREE, RidgeSplines(18, 4096), paths=40_000)
    assert_holds(result, *simulated(lambda paths: np.maximum(pays(paths), 0)))
    assert result.variance_reduction > 3


@pytest.mark.parametrize("on", [Max(of=Average()), Average(of=Max())])
def test_both_kinds_of_bermudan_asian_max_option_are_bounded_alike_by_two_methods(on):
    option = Option(Call(110, on=on), Bermudan(TIMES))
    result, other = snell.price(option, THREE), snell.price(option, THREE, LongstaffSchwartz(), paths=200_000)
    assert_agree(other, result)
    assert other.value > 0.98 * result.value
    assert width(result) <= 0.005 * result.value


def test_there_is_no_exercise_before_the_first_fixing():
    result = snell.price(Option(Put(150, on=Average(times=[0.5, 1])), Bermudan([0, 0.25, 0.5, 1])), ONE)
    assert result.exercise_probability[:2].tolist() == [0, 0]
    assert result.exercise_probability[2] > 0.3


def test_an_american_barrier_is_watched_continuously():
    # With no yield a call is never exercised early, and a down-and-out call has a closed form.
    def european(spot):
        return exact.black_scholes(1, spot, 100, 0.05, 0.3, 1)

    truth = european(100) - 0.85 ** (2 * 0.05 / 0.09 - 1) * european(85**2 / 100)
    result = snell.price(
        Option(Call(100), American(1), KnockOut(lower=85)), BlackScholes(100, 0.05, 0.3), tolerance=0.1
    )
    assert_holds(result, truth)
    assert result.grid.strict_lower
    assert width(result) < 0.01
