"""Differences of one policy's value on common random numbers.

Each moved market has its own exact martingale, so a jump in the payoff moves the martingale with it and adds no
noise. Refitting is not needed: at the best policy, a change of policy has no first-order effect.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._bounds.stage import Stage
from .._models.model import Model
from .._pricing.result import Price
from .._running.run import Run
from .._statistics import allowances, richardson
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._trades.task import Task
from .._trades.trade import Trade
from . import moves
from .budget import Budget
from .scales import Scales
from .stencils import CENTRAL, ONE_SIDED, Differences, Stencil


class Derivatives(NamedTuple):
    """With a row for each order."""

    means: Floats
    errors: Floats


# Steps, as shares of the scale on which the price bends. The error of five points is as the fourth power of the share.
_SPOT_STEP = 0.2
_PARAMETER_STEPS = {"vegas": 0.04, "rhos": 1 / 15, "dividend": 1 / 15, "correlation": 0.1}
# The price can bend over a much smaller scale, as under jumps or where two assets move nearly as one. A step is halved,
# up to this many times, while the allowance for its length is above the noise and above this share of the derivative.
_MOST_HALVINGS, _LONG_STEP = 2, 5e-4
# Across a kink in gamma, five points err by up to twice their distance from three. Half of that is allowed, which is
# this many times the usual tenth.
_ALLOWANCES_AT_A_KINK = 10
# Time moves by the inverse of this share of the first step, which a one-sided stencil goes twice as far into.
_TIME_STEPS = 8
# The first date is taken as no sooner than this share of the life.
_SOONEST_DATE = 1e-3
# Differences give up to this many parts of a Greek, and the pairs of up to this many assets: more would take longer
# than all the rest.
_FEW_PARTS, _FEW_PAIRED = 32, 5
# A payoff has no noise, so its step, as a share of the spot, need only be clear of rounding.
_PAYOFF_STEP = 2e-4
# A volatility under this share of the mean one would be moved below 0, or too near it.
_NEAR_ZERO = 0.1
# Beside a jump, a step is cut to a quarter up to this many times.
_CUTS = 6
# A choice today that flips within this share of a step may be wrong by the fit's own error.
_CLOSE = 1 / 32
# What differences may miss that no lower order shows, as a share of the derivative.
_LEAST_ERROR = 1e-4
# The share of an American option's correction that may be wrong. Gamma's is good to one part in the second number.
_CORRECTION_DOUBT, _DISTORTION_PARTS = 1 / 4, 10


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
        self.trade, self.model, self.price = trade, model, price
        self.stages = price.policy._stages
        self.task = self.stages[-1].task(trade, model)
        self.exercised = exercised
        self._step_is_long = False  # Whether that of the last derivative was.
        self.is_close_call = False  # Whether a choice today has been found to be nearly even.
        self.scales = Scales(self.task)
        # The derivatives still to come: one by each spot, two by parameters, up to two by time, and the parts.
        assets = len(model._spots())
        wholes = assets + 2 * (model._shifted() is not None) + 1 + self._squeezes
        parts = sum(self._count(name) for name in _PARAMETER_STEPS if not self._is_its_whole(name))
        parts += math.comb(assets, 2) * (assets <= _FEW_PAIRED)
        self._budget = Budget(run, paths, wholes, parts, exact=exact)
        # The rows weigh the grids for the estimate, and for the error that extrapolation leaves.
        self.weights = np.array([[1.0], [0.0]])
        if price.grid and len(self.stages) == 3 and not self.exercised:
            self.weights = np.array(richardson.weights(price.grid.ratio))
        self.stages = self.stages[-self.weights.shape[1] :]
        bermudan = price.grid or price
        gap = bermudan.upper.mean - bermudan.lower.mean if bermudan.upper and bermudan.lower else 0
        # How far the policy's value may be from the price.
        self.slack = gap + (_CORRECTION_DOUBT * abs(price.grid.correction) if price.grid else 0)
        self.slack += allowances.rounding(price.value) + 2 * price._step_bias

    @property
    def _squeezes(self) -> bool:
        """Whether time also passes by squeezing the whole of an American grid."""
        return self.task.can_be_squeezed and self.task.has_choice and not self.exercised

    def derivatives(
        self,
        moved: Callable[[Stage, float], Task],
        step: float | Callable[[Stage], float],
        scale: float,
        *,
        order: int = 1,
        one_sided: bool = False,
        lesser: bool = False,
        kinked: bool = False,
    ) -> Derivatives:
        """The derivatives up to `order`, and their errors. Over a change of `scale` the price changes wholly.

        A `lesser` one is a part of a Greek, and takes fewer paths. If `kinked`, the second derivative has a kink
        among the points.
        """
        stencil, powers = ONE_SIDED if one_sided else CENTRAL, np.arange(1, order + 1)

        def move(stage: Stage, stencil: Stencil) -> Differences:
            h, weights = step(stage) if callable(step) else step, stencil.weights[: 2 * order]
            used = weights.any(axis=0)
            # A move must not open dates on which the policy was never fitted to decide.
            choices = tuple(stage.task(self.trade, self.model).exercise.tolist())
            tasks = [
                replace(moved(stage, point * h), choices=choices) for point in stencil.points[used].tolist()
            ]
            return Differences(tasks, stage, weights[:, used] / np.repeat(h**powers, 2)[:, None])

        if self.exercised:
            finest = move(self.stages[-1], stencil)
            changes = [task.floor - finest.tasks[0].floor for task in finest.tasks]
            return Derivatives((finest.weights @ changes)[::2], np.zeros(order))
        grids = self._budget.differences(
            lambda own: [move(stage, own) for stage in self.stages], stencil, lesser=lesser
        )
        means, errors, lengths = map(np.array, zip(*grids, strict=True))
        values, doubts = self.weights @ means
        noise, others = np.sqrt(self.weights[0] ** 2 @ errors**2), [self.weights[0] @ lengths, doubts]
        self._step_is_long = bool((np.abs(others[0]) > np.maximum(noise, _LONG_STEP * np.abs(values))).any())
        if kinked and not one_sided:
            # A shorter step is no cure, since it would show the time steps' own error at the kink.
            others[0][1] *= _ALLOWANCES_AT_A_KINK
        return Derivatives(values, self._with_allowances(values, noise, others, scale**powers))

    def _with_allowances(self, values: Floats, noise: Floats, others: list[Floats], scale: Any) -> Floats:
        """The policy's value may be `slack` from the price, and so a derivative half that over its scale."""
        allowed = [*others, _LEAST_ERROR * values, self.slack / 2 / scale * np.ones_like(values)]
        return np.asarray(np.sqrt(noise**2 + np.square(allowed).sum(axis=0)))

    def _estimate(self, found: Derivatives, *, scalar: bool) -> Estimate:
        """With `scalar`, a single figure is a float."""
        paths = self._budget.fewest_paths
        if scalar and found.means.size == 1:
            return Estimate(found.means.item(), found.errors.item(), paths)
        return Estimate(*found, paths)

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
                if all(stays(point * step) for point in (ONE_SIDED if one_sided else CENTRAL).points):
                    return step, one_sided
        return h, forwards

    @cached_property
    def _spot_steps(self) -> Floats:
        """The price bends over the whole life's spread, and a little over that up to the first date that decides
        anything. The step follows the geometric mean of the two.
        """
        if self.exercised:
            return _PAYOFF_STEP * self.scales.sizes
        early = np.clip(self.task.times[1] / self.task.life, _SOONEST_DATE, 1) ** 0.25
        return np.asarray(_SPOT_STEP * (early if self.task.bends_early else 1) * self.scales.spots)

    def by_spots(self) -> Derivatives:
        """Delta and gamma, as rows with a column for each asset; and their errors."""
        spots, scales, steps = self.model._spots(), self.scales.spots, self._spot_steps

        def by(asset: int) -> Derivatives:
            def moved(stage: Stage, h: float) -> Task:
                return stage.task(self.trade, self.model._moved(spots + h * (np.arange(len(spots)) == asset)))

            h, one_sided = self._clear_of_jumps(moved, float(steps[asset]))
            to_kink = np.abs(self.model._kinks(asset) - spots[asset]).min(initial=np.inf)
            for step in (h / 2**halvings for halvings in range(_MOST_HALVINGS + 1)):
                kinked = to_kink < CENTRAL.points[-1] * step
                found = self.derivatives(
                    moved, step, scales[asset], order=2, one_sided=one_sided, kinked=kinked
                )
                if not self._step_is_long:
                    break
                self._budget.expect_another()
            return found

        means, errors = np.reshape([by(asset) for asset in range(len(spots))], (-1, 2, 2)).transpose(1, 2, 0)
        return Derivatives(means, errors)

    def by_pairs_of_spots(self, gamma: Derivatives) -> Derivatives | None:
        """The matrix of gammas, given its diagonal. Along a move (u, v) of two spots, the second derivative is
        u^2 gamma[a] + 2 u v gamma[a, b] + v^2 gamma[b].
        """
        spots, scales, steps = self.model._spots(), self.scales.spots, self._spot_steps
        if len(spots) > _FEW_PAIRED:
            return None
        means, errors = np.diag(gamma.means), np.diag(gamma.errors)
        for a, b in itertools.combinations(range(len(spots)), 2):
            move = np.isin(np.arange(len(spots)), (a, b)) * steps

            def moved(stage: Stage, h: float, move: Floats = move) -> Task:
                return stage.task(self.trade, self.model._moved(spots + h * move))

            h, one_sided = self._clear_of_jumps(moved, 1.0)
            scale = min(scales[a] / steps[a], scales[b] / steps[b])
            both = self.derivatives(moved, h, scale, order=2, one_sided=one_sided, lesser=True)
            product = 2 * steps[a] * steps[b]
            means[a, b] = means[b, a] = (both.means[1] - move**2 @ gamma.means) / product
            errors[a, b] = errors[b, a] = math.hypot(both.errors[1], *(move**2 * gamma.errors)) / product
        return Derivatives(means, errors)

    def _by_parameter(
        self, shifted: Callable[[float], Model | None], name: str, *, lesser: bool = False
    ) -> Derivatives | None:
        """`shifted(h)` is the model with a parameter of this Greek's kind raised by h."""
        if shifted(0) is None:
            return None

        def moved(stage: Stage, shift: float) -> Task:
            return stage.task(self.trade, shifted(shift) or self.model)

        scale, vols = self.scales.of(name), self.model._vols()
        h = scale * _PARAMETER_STEPS[name]
        one_sided = name == "vegas" and bool(vols.min() < _NEAR_ZERO * scale)
        if self.task.chooses_today:
            h, one_sided = self._clear_of_jumps(moved, h, forwards=one_sided)
        return self.derivatives(moved, h, scale, one_sided=one_sided, lesser=lesser)

    def by_vol(self) -> Derivatives | None:
        return self._by_parameter(lambda h: self.model._shifted(vol=h), "vegas")

    def by_rate(self) -> Derivatives | None:
        return self._by_parameter(lambda h: self.model._shifted(rate=h), "rhos")

    def _count(self, name: str) -> int:
        """The derivatives that differences take for a Greek with parts."""
        count = moves.count(self.model, name)
        return count * (count <= _FEW_PARTS or self.exercised)

    def by_each(self, name: str) -> Derivatives | None:
        """The parts of "vegas", "rhos", "dividend" or "correlation", unless they are too many."""
        parts = [
            self._by_parameter(partial(moves.shifted, self.model, name, place), name, lesser=True)
            for place in range(self._count(name))
        ]
        if not parts or None in parts:
            return None
        found = Derivatives(*np.concatenate([part for part in parts if part], axis=1))
        return Derivatives(*map(moves.by_pair, found)) if name == "correlation" else found

    def by_time(self, anchor: float = 0.0) -> Derivatives:
        # A user's step may mean nothing before today.
        one_sided = not self.model._known_parameters

        def moved(stage: Stage, lead: float) -> Task:
            return stage.task(self.trade, self.model, lead=lead, anchor=anchor)

        def step(stage: Stage) -> float:
            return min(float(stage.layout.times[1]), self.scales.first_event, 2 * self.scales.time) / (
                _TIME_STEPS * (1 + one_sided)
            )

        if not self.task.chooses_today:
            return self.derivatives(moved, step, self.scales.time, one_sided=one_sided)
        h, to_one_side = self._clear_of_jumps(moved, step(self.stages[-1]), forwards=one_sided)
        # A stencil to one side goes twice as far, and must stay well within the first step too.
        h /= 1 + (to_one_side and not one_sided)
        return self.derivatives(moved, h, self.scales.time, one_sided=to_one_side)

    def by_spots_and_time(self) -> tuple[Derivatives, Derivatives, Derivatives]:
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
            squeezed, squeezed_error = self.by_time(self.scales.first_event)
            widths = model._diffusions(layout.times[:2]) * (model._spots() if model._logarithmic else 1)
            rates = np.where(widths > 0, widths**2 / (2 * layout.times[1]), np.inf)
            distortion = (squeezed - theta) / rates
            errors[0] = np.hypot(errors[0], distortion * widths / 2)
            if model._known_parameters and len(model._state_names()) == 1:
                means[1] -= distortion
                # The same equation makes the noise of gamma and of the grid's theta one, so it counts once. But under
                # jumps theta has more: a longer first step brings a jump to a few more paths.
                shared = np.maximum(errors[1], error / rates)
                errors[1] = np.hypot(shared, np.hypot(distortion / _DISTORTION_PARTS, squeezed_error / rates))
            else:
                errors[1] = np.hypot(errors[1], distortion)
            if not model._known_parameters:
                # Its step may hold parameters that change on the very dates that were moved.
                error = np.hypot(error, squeezed - theta)
            else:
                theta, error = squeezed, squeezed_error
        delta, gamma = map(Derivatives, means, errors)
        return delta, gamma, Derivatives(theta, error)

    def _is_its_whole(self, name: str) -> bool:
        """Whether vega or rho has a single part, which then needs no paths of its own."""
        return name in ("vegas", "rhos") and moves.count(self.model, name) == 1

    def _parts(self, name: str, whole: Derivatives | None) -> Derivatives | None:
        return whole if whole is None or self._is_its_whole(name) else self.by_each(name)

    def all(self) -> dict[str, Estimate | None]:
        """By the names of the fields of `Greeks`."""
        vega, rho, assets = self.by_vol(), self.by_rate(), len(self.model._spots())
        delta, gamma, theta = self.by_spots_and_time()
        # Unless the spots are the state, the policy is the best for one market, and what it loses on the others is of
        # the same order as gamma.
        has_gamma = self.model._spots_are_state or not self.task.has_choice
        pairs = self.by_pairs_of_spots(gamma) if has_gamma and assets else None
        if pairs is not None:
            for matrix, diagonal in zip(pairs, gamma, strict=True):
                np.fill_diagonal(matrix, diagonal)
        wholes = {
            "delta": delta,
            "gamma": gamma if has_gamma else None,
            "vega": vega,
            "rho": rho,
            "theta": theta,
        }
        parts = {
            "vegas": self._parts("vegas", vega),
            "rhos": self._parts("rhos", rho),
            "dividend": self.by_each("dividend"),
            "cross_gamma": pairs,
            "correlation": self.by_each("correlation") if assets > 1 else None,
        }
        return {
            name: own and self._estimate(own, scalar=name in wholes) for name, own in (wholes | parts).items()
        }
