import numpy as np
import pytest
from matplotlib.figure import Figure

import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets
from snell import plot

PRICE = snell.price(SHORT_PUT, BASE)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_boundary_plot_shows_the_policy_s_levels(ax):
    assert plot.boundary(PRICE, ax=ax) is ax
    assert ax.lines[0].get_ydata().tolist() == PRICE.policy.boundary().levels.tolist()


def test_the_region_covers_where_the_policy_exercises_and_keeps_labels_as_text(ax):
    policy = snell.fit(MAX_CALL, assets(2, labels=["$\\oops{$", "b"]))
    assert plot.exercise_region(policy, 1, ax=ax) is ax
    ax.figure.draw_without_rendering()
    inside = [
        any(path.contains_point(x) for path in ax.collections[0].get_paths()) for x in ((160, 80), (160, 160))
    ]
    assert inside == [True, False]


def test_the_bars_are_the_exercise_probabilities(ax):
    assert plot.exercise_probability(PRICE, ax=ax) is ax
    assert [bar.get_height() for bar in ax.patches] == PRICE.exercise_probability.tolist()


def test_convergence_shows_each_interval_in_order_of_effort(ax):
    prices = [snell.price(SHORT_PUT, BASE, PRICE.policy, paths=paths) for paths in (10_000, 100, 1000)]
    assert plot.convergence(prices, ax=ax) is ax
    drawn = np.array(ax.collections[1].get_segments())[:, :, 1]
    assert drawn.tolist() == [list(prices[i].interval()) for i in (1, 2, 0)]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.boundary(BASE), "policy must be a Policy or a Price"),
        (lambda: plot.exercise_region(PRICE, 0.2), "needs two assets"),
        (lambda: plot.convergence(PRICE), "prices must be a list of Price"),
        (lambda: plot.exercise_probability(PRICE, ax=1), "ax must be matplotlib axes"),
    ],
)
def test_what_cannot_be_drawn_is_explained(draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw()
