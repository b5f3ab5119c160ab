"""Labelled arguments are matched by label, and results keep the labels."""

import collections

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import snell
from snell import (
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    European,
    Heston,
    KnockOut,
    LongstaffSchwartz,
    Max,
    Option,
    Paths,
    Process,
    Put,
    SnellWarning,
)

NAMES = ["B", "<i>A", "C"]
SPOTS, VOLS = pd.Series([90.0, 100, 120], NAMES), pd.Series([0.1, 0.2, 0.4], NAMES)
MATRIX = pd.DataFrame([[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]], NAMES, NAMES)
WEIGHTS = pd.Series([2.0, -1, 0.5], NAMES)
PAST = pd.DataFrame([[80.1, 130.7, 99.3], [85.2, 120.9, 97.7]], pd.date_range("2027-01-04", periods=2), NAMES)
STATES = pd.DataFrame([[130.0, 90, 100], [95, 80, 150]], columns=NAMES)
DATES, QUICK = Bermudan([0.5, 1]), LongstaffSchwartz(2, train_paths=500)
MODEL = BlackScholes(SPOTS, 0.05, VOLS, 0.1, MATRIX)
SPREAD = Option(Call(100, Basket(WEIGHTS)), DATES)
POLICY = snell.fit(SPREAD, MODEL, QUICK)
Named = collections.namedtuple("Named", ["variance", "price"])


def value(option, model, method=QUICK):
    return snell.price(option, model, method, paths=200).value


def everything(mix):
    """Results from every argument that has assets or times, each of which goes through `mix`."""
    cash = pd.DataFrame([[1.0, 0, 2], [0, 3, 1]], [0.25, 0.75], NAMES)
    model = BlackScholes(
        mix(SPOTS),
        snell.Curve([0.5, 1, 2], mix(pd.Series([0.01, 0.03, 0.05], [0.5, 1, 2]))),
        mix(VOLS),
        mix(VOLS / 4),
        mix(MATRIX),
        mix(cash),
        proportional_dividends=[(0.4, mix(VOLS / 10))],
        labels=NAMES,
    )
    barrier = KnockOut(lower=60, on=Basket(mix(WEIGHTS)))
    asian = Option(Call(100, Max(Average(past=mix(PAST)))), DATES, barrier)
    policy = snell.fit(asian, model, QUICK)
    states = pd.DataFrame([[130.0, 90, 100, 120, 95, 90, 0]], columns=policy.state_names)
    draws = np.exp(0.2 * np.random.default_rng(1).standard_normal((4, 800, 2)))
    sheets = {
        name: mix(pd.DataFrame(SPOTS[name] * own, columns=DATES.times), rows=False)
        for name, own in zip(NAMES, draws, strict=False)
    }
    discount = pd.DataFrame(draws[3], columns=DATES.times)
    paths = Paths(mix(sheets), DATES.times, discount=mix(discount), labels=NAMES)
    process = Process(mix(SPOTS), np.add, 3, labels=NAMES)
    return (
        (model, asian, paths, process, hash(asian)),
        value(asian, model, policy),
        policy.continuation(0.5, mix(states)).tolist(),
        policy.continuation(0.5, mix(states.iloc[0])),
        value(Option(Call(100, Basket(mix(WEIGHTS))), DATES), paths),
        value(Option(Call(100, Basket(mix(WEIGHTS))), DATES), MODEL, POLICY),
    )


PLAIN = everything(lambda data, rows=True: data)


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_permuting_any_labelled_argument_changes_nothing(seed):
    random = np.random.default_rng(seed)

    def mix(data, rows=True):
        if isinstance(data, dict):
            return {name: data[name] for name in random.permutation(list(data)).tolist()}
        data = data.sample(frac=1, random_state=random) if rows else data
        return data.sample(frac=1, axis=1, random_state=random) if data.ndim == 2 else data

    assert everything(mix) == PLAIN


def test_the_order_of_the_spots_is_the_order_of_the_assets():
    model = BlackScholes(SPOTS[::-1], 0.05, VOLS, 0.1, MATRIX)
    assert model == BlackScholes([120, 100, 90], 0.05, [0.4, 0.2, 0.1], 0.1, MATRIX.to_numpy()[::-1, ::-1])
    assert model.labels == tuple(NAMES[::-1])


@pytest.mark.parametrize(
    "form",
    [
        lambda column: column.to_dict(),
        lambda column: column.to_frame(),
        lambda column: column.to_frame().T,
        lambda column: column.rename("close").reset_index(),
        lambda column: column.rename(lambda name: f" {name.lower()}\u00a0"),
        lambda column: column.map(str),
        lambda column: column.astype("Float64"),
    ],
)
def test_every_labelled_form_is_aligned(form):
    assert BlackScholes(form(SPOTS[::-1]), 0.05, form(VOLS[::-1]), 0.1, MATRIX, labels=NAMES) == MODEL
    assert Basket(form(WEIGHTS[::-1])) == Basket(WEIGHTS)


