"""Comparing two systems under a fitted Gaussian copula (Ehrlichman 2008, chapter 2)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import checks, limits, machine
from .._support.checks import Floats
from .._support.display import Displayed, Lines
from .._support.estimate import Estimate, student
from .._support.record import Record

# The fit takes a time in the cube of the dimension.
_MAX_FITTED_DIMENSION = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Record, Displayed):
    """The result of `compare`: `difference` estimates E f - E g, and `f` and `g` each mean.

    `variance` is that of one sample of the difference under the coupling used. `common_variance` and
    `independent_variance` are what common and independent random numbers give. `correlation[i, j]` is between
    f's i-th normal and g's j-th. `pilot_nfev` counts the points at which the fit evaluated f or g.
    """

    difference: Estimate
    variance: float
    common_variance: float
    independent_variance: float
    correlation: Floats
    f: Estimate
    g: Estimate
    pilot_nfev: int

    def _lines(self) -> Lines:
        return [
            ("difference", f"{self.difference} from {self.difference.samples:,} samples"),
            ("variance", f"{self.variance:.4g}"),
            ("common_variance", f"{self.common_variance:.4g}"),
            ("independent_variance", f"{self.independent_variance:.4g}"),
            ("pilot_nfev", f"{self.pilot_nfev:,}"),
        ]


class _System:
    """A caller's function, checked and counted."""

    def __init__(self, name: str, function: Callable[[Floats], Any]) -> None:
        self._name, self._function, self.points = name, checks.function(name, function), 0

    def __call__(self, z: Floats) -> Floats:
        n = len(z)
        self.points += n
        return checks.returned(self._name, self._function(z), (n,))


def compare(
    f: Callable[[Floats], Any],
    g: Callable[[Floats], Any],
    dim: int,
    *,
    samples: int,
    seed: int = 0,
    shape: str = "tall",
    pilot: int | None = None,
    correlation: ArrayLike | None = None,
) -> Comparison:
    """Estimate E f - E g from `samples` pairs, with their normals coupled so as to steady the difference.

    `f(z)` and `g(z)` map standard normals `(n, dim)` to values `(n,)`, and need not be smooth. The coupling
    is fitted on a pilot and the estimate uses new points, so its interval is valid however good the fit.

    Args:
        shape: "square" makes g's normals a rotation or reflection of f's. "tall" also lets them be partly
            independent, which covers every Gaussian copula.
        pilot: The points for each of the fit's three descents; by default 50,000 to 200,000, by `dim`.
        correlation: An earlier result's, or your own `(dim, dim)` matrix, to use in place of a fit.
    """
    first, second = _System("f", f), _System("g", g)
    dim = checks.integer("dim", dim, at_least=1)
    samples = checks.integer("samples", samples, at_least=2, at_most=limits.PATHS)
    seed, tall = checks.seed(seed), checks.choice("shape", shape, ("tall", "square")) == "tall"
    machine.require_memory(400 * dim**2, f"a coupling in {dim:,} dimensions", "lower dim")
    if correlation is None:
        checks.integer("dim", dim, at_most=_MAX_FITTED_DIMENSION)
        pilot = min(max(4000 * dim, 50_000), 200_000) if pilot is None else pilot
        pilot = checks.integer("pilot", pilot, at_least=1000)
        matrix = _core.selection.fit_coupling(first, second, dim, pilot, tall, seed)
    else:
        matrix = _completed(correlation, dim)
    pilot_nfev = first.points + second.points

    moments = _core.selection.run_comparison(first, second, matrix, samples, seed)
    if not np.isfinite(moments).all():
        raise OverflowError("the values of f and g are too large to have a variance; rescale them")
    means, variances = moments.T.tolist()
    f_mean, g_mean, difference = (
        Estimate(means[k], math.sqrt(variances[k] / samples), samples, student(samples - 1)) for k in range(3)
    )
    return Comparison(
        difference=difference,
        variance=variances[2],
        common_variance=variances[3],
        independent_variance=variances[0] + variances[1],
        correlation=matrix[:, :dim].T,
        f=f_mean,
        g=g_mean,
        pilot_nfev=pilot_nfev,
    )


def _completed(correlation: ArrayLike, dim: int) -> Floats:
    """The matrix with orthonormal rows that starts with the transpose of `correlation` (Proposition 2.1)."""
    matrix = checks.array("correlation", correlation, ndim=(0, 2))
    matrix = matrix * np.eye(dim) if matrix.ndim == 0 else matrix
    if matrix.shape != (dim, dim):
        raise ValueError(f"correlation must have shape {(dim, dim)}, got shape {matrix.shape}")
    left, singular, right = np.linalg.svd(matrix.T)
    # An orthogonal matrix printed to three decimals is off by about this much.
    if singular[0] > 1.002:
        raise ValueError(f"correlation must have singular values of at most 1, got {singular[0]:.4g}")
    if singular[-1] > 1 - 1e-12:
        return np.asarray(left @ right)
    singular = np.minimum(singular, 1)
    return np.hstack([left * singular @ right, left * np.sqrt(1 - singular**2)])
