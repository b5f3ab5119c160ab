"""A fitted exercise rule that can be asked, reused and saved."""

import itertools
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._bounds.stage import Walk
from .._data import labels
from .._data.states import read as read_states
from .._methods.fitted import Fitted
from .._methods.method import Method
from .._models.model import Model
from .._support import checks, limits, machine
from .._support.checks import Floats
from .._trades.boundary import Boundary
from .._trades.decision import Decision
from .._trades.task import HOLDER, ISSUER
from .._trades.trade import Trade
from . import storage
from .scenarios import Split


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Fitted):
    """The choices in `option`, as `method` fitted them under `model`. `fit`, `price` and `load` make these.

    Passed as the method of `price` or `greeks` it is used without refitting, on this market or a moved one.
    The bounds hold on any market, and widen as it moves away.
    """

    _tag = "policy"

    _split: Split | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_walk"}

    @cached_property
    def _walk(self) -> Walk:
        return Walk(self._stages[-1].task(self.option, self.model), self._stages[-1])

    @property
    def times(self) -> Floats:
        """The exercise dates: for an American option, those of its grid."""
        return self._stages[-1].layout.exercise_times

    @property
    def state_names(self) -> list[str]:
        """The columns of a state: prices, any variance, any averages, and with a barrier 1 if it was touched.

        For a `Contract`, its states follow the model's.
        """
        names, own = self._walk.task.state.names, labels.names(self.model._labels())
        if own is None or len(own) == 1:
            return names
        # Where each asset has an average of its own, the names say whose it is.
        asset = itertools.cycle(own)
        return names[: len(own)] + [
            f"{name} of {next(asset)}" if names[len(own) :].count(name) > 1 else name
            for name in names[len(own) :]
        ]

    @property
    def in_sample_value(self) -> float | None:
        """The mean payoff on the training paths, from `LongstaffSchwartz(in_sample=True)`. It is no bound."""
        return self._stages[-1].in_sample

    def continuation(self, t: float, x: ArrayLike) -> Any:
        """The estimated value of waiting at time `t` in state `x`, in the money of that time.

        `x` is one state, giving a float, or has a row for each. Its columns are `state_names`, of which
        "touched" may be left out; a DataFrame, a Series or a dict is matched with them by label. Ridge splines
        answer at any time, and regression methods on exercise dates, with infinity where they have no fit and
        never exercise. For a `Contract`, `x` is the state once the events at `t` are past, and only
        ridge splines answer.
        """
        if self.option._only_stops:
            _, waiting, single = self._decide(t, x)
        else:
            waiting, single = self._after_events(t, x)
        return float(waiting[0]) if single else waiting

    def exercise(self, t: float, x: ArrayLike) -> Any:
        """Whether to exercise at time `t` in state `x`: a bool, or an array with one for each row.

        For a `Contract`, it is whether the holder takes an action that pays, sets a state or ends it.
        """
        if not self.option._only_stops:
            taken, single = self._taken(t, x, (HOLDER,))
            acts = np.array([not all(action._is_idle for action in own) for own in taken], dtype=bool)
            return bool(acts[0]) if single else acts
        pays, waiting, single = self._decide(t, x, deciding=True)
        stops = (pays > 0) & (pays > waiting)
        return bool(stops[0]) if single else stops

    def decide(self, t: float, x: ArrayLike) -> Decision:
        """All that happens to a `Contract` at time `t`, from state `x` as it is before the events of that date.

        `x` is as in `continuation`, and `t` must be one of the contract's dates.
        """
        decision, single = self._play(t, x)
        return decision._first() if single else decision

    def action(self, t: float, x: ArrayLike, *, by: str | None = None) -> Any:
        """The `Action` of a `Contract` that is taken at time `t` in state `x`, or None; a list for several states.

        `by` is "holder" or "issuer", or None for either. If a date has several such choices, it is the first action
        taken, and `decide` gives them all.
        """
        parties = (HOLDER, ISSUER) if by is None else (checks.choice("by", by, (HOLDER, ISSUER)),)
        taken, single = self._taken(t, x, parties)
        firsts = [own[0] if own else None for own in taken]
        return firsts[0] if single else firsts

    def boundary(self, others: ArrayLike = ()) -> Boundary:
        """The exercise boundary of an option on one asset.

        `others` fixes the rest of the state, such as Heston's variance; by default the barrier is untouched.
        """
        if not self.option._only_stops:
            raise ValueError("a boundary needs an Option, got a Contract; use Policy.action")
        if self.model._logarithmic and len(self.model._spots()) > 1:
            raise ValueError(
                f"a boundary needs one asset, got {len(self.model._spots())}; "
                "use Policy.exercise, or snell.plot.exercise_region for two"
            )
        states = self._completion(1, others)

        def decide(time: float, prices: Floats) -> tuple[Floats, Floats]:
            return self._decide(time, states(prices), deciding=True)[:2]

        return self._walk.task.boundary(decide)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy as a JSON file for `snell.load`. Functions and the user's `Paths` are left out."""
        storage.write(self._without_scenarios(), path)

    def _aligned(self, name: str, value: Any, leading: int = 0) -> Any:
        """States, or their coordinates after the first few, in the order of `state_names`."""
        names = tuple(self.state_names[leading:])
        choices = [names, names[:-1]] if self._walk.task.state.barrier and len(names) > 1 else [names]
        labelled = labels.names(self.model._labels()) is not None
        return read_states(name, value, choices, labelled=labelled)

    def _completion(self, leading: int, others: ArrayLike) -> Callable[[Floats], Floats]:
        """From values of the first coordinates to whole states, with `others` for the rest."""
        given, names = self._aligned("others", others, leading), self.state_names
        one_row = isinstance(given, np.ndarray) and given.shape[:-1] == (1,)
        rest = np.atleast_1d(checks.array("others", given[0] if one_row else given, ndim=(0, 1)))
        if len(rest) + leading not in (len(names), len(names) - self._walk.task.state.barrier):
            raise ValueError(f"others must give the values of {names[leading:]}, got {checks.shown(rest)}")
        return lambda values: np.column_stack([values, np.tile(rest, (len(values), 1))])

    def _time(self, t: float) -> float:
        return checks.number("t", t, at_least=0, at_most=self.option._maturity() * (1 + limits.SAME_TIME))

    def _rows(self, x: ArrayLike) -> tuple[Floats, bool]:
        """The core's rows, and whether `x` is one state."""
        codec, states = self._walk.task.state, checks.array("x", self._aligned("x", x), ndim=(0, 1, 2))
        one_column = len(self.state_names) - codec.barrier == 1
        single = states.ndim == 0 or (states.ndim == 1 and not one_column)
        if states.ndim < 2:
            states = states.reshape(1, -1) if single else states[:, None]
        return codec.rows(states), single

    def _play(self, t: float, x: ArrayLike) -> tuple[Decision, bool]:
        walk, t, (rows, single) = self._walk, self._time(t), self._rows(x)
        if not (walk.task.layout.holds(t) or self.option._only_stops):
            raise ValueError(f"t must be one of the contract's dates, got {t:g}")
        date = int(walk.task.layout.nearest(t))
        decision = walk.task.play(walk.strategy, date, rows, machine.threads())
        if not (self.method._is_accurate_everywhere() or walk.task.layout.exercise[date]):
            return decision._with(continuation=None), single
        _require_numbers(decision.continuation, x)
        return decision, single

    def _taken(self, t: float, x: ArrayLike, parties: tuple[str, ...]) -> tuple[list[list[Any]], bool]:
        """For each state, the actions that these parties take; and whether `x` is one state."""
        if not self._walk.task.layout.holds(self._time(t)) and not self.option._only_stops:
            rows, single = self._rows(x)
            return [[] for _ in range(rows.shape[1])], single
        decision, single = self._play(t, x)
        offers = [self.option._actions(event, parties) for event in decision.events]
        return [
            [own[place] for own, place in zip(offers, places, strict=True) if own and place >= 0]
            for places in decision.actions.tolist()
        ], single

    def _after_events(self, t: float, x: ArrayLike) -> tuple[Floats, bool]:
        """A contract's value of waiting."""
        stage, t, (rows, single) = self._stages[-1], self._time(t), self._rows(x)
        date, held = int(stage.layout.nearest(t)), stage.layout.holds(t)
        if held and date == len(stage.layout.times) - 1:
            return np.zeros(rows.shape[1]), single
        if not self.method._is_accurate_everywhere():
            raise ValueError(
                f"a {type(self.method).__name__} policy values waiting only as part of a choice; read "
                "decide(t, x).continuation on such a date, or use RidgeSplines"
            )
        # A task that starts after time 0, however little, has left its first date's events behind.
        task = stage.task(self.option, self.model, start=max(t, math.ulp(0)))
        waiting = task.waiting(stage.strategy(task), rows, machine.threads())
        _require_numbers(waiting, x)
        return waiting, single

    def _decide(self, t: float, x: ArrayLike, *, deciding: bool = False) -> tuple[Floats, Floats, bool]:
        """An option's payoffs and values of waiting."""
        stage, walk, t, (rows, single) = self._stages[-1], self._walk, self._time(t), self._rows(x)
        by_spline = stage.rule is None and stage.martingale is not None
        if not by_spline and walk.task.is_american and t >= self.times[0]:
            t = self.times[np.argmin(np.abs(self.times - t))]
        date = int(stage.layout.nearest(t))
        if not by_spline and not (stage.layout.holds(t) and stage.layout.exercise[date]):
            if deciding:
                return np.zeros(rows.shape[1]), np.zeros(rows.shape[1]), single
            raise ValueError(
                f"t must be an exercise date for a {type(self.method).__name__} policy, got {t:g}; "
                "RidgeSplines answers at any time"
            )
        if not stage.layout.holds(t):
            walk, date = Walk(stage.task(self.option, self.model, start=t), stage), 0
        pays, waiting = _core.pricing.decide(walk.strategy, date, rows, machine.threads())
        _require_numbers(np.where(np.isfinite(pays), waiting, np.nan), x)
        return pays, np.maximum(waiting, 0), single


