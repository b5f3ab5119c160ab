"""Building, comparing and printing formulas and contracts, and what is refused before any path is simulated."""

import copy
import functools
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from oracles.interpreter import KnownPath
from oracles.random_contracts import Drawing
from snell import BlackScholes, Curve
from snell.contracts import Action, Choice, Contract, End, Pay, Right, Set, State, bond, spot, time
from snell.contracts._program import compile_contract, state_roles
from term_sheets import ONE_ASSET, dates

LABELS = ["BMW", "SAP", "7203"]
PRICES = np.array([1.5, 0.7, 2.25])
ONE, THREE = BlackScholes(100, 0.05, 0.2), BlackScholes(PRICES, 0.05, 0.2, labels=LABELS)
WEIGHTS = np.array([0.5, -1, 2])


def value_of(formula):
    return KnownPath(lambda _: PRICES, labels=LABELS).evaluate(formula, 0.5, {})


def compiled(*events, model=THREE):
    contract = Contract(*events)
    return compile_contract(contract, model, np.union1d(0, contract.times))


@pytest.mark.parametrize(
    "write",
    [
        lambda x: 2 - x / 3 + 4 / x - (-x) ** 2 * 2**x + abs(1 - x) + (+x),
        lambda x: WEIGHTS * x + (WEIGHTS - x) * np.float64(2) + WEIGHTS / x + (np.float32(2) < x),
        lambda x: ((x > 1) & (x <= 2)) | ~(x != 0.25) | ((x < 2) ^ (x >= 1)) & True,
        lambda x: np.where(x > 1, np.maximum(x, 2), np.minimum(WEIGHTS, x)),
        lambda x: (
            np.clip(x, 1, 2) + np.clip(x, None, 2) + np.clip(x, 1, np.inf) + np.clip(1, x, 2) + x.clip(max=1)
        ),
        lambda x: np.exp(x) + np.log(x) + np.sqrt(x) + np.abs(-x) + np.square(x) + np.reciprocal(x),
        lambda x: np.expm1(x) + np.log1p(x) + np.sign(x - 1) + np.power(2, x),
        lambda x: np.logical_and(x - 1.5, x > 1) | np.logical_not(x) | np.logical_or(False, x > 2),
        lambda x: x.min() + 2 * x.max() + 3 * x.sum() + 4 * x.mean() + x[0] - x[-1] * x[np.int64(1)],
        lambda x: np.min(x) + 2 * np.max(x, axis=-1) + 3 * np.sum(x) + 4 * np.mean(x) + np.maximum.reduce(x),
        lambda x: x @ WEIGHTS + 2 * (WEIGHTS @ x) + np.dot(x, WEIGHTS) + [1, 2, 3] @ x + x @ x,
        lambda x: 1 * (x > 2).any() + 2 * (x > 1).all() + 4 * np.any(x < 1) + 8 * np.all(x),
        lambda x: np.select([x < 1, x < 2], [x, 2 * x], 7),
        lambda x: sum(x[k] for k in range(3)) + np.sum([x[0], x[1]]),
    ],
)
def test_a_formula_means_what_numpy_does(write):
    np.testing.assert_allclose(value_of(write(spot())), write(PRICES), rtol=1e-14)


def test_labelled_values_follow_the_assets():
    weights = pd.Series({"SAP": 2.0, "7203": 3.0, "BMW": 1.0})
    for formula in (spot() @ weights, (weights * spot()).sum(), spot() @ weights.to_dict()):
        nodes = compiled(Pay(1, formula)).scripts[0].nodes
        assert [node.data.tolist() for node in nodes if node.op == "dot"] == [[1, 2, 3]]
    nodes = compiled(Pay(1, spot()["sap"] - spot()["7203"])).scripts[0].nodes
    assert [node.data[0] for node in nodes if node.op == "price"] == [1, 2]


def test_a_curve_may_stand_on_either_side_and_combines_with_numbers_and_curves():
    curve = Curve([0.5, 1], [2, 4])
    assert value_of(curve * spot() + (curve > spot()) + np.maximum(1 + curve, spot())).tolist() == [
        7,
        5.4,
        7.5,
    ]
    assert value_of(WEIGHTS * curve * spot()).tolist() == [1.5, -1.4, 9]
    assert (8 / curve - 1) * Curve([0.25, 2], [1, 10]) == Curve([0.25, 0.5, 1, 2], [3, 30, 10, 10])
    assert 1 - curve / 2 == -(curve * 0.5 - np.float64(1))


