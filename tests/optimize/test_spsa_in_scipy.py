"""SciPy's protocol for custom minimisers."""

import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult, basinhopping, dual_annealing, minimize

from snell import SnellWarning
from snell.optimize import Gains, kiefer_wolfowitz, spsa

METHODS = pytest.mark.parametrize("method", [spsa, kiefer_wolfowitz])
BOX = [(-5, 5)] * 2


def bowl(x):
    return float(np.sum((x - 1) ** 2))


@METHODS
def test_serves_as_the_local_method_of_the_global_optimisers(method):
    local = {"method": method, "bounds": BOX, "options": {"maxfev": 200}}
    for result in (
        dual_annealing(bowl, BOX, maxiter=3, minimizer_kwargs=dict(local)),
        basinhopping(bowl, [3, 3], niter=2, minimizer_kwargs=dict(local)),
    ):
        assert result.x == pytest.approx([1, 1], abs=1e-3)


@METHODS
def test_the_usual_options_are_understood(method, capsys):
    assert minimize(bowl, [3, 3], method=method, options={"disp": False}).nfev <= 1000
    assert capsys.readouterr().out == ""
    result = minimize(bowl, [3, 3], method=method, options={"disp": True, "maxiter": 50})
    assert 20 < result.nit <= 50
    assert capsys.readouterr().out == f"{result}\n"
    assert method(bowl, [3, 3], maxiter=50, gains=Gains(0.1, 0.1)).nit == 50
    assert method(bowl, [3, 3], maxiter=50, maxfev=40).nfev <= 40
    with pytest.raises(ValueError, match="maxiter must be at least"):
        method(bowl, [3, 3], maxiter=1)
    with pytest.warns(SnellWarning, match="xatol is not used"):
        minimize(bowl, [3, 3], method=method, options={"xatol": 1e-3})


def test_a_result_reads_like_scipy_s():
    seen = []
    result = spsa(bowl, [3, 3], callback=lambda intermediate_result: seen.append(intermediate_result["fun"]))
    assert len(seen) == result.nit
    assert "x" in result and "njev" not in result and result.get("njev") is None
    assert (result.status, result["status"], OptimizeResult(result).nfev) == (0, 0, result.nfev)
    result["note"] = 1
    assert result.note == pickle.loads(pickle.dumps(result))["note"] == 1
    assert result in {result} and result != spsa(bowl, [3, 3])
    stopped = spsa(bowl, [3, 3], callback=lambda x: True)
    assert (stopped.success, stopped.status) == (False, 1)


@METHODS
def test_serves_as_a_method_of_scipy_minimize(method):
    def fun(x, centre):
        return np.sum((x - centre) ** 2)

    bounds = Bounds([-5, -5], [5, 0.5])
    result = minimize(fun, [0, 0], args=(1,), method=method, bounds=bounds, options={"maxfev": 1000})
    assert result.x == pytest.approx([1, 0.5], abs=1e-3)
    assert result["success"]
    with pytest.raises(ValueError, match="constraints"):
        minimize(bowl, [0], method=method, constraints={"type": "eq"}, options={"maxfev": 50})
