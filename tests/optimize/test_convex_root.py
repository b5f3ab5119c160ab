import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from common import SURE
from snell import SnellWarning, _core
from snell.optimize import convex_root, noisy_convex_root

WORKED = {"a": 0, "b": 100, "max_slope": 1, "delta": 0.1}


def worked(x):
    return x * x / 200 - 25 / 3


def with_normal_noise(function, deviation=1):
    return lambda x, n, rng: function(x) + deviation * rng.standard_normal(n)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def convex_problems(draw):
    """Sums of hinges, powers of hinges and an exponential, with the slope at b or a looser bound."""
    a, span = draw(st.floats(-10, 10)), draw(powers_of_ten(-1, 3))
    terms = draw(
        st.lists(st.tuples(powers_of_ten(-3, 3), st.floats(0, 0.99), st.sampled_from([1, 2, 7])), max_size=5)
    )
    growth, weight, root = draw(st.floats(1e-3, 20)), draw(powers_of_ten(-6, 1)), draw(st.floats(0, 1))

    def shape(u):
        return weight * math.expm1(growth * u) + sum(w * max(u - knot, 0) ** p for w, knot, p in terms)

    slope = weight * growth * math.exp(growth) + sum(w * p * (1 - knot) ** (p - 1) for w, knot, p in terms)
    max_slope = slope / span * draw(st.just(1) | powers_of_ten(0, 4))
    delta = (shape(1) - shape(0)) * draw(powers_of_ten(-9, -1))
    return lambda x: shape((x - a) / span) - shape(root), {
        "a": a,
        "b": a + span,
        "max_slope": max_slope,
        "delta": delta,
    }


@settings(max_examples=150)
@given(convex_problems())
def test_exact_search_finds_a_delta_root_within_the_proved_count(problem):
    function, arguments = problem
    a, b, max_slope, delta = arguments.values()
    result = convex_root(function, **arguments)
    assert result.success
    assert abs(function(result.x)) <= delta
    assert result.nfev <= 2 + math.ceil(math.log((b - a) * max_slope / (4 * delta), 3))


@settings(max_examples=100)
@given(convex_problems(), st.sampled_from([None, 1, 2]), st.sampled_from([None, 0, 1]))
def test_true_intervals_however_lopsided_give_a_delta_root_within_the_error_allowed(problem, stages, side):
    function, arguments = problem

    def interval(x, width, error, rng):
        low = function(x) - width * (rng.random() if side is None else side)
        return low, low + width

    result = noisy_convex_root(None, **arguments, interval=interval, stages=stages)
    assert result.success
    assert abs(function(result.x)) <= arguments["delta"] * (1 + 1e-4)
    assert result.history.error.sum() <= 0.05


def test_thresholds_reproduce_ehrlichmans_table_4_1():
    table = [2, 3.3769, 7.1203, 19.448, 56.557, 167.92, 502.02, 1504.3, 4511.3, 13532]
    assert [float(f"{v:.5g}") for v in _core.optimize.potential_thresholds()[:10]] == table


def test_the_worked_examples_intervals_lead_to_its_points_and_envelopes():
    lows = iter([41.484, 5.1741, -0.3669, 1.6105])

    def interval(x, width, error, rng):
        return (low := next(lows)), low + width

    result = noisy_convex_root(None, **WORKED | {"delta": 0.3}, interval=interval, stages=1)
    assert result.history.x == pytest.approx([100, 52.245, 40.398, 44.745], abs=1e-3)
    # Table 4.3: what the four intervals imply at the left end.
    assert (result.envelopes.lower[0], result.envelopes.upper[0]) == pytest.approx(
        (-20.284, -0.0669), abs=5e-3
    )


@pytest.mark.usefixtures("no_seed_offset")
def test_envelopes_are_the_extremes_that_linear_programming_finds():
    # Some runs measure two points that differ by rounding alone, which is too much for linprog.
    result = noisy_convex_root(with_normal_noise(worked), **WORKED, confidence=SURE)
    x, seen = result.envelopes.x, result.history
    slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    rows = np.vstack([-slopes[0], slopes[-1], -np.diff(slopes, axis=0)])
    limits = np.r_[0, 1, np.zeros(len(x) - 2)]
    bounds = [(None, 0)] + [(None, None)] * (len(x) - 1)
    for point, low, high in zip(seen.x, seen.lower, seen.upper, strict=True):
        bounds[np.searchsorted(x, point)] = (low, high)
    for j, unit in enumerate(np.eye(len(x))):
        assert result.envelopes.lower[j] == pytest.approx(
            linprog(unit, rows, limits, bounds=bounds).fun, abs=1e-6
        )
        assert result.envelopes.upper[j] == pytest.approx(
            -linprog(-unit, rows, limits, bounds=bounds).fun, abs=1e-6
        )
    assert result.bracket[0] < math.sqrt(5000 / 3) < result.bracket[1]


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize(
    ("function", "noise", "runs"),
    [
        pytest.param(worked, lambda n, rng: rng.standard_normal(n), 1000, id="worked example"),
        pytest.param(
            lambda x: x - 30, lambda n, rng: rng.standard_exponential(n) - 1, 150, id="slope at its bound"
        ),
        pytest.param(
            lambda x: max(x - 70, x / 500) - 0.13,
            lambda n, rng: 7 * (rng.random(n) < 0.02) - 0.14,
            150,
            id="rare",
        ),
    ],
)
def test_noisy_search_succeeds_as_often_as_it_claims(function, noise, runs):
    results = [
        noisy_convex_root(lambda x, n, rng: function(x) + noise(n, rng), **WORKED, seed=s)
        for s in range(runs)
    ]
    assert np.mean([result.success and abs(function(result.x)) <= 0.1 for result in results]) >= 0.95


