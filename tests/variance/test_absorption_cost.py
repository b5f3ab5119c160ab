import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from common import assert_covers, misses
from snell import SnellWarning
from snell.variance import absorption_cost

STARTS = range(5, 31, 5)


def random_walk(up, top=30):
    """Kim's walk: absorbed at 0 and reflected at the top."""
    transition = np.zeros((top + 1, top + 1))
    transition[0, 0] = transition[top, top - 1] = 1
    for x in range(1, top):
        transition[x, [x - 1, x + 1]] = 1 - up(x), up(x)
    return transition


def exact(transition, cost=1.0):
    size = len(transition)
    return np.append(0, np.linalg.solve(np.eye(size - 1) - transition[1:, 1:], np.full(size, cost)[1:]))


EXAMPLE_2 = random_walk(lambda x: 0.25)
EXAMPLE_3 = random_walk(lambda x: 0.0001 + 0.4998 / x)


@pytest.mark.parametrize("method", ["saa", "sa"])
@pytest.mark.parametrize(("transition", "reduction"), [(EXAMPLE_2, 200), (EXAMPLE_3, 100)])
def test_kims_examples_give_the_exact_mean_from_every_start(transition, reduction, method):
    for start in STARTS:
        result = absorption_cost(transition, 1, start, samples=10_000, method=method, seed=start)
        assert_covers(result.estimate, exact(transition)[start])
        assert result.variance_reduction > reduction


@pytest.mark.parametrize("start", [20, 24])
def test_intervals_cover_when_the_variance_lies_in_a_state_that_is_seldom_reached(start):
    # The tuned control is perfect except at the top, which 1 path in 60,000 or in 700 reaches.
    runs = (absorption_cost(EXAMPLE_2, 1, start, samples=1000, seed=seed).estimate for seed in range(60))
    # The allowance for that state makes these intervals cover 99% of the time or more.
    assert sum(misses(run, exact(EXAMPLE_2)[start]) for run in runs) <= 6


def test_an_unseen_state_that_holds_half_the_mean_gets_a_warning():
    with pytest.warns(SnellWarning, match="slow to leave"):
        absorption_cost([[1, 0, 0], [1 - 1e-7, 0, 1e-7], [1e-7, 0, 1 - 1e-7]], 1, 1, samples=1000)


def test_a_dense_chain_with_costs_of_both_signs_and_the_users_family():
    rng = np.random.default_rng(0)
    transition, cost = rng.dirichlet(np.full(12, 0.3), size=12), rng.normal(size=12)
    means = exact(transition, cost)
    plain = absorption_cost(transition, cost, 4, samples=50_000, family=None)
    assert abs(plain.estimate.mean - means[4]) < 4 * plain.estimate.stderr
    assert plain.variance_reduction == 1
    tabled = absorption_cost(
        transition, cost, 4, samples=1000, family=lambda states, theta: theta[states - 1], theta0=np.zeros(11)
    )
    assert tabled.estimate.mean == pytest.approx(means[4], abs=1e-9)
    assert tabled.theta == pytest.approx(means[1:], abs=1e-7)


def test_the_power_family_matches_the_same_family_as_a_callback():
    native = absorption_cost(EXAMPLE_3, 1, 10, samples=2000, theta0=(2, 1))
    own = absorption_cost(EXAMPLE_3, 1, 10, samples=2000, theta0=(2, 1), family=lambda x, t: t[0] * x ** t[1])
    assert own.theta == pytest.approx(native.theta, rel=1e-5)


def test_a_large_sparse_chain():
    size = 200_000
    stay = np.zeros(size)
    stay[[0, -1]] = 0.6, 0.4
    transition = sparse.diags([0.6, stay, 0.4], [-1, 0, 1], shape=(size, size))
    result = absorption_cost(transition, lambda x: x, 50, samples=2000)
    # Solving u = x + 0.4 u(x + 1) + 0.6 u(x - 1) gives u = 2.5 x^2 + 12.5 x.
    assert abs(result.estimate.mean - 6875) < 4 * result.estimate.stderr
    assert result.variance_reduction > 1000


@pytest.mark.parametrize("method", ["saa", "sa"])
def test_any_form_of_matrix_and_any_number_of_threads_give_the_same_bits(method):
    settings = {"samples": 3000, "method": method, "batch_size": 600 if method == "sa" else None}
    expected = absorption_cost(EXAMPLE_2, 1, 28, threads=1, **settings).to_dict()
    for transition in (EXAMPLE_2.tolist(), sparse.coo_matrix(EXAMPLE_2), pd.DataFrame(EXAMPLE_2, dtype="f4")):
        assert absorption_cost(transition, np.ones(31), 28, threads=3, **settings).to_dict() == expected
    assert absorption_cost(EXAMPLE_2, 1, 28, seed=1, **settings).to_dict() != expected


def test_an_absorbed_start_costs_nothing_and_traps_out_of_reach_do_not_matter():
    assert absorption_cost(EXAMPLE_2, 1, 0, samples=10).estimate.interval() == (0, 0)
    result = absorption_cost([[0, 0, 1], [0.5, 0.5, 0], [0, 0, 1]], 1, 1, samples=100)
    assert result.estimate.mean == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transition": [[1, 0, 0], [0, 0, 1], [0, 1, 0]]}, "from start = 1 it never absorbs"),
        ({"transition": [[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]]}, "can reach state 2, from which it never"),
        ({"transition": random_walk(lambda x: 0.9), "max_steps": 10**5}, "absorbs too slowly"),
        ({"transition": [[1, 0], [0.5, 0.4]]}, "rows must sum to 1, got 0.9 for row 1"),
        ({"transition": EXAMPLE_2.T}, "transpose it"),
        ({"transition": [[1, 0], [1.5, -0.5]]}, r"at least 0, got -0.5 for entry \(1, 1\)"),
        ({"transition": sparse.csr_array([[1, 0], [np.nan, 1]])}, "transition must be finite"),
        ({"transition": [[1, 0, 0], [1, 0, 0]]}, "square"),
        ({"cost": [1, 2]}, "each of 31 states"),
        ({"start": 31}, "start must be at most 30"),
        ({"family": "cubic"}, "family must be"),
        ({"family": lambda x, theta: x}, "theta0 must be given"),
        ({"family": lambda x, theta: x * np.nan, "theta0": 1}, "family must return finite"),
        ({"theta0": (1, 2, 3)}, "theta0 must have 2 entries"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        absorption_cost(**{"transition": EXAMPLE_2, "cost": 1, "start": 1, "samples": 100} | changes)


def test_labelled_columns_in_another_order_than_the_rows_are_refused():
    frame = pd.DataFrame([[1, 0], [0.2, 0.8]], index=["done", "busy"], columns=["done", "busy"])
    with pytest.raises(ValueError, match="columns must be in the order of its rows"):
        absorption_cost(frame[["busy", "done"]], 1, 1, samples=100)
