import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import snell
from common import BASE, SHORT_PUT, lognormal_paths
from snell import (
    American,
    AndersenBroadie,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    DigitalPut,
    European,
    Heston,
    KnockOut,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Merton,
    Option,
    Paths,
    Payoff,
    Put,
    RidgeSplines,
)


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


FORMS = {
    "list": lambda values: np.array(values).tolist(),
    "tuple": lambda values: tuple(np.array(values)),
    "float32": lambda values: np.array(values, dtype=np.float32),
    "big-endian": lambda values: np.array(values, dtype=">f8"),
    "object": lambda values: np.array(values, dtype=object),
    "Fortran": lambda values: np.asfortranarray(values),
    "strided": lambda values: np.repeat(values, 2, axis=-1)[..., ::2],
    "read-only": read_only,
    "misaligned": lambda values: np.ndarray(
        np.shape(values), float, b"." + np.array(values, float).tobytes(), 1
    ),
    "pandas": lambda values: pd.Series(values) if np.ndim(values) == 1 else pd.DataFrame(values),
}
MATRIX = np.array([[1, 0.5, 0.25], [0.5, 1, 0], [0.25, 0, 1]])
SCENARIOS = lognormal_paths(500, [1, 2]).astype(np.float32).astype(float)
LABELS = ["a", "b", "c"]


def prices_from(form):
    model = BlackScholes(form([90, 100, 110]), 0.05, form([0.125, 0.25, 0.5]), correlation=form(MATRIX))
    option = Option(Put(400, on=Basket(form([1, 2, 1]))), Bermudan(form([1, 2])))
    own = (
        Option(Put(40), option.exercise),
        Paths(form(SCENARIOS), form([1, 2]), Curve(form([1, 2]), form([0, 0.125]))),
    )
    return [snell.price(option, model, LongstaffSchwartz(train_paths=1000), paths=1000), snell.price(*own)]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_array_gives_the_same_result(form):
    assert prices_from(FORMS[form]) == prices_from(lambda values: np.array(values, dtype=float))


def test_numpy_scalars_and_whole_floats_count_as_numbers():
    model = BlackScholes(np.int32(36), np.array(0.06), np.float64(0.2))
    assert snell.price(SHORT_PUT, model, paths=1e3, seed=np.uint8(3)) == snell.price(
        SHORT_PUT, BASE, paths=1000, seed=3
    )


def test_a_correlation_matrix_may_be_singular_or_asymmetric_by_rounding():
    option, method = Option(Call(100, on=Max()), European(1)), LongstaffSchwartz()
    singular = np.array([[1, -1, 1], [-1, 1, -1], [1, -1, 1]])
    for matrix in (MATRIX, singular):
        clean, rounded = (
            snell.price(option, BlackScholes(100, 0, 0.2, correlation=matrix + noise), method, paths=20_000)
            for noise in (0, np.triu(np.full((3, 3), 1e-12), 1))
        )
        assert rounded.value == pytest.approx(clean.value, abs=4 * clean.lower.stderr)


def test_labelled_arguments_are_aligned():
    spots, vols = pd.Series([90, 100, 110], LABELS), pd.Series([0.1, 0.2, 0.3], LABELS)
    matrix, weights = pd.DataFrame(MATRIX, LABELS, LABELS), pd.Series([1, 2, 3], LABELS)
    shuffled = BlackScholes(spots, 0.05, vols[::-1], correlation=matrix.loc[["c", "a", "b"], ["b", "c", "a"]])
    plain = BlackScholes([90, 100, 110], 0.05, [0.1, 0.2, 0.3], correlation=MATRIX)
    assert shuffled == plain
    first, second = (
        snell.price(Option(Call(600, on=Basket(own)), European(1)), model, paths=1000).value
        for own, model in ((weights[::-1], shuffled), ([1, 2, 3], plain))
    )
    assert first == second


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="correlation must have the assets' labels"):
        BlackScholes(
            pd.Series([1, 2, 3], ["a", "b", "x"]), 0, 0.2, correlation=pd.DataFrame(MATRIX, LABELS, LABELS)
        )


@pytest.mark.parametrize(
    "value",
    [
        BlackScholes([1, 2, 3], Curve([1, 2], [0.01, 0.02]), 0.2, correlation=MATRIX, dividends=[(0.5, 0.1)]),
        Heston(100, 0.05, 0.04, 1, 0.04, 0.3, -0.5),
        Merton(100, 0.05, 0.2, 1, -0.1, 0.2),
        Kou(100, 0.05, 0.2, 1, 0.4, 10, 5),
        Option(DigitalPut(1, Average(Max(), [0.5, 1], past=[2])), American(1, 0.5), KnockOut(0.5, 2)),
        Option(Call(0, Basket([1, -1])), Bermudan.evenly(1, 4)),
        LongstaffSchwartz(3, 1000, control=MarsControl(lda=True), upper=AndersenBroadie(10, 20)),
        RidgeSplines(ridges=20),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_compare_print_copy_and_pickle_and_do_not_change(value):
    for other in (
        copy.deepcopy(value),
        pickle.loads(pickle.dumps(value)),
        eval(repr(value), vars(snell).copy()),
    ):
        assert other == value
        assert hash(other) == hash(value)
    assert value != BASE
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(value, dataclasses.fields(value)[0].name, 1)


def test_a_value_does_not_follow_the_array_it_was_given():
    values = SCENARIOS.copy()
    paths = Paths(values, [1, 2], 0)
    values[:] = 0
    assert paths == Paths(SCENARIOS, [1, 2], 0)


def test_a_callback_may_change_or_keep_its_arguments():
    kept = []

    def put(t, x):
        kept.append((x, x.copy()))
        return np.maximum(40 - x[:, 0], 0)

    def put_in_place(t, x):
        x -= 40
        return np.maximum(-x[:, 0], 0)

    first, second = (
        snell.price(Option(Payoff(fn), SHORT_PUT.exercise), BASE, paths=2000) for fn in (put, put_in_place)
    )
    assert first.value == second.value
    assert all((given == seen).all() for given, seen in kept)
