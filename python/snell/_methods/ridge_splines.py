"""The default method."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._bounds.stage import Part, Stage
from .._inputs.plan import Detail, Inputs
from .._running.run import Run
from .._support import checks, limits, machine
from .._support.value import frozen_array
from .._trades.task import Task
from .method import Method

# The fit takes its samples in pairs of tiles of 256.
_PATH_MULTIPLE = 512
# The sizes of fit that `price` chooses among. Each costs about four times the last.
_RIDGES = (12, 18, 26, 38, 54, 76, 108)
_ITERATIONS = (2, 2, 3, 3, 4, 4, 5)
_LEADERS = (5, 6, 7, 8, 10, 12, 12)
_USUAL = 2
# A crowd has this many leaders. Its controls are at one share of the step in the smallest fit, and then at two.
_CROWD_LEADERS, _ONE_SHARE, _TWO_SHARES = 3, (0.6,), (0.4, 0.8)
# The smallest fit has this many paths, and each size this many times the last; but at least this many for each
# coefficient, since with fewer the hinges make spikes between the samples.
_FEWEST_PATHS, _MORE_PATHS, _PATHS_PER_COEFFICIENT = 2048, 1.7, 50
# With one input, one edge and this many steps, each fit is nearly the next one's. There is then a smaller size still.
_MANY_STEPS, _EASY_PATHS, _EASY_RIDGES = 30, 1024, 10
# snell never chooses a size that takes more bytes than a modest machine has. With no tolerance to go by, it chooses
# none that takes more nominal seconds than a user would wait for without asking.
_MOST_MEMORY, _USUAL_SECONDS = 1.5e9, 2


# Up to this many modes have a spline each. More share the hinges of a few splines, each fitted to the mean of a group
# of modes and with this many times the usual ridges. With one input, two splines would only find the same knots.
_FEW_MODES, _FEW_MODES_ON_A_LINE = 4, 2
_SHARED, _SHARED_ON_A_LINE = (2, 1.5), (1, 2.0)


class Description(NamedTuple):
    """What a spline's inputs cost under a model."""

    varying: int  # The covariances that differ between paths.
    means: int  # The Gaussian means that a step takes of each term.
    training_rows: int  # What a fit keeps of each step of each path.


def describe(task: Task, inputs: Inputs) -> Description:
    return Description(*_core.fitting.describe_inputs(task.problem, inputs.from_step(task.first)))


def _inputs_cost(task: Task, inputs: Inputs, varying: int) -> float:
    """Nominal nanoseconds to forecast and realise them for one path. A sum takes a few passes over the assets."""
    assets, shares = len(task.model._spots()), len(inputs.shares)
    sums = sum(own.kind in ("basket", "crowd") for own in inputs.random)
    correlated = 0.015 * assets**2 * (sums + shares) * task.layout.traits.unequal_correlations
    return (
        2 * inputs.count
        + 0.9 * varying
        + assets * (3 * sums + shares)
        + 50 * shares
        + correlated
        + 40 * (inputs.pivot > 0)
    )


def spline_cost(task: Task, inputs: Inputs, splines: float, terms: float) -> float:
    """Nominal nanoseconds for one path's value and mean of so many splines, each with so many terms."""
    (varying, means, _), edges = describe(task, inputs), len(inputs.edges)
    # From three inputs on, the core takes Bachelier's formula in single precision.
    formula = 0.35 if inputs.count > 2 else 0.65
    ridge = (1 + means) * (formula + 0.06 * inputs.count) + means * (0.05 * varying + 0.5 * (varying > 0))
    # Half of a bridged barrier's edges fade with the distance, which takes several times as long.
    edge = 2 + means * (17 if task.layout.bridged else 8 + 0.1 * varying)
    return float(_inputs_cost(task, inputs, varying) + splines * ((terms - edges) * ridge + edges * edge))


@dataclass(frozen=True, eq=False, repr=False)
class SplineFit(Part):
    """The martingale of a spline for each regime and step. Its hinges are `soft`, or else have sharp corners."""

    _tag = "spline_fit"

    inputs: Inputs
    splines: Any
    soft: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        checks.instance("inputs", self.inputs, Inputs, "a spline's inputs")
        self._set(
            splines=frozen_array(checks.array("splines", self.splines, ndim=4)),
            soft=checks.flag("soft", self.soft),
        )

    def build(self, task: Task) -> "_core.pricing.Martingale":
        return _core.fitting.spline_martingale(
            task.problem, self.inputs.from_step(task.first), self.splines[:, task.first :], self.soft
        )

    def on_steps(self, steps: Any) -> Self:
        """For a timeline whose steps take the splines of these."""
        return self._with(inputs=self.inputs.on_steps(steps), splines=self.splines[:, steps])

    @property
    def _terms(self) -> float:
        """The mean number that a spline has. Where the edges fit exactly, it has no ridges."""
        fixed = 1 + len(self.inputs.edges)
        return float(fixed + np.count_nonzero(self.splines[:, :, fixed:, -1], axis=2).mean())

    def step_cost(self, task: Task) -> float:
        return spline_cost(task, self.inputs, len(self.splines), self._terms)


