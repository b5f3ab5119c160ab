"""One term of a multilevel estimate."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from .._support.estimate import with_error


@dataclass(frozen=True)
class Level:
    """What the rule with `inner` inner paths pays beyond the rule of the level before, over `paths` paths.

    The first level is the whole payoff. `variance` and `cost` are per path, the cost in simulated path-steps.
    """

    inner: int
    paths: int
    mean: float
    variance: float
    cost: float

    @property
    def stderr(self) -> float:
        """The standard error of `mean`."""
        return math.sqrt(self.variance / self.paths)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values: one row of a pandas DataFrame."""
        return asdict(self)

    def __str__(self) -> str:
        return (
            f"{with_error(self.mean, self.stderr)} from {self.paths:,} paths with {self.inner:,} inner; "
            f"variance {self.variance:.3g}, cost {self.cost:,.0f} steps a path"
        )
