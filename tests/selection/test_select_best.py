import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from common import ERRORS
from snell.selection import select_best


def independent(mean, n, rng):
    return mean + rng.standard_normal(n)


def test_picks_the_best_more_often_than_an_equal_split():
    means, budget, runs = -np.arange(8) / 6, 640, 250
    differences = stats.multivariate_normal(means[1:], (1 + np.eye(7)) / (budget / 8))
    equal = differences.cdf(np.zeros(7))
    picks = [
        select_best(independent, means, budget, seed=s, common_random_numbers=False).index
        for s in range(runs)
    ]
    # The equal split is right 85% of the time, and this about 95%.
    assert np.mean(np.equal(picks, 0)) > equal + 2 * np.sqrt(equal * (1 - equal) / runs)


def test_probability_and_errors_are_calibrated_over_random_problems():
    def simulate(design, n, rng):
        z = rng.standard_normal((4, n))
        return means[design] + 3 * z[3] + z[design]

    claimed, correct, covered = [], [], []
    for seed in range(200):
        means = np.random.default_rng([seed, 1]).normal(0, 0.5, 3)
        result = select_best(simulate, 3, 150, seed=seed)
        claimed.append(result.probability)
        correct.append(result.best == means.argmax())
        covered.append(np.abs(result.means.mean - means) < 1.96 * result.means.stderr)
    claimed = np.array(claimed)
    assert np.sum(correct) == pytest.approx(claimed.sum(), abs=ERRORS * np.sqrt(claimed @ (1 - claimed)))
    assert np.mean(covered) == pytest.approx(0.95, abs=ERRORS * np.sqrt(0.95 * 0.05 / 200))


def test_replications_are_paired_however_the_simulator_draws():
    drawn = {0: [], 1: [], 2: []}

    def simulate(design, n, rng):
        noise = rng.standard_normal((3, n)).sum(axis=0) + rng.spawn(1)[0].random(n)
        drawn[design].extend(noise)
        return (1 + design) * noise - 3 * design

    result = select_best(simulate, 3, 1003)
    assert [len(values) for values in drawn.values()] == result.counts.tolist()
    assert result.counts.sum() == 1003
    shortest = result.counts.min()
    assert drawn[0][:shortest] == drawn[1][:shortest] == drawn[2][:shortest]
    assert len(set(drawn[0])) == len(drawn[0])


def test_a_tiny_lead_under_shared_noise_is_certain():
    result = select_best(lambda lead, n, rng: lead + 100 * rng.standard_normal(n), [0, 1e-3, -1e-3], 500)
    assert (result.best, result.index, result.probability) == (1e-3, 1, 1)


def test_minimises_over_any_objects_and_reports_them():
    costs = {"slow": 3.0, "fast": 1.0, "fair": 1.5}
    result = select_best(lambda name, n, rng: rng.exponential(costs[name], n), costs, 900, maximize=False)
    assert result.best == "fast"
    assert result.means.mean == pytest.approx(list(costs.values()), abs=4 * result.means.stderr.max())
    assert "'fast'" in repr(result)
    assert json.loads(json.dumps(result.to_dict()))["counts"] == result.counts.tolist()


def test_a_design_whose_payoff_has_not_shown_yet_is_sampled_again():
    def simulate(design, n, rng):
        return rng.normal(0.3, 1, n) if design else np.zeros(n)

    result = select_best(simulate, 2, 200, pilot=4)
    assert result.counts[0] > 4


@pytest.mark.parametrize("budget", [6, 7, 11, 50, 101])
@pytest.mark.parametrize("simulate", [independent, lambda mean, n, rng: [mean] * n])
def test_small_budgets_ties_and_constants_spend_exactly_the_budget(simulate, budget):
    for means in ([0, 0, 0], [0, 9, 9], [9]):
        result = select_best(simulate, means, budget)
        assert (result.best, result.counts.sum()) == (max(means), budget)
        assert 0 <= result.probability <= 1


def test_a_callback_stops_once_the_choice_is_clear():
    result = select_best(
        independent,
        [0, 1],
        10**6,
        pilot=10,
        common_random_numbers=False,
        callback=lambda s: s.probability > 0.999,
    )
    assert (result.best, result.success) == (1, False)
    assert result.counts.sum() < 1000


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"designs": []}, ValueError, "at least one design"),
        ({"designs": itertools.count()}, ValueError, "2 replications of each design"),
        ({"pilot": 60}, ValueError, "pilot must be at most 50"),
        ({"budget": 10**12}, MemoryError, "lower budget"),
        ({"simulate": lambda d, n, rng: np.full(n, np.nan)}, ValueError, "got nan for design 0"),
        ({"simulate": lambda d, n, rng: 1.0}, ValueError, r"shape \(4,\), got shape \(\)"),
        ({"simulate": lambda d, n, rng: 1e200 * rng.random(n)}, OverflowError, "too large"),
        ({"simulate": lambda d, n, rng: {}["mine"]}, KeyError, "mine"),
    ],
)
def test_bad_arguments_and_simulators_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        select_best(**{"simulate": independent, "designs": [0, 1], "budget": 100} | arguments)


def test_designs_whose_rare_outcomes_never_came_up_are_equally_likely_to_be_best():
    result = select_best(lambda chance, n, rng: rng.random(n) < chance, [1e-9, 3e-9, 2e-9], 300)
    assert result.probability == pytest.approx(1 / 3)


def test_a_data_frame_s_rows_are_the_designs():
    designs = pd.DataFrame(
        {"servers": [1, 3, 2], "speed": [0.5, 1.5, 1.0]}, index=["small", "large", "usual"]
    )

    def output(design, n, rng):
        return design["speed"] + rng.standard_normal((design.servers, n)).mean(axis=0) / 100

    result = select_best(output, designs, 300)
    assert (result.index, result.best.name, len(result.designs)) == (1, "large", 3)
    assert "row 'large' (servers=3, speed=1.5)" in str(result)
    assert result.to_dict()["best"] == {"servers": 3, "speed": 1.5}
