"""What a contract's formulas ask of a model and a timeline, before any path is simulated."""

import numpy as np

from .._data import labels
from .._data.labels import Labels
from .._models.model import Model
from .._support import checks, limits
from .._support.checks import Floats
from ._constants import Numbers


class Market:
    """`times` are the dates as simulated, and `nominal` the same dates as the contract states them."""

    def __init__(self, model: Model, times: Floats, nominal: Floats, maturity: float) -> None:
        self.assets, self.nominal = len(model._spots()), nominal
        # Merging moves a date twice, into the contract's dates and then into the timeline.
        self.rounding = 3 * limits.SAME_TIME * max(maturity, nominal[-1])
        self._model, self._times, self._labels = model, times, model._labels()
        self._bonds: dict[float, Floats | None] = {}

    def require_assets(self, what: str) -> None:
        """Refuse a formula by asset under a model that has none."""
        if not self.assets:
            raise ValueError(
                f"{what} needs a model with assets, got {type(self._model).__name__}, which has only rates; "
                "write the formula with bond()"
            )

    def by_asset(self, what: str, values: Numbers, own: Labels | None) -> Floats:
        """The numbers in the order of the model's assets."""
        if isinstance(values, float):
            return np.array([values])
        self.require_assets(what)
        found = np.array(values)[labels.order(what, own, self._labels)]
        if len(found) != self.assets:
            advice = "; a value that changes with the date needs a Curve" if own is None else ""
            raise ValueError(
                f"{what} must have one entry for each of the model's {self.assets:,} assets, got "
                f"{len(found):,} in {checks.shown(list(values))}{advice}"
            )
        return found

    def position(self, asset: int | str) -> int:
        """Where an asset is in the model's order."""
        named = labels.names(self._labels)
        if isinstance(asset, int):
            if not -self.assets <= asset < self.assets:
                advice = f"; for a label write ['{asset}']" if named and str(asset) in named else ""
                raise ValueError(
                    f"an asset's position must be from 0 to {self.assets - 1} under this model, got the unknown "
                    f"asset {asset}{advice}"
                )
            return asset % self.assets
        if (place := labels.find(self._labels or (), [asset])[0]) is None:
            rule = (
                f"one of {checks.shown(list(named))}" if named else "a position, as the model has no labels="
            )
            raise ValueError(f"an asset must be {rule}, got the unknown asset {checks.shown(asset)}")
        return place

    def curve(self, knots: tuple[float, ...], values: tuple[float, ...], times: Floats) -> Floats:
        """`values[i]` holds up to and including `knots[i]`, and the last for ever."""
        return np.asarray(np.array(values)[np.searchsorted(knots[:-1], times - self.rounding)])

    def bonds(self, maturity: float) -> Floats | None:
        """The bond's price on each date, or None if it differs by path. From its maturity on it is 1."""
        if maturity not in self._bonds:
            alive = (self.nominal < maturity - self.rounding) & (self._times < maturity)
            if (found := self._model._bonds(self._times[alive], maturity)) is not None:
                found = np.concatenate([found, np.ones(np.count_nonzero(~alive))])
            self._bonds[maturity] = found
        return self._bonds[maturity]
