"""The engine against a plain NumPy reading of random contracts, and the faults that only a path can find."""

import numpy as np
import pytest

import snell
from common import SURE
from oracles.interpreter import Fragile, KnownPath, forward_path
from oracles.random_contracts import TIMES, Drawing
from snell import BlackScholes
from snell.contracts import Action, Choice, Contract, End, Pay, Right, Set, State, spot

pytestmark = pytest.mark.filterwarnings("ignore::snell.SnellWarning")

LABELS, SPOTS, YIELDS = ["b", "a", "c"], np.array([1.03, 0.81, 1.27]), np.array([0.3, -0.4, 0.1])


def contracts(seeds, choices, bonds=True):
    """Each with its number of assets."""
    for seed in seeds:
        count = 3 if seed % 3 else 1
        yield Drawing(seed, LABELS[:count], bonds).contract(choices), count


@pytest.mark.parametrize("choices", [False, True], ids=["cash flows", "two parties"])
def test_with_no_volatility_a_random_contract_is_worth_what_numpy_finds(choices):
    checked = 0
    for contract, count in contracts(range(40), choices):
        try:
            truth = forward_path(SPOTS[:count], 0.05, YIELDS[:count], LABELS[:count]).value(contract)
        except Fragile:
            continue
        model = BlackScholes(SPOTS[:count], 0.05, 0, YIELDS[:count], labels=LABELS[:count])
        result = snell.price(contract, model, snell.RidgeSplines(4, 256), paths=64)
        found = result.lower.mean, result.value, result.upper.mean
        assert found == pytest.approx([truth] * 3, rel=1e-9, abs=1e-9), contract
        checked += 1
    assert checked >= 30


def test_on_given_paths_a_random_contract_pays_the_mean_that_numpy_finds():
    rng, checked = np.random.default_rng(0), 0
    for contract, count in contracts(range(100, 115), choices=False, bonds=False):
        values = SPOTS[:count] * np.exp(rng.normal(0, 0.3, (8, 5, count)) * (np.arange(5) > 0)[:, None])
        paths = (
            KnownPath(lambda t, own=own: own[TIMES.index(t)], lambda t: np.exp(-0.05 * t), LABELS[:count])
            for own in values
        )
        try:
            truth = np.mean([path.value(contract) for path in paths])
        except Fragile:
            continue
        result = snell.price(contract, snell.Paths(values, TIMES, rate=0.05, labels=LABELS[:count]))
        assert result.value == pytest.approx(truth, rel=1e-9, abs=1e-9), contract
        checked += 1
    assert checked >= 8


MODEL = BlackScholes(100, 0.05, 0.3)
FEW, MANY = State("few", 0, values=range(2)), State("many", 0, values=range(50))


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([Pay(0.5, np.log(spot() - 100), name="coupon")], "coupon"),
        ([End(0.5, pays=np.exp(10 * spot()))], "End"),
        ([Pay(0.5, np.where(np.sqrt(spot() - 100) > 1, 1, 2))], "Pay"),
        ([Set(0.5, State("x", 0.0), np.sqrt(100 - spot())), Pay(0.5, State("x", 0.0))], "Pay|'x'"),
        ([Right([0.25, 0.5], spot(), sets={FEW: FEW + 1})], "few"),
        ([Set(0.5, FEW, spot()), Pay(1, FEW)], "few"),
        ([Set(0.5, MANY, spot()), Pay(1, MANY)], "many"),
        ([Choice(0.5, Action(1, when=spot() > 100), optional=False)], "no allowed action"),
    ],
)
def test_a_fault_on_a_path_is_reported_with_its_date(events, message):
    with pytest.raises(ValueError, match=message) as raised:
        snell.price(Contract(events, Pay(1, spot())), MODEL)
    assert "time 0.5" in str(raised.value)


def test_a_nan_that_no_path_uses_is_no_fault():
    root, above = np.sqrt(spot() - 100), spot() > 100
    forms = [
        [Pay(1, np.where(above, root, 0))],
        [Right(1, root, when=above)],
        [End(1, ~above), Pay(1, root)],
    ]
    intervals = np.array([snell.price(Contract(events), MODEL).interval(SURE) for events in forms])
    assert 2 < intervals[:, 0].max() < intervals[:, 1].min() < 3