@dataclass(frozen=True, eq=False, repr=False)
class ModeSplineFit(SplineFit):
    """The martingales of a contract with modes. Its splines go by group of modes.

    A step with more modes than groups has a mixture: for each mode, coefficients on the terms of all those splines.
    """

    _tag = "mode_spline_fit"

    mixtures: tuple[Any, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            mixtures=tuple(frozen_array(checks.array("a mixture", own, ndim=1)) for own in self.mixtures)
        )

    def build(self, task: Task) -> "_core.pricing.Martingale":
        later = self.inputs.from_step(task.first), self.splines[:, task.first :], self.soft
        return _core.fitting.mode_martingale(task.problem, *later, self.mixtures[task.first :])

    def on_steps(self, steps: Any) -> Self:
        return super().on_steps(steps)._with(mixtures=tuple(self.mixtures[step] for step in steps))

    def step_cost(self, task: Task) -> float:
        groups, terms = len(self.splines), self.splines.shape[2]
        # A step takes two products with its mixture, for the values and the means, and each term is then a pass.
        mixing = np.mean([0.15 * own.size + (own.size > 0) * groups * terms for own in self.mixtures])
        return float(spline_cost(task, self.inputs, np.minimum(task.modes, groups).mean(), terms) + mixing)


def _grouping(task: Task, inputs: Inputs) -> tuple[int, float]:
    """The splines for each step, and the multiple of the usual ridges that each has."""
    few, shared = (_FEW_MODES_ON_A_LINE, _SHARED_ON_A_LINE) if inputs.count == 1 else (_FEW_MODES, _SHARED)
    modes = max(int(task.modes.max()), 1)
    return (modes, 1.0) if modes <= few else shared


def _is_easy(task: Task, inputs: Inputs) -> bool:
    return (
        task.trade._only_stops
        and inputs.count == 1
        and len(inputs.edges) <= 1
        and task.problem.steps >= _MANY_STEPS
    )


class _Size(NamedTuple):
    paths: int
    ridges: int
    iterations: int
    inputs: Inputs
    groups: int

    @property
    def fixed_terms(self) -> int:
        """The linear part, the edges and the controls."""
        width = self.inputs.count + 1
        return width + len(self.inputs.edges) * (width + 1) + 2 * len(self.inputs.shares)

    @property
    def unknowns(self) -> int:
        """Each ridge has a knot, a slope for each input, and a softness."""
        return self.fixed_terms + self.ridges * (self.inputs.count + 2)

    @property
    def matrix_products(self) -> float:
        """For each sample, as cpp/snell/regression/gauss_newton.hpp explains."""
        width, gates = self.inputs.count + 1, self.ridges + len(self.inputs.edges) + 1
        return gates**2 / 2 * (width * (width + 1) / 2 + 4) + self.unknowns * (
            self.unknowns - gates * width + 4
        )

    @property
    def matrix_paths(self) -> int:
        """Those on which the core builds the Gauss-Newton matrix."""
        return _core.fitting.matrix_paths(self.unknowns, self.paths)