def test_a_curve_holds_up_to_and_including_a_time_that_differs_by_rounding():
    program = compiled(Pay([0.1 + 0.2, 0.31, 2], Curve([0.3, 1], [5, 7])))
    assert [node.data[1:].tolist() for node in program.scripts[0].nodes if node.op == "by_date"] == [
        [5, 7, 7]
    ]


def test_times_that_differ_by_rounding_are_one_date():
    contract = Contract(Pay([1e-14, 0.1 + 0.2], 1), [Pay(0.3, 2), Pay([0, 1], 3)])
    assert contract.times == (0, 0.1 + 0.2, 1) and contract.maturity == 1 and len(contract.events) == 3


HIT, USED = State("hit", False), State("used", 0, values=range(3))


@pytest.mark.parametrize(
    ("write", "error", "message"),
    [
        (lambda: 1 if spot() > 1 else 0, TypeError, "np.where"),
        (lambda: HIT and spot() > 1, TypeError, r"write &, \| and ~"),
        (lambda: 1 < spot() < 2, TypeError, r"\(a < x\) & \(x < b\)"),
        (lambda: max(spot() - 1, 0), TypeError, "np.maximum"),
        (lambda: max(spot()), TypeError, r"x.max\(\)"),
        (lambda: math.exp(spot()), TypeError, "np.exp"),
        (lambda: HIT | spot() <= 70, TypeError, "parentheses"),
        (lambda: np.sin(spot()), TypeError, "np.sin cannot take a formula"),
        (lambda: np.median(spot()), TypeError, "np.median cannot take a formula"),
        (lambda: spot()[:2], TypeError, "one position or one label"),
        (lambda: spot() @ 2, TypeError, "a weight for each asset"),
        (lambda: spot() + "1", TypeError, "must be a formula, a number"),
        (lambda: spot() * np.nan, ValueError, "finite, got nan"),
        (lambda: spot() * np.ones((2, 2)), ValueError, r"got shape \(2, 2\)"),
        (lambda: bond(-1), ValueError, "maturity must be finite and at least 0"),
        (lambda: bond(time() + 1), TypeError, "an event for each date"),
        (lambda: State("", 0), ValueError, "name must be 1 to 200"),
        (lambda: State("x", spot()), TypeError, r"Set\(0, state, formula\)"),
        (lambda: State("x", 5, values=range(3)), ValueError, "initial value of state 'x' must be one of"),
        (lambda: State("x", 0, values=range(10**12)), ValueError, "1 to 10,000 numbers"),
        (lambda: State("x", 0, values=3), TypeError, "list or a range"),
        (lambda: Set(1, USED, 3), ValueError, "state 'used' must be one of its values .* got 3"),
        (lambda: Action(sets={HIT: 2}), ValueError, "state 'hit' must be one of"),
        (lambda: Action(sets={"hit": True}), TypeError, "must be a State"),
        (lambda: Pay(spot(), 1), TypeError, "they come first"),
        (lambda: Pay([2, 1], 1), ValueError, "strictly increasing"),
        (lambda: Pay([], 1), ValueError, "at least one time"),
        (lambda: Pay(-1, 1), ValueError, "at least 0"),
        (lambda: Pay(1, lambda x: x), TypeError, "amount must be a formula"),
        (lambda: End(1, 100), TypeError, "pays="),
        (lambda: Right(1, by="bank"), ValueError, "'holder', 'issuer'"),
        (lambda: Choice(1), ValueError, "at least one Action"),
        (lambda: Choice(1, spot()), TypeError, "must be an Action"),
        (lambda: Contract(), ValueError, "at least one event"),
        (lambda: Contract(Action(1)), TypeError, "Pay, Set, End, Choice or Right"),
        (lambda: Contract(Pay(0, 1)), ValueError, "a date after today"),
        (lambda: Contract(Pay([1, 2], bond(1.5))), ValueError, r"matured .* bond\(1.5\) at time 2"),
        (lambda: Contract(Pay(1, HIT + State("hit", 0))), ValueError, "different names"),
        (lambda: Contract(Right(1, sets={State("n", 0): 1})), ValueError, "'n' must list its values"),
        (
            lambda: Contract(Right(1, sets={HIT: True}), Set(2, State("n", 0), HIT * spot())),
            ValueError,
            "'n' must list its values",
        ),
        (
            lambda: Contract(Right(1, sets={State(name, 0, range(101)): 1 for name in "ab"})),
            ValueError,
            "10,201 modes",
        ),
        (lambda: sum([spot()] * 6000), ValueError, "nest 5,001 operations"),
        (
            lambda: Contract(Pay(1, sum(spot() * (k + j / 2000) for j in range(2000))) for k in range(4)),
            ValueError,
            "at time 1 would have 24,00. operations",
        ),
        (lambda: compiled(Pay(1, spot())), ValueError, r"amount of event 0 \(Pay\) must be one number"),
        (lambda: compiled(End(1, spot() > 1)), ValueError, "condition of event 0 .* one number"),
        (lambda: compiled(Right(1, sets={HIT: spot() > 1})), ValueError, "'hit' must be one number"),
        (lambda: compiled(Pay(1, spot()["VW"])), ValueError, "'BMW'.* unknown asset 'VW'"),
        (lambda: compiled(Pay(1, spot()["VW"]), model=ONE), ValueError, "no labels=.* unknown asset"),
        (lambda: compiled(Pay(1, spot()[7203])), ValueError, r"from 0 to 2.* write \['7203'\]"),
        (lambda: compiled(Pay(1, spot().min()[0])), ValueError, "only a formula by asset"),
        (lambda: compiled(Pay(1, spot() @ [1, 2])), ValueError, "model's 3 assets, got 2"),
        (lambda: compiled(Pay([1, 2], [3, 4]), model=ONE), ValueError, "needs a Curve"),
        (lambda: compiled(Pay(1, spot() @ {"BMW": 1, "SAP": 1, "VW": 1})), ValueError, "unknown .'VW'"),
        (lambda: compiled(Pay([1, 2], 1 / (time() - 2))), ValueError, "at time 2 must be finite"),
        (lambda: compiled(Set([1, 3], USED, time())), ValueError, "at time 3 must be one of its values"),
        (
            lambda: compiled(Choice([1, 2], Action(when=time() < 2), optional=False)),
            ValueError,
            "no allowed action at time 2",
        ),
    ],
)
def test_a_mistake_is_refused_with_what_to_write(write, error, message):
    with pytest.raises(error, match=message):
        write()


