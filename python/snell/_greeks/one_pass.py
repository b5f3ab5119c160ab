"""Every Greek from one set of paths, for correlated lognormal assets.

cpp/snell/engine/sensitivities.hpp gives the price's derivatives in each step's drifts, deviations and discount. Each
Greek is a sum of those, by the chain rule.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._bounds.stage import Stage, Walk
from .._methods.method import Method
from .._models import curve
from .._models.model import Model
from .._statistics.sampling import Draw, Series, Tally
from .._support.checks import Floats
from .._trades.task import Task
from .differences import Derivatives, Differentiator
from .stencils import column_error

# A likelihood ratio's noise grows as the inverse of the correlation matrix's least eigenvalue, and of the deviations.
_LEAST_EIGENVALUE, _LEAST_VOL = 0.02, 1e-3
# The errors come from the means of batches. There are at least this many, and the second number make a chunk.
_FEWEST_BATCHES, _CHUNK_BATCHES = 128, 8
# The drifts and deviations are smooth and have no noise, so a step this small, of a volatility or of the time to the
# first date, gives their derivatives.
_SMALL = 1e-4
# With up to this many assets differences are cheap too. They take over a Greek whose noise is above this share of
# it, as happens where the first step is very short or the fit leaves much.
_FEW_ASSETS, _NOISY = 3, 0.01
# A date counts as idle while under this share of the paths that ever stop have stopped. Those that stop so early are
# taken to matter this many times as much as the others.
_RARELY_STOPPED, _EARLY_WEIGHT = 0.002, 3


def suits(task: Task, method: Method) -> bool:
    """Whether one pass can give this task's Greeks."""
    if not (task.model._brownian and task.only_the_law_moves and method._is_accurate_everywhere()):
        return False
    law = task.model._transition(task.times, task.layout.unit)
    assert law is not None
    moves = (law.deviation >= _LEAST_VOL * np.sqrt(np.diff(task.times))[:, None]).all()
    return bool(moves and np.linalg.eigvalsh(law.correlation)[0] >= _LEAST_EIGENVALUE)


def _entries(model: Model, times: Floats) -> Floats:
    """By step: the drifts, the logarithms of the deviations, and that of the discount factor."""
    law = model._transition(times, 1.0)
    assert law is not None
    return np.column_stack([law.drift, np.log(law.deviation), np.diff(np.log(model._discounts(times)))])


class _Chain(NamedTuple):
    """Each row of `terms` has an output, an entry and a weight. `places` gives each Greek's outputs."""

    terms: Floats
    places: dict[str, slice]
    spot_weights: Floats  # The steps' shares in a move of the spots.


def _chain(task: Task, anchor: float, idle: int) -> _Chain:
    """With an `anchor`, there is also the theta that squeezes the dates up to it.

    A move of a log spot is one of the first drift. If nothing happens on the `idle` dates after today it is as well one
    of any drift up to the next, and the mean over those has less noise.
    """
    model, times, assets = task.model, task.times, len(task.model._spots())
    width, steps = 2 * assets + 1, np.diff(times)
    terms: list[Floats] = []
    places: dict[str, slice] = {}

    def add(name: str, weights: Floats, outputs: Any = 0, count: int = 1) -> None:
        first = max((place.stop for place in places.values()), default=0)
        places.setdefault(name, slice(first, first + count))
        entries = np.flatnonzero(weights)
        own = places[name].start + np.broadcast_to(outputs, weights.shape).ravel()[entries]
        terms.append(np.column_stack([own, entries, weights.ravel()[entries]]))

    def by_time(anchor: float) -> Floats:
        h = _SMALL * min(steps[0], anchor or np.inf)
        later, earlier = (
            type(task)(task.trade, model, task.layout, lead=lead, anchor=anchor).times for lead in (h, -h)
        )
        return (_entries(model, later) - _entries(model, earlier)) / (2 * h)

    h = _SMALL * model._vols().min(initial=1, where=model._vols() > 0)
    by_vol = (
        _entries(model._shifted(vol=h) or model, times) - _entries(model._shifted(vol=-h) or model, times)
    ) / (2 * h)
    asset, is_drift = np.arange(width) % assets, np.arange(width) < assets
    # A rate raises each drift and lowers the discount factor, for as long as it is in force. A yield lowers a drift.
    by_rate = np.append(is_drift[:-1], -1)
    spot_weights = (np.arange(len(steps)) <= idle) / (idle + 1)
    add("delta", np.outer(spot_weights, is_drift), asset, assets)
    add("vega", by_vol)
    add("vegas", by_vol, asset, assets)
    add("rho", np.outer(steps, by_rate))
    for piece, lengths in enumerate(pieces := curve.overlaps(model._rate(), times)):
        add("rhos", np.outer(lengths, by_rate), piece, len(pieces))
    add("dividend", np.outer(-steps, is_drift), asset, assets)
    add("theta", by_time(0))
    if anchor:
        add("squeezed theta", by_time(anchor))
    return _Chain(np.vstack(terms), places, spot_weights[: idle + 1])


