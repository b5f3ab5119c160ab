"""Differences of one policy's value on common random numbers.

Each moved market has its own exact martingale, so a jump in the payoff moves the martingale with it and adds no
noise. Refitting is not needed: at the best policy, a change of policy has no first-order effect.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._bounds.stage import Stage
from .._effort import american
from .._models import curve
from .._models.lognormal import Lognormal
from .._models.model import Model
from .._models.process import Process
from .._options.exercise import American
from .._options.option import Option
from .._options.scales import effective_life, motion
from .._options.underlyings import Average
from .._pricing.result import Price
from .._running.run import Run
from .._statistics import allowances
from .._statistics.sampling import Draw, Series, Tally
from .._support import limits
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.task import Task

# Each stencil's rows give the first derivative and an allowance for its error, then the same for the second. An
# allowance is a share of the difference from a formula of lower order.
_CENTRAL = (
    np.arange(-2, 3),
    np.array([[1, -8, 0, 8, -1], [1, -2, 0, 2, -1], [-1, 16, -30, 16, -1], [-1, 4, -6, 4, -1]])
    / np.array([[12], [120]] * 2),
)
_ONE_SIDED = (
    np.arange(5),
    np.array(
        [[-25, 48, -36, 16, -3], [-3, 12, -18, 12, -3], [35, -104, 114, -56, 11], [11, -44, 66, -44, 11]]
    )
    / np.array([[12], [24]] * 2),
)

# A price with a smaller spread than this, as a share of itself, is moved as if it had none.
_STILL = 1e-6
# A derivative that takes less than these nominal seconds gets more paths, up to this many times as many.
_CHEAP, _MOST_EXTRA = 0.3, 4
# A rate below this is moved as if it were this, since a still smaller move would be lost in noise.
_SMALL_RATE = 0.005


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
        option: Option,
        model: Model,
        price: Price,
        paths: int,
        run: Run,
        *,
        exact: bool,
        exercised: bool,
    ) -> None:
        self.option, self.model, self.run = option, model, run
        self._taken: list[int] = []
        self._wanted, self._exact = paths, exact
        self.stages = price.policy._stages
        self.task = self.stages[-1].task(option, model)
        self.exercised = exercised
        self.life = option.exercise.maturity
        if isinstance(option.exercise, American) and option.exercise.start == 0:
            self.life = effective_life(option, model)
        # The derivatives still to come: one by each spot, two by parameters, and up to two by time.
        self._to_come = len(model._spots()) + 2 * (model._shifted() is not None) + 1 + self._squeezes
        # The rows weigh the grids for the estimate, and for the error that extrapolation leaves.
        self.weights = np.array([[1.0], [0.0]])
        if price.grid and len(self.stages) == 3 and not self.exercised:
            self.weights = np.array(american.extrapolation(price.grid.ratio))
        self.stages = self.stages[-self.weights.shape[1] :]
        bermudan = price.grid or price
        gap = bermudan.upper.mean - bermudan.lower.mean if bermudan.upper else 0
        self.slack = gap + (abs(price.grid.correction) / 4 if price.grid else 0)

    @property
    def _squeezes(self) -> bool:
        """Whether time also passes by squeezing the whole of an American grid."""
        layout, parts = self.task.layout, self.option._scheduled()
        averaged = any(isinstance(part, Average) and part.times is None for part in parts)
        american = isinstance(self.option.exercise, American) and layout.exercise[0]
        return bool(american and self.task.has_choice and not (self.exercised or averaged))

    def _series(self, stage: Stage, tasks: Sequence[Task], weights: Floats) -> Series:
        return Series(
            _Differences(tasks, stage, weights),
            self.run,
            branch=stage.layout.grid,
            chunk=max(tasks[0].problem.block_size, 256),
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
    ) -> tuple[Floats, Floats]:
        """The derivatives up to `order`, and their errors. Over a change of `scale` the price changes wholly."""
        points, stencil = _ONE_SIDED if one_sided else _CENTRAL
        stencil, powers = stencil[: 2 * order], np.arange(1, order + 1)
        used, moves = stencil.any(axis=0), []
        for stage in self.stages:
            h = step(stage)
            # A move must not open dates on which the policy was never fitted to decide.
            choices = tuple(stage.task(self.option, self.model).exercise.tolist())
            tasks = [replace(moved(stage, point * h), choices=choices) for point in points[used].tolist()]
            moves.append((stage, tasks, stencil[:, used] / np.repeat(h**powers, 2)[:, None]))
        if self.exercised:
            _, tasks, weights = moves[-1]
            return (weights @ [task.immediate - tasks[0].immediate for task in tasks])[::2], np.zeros(order)
        grids = [self._series(*move) for move in moves]
        self._sample(grids)
        means = np.array([series.moments[: 2 * order, 1] for series in grids])
        errors = np.array([[_error(series, 2 * k, 2 * order) for k in range(order)] for series in grids])
        values, doubts = self.weights @ means[:, ::2]
        allowed = [self.weights[0] @ means[:, 1::2], doubts, 1e-4 * values, self.slack / 2 / scale**powers]
        return values, np.sqrt(self.weights[0] ** 2 @ errors**2 + np.square(allowed).sum(axis=0))

    def estimate(self, means: Any, errors: Any) -> Estimate:
        paths = min(self._taken, default=self._wanted)
        if np.size(means) == 1:
            return Estimate(means.item(), errors.item(), paths)
        return Estimate(means, errors, paths)

    def _clear_of_jumps(self, moved: Callable[[Stage, float], Task], h: float) -> tuple[float, bool]:
        """A step, and whether it is to one side only, whose moves cross no barrier or strike that counts today."""

        def side(task: Task) -> tuple[bool, bool]:
            return task.touched, self.exercised and task.immediate > 0

        for shorter in (h / 4**k for k in range(6)):
            for step, one_sided in ((shorter, False), (shorter, True), (-shorter, True)):
                ends = (_ONE_SIDED if one_sided else _CENTRAL)[0][[0, -1]]
                if all(side(moved(self.stages[0], end * step)) == side(self.task) for end in ends):
                    return step, one_sided
        return h, False

    def by_spots(self) -> tuple[Floats, Floats]:
        """Delta and gamma, as rows with a column for each asset; and their errors."""
        task = self.task
        spots, spreads = (
            self.model._spots(),
            self.model._spreads(task.times) * math.sqrt(self.life / task.times[-1]),
        )
        scales = spots * np.minimum(spreads, 1) if self.model._logarithmic else spreads
        sizes = np.maximum(np.abs(spots), 1e-3)
        scales = np.where(scales > _STILL * sizes, scales, 1e-3 * sizes)
        # The price bends over the spread up to the first date that decides anything, or over the whole life.
        early = task.has_choice or task.barrier is not None
        fraction = 0.2 * (np.clip(task.times[1] / self.life, 1e-3, 1) ** 0.25 if early else 1)
        # A payoff has no noise, so its step need only be clear of rounding.
        steps = 2e-4 * sizes if self.exercised else fraction * scales

        def by(asset: int) -> tuple[Floats, Floats]:
            def moved(stage: Stage, h: float) -> Task:
                return stage.task(
                    self.option, self.model._moved(spots + h * (np.arange(len(spots)) == asset))
                )

            h, one_sided = self._clear_of_jumps(moved, float(steps[asset]))
            return self.derivatives(moved, lambda _: h, scales[asset], order=2, one_sided=one_sided)

        means, errors = np.array([by(asset) for asset in range(len(spots))]).transpose(1, 2, 0)
        return means, errors

    def _by_parameter(self, name: str, h: float, scale: float, one_sided: bool = False) -> Estimate | None:
        if self.model._shifted() is None:
            return None

        def moved(stage: Stage, shift: float) -> Task:
            return stage.task(self.option, self.model._shifted(**{name: shift}) or self.model)

        return self.estimate(*self.derivatives(moved, lambda _: h, scale, one_sided=one_sided))

    def by_vol(self) -> Estimate | None:
        vols = self.model._vols()
        vol = float(vols.mean()) or 0.01
        return self._by_parameter("vol", 0.04 * vol, vol, one_sided=bool(vols.min() < 0.1 * vol))

    def by_rate(self) -> Estimate | None:
        """The price changes wholly once the rate has moved the forward by its spread. Early exercise is for the
        sake of interest, so there it also does once the rate has changed by its own size.
        """
        scale = 0.3 * (float(self.model._vols().mean()) or 0.01) / math.sqrt(self.life)
        if self.task.has_choice:
            scale = min(scale, 0.3 * max(np.abs(curve.pieces(self.model._rate())).min(), _SMALL_RATE))
        return self._by_parameter("rate", scale / 15, scale)

    @cached_property
    def _first_event(self) -> float:
        """Until this time no parameter changes, and nothing but exercise is due."""
        times = self.option._listed_times()
        times += [*self.model._knots(), *self.model._dividend_times(), self.option.exercise.maturity]
        return float(min(t for t in times if t > limits.SAME_TIME * times[-1]))

    def by_time(self, anchor: float = 0.0) -> tuple[Floats, Floats]:
        # A user's step may mean nothing before today.
        one_sided = isinstance(self.model, Process)
        # At a low volatility, the drift soon carries the price across its whole spread.
        drift, variance = motion(self.option._on(), self.model, 0, self.life)
        crossings = np.sqrt(variance * self.life) / np.maximum(np.abs(drift), 1e-100)
        crossing = max(crossings[variance > 0].min(initial=self.life), 1e-4 * self.life)
        return self.derivatives(
            lambda stage, lead: stage.task(self.option, self.model, lead=lead, anchor=anchor),
            lambda stage: (
                min(float(stage.layout.times[1]), self._first_event, crossing) / (16 if one_sided else 8)
            ),
            crossing / 2,
            one_sided=one_sided,
        )

    def by_spots_and_time(self) -> tuple[Estimate, Estimate, Estimate]:
        """Delta, gamma and theta.

        Within a step's spread of an exercise boundary or a barrier, an American option's grids distort them however
        fine they are. Passing time that squeezes the whole grid, and not just the first step, is free of that. The
        pricing equation turns the difference between the two thetas into the distortion of gamma.
        """
        (means, errors), (theta, error) = self.by_spots(), self.by_time()
        layout, model = self.task.layout, self.model
        if self._squeezes:
            squeezed, squeezed_error = self.by_time(self._first_event)
            widths = model._diffusions(layout.times[:2]) * (model._spots() if model._logarithmic else 1)
            rates = np.where(widths > 0, widths**2 / (2 * layout.times[1]), np.inf)
            distortion = (squeezed - theta) / rates
            errors[0] = np.hypot(errors[0], distortion * widths / 2)
            if isinstance(model, Lognormal) and len(rates) == 1:
                means[1] -= distortion
                errors[1] = np.hypot(errors[1], np.hypot(distortion / 10, squeezed_error / rates))
            else:
                errors[1] = np.hypot(errors[1], distortion)
            if isinstance(model, Process):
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
        return [delta, gamma, vega, rho, theta]
