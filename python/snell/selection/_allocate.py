"""The large-deviations allocation of Xiong (2005, chapter 4)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._support import checks, limits, machine
from .._support.checks import Floats


def allocate(
    budget: int,
    samples: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    maximize: bool = True,
    threads: int | None = None,
) -> NDArray[np.int64]:
    """Split `budget` replications among designs so that the best sample mean is least likely to mislead.

    The split maximises the exponential rate at which that chance falls, when replication m of every design
    uses the same random numbers. It sums to `budget`, and gives each design at least 1 if that is possible.

    Args:
        samples: A pilot, `(replications, designs)`, with paired replications in a row. Its whole joint
            distribution counts, skew included.
        means, cov: In place of samples, for Gaussian designs. `cov` is a covariance matrix, or the variances of
            independent designs.
        maximize: Whether the best design has the largest mean or the smallest.
    """
    budget = checks.integer("budget", budget, at_most=limits.PATHS)
    sign, threads = 1 if checks.flag("maximize", maximize) else -1, machine.threads(threads)
    if samples is not None and means is None and cov is None:
        pilot = checks.array("samples", samples, ndim=2)
        if len(pilot) < 2 or pilot.size == 0:
            raise ValueError(f"samples must have at least 2 rows and 1 column, got shape {pilot.shape}")
        by_design = np.divide(pilot.T, sign * _unit(np.abs(pilot).max()), order="C")
        counts = _core.selection.allocate_sampled(budget, by_design.mean(axis=1), by_design, threads)
    elif samples is None and means is not None and cov is not None:
        centres = sign * checks.array("means", means, ndim=1, item="design")
        if centres.size == 0:
            raise ValueError("means must have at least one design, got none")
        variances, covariances = _second_moments(_aligned(cov, means), centres.size, int(centres.argmax()))
        unit = _unit(variances.max())
        with np.errstate(over="ignore"):
            behind = np.maximum((centres - centres.max()) / unit**0.5, -1e100)
        counts = _core.selection.allocate_gaussian(budget, behind, variances / unit, covariances / unit)
    else:
        given = [name for name, x in (("samples", samples), ("means", means), ("cov", cov)) if x is not None]
        raise TypeError(f"give samples, or else means and cov, got {' and '.join(given) or 'none of them'}")
    return np.array(counts, dtype=np.int64)


def _unit(size: float) -> float:
    """A power of two near `size`: dividing by it rounds nothing, and keeps squares in range."""
    return float(np.ldexp(1.0, np.frexp(size)[1] - 1))


def _aligned(cov: Any, means: Any) -> Any:
    """A labelled `cov` in the order of labelled `means`."""
    if not (hasattr(cov, "loc") and hasattr(means, "loc")):
        return cov
    labels = list(means.index)
    if all(list(axis) == labels for axis in cov.axes):
        return cov
    if len(set(labels)) < len(labels) or any(set(axis) != set(labels) for axis in cov.axes):
        wanted, got = checks.shown(labels), checks.shown(list(cov.index))
        raise ValueError(f"cov must have the labels of means, {wanted}, got {got}")
    return cov.loc[labels, labels] if cov.ndim == 2 else cov.loc[labels]


def _second_moments(cov: Any, designs: int, best: int) -> tuple[Floats, Floats]:
    """Each design's variance, and its covariance with the best."""
    matrix = checks.array("cov", cov, ndim=(0, 1, 2))
    if matrix.shape != (designs,) * matrix.ndim:
        raise ValueError(f"cov must match the {designs} means, got shape {matrix.shape}")
    diagonal = matrix.diagonal() if matrix.ndim == 2 else np.broadcast_to(matrix, designs)
    variances = checks.array("the variances in cov", diagonal, at_least=0, item="design")
    if matrix.ndim < 2:
        return variances, np.zeros(designs)
    deviations = np.sqrt(np.where(variances > 0, variances, variances.max() or 1))
    correlation = matrix / deviations / deviations[:, None]
    # Single-precision input is off by about this much.
    rounding = 1e-6
    if (asymmetry := np.abs(correlation - correlation.T).max()) > rounding:
        raise ValueError(f"cov must be symmetric, got correlations that differ by {asymmetry:.3g}")
    if (smallest := np.linalg.eigvalsh(correlation)[0]) < -rounding * designs:
        raise ValueError(
            f"cov is not positive semidefinite (smallest eigenvalue of its correlation {smallest:.3g})"
        )
    return variances, matrix[best]
