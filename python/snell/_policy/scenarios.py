"""Keeps the user's own training paths out of the price."""

import hashlib
from dataclasses import dataclass

import numpy as np

from .._models.model import Model
from .._support import checks
from .._support.value import Value


def _fingerprint(paths: Model) -> str:
    return hashlib.sha256(paths._scenarios().data).hexdigest()


@dataclass(frozen=True, eq=False, repr=False)
class Split(Value):
    """Which scenarios trained a policy. The order is shuffled, because users' arrays may be sorted."""

    _tag = "split"

    fingerprint: str
    seed: int
    count: int

    def __post_init__(self) -> None:
        self._set(seed=checks.seed(self.seed), count=checks.integer("count", self.count))

    @classmethod
    def of(cls, paths: Model, seed: int, count: int) -> "Split":
        return cls(_fingerprint(paths), seed, count)

    def _order(self, paths: Model) -> np.ndarray:
        # SplitMix64's output function, since NumPy's generators may change and a saved policy may not.
        keys = np.arange(len(paths._scenarios()), dtype=np.uint64) * np.uint64(
            0x9E3779B97F4A7C15
        ) + np.uint64(self.seed)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
        return np.argsort(keys)

    def training(self, paths: Model) -> Model:
        return paths._select(np.sort(self._order(paths)[: self.count])) if self.count else paths

    def pricing(self, paths: Model) -> Model:
        """The scenarios that did not train the policy: all of them, if these are others."""
        same = self.count and _fingerprint(paths) == self.fingerprint
        rest = paths._select(self._order(paths)[self.count :]) if same else paths
        if len(rest._scenarios()) < 2:
            raise ValueError(
                f"values must have at least 2 paths besides those that train, got {len(rest._scenarios())} of "
                f"{len(paths._scenarios()):,}; lower train_paths, or read in_sample_value from snell.fit"
            )
        return rest
