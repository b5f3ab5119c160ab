import numpy as np
import pytest

from snell.optimize import convex_root, kiefer_wolfowitz, noisy_convex_root, robbins_monro, spsa

ROOT = {"a": 0, "b": 3, "max_slope": 6, "delta": 1e-3}
# Each takes what to return in place of a good value.
SOLVERS = {
    "spsa": lambda value, **k: spsa(lambda x: value(x @ x), [1, 2], maxfev=100, **k),
    "kiefer_wolfowitz": lambda value, **k: kiefer_wolfowitz(lambda x: value(x @ x), [1, 2], maxfev=100, **k),
    "robbins_monro": lambda value, **k: robbins_monro(value, [1, 2], maxfev=100, **k),
    "convex_root": lambda value, **k: convex_root(lambda x: value(x * x - 2), **ROOT, **k),
    "noisy_convex_root": lambda value, **k: noisy_convex_root(
        lambda x, n, rng: value(np.full(n, x * x - 2)), **ROOT, **k
    ),
}
each_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


@each_solver
def test_a_functions_own_exception_comes_through(solve):
    error = ValueError("mine")

    def fail(value):
        raise error

    for arguments in ({"value": fail}, {"value": np.asarray, "callback": fail}):
        with pytest.raises(ValueError, match="mine") as caught:
            solve(**arguments)
        assert caught.value is error


@each_solver
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda value: value * np.nan, "finite numbers, got nan at x = "),
        (lambda value: np.zeros((3, 7)), r"must return shape \(.*\), got shape \(3, 7\)"),
        (lambda value: None, "real numbers, got None"),
    ],
)
def test_a_bad_value_is_named(solve, spoil, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(spoil)


@each_solver
def test_a_callback_stops_the_run_either_way(solve):
    def by_raising(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    seen = []
    for callback in (by_raising, lambda x: seen.append(x) or len(seen) == 3):
        result = solve(np.asarray, callback=callback)
        assert not result.success
        assert result.message == "stopped by the callback"
        assert len(result.history.x) == 3
    assert np.array_equal(seen, result.history.x)


def test_a_function_may_change_its_argument_or_return_any_number():
    def spoil(x):
        value = x @ x
        x[:] = np.nan
        return np.array([value])

    assert np.array_equal(spsa(spoil, [1, 2], maxfev=100).x, spsa(lambda x: x @ x, [1, 2], maxfev=100).x)
    assert abs(spsa(lambda x: round(1e6 * (x @ x)), [1, 2], maxfev=200).x).max() < 0.01
