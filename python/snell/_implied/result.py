"""What `implied_vol` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._data.labels import as_text
from .._support.estimate import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class ImpliedVol(Estimate):
    """Volatilities as fractions, in the shape of the quotes. `interval()` allows for all that a price's does.

    `vega` is roughly the price's slope there. `names` are the quotes' labels, or else their positions. A quote that
    implies no volatility is NaN, and `errors` has its exception by name. `doubts` has those of the prices, by name.
    """

    vega: Any = field(kw_only=True)
    names: tuple[Any, ...] = field(kw_only=True)
    errors: dict[Any, Exception] = field(kw_only=True)
    doubts: dict[Any, tuple[str, ...]] = field(kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """Plain values. For an array, the columns of a pandas DataFrame with a row for each quote."""
        if np.ndim(self.mean) == 0:
            return super().to_dict() | {"vega": self.vega, "doubts": "; ".join(self.doubts.get(0, ()))}
        figures = {name: np.ravel(getattr(self, name)).tolist() for name in ("mean", "stderr", "vega")}
        return {
            "quote": list(self.names),
            **figures,
            "doubts": ["; ".join(self.doubts.get(name, ())) for name in self.names],
            "error": [str(self.errors[name]) if name in self.errors else None for name in self.names],
        }

    @property
    def _is_table(self) -> bool:
        """Whether the names are the (row, column) pairs of a DataFrame."""
        return np.ndim(self.mean) == 2 and bool(self.labels) and isinstance(self.names[0], tuple)

    def to_pandas(self) -> Any:
        """The volatilities as a pandas Series or DataFrame, with the quotes' own labels."""
        import pandas as pd

        if self._is_table:
            rows, columns = zip(*self.names, strict=True)
            width = self.mean.shape[1]
            return pd.DataFrame(self.mean, index=list(rows[::width]), columns=list(columns[:width]))
        if np.ndim(self.mean) == 2:
            return pd.DataFrame(self.mean, index=self.labels)
        return super().to_pandas()

    def __str__(self) -> str:
        if not self._is_table:
            return super().__str__()
        table = self.to_pandas()
        return "\n".join(
            f"{row}: {Estimate(means, errors, self.samples, labels=as_text(table.columns))}"
            for row, means, errors in zip(table.index, self.mean, self.stderr, strict=True)
        )

    def __eq__(self, other: object) -> bool:
        """Quotes that failed are alike, though NaN is not equal to itself."""
        if not isinstance(other, ImpliedVol):
            return NotImplemented
        figures = [(own.mean, own.stderr) for own in (self, other)]
        return self.names == other.names and np.array_equal(figures[0], figures[1], equal_nan=True)

    def __hash__(self) -> int:
        return hash(self.names)