def test_contracts_are_immutable_values():
    contracts = [Drawing(seed, LABELS).contract(choices=True) for seed in range(5)]
    for seed, contract in enumerate(contracts):
        copies = pickle.loads(pickle.dumps(contract)), copy.copy(contract), copy.deepcopy(contract)
        events = pickle.loads(pickle.dumps(contract.events))
        for same in (*copies, Contract(events), Drawing(seed, LABELS).contract(choices=True)):
            assert same == contract and hash(same) == hash(contract) and repr(same) == repr(contract)
            assert same.events == contract.events
    assert len(set(contracts)) == 5
    for part, name in (
        (contract, "times"),
        (contract.events[0], "times"),
        (HIT, "initial"),
        (Action(), "pays"),
    ):
        with pytest.raises(AttributeError):
            setattr(part, name, 1)


def test_equality_sees_every_term_and_not_how_objects_are_shared():
    gain = spot() - 1
    assert Contract(Pay(1, gain * gain)) == Contract(Pay([1.0], (spot() - 1.0) * (spot() - True)))
    assert Action(sets={HIT: True, USED: 1}) == Action(sets={USED: 1, State("hit", False): True})
    events = [
        Right(1, gain),
        Right(2, gain),
        Right(1, 1 - spot()),
        Right(1, gain, by="issuer"),
        End(1, pays=gain),
    ]
    events += [Right(1, gain, when=HIT), Right(1, gain, sets={}), Right(1, gain, name="put"), Pay(1, gain)]
    assert len(set(events)) == len(set(map(Contract, events))) == len(events)


@pytest.mark.parametrize(
    "formula",
    [
        functools.reduce(lambda x, _: np.maximum(x, x * 0.5), range(100), spot()),
        sum(spot() * k for k in range(3000)),
    ],
    ids=["doubling", "long"],
)
def test_a_large_formula_needs_neither_recursion_nor_a_walk_down_each_branch(formula):
    contract = Contract(Pay(1, formula))
    assert (
        pickle.loads(pickle.dumps(contract))
        == contract
        == Contract(Pay(1, pickle.loads(pickle.dumps(formula))))
    )
    assert len(repr(formula)) < 200 and len(repr(contract)) < 300
    assert 200 < len(compiled(*contract.events, model=ONE).scripts[0].nodes) < 10_000