def test_samples_are_counted_and_falling_tolerances_save_most_of_them():
    drawn = []

    def sample(x, n, rng):
        drawn.append(n)
        return worked(x) + rng.standard_normal(n)

    staged = sum(noisy_convex_root(sample, **WORKED, seed=seed).samples for seed in range(20))
    assert staged == sum(drawn)
    assert (
        staged
        < sum(noisy_convex_root(sample, **WORKED, seed=seed, stages=1).samples for seed in range(20)) / 2
    )


@pytest.mark.parametrize(
    ("function", "violation"),
    [
        (lambda x: 3 * math.sqrt(x + 4) - 15, "convexity"),
        (lambda x: 3 * (x - 50), "slope"),
        (lambda x: (x - 45) ** 2 / 200 - 11, "monotonicity"),
    ],
)
def test_evidence_against_an_assumption_is_reported(function, violation):
    with pytest.warns(SnellWarning, match="no root is certified"):
        result = convex_root(function, **WORKED)
    assert (result.success, result.violation) == (False, violation)


@pytest.mark.parametrize(
    "function",
    [lambda x: 3 * (x - 50), lambda x: x / 2 + 1, lambda x: x / 2 - 60],
)
def test_noisy_search_certifies_nothing_when_the_slope_or_the_bracket_is_wrong(function):
    with pytest.warns(SnellWarning, match="no root is certified"):
        assert not noisy_convex_root(with_normal_noise(function), **WORKED).success


@pytest.mark.filterwarnings("ignore:no root is certified")
def test_noisy_search_usually_notices_a_concave_function():
    # It does in three runs of four. In the others, some convex function passes through all of its intervals.
    sample = with_normal_noise(lambda x: 3 * math.sqrt(x + 4) - 15)
    assert sum(not noisy_convex_root(sample, **WORKED, seed=seed).success for seed in range(80)) > 40


def test_ends_are_accepted_as_roots_and_refused_as_brackets():
    assert convex_root(lambda x: x + 0.05, **WORKED).x == 0
    assert convex_root(lambda x: x / 2 - 50.05, **WORKED).x == 100
    for function in (lambda x: x + 1, lambda x: x / 2 - 60, lambda x: x - 500):
        with pytest.raises(ValueError, match="at most 0 at a and at least 0 at b"):
            convex_root(function, **WORKED)


def test_a_tolerance_out_of_reach_ends_the_search_with_a_warning():
    with pytest.warns(SnellWarning, match="raise delta"):
        result = convex_root(lambda x: x * x - 2, 0, 2, max_slope=4, delta=1e-300)
    assert result.x == pytest.approx(math.sqrt(2), rel=1e-14)
    with pytest.warns(SnellWarning, match="max_samples"):
        result = noisy_convex_root(with_normal_noise(worked), **WORKED | {"delta": 1e-9}, max_samples=10**5)
    assert result.samples <= 10**5
    assert abs(worked(result.x)) < 0.1


def test_a_seed_fixes_the_result_which_prints_what_it_assumes():
    first, again, other = (noisy_convex_root(with_normal_noise(worked), **WORKED, seed=s) for s in (0, 0, 1))
    assert json.dumps(first.to_dict()) == json.dumps(again.to_dict())
    assert first.x != other.x
    assert "convex" in repr(first)
    assert "central limit" in repr(first)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"b": 0}, "b must be above a"),
        ({"delta": 0}, "delta must be finite and above 0, got 0"),
        ({"max_slope": 1e308}, "max_slope / delta must be finite"),
        ({"confidence": 95}, "confidence must be .* below 1, got 95"),
        ({"sample": None}, "got neither"),
        ({"sample": None, "interval": lambda x, width, error, rng: (0, 2 * width)}, "at most .* apart"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        noisy_convex_root(**{"sample": with_normal_noise(worked)} | WORKED | arguments)
