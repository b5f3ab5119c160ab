"""The axes that a plot draws on. matplotlib is imported only when a plot is asked for."""

from typing import TYPE_CHECKING

from .._support import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Up to this many dates are each given a marker.
FEW_DATES = 30


def axes(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new figure."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            "plots need matplotlib: install the `plot` extra, `pip install 'snell[plot]'`"
        ) from error
    if ax is not None:
        checks.instance("ax", ax, Axes, "matplotlib axes or None")
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def as_text(label: str) -> str:
    """matplotlib reads what lies between dollar signs as a formula."""
    return label.replace("$", r"\$")