def test_row_numbers_are_labels_once_they_are_reordered():
    model = BlackScholes(pd.Series([90, 100, 120]), 0.05, pd.Series([0.1, 0.2, 0.4])[::-1])
    assert model.vol == (0.1, 0.2, 0.4)
    mixed, plain = (
        value(Option(Call(100, Basket(own)), DATES), model)
        for own in (pd.Series([2, -1, 0.5])[::-1], [2, -1, 0.5])
    )
    assert mixed == plain


def test_labels_that_differ_only_in_case_may_be_different_assets():
    assert BlackScholes({"a": 1, "A": 2}, 0, {"A": 0.2, "a": 0.1}).vol == (0.1, 0.2)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x,
        lambda x: x.to_dict("records"),
        lambda x: x.to_dict("list"),
        lambda x: x.to_records(index=False),
        lambda x: [row for _, row in x.iterrows()],
    ],
)
def test_a_labelled_state_is_read_by_label(form):
    states = form(STATES[NAMES[::-1]])
    assert POLICY.continuation(0.5, states).tolist() == POLICY.continuation(0.5, STATES.to_numpy()).tolist()
    assert POLICY.exercise(0.5, states).tolist() == POLICY.exercise(0.5, STATES.to_numpy()).tolist()


def test_the_other_coordinates_are_labelled_by_their_names():
    option = Option(Put(40, Average()), DATES, KnockOut(20))
    policy = snell.fit(option, Heston(36, 0.06, 0.04, 1, 0.04, 0.3, -0.5, steps_per_year=2), QUICK)
    plain = policy.continuation(0.5, [36, 0.04, 33])
    assert policy.continuation(0.5, {"average": 33, "variance": 0.04, "price": 36}) == plain
    by_label, by_place = (policy.boundary(own) for own in ({"average": 33, "variance": 0.04}, [0.04, 33]))
    assert by_label.levels.tolist() == by_place.levels.tolist()
    with pytest.raises(ValueError, match=r"x must have the labels .* unknown \['spot'\]"):
        policy.continuation(0.5, {"variance": 0.04, "spot": 36, "average": 33})
    policy = snell.fit(Option(Put(40), DATES), policy.model, QUICK)
    assert policy.continuation(0.5, Named(0.04, 36)) == policy.continuation(0.5, [36, 0.04])


def test_a_series_of_prices_is_many_states_of_one_asset():
    policy = snell.fit(Option(Put(40), DATES, KnockOut(20)), BlackScholes(36, 0.06, 0.2), QUICK)
    plain = policy.continuation(0.5, [33, 36]).tolist()
    assert policy.continuation(0.5, pd.Series([33, 36], ["low", "high"])).tolist() == plain
    assert policy.continuation(0.5, pd.DataFrame({"close": [33, 36]})).tolist() == plain
    assert policy.continuation(0.5, {"touched": 0, "price": 33}) == plain[0]


def test_an_empty_state_is_refused_and_not_skipped():
    with pytest.raises(ValueError, match="x must be finite, got nan in row '2'"):
        POLICY.continuation(0.5, STATES.reindex([0, 2, 1]))


def test_a_series_of_past_prices_is_one_fixing_if_it_has_the_assets_labels():
    by_label, by_place = (
        Option(Call(100, Max(Average(past=past))), DATES) for past in (SPOTS[::-1], [SPOTS.tolist()])
    )
    assert value(by_label, MODEL) == value(by_place, MODEL)
    by_label, by_place = (
        Option(Call(100, Average(Max(), past=past)), DATES) for past in ({"May": 9, "June": 7}, [9, 7])
    )
    assert value(by_label, MODEL) == value(by_place, MODEL)


def test_opposite_spreads_are_different_contracts():
    one_way, other_way = (
        Option(Call(0, Basket(pd.Series([1, -1], names))), DATES) for names in (["A", "B"], ["B", "A"])
    )
    assert one_way != other_way
    model = BlackScholes({"A": 100, "B": 90}, 0.05, 0.2, 0.1)
    policy = snell.fit(one_way, model, QUICK)
    with pytest.raises(ValueError, match="option must be the one that the policy was fitted for"):
        snell.price(other_way, model, policy)
    assert value(Option(Call(0, Basket([1, -1])), DATES), model, policy) == value(one_way, model, policy)


def test_the_same_numbers_for_other_assets_are_another_market():
    assert BlackScholes({"A": 1, "B": 2}, 0, 0.2) != BlackScholes({"B": 1, "A": 2}, 0, 0.2)


