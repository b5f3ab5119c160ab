import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import exact
import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets
from snell import BlackScholes, Call, LongstaffSchwartz, Option, Put, plot

PRICE = snell.price(SHORT_PUT, BASE)


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_boundary_plot_shows_the_policy_s_levels(ax):
    assert plot.boundary(PRICE, ax=ax) is ax
    assert ax.lines[0].get_ydata().tolist() == PRICE.policy.boundary().levels.tolist()


@pytest.mark.parametrize(("payoff", "shaded"), [(Put(100), [True, False]), (Call(100), [False, True])])
def test_the_boundary_plot_shades_the_side_that_exercises(payoff, shaded, ax):
    plot.boundary(snell.fit(Option(payoff, SHORT_PUT.exercise), BlackScholes(100, 0.06, 0.2, 0.06)), ax=ax)
    (shade,) = ax.collections[0].get_paths()
    assert [shade.contains_point((0.5, price)) for price in ax.get_ylim()] == shaded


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


@pytest.mark.parametrize("paths", [(1000, 1000), (1000, 1100), (1000, 4000), (100, 10**4), (10, 10**6)])
def test_convergence_s_labels_do_not_overlap(paths):
    ax = Figure(figsize=(4, 3), layout="constrained").subplots()
    plot.convergence([snell.price(SHORT_PUT, BASE, PRICE.policy, paths=count) for count in paths], ax=ax)
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    labels = [text for text in ax.get_xticklabels(which="both") if low <= text.get_position()[0] <= high]
    boxes = [text.get_window_extent() for text in labels if text.get_text()]
    assert len(boxes) >= 2
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_convergence_names_each_kind_of_interval(ax):
    lower_only = snell.price(SHORT_PUT, BASE, LongstaffSchwartz(), paths=1000)
    plot.convergence([PRICE, lower_only], 0.99, ax=ax)
    drawn = {lines.get_label(): tuple(lines.get_segments()[0][:, 1]) for lines in ax.collections}
    assert drawn == {
        "99% interval": PRICE.interval(0.99),
        "99% interval of the lower bound": lower_only.lower.interval(0.99),
    }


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


def test_a_greek_is_drawn_against_the_spot_inside_its_band(ax):
    spots = np.array([80, 100, 120])
    plot.greeks(Option(Call(100), snell.European(1)), BlackScholes(100, 0.05, 0.2), "delta", spots, ax=ax)
    deltas = (
        exact.black_scholes(1, spots + 0.01, 100, 0.05, 0.2, 1)
        - exact.black_scholes(1, spots - 0.01, 100, 0.05, 0.2, 1)
    ) / 0.02
    assert ax.lines[0].get_ydata() == pytest.approx(deltas, abs=1e-4)
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.collections)) == ("price", "delta", 1)


@pytest.mark.parametrize(("trade", "sums"), [("swaption", True), ("swing", False)])
def test_chances_of_exercise_are_summed_only_if_it_ends_the_trade(trade, sums, ax):
    option, model = {
        "swaption": (snell.products.swaption([1, 2, 3], 0.03), snell.HullWhite(0.03, 0.1, 0.01)),
        "swing": (snell.products.swing([1, 2, 3], 20, most=2), snell.MeanReverting(24, 0.03, 8, 0.9)),
    }[trade]
    plot.exercise_probability(snell.price(option, model, paths=500), ax=ax)
    assert ("by the date" in ax.get_legend_handles_labels()[1]) == sums
