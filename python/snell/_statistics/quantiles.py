"""Quantiles and tail means of a sample, with standard errors that assume nothing of its distribution."""

import math

import numpy as np

from .._support.checks import Floats
from .._support.estimate import Estimate
from .allowances import Z, with_unseen


def bracket(values: Floats, probability: float) -> Floats:
    """Along the last axis: the quantile, between the order statistics that hold the true one 95% of the time."""
    count = values.shape[-1]
    middle, reach = count * probability, Z * math.sqrt(count * probability * (1 - probability))
    ranks = np.clip(
        [math.floor(middle - reach) - 1, math.ceil(middle - 1e-9) - 1, math.ceil(middle + reach)],
        0,
        count - 1,
    )
    return np.asarray(np.moveaxis(np.partition(values, ranks, axis=-1)[..., ranks], -1, 0))


def quantile(values: Floats, probability: float) -> Estimate:
    """Its interval holds both ends of the bracket, which next to an atom lie at very different distances."""
    low, middle, high = bracket(values, probability)
    return Estimate(middle, np.maximum(high - middle, middle - low) / Z, values.shape[-1])


def lower_tail_mean(values: Floats, probability: float) -> Estimate:
    """Rockafellar and Uryasev's (2000) form, which holds with atoms, and in which the quantile's error cancels."""
    edge = float(bracket(values, probability)[1])
    beyond = np.minimum(values - edge, 0) / probability
    stderr = float(beyond.std(ddof=1)) / math.sqrt(values.size)
    if stderr > 0:
        # The variance rests on the few values that lie furthest out.
        squares = np.square((beyond - beyond.mean()) / stderr)
        stderr = with_unseen(stderr, squares.sum() ** 2 / np.square(squares).sum())
    return Estimate(edge + float(beyond.mean()), stderr, values.size)
