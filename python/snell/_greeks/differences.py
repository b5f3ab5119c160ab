"""Differences of one policy's value on common random numbers.

Each moved market has its own exact martingale, so a jump in the payoff moves the martingale with it and adds no
noise. Refitting is not needed: at the best policy, a change of policy has no first-order effect.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._bounds.stage import Stage
from .._models import curve
from .._models.model import Model
from .._pricing.result import Price
from .._running.run import Run
from .._statistics import allowances, richardson
from .._statistics.sampling import Draw, Series, Tally
from .._support import limits
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.task import Task
from .._trades.trade import Trade


class _Stencil(NamedTuple):
    """The rows of `weights` give h f' and an allowance for its error, then h^2 f'' and the same.

    An allowance is a share of the difference from a formula of lower order: a tenth for central differences, and
    half for one-sided ones.
    """

    points: Any  # In steps of h.
    weights: Floats


_CENTRAL = _Stencil(
    np.arange(-2, 3),
    np.array([[1, -8, 0, 8, -1], [1, -2, 0, 2, -1], [-1, 16, -30, 16, -1], [-1, 4, -6, 4, -1]])
    / np.array([[12], [120]] * 2),
)
_ONE_SIDED = _Stencil(
    np.arange(5),
    np.array(
        [[-25, 48, -36, 16, -3], [-3, 12, -18, 12, -3], [35, -104, 114, -56, 11], [11, -44, 66, -44, 11]]
    )
    / np.array([[12], [24]] * 2),
)


class Derivatives(NamedTuple):
    """With a row for each order."""

    means: Floats
    errors: Floats


# A price with a smaller spread than this, as a share of itself, is moved as if its spread were the second share.
_STILL, _STILL_SCALE = 1e-6, 1e-3
# A coordinate at 0 is moved as if it had this size.
_LEAST_SIZE = 1e-3
# A derivative that takes less than these nominal seconds gets more paths, up to this many times as many.
_CHEAP, _MOST_EXTRA = 0.3, 4
# A rate or a volatility below these is moved as if it were these, since a still smaller move would be lost in noise.
_SMALL_RATE, _SMALL_VOL = 0.005, 0.01
# Steps, as shares of the scale on which the price bends. The error of five points is as the fourth power of the share.
_SPOT_STEP, _VOL_STEP = 0.2, 0.04
# The same as steps to the scale. Time's is the first step of the timeline, which a one-sided stencil goes twice as
# far into.
_RATE_STEPS, _TIME_STEPS = 15, 8
# A payoff has no noise, so its step, as a share of the spot, need only be clear of rounding.
_PAYOFF_STEP = 2e-4
# The price bends over this share of a change of rate that moves the forward by its spread.
_RATE_BEND = 0.3
# A volatility under this share of the mean one would be moved below 0, or too near it.
_NEAR_ZERO = 0.1
# No time scale is taken as shorter than these shares of the life: that of the first date, and that of the drift.
_SOONEST_DATE, _FASTEST_DRIFT = 1e-3, 1e-4
# Beside a jump, a step is cut to a quarter up to this many times.
_CUTS = 6
# A choice today that flips within this share of a step may be wrong by the fit's own error.
_CLOSE = 1 / 32
# What differences may miss that no lower order shows, as a share of the derivative.
_LEAST_ERROR = 1e-4
# The share of an American option's correction that may be wrong. Gamma's is good to one part in the second number.
_CORRECTION_DOUBT, _DISTORTION_PARTS = 1 / 4, 10
# Fewer paths in a chunk would cost more to hand to a thread than to simulate.
_SMALLEST_CHUNK = 256


@dataclass
class _Differences:
    """A picklable sampler of a stencil's columns."""

    tasks: Sequence[Task]
    stage: Stage
    weights: Floats

    def __reduce__(self) -> tuple[Any, ...]:
        return _Differences, (self.tasks, self.stage, self.weights)

    @cached_property
    def strategies(self) -> list["_core.pricing.Strategy"]:
        tilt = self.stage.tilt(self.tasks[0])
        return [self.stage.strategy(task, tilt) for task in self.tasks]

    def __call__(self, draw: Draw) -> Tally:
        return _core.pricing.combine_lower_bounds(self.strategies, self.weights, draw)


def _error(series: Series, column: int, columns: int) -> float:
    """Each column's squared deviations come after all the columns."""
    return allowances.with_unseen(series.estimate(column).stderr, series.telling(columns + column))


