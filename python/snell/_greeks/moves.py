"""The parts of a Greek: by each volatility, each piece of the rate curve, each yield and each pair's correlation."""

import math

import numpy as np

from .._models import curve
from .._models.model import Model
from .._support.checks import Floats

# A correlation matrix whose least eigenvalue is below this has no room for one entry to move.
_SINGULAR = 1e-6


def count(model: Model, name: str) -> int:
    """The number of parts of "vegas", "rhos", "dividend" or "correlation"."""
    if name == "vegas":
        return model._count_vols()
    if name == "rhos":
        return model._count_rates()
    assets, matrix = len(model._spots()), model._matrix()
    if name == "dividend":
        return assets * (model._shifted_yield(0, 0) is not None) if assets else 0
    return math.comb(assets, 2) if matrix is not None and np.linalg.eigvalsh(matrix)[0] > _SINGULAR else 0


def shifted(model: Model, name: str, place: int, h: float) -> Model | None:
    """The model with one of those parts raised by h. Pairs go row by row below the diagonal."""
    if name == "vegas":
        return model._shifted_vol(place, h)
    if name == "rhos":
        return model._with(rate=curve.with_piece_shifted(model._rate(), place, h))
    if name == "dividend":
        return model._shifted_yield(place, h)
    moves = h * (np.arange(count(model, name)) == place)
    return model._shifted_correlations(by_pair(moves))


def by_pair(values: Floats) -> Floats:
    """A symmetric matrix with these below its diagonal, and 0 on it."""
    size = (1 + math.isqrt(1 + 8 * len(values))) // 2
    matrix = np.zeros((size, size))
    matrix[np.tril_indices(size, -1)] = values
    return matrix + matrix.T
