import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import exact
import snell
from common import assert_holds
from snell import (
    Basket,
    BlackScholes,
    Call,
    Curve,
    DigitalCall,
    DigitalPut,
    European,
    Geometric,
    Heston,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Merton,
    Min,
    Option,
    Put,
)

ONE = BlackScholes(100, 0.05, 0.3)
VOLS = np.array([0.2, 0.35, 0.3])
MATRIX = np.array([[1, -0.4, 0.2], [-0.4, 1, 0.5], [0.2, 0.5, 1]])
PAIR = BlackScholes([100, 95], 0.05, VOLS[:2], correlation=-0.4)
EXCHANGE = exact.exchange([100, 95], VOLS, -0.4, 2)
VARIANCE = VOLS @ MATRIX @ VOLS / 9
PROPORTIONAL = BlackScholes(100, 0.05, 0.3, proportional_dividends=[(0.5, 0.1), (2, 0.05), (3, 0.5)])


def after_cash_dividend():
    def given(z):
        price = max(100 * np.exp(0.005 + 0.3 * z) - 60, 1e-300)
        return norm.pdf(z) * exact.black_scholes(-1, price, 50, 0.05, 0.3, 1)

    return np.exp(-0.05) * quad(given, -9, 9, points=[(np.log(0.6) - 0.005) / 0.3])[0]


CASES = {
    "call": (Call(110), ONE, exact.black_scholes(1, 100, 110, 0.05, 0.3, 2)),
    "put with a yield": (
        Put(90),
        BlackScholes(100, 0.05, 0.3, 0.08),
        exact.black_scholes(-1, 100, 90, 0.05, 0.3, 2, 0.08),
    ),
    "digital call": (DigitalCall(110), ONE, exact.digital(1, 100, 110, 0.05, 0.3, 2)),
    "digital put": (DigitalPut(110, cash=5), ONE, 5 * exact.digital(-1, 100, 110, 0.05, 0.3, 2)),
    "spread": (Call(0, on=Basket([1, -1])), PAIR, EXCHANGE),
    "best of two": (Call(0, on=Max()), PAIR, 95 + EXCHANGE),
    "worst of two": (Call(0, on=Min()), PAIR, 100 - EXCHANGE),
    "geometric mean": (
        Put(100, on=Geometric()),
        BlackScholes(100, 0.05, VOLS, correlation=MATRIX),
        exact.black_scholes(-1, 100, 100, 0.05, VARIANCE**0.5, 2, (np.mean(VOLS**2) - VARIANCE) / 2),
    ),
    "curves": (
        Call(100),
        BlackScholes(
            100, Curve([0.5, 1], [0.02, 0.06]), Curve([1, 5], [0.1, 0.7]), Curve([1.5, 9], [0, 0.04])
        ),
        exact.black_scholes(1, 100, 100, 0.05, 0.5, 2, 0.01),
    ),
    "volatility curves that cross": (
        Call(0, on=Basket([1, -1])),
        BlackScholes(
            [100, 95], 0.05, [Curve([1, 2], [0.1, 0.4]), Curve([1, 2], [0.4, 0.1])], correlation=0.9
        ),
        exact.exchange([100, 95], [0.1, 0.4], 0.9, 2),
    ),
    "proportional dividends": (Call(80), PROPORTIONAL, exact.black_scholes(1, 85.5, 80, 0.05, 0.3, 2)),
    "a cash dividend that can wipe out the price": (
        Put(50),
        BlackScholes(100, 0.05, 0.3, dividends=[(1, 60)]),
        after_cash_dividend(),
    ),
    "Merton": (
        Put(100),
        Merton(100, 0.05, 0.2, 0.7, -0.2, 0.3),
        exact.merton_put(100, 100, 0.05, 0.2, 2, 0.7, -0.2, 0.3),
    ),
    "Merton, often": (
        Put(100),
        Merton(100, 0.05, 0.1, 15, 0, 0.05),
        exact.merton_put(100, 100, 0.05, 0.1, 2, 15, 0, 0.05),
    ),
    "Kou": (
        Call(95),
        Kou(100, 0.03, 0.15, 3, 0.3, 12, 7),
        exact.kou_call(100, 95, 0.03, 2, 0.15, 3, 0.3, 12, 7),
    ),
    "Heston": (
        Call(105),
        Heston(100, 0.03, 0.04, 1.5, 0.06, 0.6, -0.7),
        exact.heston_call(100, 105, 0.03, 2, 0.04, 1.5, 0.06, 0.6, -0.7),
    ),
    "Heston with constant variance": (
        Call(110),
        Heston(100, 0.05, 0.09, 1, 0.09, 0, 0.5),
        exact.black_scholes(1, 100, 110, 0.05, 0.3, 2),
    ),
}
METHODS = [None, LongstaffSchwartz(), LongstaffSchwartz(train_paths=4000, control=MarsControl())]


@pytest.mark.parametrize("method", METHODS, ids=["default", "plain", "mars"])
@pytest.mark.parametrize("case", CASES)
def test_european_prices_agree_with_closed_forms(case, method):
    payoff, model, truth = CASES[case]
    result = snell.price(Option(payoff, European(2)), model, method, paths=50_000)
    assert_holds(result, truth)
    assert result.upper == result.lower


def test_kou_gives_the_published_price():
    # By parity with the published call, whose own payoff has no third moment and so no normal error.
    result = snell.price(Option(Put(110), European(1)), Kou(100, 0, 0.2, 0.2, 0.5, 3, 2))
    assert_holds(result, 7.27993 + 10, rounding=5e-6)


def test_rare_large_up_jumps_do_not_pull_kou_s_price_down():
    option, model = Option(Call(110), European(1)), Kou(100, 0, 0.2, 0.2, 0.5, 3, 2)
    # Missing those jumps costs more than one run's standard deviation, and 40 runs show 0.63 of one.
    values = np.array([snell.price(option, model, seed=seed).value for seed in range(40)])
    assert abs(values.mean() - 7.27993) < 4 * values.std(ddof=1) / 40**0.5


def test_the_log_euler_scheme_tends_to_heston():
    terms = 0.16, 1.5, 0.36, 0.2, -0.75
    model = Heston(100, 0.06, *terms, scheme="log-euler", steps_per_year=200)
    result = snell.price(Option(Call(100), European(0.5)), model, tolerance=0.02)
    assert result.value == pytest.approx(exact.heston_call(100, 100, 0.06, 0.5, *terms), rel=0.003)


def test_a_digital_call_may_be_worth_more_than_its_asset():
    option, model = Option(DigitalCall(1.1, cash=1000), European(1)), BlackScholes(1.1, 0.03, 0.1)
    assert_holds(snell.price(option, model), 1000 * np.exp(-0.03) * norm.cdf(0.03 / 0.1 - 0.1 / 2))
