import numpy as np
import pytest
from matplotlib.figure import Figure

import snell
from common import BASE, SHORT_PUT
from exact_risk import bermudan_put, european_put
from oracles.barriers import continuous_barrier
from oracles.terms import Market, Terms
from snell import Bermudan, BlackScholes, European, KnockOut, Option, Put, plot

EUROPEAN = Option(Put(40), European(1))


def test_a_european_profile_has_its_closed_form_between_the_dates_too():
    profile = snell.exposure_profile(EUROPEAN, BASE, levels=[0.25, 0.95], drift=0.1)
    assert profile.times == pytest.approx(np.linspace(0, 1, 13))
    assert profile.mean.mean[0] == pytest.approx(3.8443, abs=1e-4)
    for column in (1, 6, 11):
        law, growth = european_put(profile.times[column], 0.1), np.exp(0.06 * profile.times[column])
        assert abs(profile.mean.mean[column] - growth * law.values.mean()) < 4 * profile.mean.stderr[column]
        truth = growth * law.quantile([0.25, 0.95])
        assert (
            abs(profile.quantiles.mean[:, column] - truth) < 4 * profile.quantiles.stderr[:, column]
        ).all()


def test_a_bermudan_option_is_exposed_until_it_is_paid():
    times = [0.2, 0.3, 0.4, 0.7]
    profile = snell.exposure_profile(SHORT_PUT, BASE, times=times, paths=100_000)
    for column, time in enumerate(times):
        # Just before the date nothing has been paid on it, and the live options come last in the law.
        law, live = bermudan_put(5, time - 1e-4), 2**16 + 1
        truth = np.exp(0.06 * time) * law.weights[-live:] @ law.values[-live:]
        assert abs(profile.mean.mean[column] - truth) < 4 * profile.mean.stderr[column]


def test_an_option_that_ends_today_has_no_exposure_after():
    today = Bermudan([0, 1])
    exercised = snell.exposure_profile(Option(Put(40), today), BlackScholes(20, 0.06, 0.2), paths=100)
    assert exercised.mean.mean == pytest.approx([20] + [0] * 12)
    assert not snell.exposure_profile(
        Option(Put(40), today, KnockOut(37)), BASE, paths=100
    ).quantiles.mean.any()


def test_the_table_and_the_plot_show_the_figures():
    risk, ax = snell.value_at_risk(EUROPEAN, BASE, horizon=0.25, paths=10_000), Figure().subplots()
    columns = risk.exposure.to_dict()
    assert plot.exposure(risk, ax=ax) is ax
    drawn = {line.get_label(): line for line in ax.lines}
    assert drawn["mean"].get_ydata().tolist() == columns["mean"]
    assert drawn["99% quantile"].get_ydata().tolist() == columns["99%"]
    assert drawn["horizon"].get_xdata()[0] == 0.25
    assert len(plot.exposure(risk.exposure, ax=Figure().subplots()).lines) == 5
    assert "95%" in str(risk.exposure)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: snell.exposure_profile(EUROPEAN, BASE, levels=[]), "levels must hold at least one"),
        (lambda: snell.exposure_profile(EUROPEAN, BASE, levels=95), "levels must be .* below 1"),
        (lambda: snell.exposure_profile(EUROPEAN, BASE, times=[0.5, 2]), "times must be .* at most 1, got 2"),
        (
            lambda: snell.exposure_profile(EUROPEAN, BASE, times=[0.5, 0.2]),
            "times must be strictly increasing",
        ),
        (lambda: snell.exposure_profile(EUROPEAN, BASE, paths=10**12), "would need .* GB"),
        (lambda: plot.exposure(BASE), "profile must be a result of exposure_profile or value_at_risk"),
    ],
)
def test_bad_arguments_are_refused(work, message):
    with pytest.raises((TypeError, ValueError, MemoryError), match=message):
        work()


@pytest.mark.parametrize("count", [16, 101])
def test_a_printed_profile_shows_its_peak_and_marks_any_cut(count):
    times, mean = np.arange(count) / 10, 1 + 6.25 * (np.arange(count) == 3)
    profile = snell.Exposure(
        times, snell.Estimate(mean, 0 * mean, 9), (0.5,), snell.Estimate(np.ones((1, count)), [0 * mean], 9)
    )
    lines = str(profile).splitlines()
    assert [line.split()[:2] for line in lines if "peak" in line] == [["0.3", "7.25"]]
    assert "<td>7.25</td>" in profile._repr_html_()
    if count == 16:
        assert len(lines) == 1 + count
    else:
        assert f"{count - (len(lines) - 2)} of 101 times are not shown" in lines[-1]


@pytest.mark.parametrize("exercise", [European(1), snell.American(1)])
def test_a_continuous_barrier_is_watched_up_to_a_time_between_the_dates(exercise):
    # With no interest a knock-out's value is a martingale, so what is left is the price less what has been paid.
    option, time = Option(Put(40), exercise, KnockOut(35.8, times="continuous", rebate=4.2)), 0.005
    model, market = BlackScholes(36, 0, 0.2), Market(36, 0, 0.2)
    price = continuous_barrier(Terms(-1, 40, (1,), lower=35.8, rebate=4.2), market)(36)
    paid = continuous_barrier(Terms(-1, 1, (time,), lower=35.8, rebate=4.2), market)(36)
    mean = snell.exposure_profile(option, model, times=[time], paths=20_000).mean
    assert abs(mean.mean[0] - (price - paid)) < 4 * mean.stderr[0] < 0.08