def _require_numbers(values: Floats, x: ArrayLike) -> None:
    if np.isnan(values).any():
        raise OverflowError(f"x is too far from the states that were fitted, got {checks.shown(x)}")


def _check_loaded(policy: Any) -> None:
    checks.instance("its content", policy, Policy, "a policy")
    for name, kind in (
        ("option", Trade),
        ("model", Model),
        ("method", Method),
        ("_split", (Split, type(None))),
    ):
        checks.instance(name, getattr(policy, name), kind, "what a policy holds there")
    if len(policy._stages) not in (1, 3):
        raise ValueError(f"it has {len(policy._stages)} stages")
    policy.method._require_trade(policy.option)
    policy._require_match(policy.option, policy.model)
    for stage in policy._stages:
        stage.strategy(stage.task(policy.option, policy.model))


def load(
    path: str | os.PathLike[str],
    *,
    option: Trade | None = None,
    model: Model | None = None,
    basis: Callable[[float, Floats], Any] | None = None,
    metric: Callable[[float, Floats], Any] | None = None,
) -> Policy:
    """Read what `Policy.save` wrote. No code in the file can run, because it holds none.

    So a policy that was fitted with a custom `basis` or `metric` needs that again. `price` brings its own option
    and model, but to ask a policy about a `Payoff` or a `Process`, pass the `option` or the `model` here.
    """
    basis, metric = basis and checks.function("basis", basis), metric and checks.function("metric", metric)
    policy: Policy = storage.read(path, _check_loaded, basis=basis, metric=metric)
    if option is None and model is None:
        return policy
    checks.instance("option", option or policy.option, Trade, "an Option or a Contract")
    checks.instance("model", model or policy.model, Model, "a model")
    policy._require_match(option or policy.option, model or policy.model)
    return policy._with(option=option or policy.option, model=model or policy.model)