class Differentiator:
    """Each derivative takes `paths` on each grid. Unless they are `exact`, their number suits the effort.

    If `exercised`, the derivatives are those of today's payoff, and otherwise those of the value of waiting.
    """

    def __init__(
        self,
        trade: Trade,
        model: Model,
        price: Price,
        paths: int,
        run: Run,
        *,
        exact: bool,
        exercised: bool,
    ) -> None:
        self.trade, self.model, self.run = trade, model, run
        self._taken: list[int] = []
        self._wanted, self._exact = paths, exact
        self.stages = price.policy._stages
        self.task = self.stages[-1].task(trade, model)
        self.exercised = exercised
        self.is_close_call = False  # Whether a choice today has been found to be nearly even.
        self.life = self.task.life
        # The derivatives still to come: one by each spot, two by parameters, and up to two by time.
        self._to_come = len(model._spots()) + 2 * (model._shifted() is not None) + 1 + self._squeezes
        # The rows weigh the grids for the estimate, and for the error that extrapolation leaves.
        self.weights = np.array([[1.0], [0.0]])
        if price.grid and len(self.stages) == 3 and not self.exercised:
            self.weights = np.array(richardson.weights(price.grid.ratio))
        self.stages = self.stages[-self.weights.shape[1] :]
        bermudan = price.grid or price
        gap = bermudan.upper.mean - bermudan.lower.mean if bermudan.upper and bermudan.lower else 0
        # How far the policy's value may be from the price. A derivative may be off by half that over its scale.
        self.slack = gap + (_CORRECTION_DOUBT * abs(price.grid.correction) if price.grid else 0)

    @property
    def _squeezes(self) -> bool:
        """Whether time also passes by squeezing the whole of an American grid."""
        return self.task.can_be_squeezed and self.task.has_choice and not self.exercised

    def _series(self, differences: _Differences) -> Series:
        stage, tasks = differences.stage, differences.tasks
        return Series(
            differences,
            self.run,
            branch=stage.layout.grid,
            chunk=max(tasks[0].problem.block_size, _SMALLEST_CHUNK),
            step_cost=stage.step_cost(tasks[0]),
            steps=len(tasks) * tasks[0].problem.steps,
        )

    def _sample(self, grids: Sequence[Series]) -> None:
        """Spends this derivative's share of the effort that is left."""
        end, self._to_come = self.run.spent + self.run.left / self._to_come, self._to_come - 1
        paths, cost = self._wanted, sum(series.path_cost for series in grids)
        if not self._exact:
            paths = int(paths * np.clip(_CHEAP / (paths * cost), 1, _MOST_EXTRA))
        if not self._exact and paths * cost > end - self.run.spent:
            # One chunk shows how soon the paths stop, and so what they cost.
            for series in grids:
                series.extend(1, "Greeks")
            more = max(end - self.run.spent, 0) / sum(series.path_cost for series in grids)
            paths = min(paths, grids[0].chunk * int(1 + more // grids[0].chunk))
        for series in grids:
            series.extend(paths, "Greeks", exact=True)
        self._taken.append(grids[0].paths)

    def derivatives(
        self,
        moved: Callable[[Stage, float], Task],
        step: Callable[[Stage], float],
        scale: float,
        *,
        order: int = 1,
        one_sided: bool = False,
    ) -> Derivatives:
        """The derivatives up to `order`, and their errors. Over a change of `scale` the price changes wholly."""
        points, stencil = _ONE_SIDED if one_sided else _CENTRAL
        stencil, powers = stencil[: 2 * order], np.arange(1, order + 1)
        used = stencil.any(axis=0)

        def move(stage: Stage) -> _Differences:
            h = step(stage)
            # A move must not open dates on which the policy was never fitted to decide.
            choices = tuple(stage.task(self.trade, self.model).exercise.tolist())
            tasks = [replace(moved(stage, point * h), choices=choices) for point in points[used].tolist()]
            return _Differences(tasks, stage, stencil[:, used] / np.repeat(h**powers, 2)[:, None])

        if self.exercised:
            finest = move(self.stages[-1])
            changes = [task.floor - finest.tasks[0].floor for task in finest.tasks]
            return Derivatives((finest.weights @ changes)[::2], np.zeros(order))
        grids = [self._series(move(stage)) for stage in self.stages]
        self._sample(grids)
        means = np.array([series.moments[: 2 * order, 1] for series in grids])
        errors = np.array([[_error(series, 2 * k, 2 * order) for k in range(order)] for series in grids])
        values, doubts = self.weights @ means[:, ::2]
        allowed = [
            self.weights[0] @ means[:, 1::2],
            doubts,
            _LEAST_ERROR * values,
            self.slack / 2 / scale**powers,
        ]
        return Derivatives(values, np.sqrt(self.weights[0] ** 2 @ errors**2 + np.square(allowed).sum(axis=0)))

    def estimate(self, means: Any, errors: Any) -> Estimate:
        paths = min(self._taken, default=self._wanted)
        if np.size(means) == 1:
            return Estimate(means.item(), errors.item(), paths)
        return Estimate(means, errors, paths)

    def _side(self, task: Task) -> tuple[object, ...]:
        """What today's market decides. The price has a jump or a kink wherever this changes."""
        choices = task.first_choices(self.stages[-1].strategy(task)) if task.chooses_today else ()
        return task.branch(), self.exercised and task.pays_today, choices

    def _clear_of_jumps(
        self, moved: Callable[[Stage, float], Task], h: float, *, forwards: bool = False
    ) -> tuple[float, bool]:
        """A step, and whether it is to one side only, whose moves change nothing that is decided today."""
        own = self._side(self.task)

        def stays(move: float) -> bool:
            return move == 0 or self._side(moved(self.stages[-1], move)) == own

        if self.task.chooses_today and not (stays(_CLOSE * h) and (forwards or stays(-_CLOSE * h))):
            self.is_close_call = True
        for shorter in (h / 4**k for k in range(_CUTS)):
            ways = [(shorter, True)] if forwards else [(shorter, False), (shorter, True), (-shorter, True)]
            for step, one_sided in ways:
                if all(stays(point * step) for point in (_ONE_SIDED if one_sided else _CENTRAL).points):
                    return step, one_sided
        return h, forwards

    def by_spots(self) -> Derivatives:
        """Delta and gamma, as rows with a column for each asset; and their errors."""
        task = self.task
        spots, spreads = (
            self.model._spots(),
            self.model._spreads(task.times) * math.sqrt(self.life / task.times[-1]),
        )
        scales = spots * np.minimum(spreads, 1) if self.model._logarithmic else spreads
        sizes = np.maximum(np.abs(spots), _LEAST_SIZE)
        scales = np.where(scales > _STILL * sizes, scales, _STILL_SCALE * sizes)
        # The price bends over the whole life's spread, and a little over that up to the first date that decides
        # anything. The step follows the geometric mean of the two.
        fraction = _SPOT_STEP * (
            np.clip(task.times[1] / self.life, _SOONEST_DATE, 1) ** 0.25 if task.bends_early else 1
        )
        steps = _PAYOFF_STEP * sizes if self.exercised else fraction * scales

        def by(asset: int) -> Derivatives:
            def moved(stage: Stage, h: float) -> Task:
                return stage.task(self.trade, self.model._moved(spots + h * (np.arange(len(spots)) == asset)))

            h, one_sided = self._clear_of_jumps(moved, float(steps[asset]))
            return self.derivatives(moved, lambda _: h, scales[asset], order=2, one_sided=one_sided)

        means, errors = np.reshape([by(asset) for asset in range(len(spots))], (-1, 2, 2)).transpose(1, 2, 0)
        return Derivatives(means, errors)

    def _by_parameter(self, name: str, h: float, scale: float, one_sided: bool = False) -> Estimate | None:
        if self.model._shifted() is None:
            return None

        def moved(stage: Stage, shift: float) -> Task:
            return stage.task(self.trade, self.model._shifted(**{name: shift}) or self.model)

        if self.task.chooses_today:
            h, one_sided = self._clear_of_jumps(moved, h, forwards=one_sided)
        return self.estimate(*self.derivatives(moved, lambda _: h, scale, one_sided=one_sided))

    def by_vol(self) -> Estimate | None:
        vols = self.model._vols()
        vol = float(vols.mean()) or _SMALL_VOL
        return self._by_parameter("vol", _VOL_STEP * vol, vol, one_sided=bool(vols.min() < _NEAR_ZERO * vol))

    def by_rate(self) -> Estimate | None:
        """The price changes wholly once the rate has moved the forward by its spread. Early exercise is for the
        sake of interest, so there it also does once the rate has changed by its own size. Random rates have a
        spread of their own.
        """
        scale = _RATE_BEND * (float(self.model._vols().mean()) or _SMALL_VOL) / math.sqrt(self.life)
        if self.task.has_choice:
            scale = min(scale, _RATE_BEND * max(np.abs(curve.pieces(self.model._rate())).min(), _SMALL_RATE))
        # The stencil goes two steps down, which must leave half of the room.
        scale = min(
            self.model._rate_spread(self.life) or scale, _RATE_STEPS / 4 * self.model._room_for_rates()
        )
        return self._by_parameter("rate", scale / _RATE_STEPS, scale)

    @cached_property
    def _first_event(self) -> float:
        """Until this time no parameter changes, and nothing but exercise is due."""
        times = self.trade._listed_times()
        times += [*self.model._knots(), *self.model._dividend_times(), self.trade._maturity()]
        return float(min(t for t in times if t > limits.SAME_TIME * times[-1]))

    def by_time(self, anchor: float = 0.0) -> Derivatives:
        # A user's step may mean nothing before today.
        one_sided = not self.model._known_parameters
        # At a low volatility, the drift soon carries the price across its whole spread.
        drift, variance = self.task.motion(0, self.life)
        crossings = np.sqrt(variance * self.life) / np.maximum(np.abs(drift), 1e-100)
        crossing = max(crossings[variance > 0].min(initial=self.life), _FASTEST_DRIFT * self.life)

        def moved(stage: Stage, lead: float) -> Task:
            return stage.task(self.trade, self.model, lead=lead, anchor=anchor)

        def step(stage: Stage) -> float:
            return min(float(stage.layout.times[1]), self._first_event, crossing) / (
                _TIME_STEPS * (1 + one_sided)
            )

        if not self.task.chooses_today:
            return self.derivatives(moved, step, crossing / 2, one_sided=one_sided)
        h, to_one_side = self._clear_of_jumps(moved, step(self.stages[-1]), forwards=one_sided)
        # A stencil to one side goes twice as far, and must stay well within the first step too.
        h /= 1 + (to_one_side and not one_sided)
        return self.derivatives(moved, lambda _: h, crossing / 2, one_sided=to_one_side)

    def by_spots_and_time(self) -> tuple[Estimate, Estimate, Estimate]:
        """Delta, gamma and theta.

        Within a step's spread of an exercise boundary or a barrier, an American option's grids distort them however
        fine they are. Passing time that squeezes the whole grid, and not just the first step, is free of that.

        Over the first step the grid's price solves the pricing equation, theta + a gamma + ... = 0, where
        a = (vol spot)^2 / 2 = width^2 / (2 step). So does the true price, and the other terms are nearly the same:

            gamma of the grid - true gamma = (squeezed theta - theta) / a.

        That is the distortion. It is taken off where the equation has one gamma alone, and is otherwise an error of
        each. Over half a step's width it also moves delta, by distortion * width / 2.
        """
        (means, errors), (theta, error) = self.by_spots(), self.by_time()
        layout, model = self.task.layout, self.model
        if self._squeezes:
            squeezed, squeezed_error = self.by_time(self._first_event)
            widths = model._diffusions(layout.times[:2]) * (model._spots() if model._logarithmic else 1)
            rates = np.where(widths > 0, widths**2 / (2 * layout.times[1]), np.inf)
            distortion = (squeezed - theta) / rates
            errors[0] = np.hypot(errors[0], distortion * widths / 2)
            if model._known_parameters and len(model._state_names()) == 1:
                means[1] -= distortion
                errors[1] = np.hypot(
                    errors[1], np.hypot(distortion / _DISTORTION_PARTS, squeezed_error / rates)
                )
            else:
                errors[1] = np.hypot(errors[1], distortion)
            if not model._known_parameters:
                # Its step may hold parameters that change on the very dates that were moved.
                error = np.hypot(error, squeezed - theta)
            else:
                theta, error = squeezed, squeezed_error
        delta, gamma = map(self.estimate, means, errors)
        return delta, gamma, self.estimate(theta, error)

    def all(self) -> list[Any]:
        """Delta, gamma, vega, rho and theta."""
        vega, rho = self.by_vol(), self.by_rate()
        delta, gamma, theta = self.by_spots_and_time()
        if self.task.has_choice and not self.model._spots_are_state:
            # The policy is the best for one market, and what it loses on the others is of the same order as gamma.
            return [delta, None, vega, rho, theta]
        return [delta, gamma, vega, rho, theta]
