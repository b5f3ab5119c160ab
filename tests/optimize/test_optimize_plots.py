import io
import math
import sys

import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from common import SURE
from snell import SnellWarning, plot
from snell.optimize import convex_root, noisy_convex_root, spsa

ROOT = {"a": 0, "b": 3, "max_slope": 6, "delta": 0.05}


def minimum(dimension=2):
    rng = np.random.default_rng(0)
    return spsa(lambda x: x @ x + 0.1 * rng.standard_normal(), np.ones(dimension), maxfev=400)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_trace_draws_each_coordinate_its_answer_and_the_averaged_stretch():
    result, ax = minimum(), Figure().subplots()
    assert plot.trace(result, ax) is ax
    for i, (path, answer) in enumerate(zip(ax.lines[::2], ax.lines[1::2], strict=True)):
        assert np.array_equal(path.get_data(), [result.history.nfev, result.history.x[:, i]])
        assert answer.get_xydata().tolist() == [[result.nfev, result.x[i]]]
    assert legend(ax) == ["x[0]", "x[1]", "averaged"]
    span = (ax.patches[0].get_transform() - ax.transData).transform(ax.patches[0].get_path().vertices)[:, 0]
    assert np.count_nonzero(result.history.nfev > span.min() + 0.5) == result.averaged


def test_trace_leaves_many_coordinates_out_of_the_legend():
    ax = plot.trace(minimum(12), Figure().subplots())
    assert len(ax.lines) == 24
    assert "x[0]" not in legend(ax)


def test_trace_gives_coordinates_of_different_sizes_their_own_units():
    result = spsa(lambda x: np.sum((x / (5000, 0.02) - 1) ** 2), [1000, 0.05], bounds=[(0, 1e4), (0, 0.1)])
    ax = plot.trace(result, Figure().subplots())
    assert [np.abs(path.get_ydata()).max() for path in ax.lines[::2]] == [1, 1]
    assert [label.split(",")[0] for label in legend(ax)[:2]] == ["x[0] = 5000", "x[1] = 0.02"]


def test_envelopes_zoom_on_the_root_unless_asked_not_to():
    result = convex_root(lambda x: x * x - 2, **ROOT | {"delta": 1e-4})
    ax = plot.envelopes(result, Figure().subplots())
    left, right = ax.get_xlim()
    assert left < result.bracket[0] <= math.sqrt(2) <= result.bracket[1] < right < left + 0.01
    assert ax.get_ylim() == pytest.approx((-5e-4, 5e-4))
    assert np.ptp(plot.envelopes(result, Figure().subplots(), zoom=False).get_xlim()) >= 3


def test_envelopes_enclose_the_function_and_mark_the_answer():
    result = noisy_convex_root(lambda x, n, rng: x * x - 2 + rng.standard_normal(n), **ROOT, confidence=SURE)
    ax = plot.envelopes(result, Figure().subplots())
    x = np.linspace(0, 3, 100)
    upper, lower = (np.interp(x, *line.get_data()) for line in ax.lines[:2])
    assert np.all((lower <= x * x - 2) & (x * x - 2 <= upper))
    assert ax.lines[-1].get_xdata()[0] == result.x


def test_an_uncertified_root_is_labelled_on_a_new_figure_that_renders():
    with pytest.warns(SnellWarning):
        result = convex_root(lambda x: math.sqrt(x + 0.1) - 1, **ROOT)
    plt.switch_backend("agg")
    ax = plot.envelopes(result)
    ax.figure.savefig(io.BytesIO(), format="png")
    plt.close(ax.figure)
    assert any("not certified" in label for label in legend(ax))


def test_the_wrong_result_or_axes_are_named():
    with pytest.raises(TypeError, match="result must be a result of spsa"):
        plot.trace(convex_root(lambda x: x - 1, **ROOT))
    with pytest.raises(TypeError, match="result must be a result of convex_root"):
        plot.envelopes(minimum())
    with pytest.raises(TypeError, match="ax must be matplotlib axes"):
        plot.trace(minimum(), Figure())


def test_a_plot_without_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(ImportError, match=r"snell\[plot\]"):
        plot.trace(minimum())