def test_a_policy_refuses_its_assets_in_another_order_and_says_how_to_restore_it():
    with pytest.raises(ValueError, match=r"policy's order.*labels=policy.model.labels"):
        snell.price(SPREAD, BlackScholes(SPOTS[::-1], 0.05, VOLS, 0.1, MATRIX), POLICY)
    restored = BlackScholes(SPOTS[::-1], 0.05, VOLS, 0.1, MATRIX, labels=POLICY.model.labels)
    assert value(SPREAD, restored, POLICY) == value(SPREAD, MODEL, POLICY)


def test_a_drift_is_aligned_whether_it_is_numbers_or_a_model():
    def exposure(drift):
        option = Option(SPREAD.payoff, European(1))
        method = snell.RidgeSplines(train_paths=1000)
        return snell.exposure_profile(option, MODEL, method, times=[1], drift=drift, paths=100).to_dict()

    assert exposure(VOLS[::-1]) == exposure(VOLS.to_numpy())
    first, second = (BlackScholes(spots, 0.2, VOLS, 0, MATRIX, [(1, VOLS)]) for spots in (SPOTS, SPOTS[::-1]))
    assert exposure(first) == exposure(second)


def test_a_step_may_return_labelled_coordinates_in_any_order():
    def step(t, dt, x, z):
        return x + z * [1, 2, 3]

    def labelled(*arguments):
        return pd.DataFrame(step(*arguments), columns=NAMES)[NAMES[::-1]]

    assert value(SPREAD, Process(SPOTS, labelled, 3)) == value(SPREAD, Process(SPOTS, step, 3))


OTHERS = {"B": "D"}


@pytest.mark.parametrize(
    "call",
    [
        lambda: BlackScholes(SPOTS, 0, VOLS.rename(OTHERS)),
        lambda: BlackScholes(SPOTS, 0, 0.2, dividends={"D": [(0.5, 1)], "C": [], "<i>A": []}),
        lambda: BlackScholes(SPOTS, 0, 0.2, dividends=[(0.5, VOLS.rename(OTHERS))]),
        lambda: value(Option(Call(1, Basket(WEIGHTS.rename(OTHERS))), DATES), MODEL),
        lambda: value(Option(Call(1, Max(Average(past=PAST.rename(columns=OTHERS)))), DATES), MODEL),
        lambda: POLICY.exercise(0.5, STATES.rename(columns=OTHERS)),
        lambda: value(SPREAD, BlackScholes(SPOTS.rename(OTHERS), 0, 0.2), POLICY),
        lambda: snell.exposure_profile(SPREAD, MODEL, drift=VOLS.rename(OTHERS)),
    ],
)
def test_labels_that_differ_are_named(call):
    with pytest.raises(ValueError, match=r"missing \['B'\]; unknown \['D'\]"):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: value(SPREAD, BlackScholes(SPOTS.to_numpy(), 0, 0.2)), "weights .* the assets have none"),
        (
            lambda: BlackScholes([1, 2, 3], 0, VOLS[::-1], 0, MATRIX),
            "spot has no labels, and vol and correlation",
        ),
        (lambda: BlackScholes(100, 0, pd.Series([0.2, 0.3], [0.5, 1])), "look like times"),
        (
            lambda: snell.fit(
                Option(Call(1, Max()), DATES), BlackScholes([1, 1, 1], 0, 0.2, 0.1), QUICK
            ).exercise(0.5, STATES),
            "read in the order given",
        ),
    ],
)
def test_labels_with_nothing_to_match_draw_a_warning(call, message):
    with pytest.warns(SnellWarning, match=message):
        call()


def test_greeks_keep_the_labels():
    result = snell.greeks(SPREAD, MODEL, POLICY, paths=200)
    assert result.to_dict()["labels"] == result.gamma.to_dict()["labels"] == NAMES
    assert result.to_dict()["delta"] == result.delta.mean.tolist()
    assert str(result.delta).startswith("[B: ")
    assert "delta <i>A" in str(result)
    assert "gamma &lt;i&gt;A" in result._repr_html_()
    assert "<i>" not in result._repr_html_()


def test_a_saved_policy_keeps_the_labels(tmp_path):
    option = Option(Call(100, Max(Average(past=PAST[NAMES[::-1]]))), DATES)
    values = SPOTS.to_numpy() * np.exp(0.2 * np.random.default_rng(0).standard_normal((1000, 2, 3)))
    for model in (MODEL, Paths(values, DATES.times, 0.05, labels=NAMES)):
        policy = snell.fit(option, model, QUICK)
        policy.save(tmp_path / "policy.json")
        loaded = snell.load(tmp_path / "policy.json")
        assert loaded.state_names == [*NAMES, *(f"average of {name}" for name in NAMES)]
        assert value(option, model, loaded) == value(option, model, policy)
