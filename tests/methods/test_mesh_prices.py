import numpy as np
import pytest

import exact
import snell
from common import (
    BASE,
    MAX_CALL,
    SHORT_PUT,
    assert_agree,
    assert_covers,
    assert_holds,
    assert_rare,
    assets,
    lognormal_step,
    misses,
)
from snell import (
    American,
    AndersenBroadie,
    Average,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    European,
    Geometric,
    Heston,
    KnockIn,
    KnockOut,
    Kou,
    Max,
    Merton,
    Mesh,
    Option,
    Process,
    Put,
    RidgeSplines,
)

DATES = Bermudan.evenly(1, 4)
PUT_PRICE = exact.lattice(exact.put(40), 36, 0.06, 0.2, SHORT_PUT.exercise.times)
GEOMETRIC = (
    Option(Call(100, on=Geometric()), Bermudan.evenly(1, 10)),
    BlackScholes([100] * 5, 0.03, 0.4, 0.05),
)
MERTON = Option(Put(100), Bermudan.evenly(0.25, 25)), Merton(100, 0.05, 0.15, 0.1, -0.9, 0.45)
ASIAN = Option(Put(95, on=Average()), Bermudan.evenly(0.5, 6)), BlackScholes(100, 0.06, 0.3)


def assert_little_bias(estimate, truth, share):
    assert_covers(estimate, truth, slack=share * truth)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize(
    ("problem", "truth"),
    [
        ((SHORT_PUT, BASE), PUT_PRICE),
        ((MAX_CALL, assets(2)), 13.9018),
        ((MAX_CALL, assets(5)), 26.16),
        (GEOMETRIC, 4.2908),
        (MERTON, 3.2360),
    ],
)
def test_likelihood_ratio_bounds_enclose_the_price(problem, truth, plain):
    result = snell.price(*problem, Mesh(250, plain=plain), paths=8000)
    assert_holds(result, truth)
    assert result.upper.mean == pytest.approx(max(result.mesh.mean, result.lower.mean))
    if not plain:
        assert_little_bias(result.lower, truth, 0.02)
        assert_little_bias(result.mesh, truth, 0.02)


@pytest.mark.parametrize("weights", ["nearest", "likelihood"])
@pytest.mark.parametrize("plain", [False, True])
def test_the_error_falls_as_the_mesh_grows(weights, plain):
    def error(nodes, meshes):
        mesh = snell.price(
            SHORT_PUT, BASE, Mesh(nodes, weights=weights, plain=plain, replications=meshes), paths=2
        ).mesh
        return np.hypot(mesh.mean - PUT_PRICE, mesh.stderr * np.sqrt(mesh.samples))

    assert error(800, 24) < 0.7 * error(20, 400)


def test_the_interval_of_a_small_mesh_covers():
    results = (snell.price(SHORT_PUT, BASE, Mesh(64), paths=500, seed=seed) for seed in range(200))
    assert_rare([misses(result, PUT_PRICE) for result in results], 0.05)


def test_the_estimate_is_unbiased_where_there_is_nothing_to_decide():
    option = Option(Put(40), European(1), KnockOut(upper=42, times=DATES.times))
    truth = exact.lattice(exact.put(40), 36, 0.06, 0.2, DATES.times, early=False, corridor=(None, 42))
    assert_little_bias(snell.price(option, BASE, Mesh(32, replications=2000), paths=2).mesh, truth, 0)


def test_the_nearest_node_estimate_is_reported_apart_from_the_interval():
    result = snell.price(*ASIAN, Mesh(400), paths=8000)
    assert result.upper is None and result.interval()[1] == np.inf
    assert result.mesh.degrees_of_freedom == 15
    assert "mesh estimate" in str(result) and "lower bound, and the true price" in result.doubts[0]
    assert_little_bias(result.mesh, 2.7458, 0.01)
    assert_little_bias(result.lower, 2.7458, 0.01)