@dataclass(frozen=True, eq=False, repr=False)
class RidgeSplines(Method):
    """The default method: both bounds from one fit, for every model that can be simulated.

    At each date the value is fitted by a sum of soft hinges along fitted directions, whose conditional mean is known
    exactly. That gives the exercise rule, a control variate and a dual upper bound, and inner paths tighten the
    bound where needed.

    Left at None, the settings grow to suit the tolerance. `ridges` is the number of hinges, `train_paths` the
    paths they are fitted on, `iterations` the Levenberg-Marquardt steps at a typical date, and `leaders` the ranks
    followed one by one under `Max` and `Min`. `upper` fixes the nested bound's sizes.
    """

    _tag = "ridge_splines"

    ridges: int | None = None
    train_paths: int | None = None
    iterations: int | None = None
    leaders: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        most = {
            "ridges": limits.RIDGES,
            "train_paths": limits.PATHS,
            "iterations": 1000,
            "leaders": limits.LEADERS,
        }
        for name, limit in most.items():
            if (value := getattr(self, name)) is not None:
                self._set(**{name: checks.integer(name, value, at_least=1, at_most=limit)})

    def _size(self, task: Task, size: int) -> _Size:
        # Where the user has fixed the main settings, there is one size, and the others are the usual ones.
        size = _USUAL if self.ridges or self.train_paths else size
        shares = _TWO_SHARES if size else _ONE_SHARE
        inputs = task.best_inputs(
            Detail(self.leaders or _LEADERS[size], self.leaders or _CROWD_LEADERS, shares)
        )
        if _is_easy(task, inputs) and not (self.ridges or self.train_paths):
            if size == 0:
                return _Size(_EASY_PATHS, _EASY_RIDGES, self.iterations or 1, inputs, 1)
            size -= 1
        groups, multiple = _grouping(task, inputs)
        ridges = self.ridges or round(multiple * _RIDGES[size])
        paths = self.train_paths or max(
            _FEWEST_PATHS * _MORE_PATHS**size, _PATHS_PER_COEFFICIENT * ridges * (inputs.count + 1)
        )
        paths = math.ceil(paths / _PATH_MULTIPLE) * _PATH_MULTIPLE
        return _Size(paths, ridges, self.iterations or _ITERATIONS[size], inputs, groups)

    def _memory(self, task: Task, size: _Size) -> float:
        inputs, edges = size.inputs.count, len(size.inputs.edges)
        rows: float = task.problem.steps * describe(task, size.inputs).training_rows
        rows += (inputs + edges + 8) * size.groups + float(task.modes.max()) - 1
        # A matrix and its factor; and in single precision, two rows for each ridge and one for each pair of inputs.
        solving = 2 * size.unknowns**2 + (size.ridges + (inputs + 2) ** 2 / 4) * size.matrix_paths
        return float(8 * (size.paths * rows + size.groups * solving))

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        chosen = self._size(task, size)
        what = f"fitting on {chosen.paths:,} training paths and {task.problem.steps:,} dates"
        machine.require_memory(self._memory(task, chosen), what, "lower train_paths or the number of dates")
        if not task.trade._only_stops:
            splines, mixtures = _core.fitting.fit_mode_splines(task.problem, *chosen, run.seed, run.threads)
            return Stage(
                task.layout, martingale=ModeSplineFit(chosen.inputs, splines, tuple(mixtures), soft=True)
            )
        splines = _core.fitting.fit_ridge_splines(task.problem, *chosen[:-1], run.seed, run.threads)
        return Stage(task.layout, martingale=SplineFit(chosen.inputs, splines, soft=True))

    def _cost(self, task: Task, size: _Size) -> float:
        """A round passes twice over the samples, builds the Gauss-Newton matrix, and solves it."""
        steps, units = task.problem.steps, size.ridges + len(size.inputs.edges) + 1
        sample = 0.5 * (size.ridges * (size.inputs.count + 11) + 4 * size.fixed_terms)
        sample += 0.003 * (size.fixed_terms + size.ridges) ** 2
        one_round = (
            size.paths * sample
            + 0.035 * size.matrix_products * size.matrix_paths
            + 0.05 * size.unknowns**3
            + 50_000
        )
        # The last dates start with no ridges, and take about as many rounds as this many more.
        rounds = (steps + 5) * size.iterations
        if task.trade._only_stops:
            # The first step takes twice the iterations, and those that are far from both ends take half.
            rounds += size.iterations - max(steps - 7, 0) * (size.iterations // 2)
        paths = (
            steps * size.paths * (task.model._step_cost() + 0.6 * spline_cost(task, size.inputs, 1, units))
        )
        # Modes beyond the groups each take a product with every term, in the regression and in the means.
        fits, mixed = (
            np.minimum(task.modes, size.groups).mean(),
            np.mean(task.modes * (task.modes > size.groups)),
        )
        mixing = size.paths * mixed * (3 + 0.15 * size.groups * units)
        return float(1e-9 * (paths + rounds * one_round * fits + steps * mixing) * task.regimes)

    def _fit_cost(self, task: Task, size: int) -> float:
        return self._cost(task, self._size(task, size))

    def _fit_costs(self, task: Task) -> list[float]:
        sizes = [self._size(task, size) for size in range(len(_RIDGES))]
        if self.ridges or self.train_paths:
            return [self._cost(task, sizes[0])]
        return [
            self._cost(task, size)
            for size in sizes
            if size is sizes[0] or self._memory(task, size) < _MOST_MEMORY
        ]

    def _default_size(self, task: Task) -> int:
        costs = self._fit_costs(task)
        return max([0, *(size for size, cost in enumerate(costs[: _USUAL + 1]) if cost < _USUAL_SECONDS)])

    def _chooses_nesting(self) -> bool:
        return self.upper is None

    def _serves_contracts(self) -> bool:
        return True

    def _is_accurate_everywhere(self) -> bool:
        return True
