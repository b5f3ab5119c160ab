"""The transition density between the dates of a mesh, as a mixture of Gaussians in whitened log prices."""

import itertools
import math

import numpy as np

from ..._models.model import Transition
from ..._support.checks import Floats
from ..._trades.task import Task

MOST_COORDINATES = 256
# Counts of jumps are left out once they are this unlikely.
_RARE = 1e-9
# Below this standard deviation of a step, or this eigenvalue of its correlations, whitening would magnify rounding.
_LEAST_DEVIATION, _LEAST_EIGENVALUE = 1e-7, 1e-8


class NoDensityError(ValueError):
    """The message says why there is none."""


def _require_density(task: Task) -> Transition:
    model = task.model
    if (transition := model._transition(task.times, task.layout.unit)) is None:
        raise NoDensityError(f"{type(model).__name__} has none in closed form")
    if task.memory:
        raise NoDensityError(f"with {task.memory} the prices are not the whole state")
    if task.layout.bridged:
        raise NoDensityError("a continuous barrier depends on the path between two nodes")
    if model._cash(task.times).any():
        raise NoDensityError("a cash dividend can leave a price at exactly 0")
    return transition


def _projection(task: Task) -> Floats:
    """The combinations of log prices that make up the state. A geometric mean is a state by itself."""
    assets = len(task.model._spots())
    if (weights := task.sufficient_direction) is not None:
        return weights[None]
    if assets > MOST_COORDINATES:
        raise NoDensityError(f"it is of no use beyond {MOST_COORDINATES} assets")
    return np.eye(assets)


def _whitening(covariance: Floats) -> Floats:
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    if deviations.min() > _LEAST_DEVIATION:
        values, vectors = np.linalg.eigh(covariance / np.outer(deviations, deviations))
        if values[0] > _LEAST_EIGENVALUE:
            return np.asarray((vectors / np.sqrt(values)).T / deviations)
    raise NoDensityError("a volatility of 0 or a singular correlation leaves a step without one")


def _jump_counts(expected: Floats) -> Floats:
    """By step and count, the logarithm of the Poisson probability."""
    most = float(expected.max())
    counts = np.arange(math.ceil(most + 7 * math.sqrt(most) + 8))
    logs = np.outer(np.log(expected), counts) - expected[:, None] - [math.lgamma(k + 1) for k in counts]
    return np.asarray(logs[:, : np.flatnonzero(logs.max(axis=0) > math.log(_RARE))[-1] + 1])


def densities(task: Task, dates: tuple[int, ...]) -> tuple[Floats, Floats]:
    """For each step, the matrix that whitens it; and each component's log height, precision and shift."""
    (drift, deviation, correlation, jumps), projection = _require_density(task), _projection(task)
    steps = (deviation[start:end] for start, end in itertools.pairwise(dates))
    matrices = np.array(
        [_whitening(projection @ (own.T @ own * correlation) @ projection.T) @ projection for own in steps]
    )
    shifts = np.einsum("sca,sa->sc", matrices, np.add.reduceat(drift, dates[:-1]))
    if jumps is None:
        return matrices, np.column_stack([np.zeros(len(shifts)), np.ones(len(shifts)), shifts])[:, None]
    logs = _jump_counts(np.add.reduceat(jumps.expected, dates[:-1]))
    # With k jumps a whitened step has the variance 1 + k (scale vol)^2, and its mean moves by k scale mean.
    counts, scale = np.arange(logs.shape[1]), matrices[:, 0]
    precision = 1 / (1 + counts * (scale * jumps.vol) ** 2)
    shifts = shifts + counts * scale * jumps.mean
    return matrices, np.stack([logs + np.log(precision) / 2, precision, shifts], axis=2)