TRADES = {
    "Heston": (Option(Put(40), DATES), Heston(36, 0.06, 0.04, 2, 0.06, 0.5, -0.6, steps_per_year=8)),
    "Kou": (Option(Put(40), DATES), Kou(36, 0.06, 0.15, 1, 0.4, 10, 5)),
    "Merton": (Option(Put(40), DATES), Merton(36, 0.06, 0.15, 1, -0.1, 0.2)),
    "Process": (Option(Put(40), DATES), Process(36, lognormal_step(0.06, 0.2), 1, 0.06)),
    "curves": (
        Option(Put(40), DATES),
        BlackScholes(36, Curve([0.4, 1], [0.1, 0.03]), Curve([0.6, 1], [0.1, 0.3])),
    ),
    "dividend": (Option(Call(35), DATES), BlackScholes(36, 0.06, 0.2, dividends=[(0.6, 2)])),
    "max of averages": (Option(Call(100, on=Max(of=Average())), DATES), assets(3)),
    "average of maxima": (Option(Call(100, on=Average(of=Max())), DATES), assets(3)),
    "correlated": (Option(Call(100, on=Max()), DATES), assets(2, [0.1, 0.4], correlation=0.7)),
    "knock-out": (Option(Put(40), DATES, KnockOut(31, times=Bermudan.evenly(1, 8).times)), BASE),
    "knock-in": (Option(Put(40), DATES, KnockIn(33)), BASE),
}


@pytest.mark.parametrize("weights", ["auto", "nearest"])
@pytest.mark.parametrize("trade", TRADES)
def test_every_model_and_contract_agrees_with_ridge_splines(trade, weights):
    reference = snell.price(*TRADES[trade], RidgeSplines(12, 4096), paths=20_000)
    result = snell.price(*TRADES[trade], Mesh(300, weights=weights, replications=12), paths=8000)
    assert_agree(result, reference)
    assert_little_bias(result.lower, reference.value, 0.01)
    assert_little_bias(result.mesh, reference.value, 0.02)


def test_a_nested_upper_bound_closes_the_interval_of_nearest_nodes():
    method = Mesh(600, weights="nearest", replications=0, upper=AndersenBroadie(200, 200))
    result = snell.price(SHORT_PUT, BASE, method, paths=10_000)
    assert_holds(result, PUT_PRICE)
    assert result.mesh is None and result.upper.mean - result.lower.mean < 0.15


def test_a_metric_decides_what_is_near():
    def value(metric):
        return snell.price(
            MAX_CALL, assets(2), Mesh(300, metric=metric, plain=True, replications=8), paths=2
        ).mesh

    assert_little_bias(value(lambda t, x: np.log(np.sort(x, axis=1))), 13.9018, 0.02)
    # By the first price alone, nodes of very different values look alike.
    assert value(lambda t, x: x[:, 0]).mean != pytest.approx(13.9018, rel=0.1)


def test_an_american_put_is_enclosed():
    assert_holds(
        snell.price(Option(Put(40), American(1)), BASE, Mesh(100, replications=8), paths=4000), 4.4867
    )


@pytest.mark.parametrize("weights", ["nearest", "likelihood"])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_price_scales_with_the_contract(weights, scale):
    def figures(unit):
        option, model = Option(Put(40 * unit), DATES), BlackScholes(36 * unit, 0.06, 0.2)
        result = snell.price(option, model, Mesh(100, weights=weights), paths=2000)
        return np.array([result.value, result.mesh.mean, result.mesh.stderr]) / unit

    assert figures(scale) == pytest.approx(figures(1), rel=1e-3)


def test_degenerate_markets_have_their_plain_answers():
    still = snell.price(SHORT_PUT, BlackScholes(36, 0.06, 0), Mesh(50), paths=100)
    assert [still.value, still.mesh.mean] == pytest.approx([40 * np.exp(-0.012) - 36] * 2)
    today = Bermudan([0, 0.5, 1])
    assert snell.price(Option(Put(40), today), BlackScholes(20, 0.06, 0.2), Mesh(200)).value == 20
    assert snell.price(Option(Put(40), today, KnockOut(37)), BASE, Mesh(50)).interval() == (0, 0)


def test_meshes_that_see_no_payoff_claim_no_exact_answer():
    result = snell.price(Option(Put(15), DATES), BASE, Mesh(20), paths=100)
    assert result.value == 0
    assert result.interval()[1] > exact.black_scholes(-1, 36, 15, 0.06, 0.2, 1)


def test_a_tolerance_that_the_meshes_rule_out_says_what_to_raise():
    with pytest.warns(snell.SnellWarning, match="raise tolerance, nodes or replications"):
        result = snell.price(SHORT_PUT, BASE, Mesh(30, replications=4), tolerance=0.02)
    assert "from 4 meshes" in str(result).splitlines()[3]
