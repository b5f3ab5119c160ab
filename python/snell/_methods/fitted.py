"""What a method has fitted for a trade, as other methods see it."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from .._bounds.stage import Stage
from .._data import labels
from .._models.model import Model
from .._support import checks
from .._support.value import Value
from .._trades.trade import Trade
from .method import Method

# How much longer than the model's own a policy's steps may be: by rounding, or where steps are exact, until a jump
# model's sum over the number of jumps grows too long.
_LONGER_STEP, _LONGER_EXACT_STEP = 1.01, 4


@dataclass(frozen=True, eq=False, repr=False)
class Fitted(Value):
    """The base of `Policy`."""

    option: Trade
    model: Model
    method: Method
    # One for each grid of an American option, the finest last.
    _stages: tuple[Stage, ...] = field(repr=False)

    def _without_scenarios(self) -> Self:
        """One of the user's paths is enough to show their shape."""
        return self._with(model=self.model._select([0]))

    def _require_same_assets(self, model: Model) -> None:
        """The fit, and any plain weights or functions of the option, know each asset by its place."""
        own, given = self.model._labels(), model._labels()
        if len(self.model._spots()) == 1:
            return
        places = labels.order("model", given, own)
        if isinstance(places, list) and places != sorted(places):
            raise ValueError(
                f"model must list the assets in the policy's order, {checks.shown(list(own or ()))}, got "
                f"{checks.shown(list(given or ()))}; build it with labels=policy.model.labels"
            )

    def _require_match(self, option: Trade, model: Model) -> None:
        """Refuse an option or a model that the fit cannot be read against."""
        if model._state_kind() != self.model._state_kind():
            raise ValueError(
                f"model must have the same kind of state as the policy's {self.model}, got {model}"
            )
        self._require_same_assets(model)
        wanted = self.model._labels() if labels.names(self.model._labels()) else model._labels()
        if not self.option._stands_for(option, wanted):
            raise ValueError(
                f"option must be the one that the policy was fitted for, {self.option}, got {option}"
            )
        needed = np.array([t for t in model._needed_times() if t <= option._maturity()])
        for stage in self._stages:
            if not (held := stage.layout.holds(needed)).all():
                raise ValueError(
                    f"the policy has no date at {needed[~held][0]:g}, where the model has a dividend, a change "
                    "of volatility or one of its own times; fit again"
                )
            step, longest = np.diff(stage.layout.times).max(), model._longest_step(option._maturity())
            # On its own market a policy keeps its steps, whatever the default ones are when it is loaded.
            allowed = longest * (_LONGER_EXACT_STEP if model._exact_steps else _LONGER_STEP)
            if step > allowed and model != self.model:
                raise ValueError(
                    f"the policy has steps of {step:g} years, and the model needs {longest:g}; fit again"
                )