@dataclass
class _Pass:
    """A picklable sampler of every Greek's column."""

    walk: Walk
    chain: _Chain
    batch: int

    @property
    def outputs(self) -> int:
        return int(max(place.stop for place in self.chain.places.values()))

    def __call__(self, draw: Draw) -> Tally:
        precision = np.linalg.inv(np.asarray(self.walk.task.model._matrix(), dtype=float))
        return _core.pricing.sensitivities(
            self.walk.strategy,
            precision,
            self.outputs,
            self.chain.terms,
            self.chain.spot_weights,
            self.batch,
            draw,
        )


def _columns(series: Series) -> Derivatives:
    """The first column counts the paths, and the squared deviations of the others follow them all."""
    count = len(series.moments) // 2
    errors = [column_error(series, 1 + column, count) for column in range(count)]
    return Derivatives(series.moments[1 : 1 + count, 1], np.array(errors))


def _symmetric(triangle: Floats, size: int) -> Floats:
    matrix = np.zeros((size, size))
    matrix[np.tril_indices(size)] = triangle
    return matrix + np.tril(matrix, -1).T


class _Idle(NamedTuple):
    """The dates after today on which next to nothing happens, and the share of a Greek that they may hide."""

    dates: int
    missed: float


class OnePass(Differentiator):
    """Answers as differences do, and leaves to them what one pass cannot give or gives badly."""

    @cached_property
    def _idle(self) -> _Idle:
        if (
            len(self.model._spots()) <= _FEW_ASSETS
            or self.price.grid
            or self.task.watch.any()
            or self.task.memory
        ):
            return _Idle(0, 0.0)
        stops = np.zeros(len(self.task.times))
        stops[self.task.layout.exercise != 0] = self.price.exercise_probability
        # A move that is taken at a later step misses the paths that have stopped by then.
        missed = np.cumsum(np.cumsum(stops[:-1])) / np.arange(1, len(stops)) / max(stops.sum(), 1e-300)
        dates = max(int(np.searchsorted(missed, _RARELY_STOPPED)) - 1, 0)
        return _Idle(dates, _EARLY_WEIGHT * float(missed[dates]))

    def _pass(self, stage: Stage) -> tuple[_Pass, Series]:
        task = stage.task(self.trade, self.model)
        batch = int(np.clip(self._budget.paths // _FEWEST_BATCHES, 1, task.problem.block_size))
        sampler = _Pass(
            Walk(task, stage), _chain(task, self.scales.first_event * self._squeezes, self._idle.dates), batch
        )
        # The derivatives of a mean take about as long as the step again, and the matrices a product for each pair.
        cost = 2 * stage.step_cost(task) + 0.2e-9 * len(self.model._spots()) ** 2
        return sampler, Series(
            sampler,
            self._budget.run,
            branch=stage.layout.grid,
            chunk=_CHUNK_BATCHES * batch,
            step_cost=cost,
            steps=task.problem.steps,
        )

    @cached_property
    def _found(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """By name: the means, their noise, and what the grids leave in doubt."""
        samplers, grids = zip(*map(self._pass, self.stages), strict=True)
        spots = self.model._spots()
        # Half of the effort is kept for any differences.
        self._budget.sample(
            grids, share=1 / 2 if len(spots) <= _FEW_ASSETS or self.task.reads_todays_prices else 1
        )
        means, errors = map(np.array, zip(*map(_columns, grids), strict=True))
        rows = self.weights[0] @ means, np.sqrt(self.weights[0] ** 2 @ errors**2), self.weights[1] @ means
        found = {name: tuple(row[place] for row in rows) for name, place in samplers[0].chain.places.items()}
        gammas, correlations = zip(*(np.split(row[samplers[0].outputs :], 2) for row in rows), strict=True)
        found["cross_gamma"] = tuple(_symmetric(own, len(spots)) / np.outer(spots, spots) for own in gammas)
        found["correlation"] = tuple(_symmetric(own, len(spots)) for own in correlations)
        found["delta"] = tuple(row / spots for row in found["delta"])
        return {name: (own[0], own[1], own[2]) for name, own in found.items()}

    def _allowed(self, name: str, scale: Any) -> Derivatives:
        """With the same allowances as differences have. The policy's loss is shared among the parts of a Greek, each
        by the root of its share of their sizes.
        """
        means, noise, doubts = self._found[name]
        sizes, by_spots = np.abs(means * scale), name in ("delta", "cross_gamma")
        shares = np.sqrt(np.maximum(sizes / max(sizes.sum(), 1e-300), 1 / sizes.size))
        return Derivatives(
            means.copy(),
            self._with_allowances(
                means, noise, [doubts, means * self._idle.missed * by_spots], scale / shares
            ),
        )

    def _is_noisy(self, name: str, scale: Any) -> bool:
        means, noise, _ = self._found[name]
        tolerated = np.maximum(_NOISY * np.abs(means).max(), self.slack / scale)
        return len(self.model._spots()) <= _FEW_ASSETS and bool((noise > tolerated).any())

    @cached_property
    def _gives_spots(self) -> bool:
        scales = self.scales.spots
        return not (self.task.reads_todays_prices or self._is_noisy("cross_gamma", np.outer(scales, scales)))

    def by_spots(self) -> Derivatives:
        if not self._gives_spots:
            return super().by_spots()
        delta, (gamma, errors) = self._allowed("delta", self.scales.spots), self._matrix_of_gammas
        return Derivatives(
            np.stack([delta.means, gamma.diagonal()]), np.stack([delta.errors, errors.diagonal()])
        )

    @cached_property
    def _matrix_of_gammas(self) -> Derivatives:
        return self._allowed("cross_gamma", np.outer(self.scales.spots, self.scales.spots))

    def by_pairs_of_spots(self, gamma: Derivatives) -> Derivatives | None:
        return self._matrix_of_gammas if self._gives_spots else super().by_pairs_of_spots(gamma)

    def by_time(self, anchor: float = 0.0) -> Derivatives:
        if not self._gives_spots:
            return super().by_time(anchor)
        return self._allowed("squeezed theta" if anchor else "theta", self.scales.time)

    def by_vol(self) -> Derivatives | None:
        return (
            super().by_vol()
            if self._is_noisy("vega", self.scales.vol)
            else self._allowed("vega", self.scales.vol)
        )

    def by_rate(self) -> Derivatives | None:
        return (
            super().by_rate()
            if self._is_noisy("rho", self.scales.rate)
            else self._allowed("rho", self.scales.rate)
        )

    def by_each(self, name: str) -> Derivatives | None:
        means, errors = self._allowed(name, self.scales.of(name))
        return Derivatives(means, errors * (1 - np.eye(len(means))) if name == "correlation" else errors)
