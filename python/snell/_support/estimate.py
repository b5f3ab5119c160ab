"""A simulated figure with its standard error."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from . import checks

# From these degrees of freedom on, Student's 95% interval is wider than the normal one by about a thousandth at most.
_AS_GOOD_AS_NORMAL = 1000


def student(freedom: float) -> float | None:
    """The `degrees_of_freedom` of an estimate that has these."""
    return freedom if freedom < _AS_GOOD_AS_NORMAL else None


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard errors, of a two-sided normal interval."""
    from statistics import NormalDist

    confidence = checks.number("confidence", confidence, above=0, below=1)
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
    `degrees_of_freedom` is set and the interval is Student's. `labels` name the assets of a per-asset figure,
    if the model has them.
    """

    mean: Any
    stderr: Any
    samples: int
    degrees_of_freedom: float | None = None
    labels: tuple[str, ...] | None = field(default=None, kw_only=True)

    def interval(self, confidence: float = 0.95) -> tuple[Any, Any]:
        """The two-sided confidence interval for the quantity estimated."""
        quantile = normal_quantile(confidence)
        if self.degrees_of_freedom is not None:
            from scipy.special import stdtrit

            quantile = float(stdtrit(self.degrees_of_freedom, (1 + confidence) / 2))
        return self.mean - quantile * self.stderr, self.mean + quantile * self.stderr

    def to_dict(self) -> dict[str, Any]:
        """The mean, standard error, number of samples and any labels, as plain Python values."""
        mean, stderr = np.asarray(self.mean).tolist(), np.asarray(self.stderr).tolist()
        named = {"labels": list(self.labels)} if self.labels else {}
        return {"mean": mean, "stderr": stderr, "samples": self.samples, **named}

    def to_pandas(self) -> Any:
        """The means as a pandas Series, or for a matrix a DataFrame, indexed by any labels."""
        import pandas as pd

        names = list(self.labels) if self.labels else None
        if np.ndim(self.mean) == 2:
            return pd.DataFrame(self.mean, index=names, columns=names)
        return pd.Series(np.atleast_1d(self.mean), index=names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        own, others = (
            {**estimate.to_dict(), "labels": None, "freedom": estimate.degrees_of_freedom}
            for estimate in (self, other)
        )
        # As with models, labels count only where both have them.
        return own == others and (self.labels == other.labels or None in (self.labels, other.labels))

    def __hash__(self) -> int:
        return hash((tuple(np.ravel(self.mean)), self.samples))

    def __float__(self) -> float:
        return float(self.mean)

    def __repr__(self) -> str:
        shown = [own.name for own in fields(self) if own.name != "labels" or self.labels]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def _figures(self) -> list[str]:
        return list(map(with_error, np.ravel(self.mean), np.ravel(self.stderr)))

    def __str__(self) -> str:
        figures = self._figures()
        if np.ndim(self.mean) == 2 and self.labels:
            rows = map(Estimate, self.mean, self.stderr, [self.samples] * len(self.labels))
            return "\n".join(f"{label}: {row}" for label, row in zip(self.labels, rows, strict=True))
        if self.labels:
            figures = [f"{label}: {figure}" for label, figure in zip(self.labels, figures, strict=True)]
        return figures[0] if np.ndim(self.mean) == 0 else f"[{', '.join(figures)}]"
