import sys

import numpy as np
import pytest

import snell
from common import BASE, SHORT_PUT, lognormal_paths, run_python
from snell import American, Average, Basket, BlackScholes, Heston, KnockIn, Mesh, Option, Paths, Put
from snell._support import machine

DATES = SHORT_PUT.exercise


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nodes": 1}, "nodes must be at least 2, got 1"),
        ({"nodes": 10**9}, "nodes must be at most 200,000, got 1,000,000,000"),
        ({"nodes": 2.5}, "nodes must be a whole number"),
        ({"weights": "density"}, "weights must be one of 'auto', 'likelihood', 'nearest'"),
        ({"transitions": 0}, "transitions must be at least 1"),
        ({"replications": 1}, "replications must be 0, or at least 2"),
        ({"metric": 3}, "metric must be callable"),
        ({"metric": len, "weights": "likelihood"}, "metric is for nearest-node weights"),
        ({"plain": "yes"}, "plain must be True or False"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Mesh(**{"nodes": 100} | settings)


@pytest.mark.parametrize(
    ("option", "model", "reason"),
    [
        (SHORT_PUT, Heston(36, 0.06, 0.04, 1, 0.04, 0.3, 0), "Heston has none"),
        (Option(Put(40, Average()), DATES), BASE, "an Average"),
        (Option(Put(40), DATES, KnockIn(30)), BASE, "a KnockIn"),
        (SHORT_PUT, BlackScholes(36, 0.06, 0.2, dividends=[(0.5, 1)]), "a cash dividend"),
        (Option(Put(40, Basket()), DATES), BlackScholes([36, 36], 0.06, 0.2, correlation=1), "singular"),
    ],
)
def test_likelihood_ratios_say_why_there_is_no_density(option, model, reason):
    with pytest.raises(
        ValueError, match=f"needs a transition density, and .*{reason}.* use weights='nearest'"
    ):
        snell.price(option, model, Mesh(50, weights="likelihood"))
    assert snell.price(option, model, Mesh(50, replications=2), paths=100).upper is None


def test_given_paths_are_refused():
    paths = Paths(lognormal_paths(50, DATES.times), DATES.times, 0.06)
    with pytest.raises(ValueError, match="Mesh simulates .* which Paths cannot do"):
        snell.price(SHORT_PUT, paths, Mesh(20))


@pytest.mark.parametrize(
    ("option", "method", "message"),
    [
        (SHORT_PUT, Mesh(200_000), "17 meshes of 200,000 nodes on 5 dates"),
        (SHORT_PUT, Mesh(200_000, transitions=10**5, weights="nearest", replications=0), "a mesh of"),
        (Option(Put(40), American(1)), Mesh(60_000), "60,000 nodes on 128 dates"),
    ],
)
def test_hours_of_work_are_refused_before_any_is_done(option, method, message):
    with pytest.raises(
        ValueError, match=f"{message}.* would take about .* lower nodes.* or raise max_effort"
    ):
        snell.price(option, BASE, method)


def test_a_mesh_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 1e8)
    with pytest.raises(MemoryError, match="a mesh of 200,000 nodes on 5 dates would need"):
        snell.price(SHORT_PUT, BASE, Mesh(200_000), max_effort=1e9)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_no_matrix_of_pairs_is_held():
    code = """if True:
        import re, snell
        def peak(nodes):
            option = snell.Option(snell.Put(40), snell.Bermudan([0.5, 1]))
            snell.fit(option, snell.BlackScholes(36, 0.06, 0.2), snell.Mesh(nodes, plain=True), threads=2)
            return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
        print(-peak(100) + peak(16_000))
    """
    assert int(run_python(code)) < 16_000**2 / 16


@pytest.mark.parametrize(
    ("metric", "error", "message"),
    [
        (lambda t, x: 1 / 0, ZeroDivisionError, "division by zero"),
        (lambda t, x: x * np.nan, ValueError, "metric must return finite numbers, got nan at time 0.2"),
        (lambda t, x: x[:8], ValueError, r"metric must return shape \(50, 1\), got shape \(8, 1\)"),
        (lambda t, x: np.tile(x, 300), ValueError, "the columns of metric must be at most 255"),
    ],
)
def test_a_bad_metric_is_reported(metric, error, message):
    with pytest.raises(error, match=message):
        snell.fit(SHORT_PUT, BASE, Mesh(50, metric=metric))
