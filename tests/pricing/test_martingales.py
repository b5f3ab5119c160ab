"""Whatever its coefficients, a spline's martingale has mean zero. So the tests make the coefficients up."""

import numpy as np
import pytest

import exact
import snell
from common import BASE, ERRORS, SHORT_PUT, SURE, assert_holds
from snell import (
    AndersenBroadie,
    Average,
    Basket,
    BlackScholes,
    Call,
    DigitalCall,
    European,
    Geometric,
    Heston,
    KnockIn,
    KnockOut,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Merton,
    Min,
    Option,
    Payoff,
    Process,
    Put,
    RidgeSplines,
)

TIMES = [0.3, 0.5, 1]
ONE = BlackScholes(100, 0.05, 0.3)
EQUAL = BlackScholes([100] * 4, 0.05, 0.3, correlation=0.4)
UNEQUAL = BlackScholes(
    [100, 90, 110], 0.05, [0.1, 0.3, 0.5], [0, 0.1, 0.2], [[1, -0.5, 0.2], [-0.5, 1, 0.3], [0.2, 0.3, 1]]
)
MANY = BlackScholes(np.linspace(90, 110, 20), 0.05, np.linspace(0.1, 0.4, 20), correlation=0.2)
HESTON = 100, 0.05, 0.09, 1.5, 0.09, 0.4, -0.7
PROCESS = Process(
    [100, 50], lambda t, dt, x, z: x + dt**0.5 * np.tanh(z[:, :2] + z[:, 2:]) * x[:, ::-1] / 9, 3
)

CASES = {
    "one asset": (Put(100), None, ONE),
    "cash dividend": (Call(100), None, BlackScholes(100, 0.05, 0.3, dividends=[(0.5, 40)])),
    "digital": (DigitalCall(100), None, ONE),
    "average": (Put(100, on=Average(times=TIMES)), None, ONE),
    "knock-out": (Call(100), KnockOut(80, 130, TIMES), ONE),
    "knock-in": (Call(100), KnockIn(80, 130, TIMES[:2]), ONE),
    "equal ranks": (Call(100, on=Max()), None, EQUAL),
    "unequal ranks": (Put(100, on=Min()), None, UNEQUAL),
    "leading ranks": (Call(100, on=Max()), KnockOut(60, None, TIMES, Min()), MANY),
    "ranked averages": (Call(100, on=Max(Average(times=TIMES))), None, UNEQUAL),
    "bridged": (Call(100), KnockOut(80, 130, "continuous", rebate=2), ONE),
    "bridged ranks": (Call(100, on=Max()), KnockIn(80, None, "continuous", Min(), 2), UNEQUAL),
    "bridged basket": (Put(100, on=Basket()), KnockOut(None, 115, "continuous", Basket()), UNEQUAL),
    "bridged jumps": (Put(100), KnockOut(80, None, "continuous"), Merton(100, 0.05, 0.2, 2, -0.1, 0.2)),
    "bridged Heston": (Put(100), KnockOut(80, None, "continuous"), Heston(*HESTON, steps_per_year=4)),
    "small basket": (Call(100, on=Basket()), None, UNEQUAL),
    "large basket": (Call(100, on=Basket()), KnockOut(None, 170, TIMES, Max()), MANY),
    "spread": (Call(0, on=Basket([1, -1, 0.1])), None, UNEQUAL),
    "geometric": (Put(100, on=Geometric()), None, UNEQUAL),
    "own payoff": (Payoff(lambda t, x: np.ptp(x, axis=1)), None, EQUAL),
    "Heston": (Put(100), KnockOut(70, None, TIMES), Heston(*HESTON, steps_per_year=4)),
    "log-Euler": (Put(100), None, Heston(*HESTON[:5], 0.1, -0.7, scheme="log-euler", steps_per_year=4)),
    "Merton": (Put(100), KnockOut(70, None, TIMES), Merton(100, 0.05, 0.2, 2, -0.1, 0.2)),
    "Kou": (Put(100, on=Average(times=TIMES)), None, Kou(100, 0.05, 0.2, 2, 0.4, 10, 5)),
    "own process": (Call(100, on=Max()), None, PROCESS),
}


def spoiled(policy, size):
    """The policy with noise added to every coefficient. Inputs in money get slopes to suit."""
    stage = policy._stages[0]
    splines = stage.martingale.splines
    # The same noise under any seed offset, since some draws hardly spoil the fit.
    noise = np.random.Generator(np.random.PCG64(1)).normal(0, size, splines.shape)
    # A sharp ridge is a long one, with a small weight.
    noise[..., -1] /= np.maximum(np.abs(splines[..., 1:-1]).max(axis=-1) * stage.martingale.soft, 1)
    if isinstance(policy.model, Process):
        noise[..., 1:-1] /= 100
        noise[:, :, :2, -1] = 0
    return policy._with(_stages=(stage._with(martingale=stage.martingale._with(splines=splines + noise)),))


@pytest.mark.parametrize(
    "method",
    [RidgeSplines(6, 512, 2), LongstaffSchwartz(1, 500, control=MarsControl(lda=True))],
    ids=["ridges", "mars"],
)
@pytest.mark.parametrize("case", CASES)
def test_a_badly_fitted_martingale_has_mean_zero(case, method):
    payoff, barrier, model = CASES[case]
    option = Option(payoff, European(1), barrier)
    policy = spoiled(snell.fit(option, model, method), 10)
    controlled = snell.price(option, model, policy, paths=100_000)
    uncontrolled = policy._with(_stages=(policy._stages[0]._with(martingale=None),))
    plain = snell.price(option, model, uncontrolled, paths=100_000, seed=1)
    assert controlled.variance_reduction < 20
    assert abs(controlled.lower.mean - plain.lower.mean) < ERRORS * np.hypot(
        controlled.lower.stderr, plain.lower.stderr
    )


@pytest.mark.parametrize("upper", [None, AndersenBroadie(2000, 50)])
def test_a_bad_fit_still_gives_both_bounds(upper):
    truth = exact.lattice(exact.put(40), 36, 0.06, 0.2, SHORT_PUT.exercise.times)
    fits = (snell.fit(SHORT_PUT, BASE, RidgeSplines(6, 512, upper=upper), seed=seed) for seed in range(5))
    results = [snell.price(SHORT_PUT, BASE, spoiled(fit, 0.5), paths=50_000) for fit in fits]
    for result in results:
        assert_holds(result, truth)
    # About one fit in twenty keeps a good rule in spite of the noise.
    assert any(result.lower.interval(SURE)[1] < truth for result in results), "no rule is spoiled"


@pytest.mark.parametrize(("kappa", "vol_of_vol"), [(1, 0.8), (1, 0.5), (0.3, 1.5)])
def test_heston_s_martingale_is_sharp_where_the_variance_reaches_zero(kappa, vol_of_vol):
    model = Heston(100, 0.03, 0.04, kappa, 0.04, vol_of_vol, -0.7, steps_per_year=24)
    assert snell.price(Option(Put(100), European(1)), model, paths=4000).variance_reduction > 200
