"""Sensitivities, by differences of one policy's value on common random numbers.

Each moved market has its own exact martingale, so a jump in the payoff moves the martingale with it and adds no
noise. Refitting is not needed: at the best policy, a change of policy has no first-order effect.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._checks import Floats
from .._contracts.option import Option
from .._contracts.task import Task
from .._display import Displayed, Lines
from .._estimate import Estimate
from .._models.model import Model
from .._models.paths import Paths
from . import american
from .api import fit_policy, resolve, solve
from .method import Method
from .policy import Policy
from .result import Price
from .run import DEFAULT_EFFORT, Run
from .sampling import Draw, Series, Tally
from .stage import Stage

_LEAST_PATHS = 32_768
# Each stencil gives the first and second derivative, then the same less their versions of lower order.
_CENTRAL = (
    (-2, -1, 0, 1, 2),
    np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1], [1, -2, 0, 2, -1], [-1, 4, -6, 4, -1]]) / 12,
)
_FORWARD = (0, 1, 2), np.array([[-3, 4, -1], [2, -4, 2], [-5, 10, -5], [0, 0, 0]]) / 2


@dataclass(frozen=True, repr=False)
class Greeks(Displayed):
    """Derivatives of the price, each per unit of its variable and with a standard error.

    `delta` and `gamma` are by each asset's own spot: floats for one asset, and arrays for several. `vega` is by
    all volatilities together (for Heston, the root of `v0`), `rho` by the whole rate curve, and `theta` by the
    passing of time, per year. A `Process` has no `vega` or `rho`, because its step is the user's.

    The standard errors include allowances for the finite differences and for the gap between the price's bounds.
    """

    delta: Estimate
    gamma: Estimate
    vega: Estimate | None
    rho: Estimate | None
    theta: Estimate
    price: Price

    def _named(self) -> list[tuple[str, Estimate]]:
        return [
            (name, own) for name in ("delta", "gamma", "vega", "rho", "theta") if (own := getattr(self, name))
        ]

    def to_dict(self) -> dict[str, Any]:
        """The price and each Greek with its standard error, as plain values: one row of a pandas DataFrame."""
        row: dict[str, Any] = {"value": self.price.value}
        for name, estimate in self._named():
            row[name], row[f"{name}_stderr"] = estimate.to_dict()["mean"], estimate.to_dict()["stderr"]
        return row

    def _lines(self) -> Lines:
        greeks = [(name, str(estimate)) for name, estimate in self._named()]
        return [*self.price._lines()[:2], *greeks, *(("doubt", doubt) for doubt in self.price.doubts)]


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
        return [self.stage.strategy(task) for task in self.tasks]

    def __call__(self, draw: Draw) -> Tally:
        return _core.pricing.combine_lower_bounds(self.strategies, self.weights, draw)


class _Differentiator:
    def __init__(self, option: Option, model: Model, price: Price, paths: int, run: Run) -> None:
        self.option, self.model, self.paths, self.run = option, model, paths, run
        stages = price.policy._stages
        self.exercised = price._floor > 0 and price.lower.stderr == 0
        weights = american.extrapolation(option)[0] if len(stages) == 3 and not self.exercised else [1.0]
        self.stages = [
            (stage, weight) for stage, weight in zip(stages[-len(weights) :], weights, strict=True) if weight
        ]
        bermudan = price.grid or price
        gap = bermudan.upper.mean - bermudan.lower.mean if bermudan.upper else 0
        self.slack = gap + (abs(price.grid.correction) / 4 if price.grid else 0)

    def derivatives(
        self,
        moved: Callable[[Stage, float], Task],
        step: Callable[[Stage], float],
        scale: float,
        forward: bool = False,
    ) -> tuple[Floats, Floats]:
        """The first two derivatives and their errors. `scale` is a change over which the price changes wholly."""
        points, stencil = _FORWARD if forward else _CENTRAL
        means, variances = np.zeros(4), np.zeros(4)
        for stage, weight in self.stages:
            h = step(stage)
            tasks, weights = (
                [moved(stage, point * h) for point in points],
                stencil / np.array([[h], [h * h]] * 2),
            )
            if self.exercised:
                means += weights @ [task.immediate - tasks[0].immediate for task in tasks]
                continue
            series = Series(
                _Differences(tasks, stage, weights),
                self.run,
                branch=stage.layout.grid,
                chunk=max(tasks[0].problem.block_size, 1024),
                step_cost=stage.step_cost(tasks[0]),
                steps=len(tasks) * tasks[0].problem.steps,
            )
            series.extend(self.paths, "Greeks", exact=True)
            means += weight * series.moments[:, 1]
            variances += weight**2 * series.moments[:, 2] / (self.paths * (self.paths - 1))
        if self.exercised:
            return means[:2], np.zeros(2)
        allowances = (
            (0.1 * means[2:]) ** 2
            + (1e-4 * means[:2]) ** 2
            + (self.slack / 2 / np.array([scale, scale**2])) ** 2
        )
        return means[:2], np.sqrt(variances[:2] + allowances)

    def estimate(self, means: Any, errors: Any) -> Estimate:
        if np.size(means) == 1:
            return Estimate(means.item(), errors.item(), self.paths)
        return Estimate(means, errors, self.paths)

    def by_spots(self, task: Task) -> tuple[Estimate, Estimate]:
        spots, spreads = self.model._spots(), self.model._spreads(task.times)
        scales = spots * np.clip(spreads, 1e-3, 1) if self.model._logarithmic else spreads
        scales = np.where(scales > 0, scales, 1e-3 * np.maximum(np.abs(spots), 1e-3))
        # The price bends over the spread up to the first date that decides anything, or over the whole life.
        early = task.has_choice or self.option.barrier is not None
        fraction = (
            0.001
            if self.exercised
            else 0.2 * (max(task.times[1] / task.times[-1], 1e-3) ** 0.25 if early else 1)
        )

        def by(asset: int) -> tuple[Floats, Floats]:
            def moved(stage: Stage, h: float) -> Task:
                return stage.task(
                    self.option, self.model._moved(spots + h * (np.arange(len(spots)) == asset))
                )

            return self.derivatives(moved, lambda _: fraction * scales[asset], scales[asset])

        means, errors = np.array([by(asset) for asset in range(len(spots))]).transpose(1, 2, 0)
        return self.estimate(means[0], errors[0]), self.estimate(means[1], errors[1])

    def by_parameter(self, name: str, h: float, scale: float, forward: bool = False) -> Estimate | None:
        if self.model._shifted() is None:
            return None

        def moved(stage: Stage, shift: float) -> Task:
            return stage.task(self.option, self.model._shifted(**{name: shift}) or self.model)

        means, errors = self.derivatives(moved, lambda _: h, scale, forward)
        return self.estimate(means[0], errors[0])

    def by_time(self) -> Estimate:
        means, errors = self.derivatives(
            lambda stage, lead: stage.task(self.option, self.model, lead=lead),
            lambda stage: float(stage.layout.times[1]) / 8,
            self.option.exercise.maturity / 2,
        )
        return self.estimate(means[0], errors[0])


def greeks(
    option: Option,
    model: Model,
    method: Method | Policy | None = None,
    *,
    tolerance: float | None = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Greeks:
    """Delta and gamma for each asset, vega, rho and theta, each with a standard error.

    The arguments are those of `price`, whose policy is then valued on moved markets. `tolerance` applies to
    the price; a smaller one, or more `paths`, also narrows the Greeks. A method with no martingale gives the
    Greeks of its lower bound, with much more noise.
    """
    if isinstance(model, Paths):
        raise ValueError("greeks moves the market, which Paths cannot do; describe the dynamics as a Process")
    with Run(seed, threads, progress, executor, max_effort) as run:
        if method is None and tolerance is None and paths is None:
            # Differences magnify a fit's errors, so the smallest that gives the price will not do.
            chosen = resolve(option, model, None)
            assert isinstance(chosen, Method)
            method = fit_policy(option, model, chosen, run)
        price = solve(option, model, method, tolerance, paths, run)
        own = _Differentiator(option, model, price, paths or max(price.lower.samples, _LEAST_PATHS), run)
        task = price.policy._stages[-1].task(option, model)
        vols, root = model._vols(), math.sqrt(option.exercise.maturity)
        vol = max(float(vols.mean()), 0.01)
        vega = own.by_parameter("vol", 0.04 * vol, vol, forward=bool(vols.min() < 0.1 * vol))
        rho = own.by_parameter("rate", 0.02 * vol / root, 0.3 * vol / root)
        return Greeks(*own.by_spots(task), vega, rho, own.by_time(), price)
