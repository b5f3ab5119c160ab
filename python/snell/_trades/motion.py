"""How fast the prices that decide a trade move."""

import math
from typing import NamedTuple

import numpy as np

from .._models.model import Model
from .._support.checks import Floats


class Motion(NamedTuple):
    """Per year, for each price that can decide an underlying: of its logarithm, if the model has one."""

    drift: Floats
    variance: Floats


def motion_along(weights: Floats | None, model: Model, start: float, end: float) -> Motion:
    """Of a combination of the assets, or with no weights of each asset, on average between two times.

    The drift is 0 where the model does not know it. Unknown correlations are taken at their worst.
    """
    times = np.array([start, end])
    deviations, growth = model._diffusions(times) / math.sqrt(end - start), model._growth(times)
    drift = np.zeros_like(deviations) if growth is None else growth[0] / (end - start) - deviations**2 / 2
    if weights is None:
        return Motion(drift, deviations**2)
    loads, correlation = weights * deviations, model._matrix()
    variance = np.abs(loads).sum() ** 2 if correlation is None else loads @ correlation @ loads
    return Motion(np.array([weights @ drift]), np.array([max(variance, 0)]))
