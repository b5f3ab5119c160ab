import sys

import numpy as np
import pytest

import snell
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


def test_plots_draw_the_iterates_and_the_envelopes():
    from matplotlib.figure import Figure

    left, right = Figure().subplots(1, 2)
    minimum, root = SOLVERS["spsa"](float), SOLVERS["noisy_convex_root"](np.asarray)
    assert snell.plot.trace(minimum, left) is left
    assert np.array_equal(left.lines[0].get_ydata(), minimum.history.x[:, 0])
    assert snell.plot.envelopes(root, right) is right
    assert np.array_equal(right.lines[1].get_ydata(), root.envelopes.lower)
    with pytest.raises(TypeError, match="result must be a result of spsa"):
        snell.plot.trace(root)


def test_a_plot_without_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(ImportError, match=r"snell\[plot\]"):
        snell.plot.trace(SOLVERS["spsa"](float))
