from functools import cache

import numpy as np
import pytest
from scipy.stats import norm

import snell
from common import BASE, PUT, SURE, assert_holds, width
from extending.own_method import BestThreshold
from extending.own_model import Bachelier
from snell import American, AndersenBroadie, Bermudan, BlackScholes, Curve, European, Option, Paths, Put
from snell._bounds.stage import Stage
from snell._methods.function_rule import FunctionRule

NORMAL = Bachelier(36.0, 0.06, 8.0)
AMERICAN, QUARTERLY = Option(Put(40), American(1)), Option(Put(40), Bermudan.evenly(1, 4))


@cache
def on_a_tree(dates=None, spot=36.0, steps=8000):
    """The put under NORMAL. The discounted price is a Brownian motion on a clock, which a trinomial tree follows."""
    times = np.linspace(0, 1, steps + 1)
    variances = np.diff(-(8.0**2) * np.exp(-0.12 * times) / 0.12)
    spacing = np.sqrt(3 * variances[0])
    nodes = spot + spacing * np.arange(-600, 601)
    value = np.maximum(40 * np.exp(-0.06) - nodes, 0)
    for step in reversed(range(steps)):
        value[1:-1] += variances[step] / (2 * spacing**2) * np.diff(value, 2)
        if dates is None or (step and step % (steps // dates) == 0):
            value = np.maximum(value, 40 * np.exp(-0.06 * times[step]) - nodes)
    return value[600]


# The tree's own error, from halving its steps.
TREE = 3e-4


def test_a_new_model_gives_the_closed_form():
    moneyness, deviation = 40 - 36 * np.exp(0.06), 8 * np.sqrt(np.expm1(0.12) / 0.12)
    truth = np.exp(-0.06) * (
        moneyness * norm.cdf(moneyness / deviation) + deviation * norm.pdf(moneyness / deviation)
    )
    assert on_a_tree(1) == pytest.approx(truth, abs=TREE)
    assert_holds(snell.price(Option(Put(40), European(1)), NORMAL), truth)


@pytest.mark.parametrize(
    ("option", "dates"), [(QUARTERLY, 4), (AMERICAN, None)], ids=["Bermudan", "American"]
)
def test_a_new_model_gets_right_intervals_of_the_default_width(option, dates):
    result = snell.price(option, NORMAL)
    assert_holds(result, on_a_tree(dates), rounding=TREE)
    assert width(result) < 0.005 * result.value and not result.doubts


def test_a_new_model_gets_greeks():
    result = snell.greeks(QUARTERLY, NORMAL)
    low, high = result.delta.interval(SURE)
    assert low - 1e-3 < on_a_tree(4, 36.5) - on_a_tree(4, 35.5) < high + 1e-3
    assert high - low < 0.02 and result.vega is None


@pytest.mark.parametrize(
    ("option", "model", "truth"),
    [(PUT, BASE, lambda: 4.47781), (AMERICAN, BASE, lambda: 4.48667), (AMERICAN, NORMAL, on_a_tree)],
    ids=["Bermudan", "American", "American on the new model"],
)
def test_a_new_method_gets_right_intervals(option, model, truth):
    result = snell.price(option, model, BestThreshold(controlled=True), paths=8192)
    assert_holds(result, truth(), rounding=TREE)
    assert width(result) < 0.03 * result.value


def test_a_rule_alone_gets_a_lower_bound_and_with_nesting_an_upper_one():
    alone = snell.price(AMERICAN, BASE, BestThreshold(), paths=20_000)
    assert alone.upper is None and "lower bound" in alone.doubts[0]
    assert_holds(alone, 4.48667)
    nested = snell.price(QUARTERLY, NORMAL, BestThreshold(upper=AndersenBroadie(500, 200)), paths=100_000)
    assert_holds(nested, on_a_tree(4), rounding=TREE)
    assert width(nested) < 0.05 * nested.value


def test_a_function_rule_s_value_is_in_the_money_of_its_own_time():
    class Fixed(BestThreshold):
        def _fit(self, task, size, run):
            return Stage(task.layout, FunctionRule(lambda t, x: t + x[:, 0] / 10))

    assert snell.fit(QUARTERLY, BASE, Fixed()).continuation(0.5, 30) == pytest.approx(3.5)


def test_bonds_follow_the_rate_curve_and_paths_have_none():
    model = BlackScholes(36, Curve([1, 3], [0.02, 0.05]), 0.2)
    assert model._bonds(np.array([0, 0.5, 2]), 2) == pytest.approx(np.exp([-0.07, -0.06, 0]))
    with pytest.raises(ValueError, match="needs a model that prices bonds, got Paths"):
        Paths([[1.0, 2.0]], [0, 1], 0.05)._bonds(np.array([0.0]), 1)