def test_a_contract_prints_as_a_term_sheet():
    assert repr(ONE_ASSET["callable note"][0]).splitlines() == [
        "Contract                                        104 dates, maturity 2",
        "state                                           State('hit', False)",
        "0. at 0.0192308, 0.0384615, ..., 2 (104 dates)  set hit to hit | (spot().min() <= 65)",
        "1. at 0.25, 0.5, ..., 2 (8 dates)               pay 2 * (spot().min() >= 75)",
        "2. at 0.25, 0.5, ..., 1.75 (7 dates)            issuer may choose: pay 100 and end",
        "3. at 2                                         pay where(hit, minimum(spot().min(), 100), 100)",
    ]
    assert len(repr(Contract(Pay(t, t) for t in dates(1, 500))).splitlines()) == 22


def test_a_printed_formula_has_the_parentheses_that_python_needs():
    x, y = spot(), time()
    for formula in (
        x - (y - x),
        (x**y) ** x,
        x ** (y**x),
        (-2) ** -x,
        -(x**2),
        (-x) ** 2,
        (x > 1) == (y > 1),
        x / (x * y),
    ):
        assert Pay(1, eval(repr(formula))) == Pay(1, formula)


def test_names_stay_text_in_html():
    state = State("<b>x</b>", {"<i>": 1.0})
    html = Contract(Choice(1, Action(state["<u>"], name="<script>"), name="<img src=x>"))._repr_html_()
    assert "&lt;script&gt;" in html and not any(
        tag in html for tag in ("<b>", "<i>", "<u>", "<script", "<img")
    )


def test_states_that_choices_affect_are_modes_and_so_are_a_few_other_listed_ones():
    count, total, each = State("count", 0, range(20)), State("total", 0.0), State("each", False)
    flags = [State(f"flag {k}", False) for k in range(5)]
    contract = Contract(
        Right(1, sets={USED: 1}),
        Set(1, HIT, USED > 0),
        Set(1, count, 1),
        Set(1, each, spot() > 1),
        [Set(1, flag, spot().max() > k) for k, flag in enumerate(flags)],
        Set(2, total, flags[0] * 2.5),
    )
    modes, free = state_roles(contract, THREE)
    assert [state.name for state in modes] == ["used", "hit", "flag 1", "flag 2", "flag 3"]
    rows = [("count", 0, 1), ("each", 1, 3), ("flag 0", 4, 1), ("flag 4", 5, 1), ("total", 6, 1)]
    assert [(own.state.name, own.row, own.width) for own in free] == rows


def test_a_later_start_or_a_moved_market_keeps_the_scripts_and_their_nodes():
    contract = Contract(Pay([0.5, 1], bond(2) * spot() + time()), Right(2, bond(2) * bond(3) * spot()))
    whole = compile_contract(contract, BlackScholes(1, 0, 0.2), [0, 0.5, 1, 2])
    late = compile_contract(contract, ONE, [0.7, 1.001, 2], nominal=[0.7, 1, 2])
    past = compile_contract(contract, ONE, [1, 2], after_start=True)
    assert [own.script_of_date for own in (whole, late, past)] == [(-1, 0, 0, 1), (-1, 0, 1), (-1, 1)]
    shapes = [[node[:3] for script in own.scripts for node in script.nodes] for own in (whole, late, past)]
    assert shapes[0] == shapes[1] == shapes[2]
    dated = [node.data[1] for node in late.scripts[0].nodes if node.op == "by_date"]
    assert dated == pytest.approx([np.exp(-0.05 * 0.999), 1], rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "leaf"),
    [
        (spot().max(), "largest_price"),
        ((100 * spot() / PRICES - 100).min(), "smallest_price"),
        ((1 - spot() / PRICES).max(), "smallest_price"),
    ],
)
def test_an_extreme_of_scaled_prices_is_one_operation(formula, leaf):
    nodes = compiled(Pay(1, formula)).scripts[0].nodes
    assert leaf in [node.op for node in nodes] and {node.width for node in nodes} == {1}
