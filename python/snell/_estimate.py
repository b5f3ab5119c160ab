"""A simulated figure with its standard error."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard errors, of a two-sided normal interval."""
    from statistics import NormalDist

    confidence = _checks.number("confidence", confidence, above=0, below=1)
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def with_error(mean: float, stderr: float) -> str:
    """`mean ± stderr`, to two digits of the error."""
    if not 0 < stderr < math.inf:
        return f"{mean:.10g} ± {stderr:g}"
    digits = max(1 - math.floor(math.log10(stderr)), 0)
    return f"{mean:.{digits}f} ± {stderr:.{digits}f}" if digits <= 12 else f"{mean:.12g} ± {stderr:.1e}"


@dataclass(frozen=True, eq=False)
class Estimate:
    """A mean over samples and its standard error: floats, or arrays for per-asset figures.

    Where the error rests on few independent pieces, such as batches or replications,
    `degrees_of_freedom` is set and the interval is Student's.
    """

    mean: Any
    stderr: Any
    samples: int
    degrees_of_freedom: float | None = None

    def interval(self, confidence: float = 0.95) -> tuple[Any, Any]:
        """The two-sided confidence interval for the quantity estimated."""
        quantile = normal_quantile(confidence)
        if self.degrees_of_freedom is not None:
            from scipy.special import stdtrit

            quantile = float(stdtrit(self.degrees_of_freedom, (1 + confidence) / 2))
        return self.mean - quantile * self.stderr, self.mean + quantile * self.stderr

    def to_dict(self) -> dict[str, Any]:
        """The mean, standard error and number of samples, as plain Python values."""
        mean, stderr = np.asarray(self.mean).tolist(), np.asarray(self.stderr).tolist()
        return {"mean": mean, "stderr": stderr, "samples": self.samples}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return (self.to_dict(), self.degrees_of_freedom) == (other.to_dict(), other.degrees_of_freedom)

    def __hash__(self) -> int:
        return hash((tuple(np.ravel(self.mean)), self.samples))

    def __float__(self) -> float:
        return float(self.mean)

    def __str__(self) -> str:
        if np.ndim(self.mean) == 0:
            return with_error(self.mean, self.stderr)
        return f"[{', '.join(map(with_error, np.ravel(self.mean), np.ravel(self.stderr)))}]"
