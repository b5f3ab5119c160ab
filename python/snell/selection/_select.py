"""Selection of the best design, in stages."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support import checks, limits, machine
from .._support.callbacks import stops
from .._support.checks import Floats
from .._support.display import Displayed, Lines
from .._support.estimate import Estimate, with_error
from .._support.record import Record

# One call of `simulate` is asked for at most this many replications, which bounds its memory.
_LARGEST_BATCH = 2**15
# A result prints this many of the designs that are nearest to the best.
_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Record, Displayed):
    """The result of `select_best`: the design `best`, at position `index` among `designs`.

    `probability` estimates the chance that it is truly the best. `means` holds every design's mean and
    standard error, `counts` its replications, and `history` the counts after each stage.
    """

    best: Any
    index: int
    probability: float
    designs: tuple[Any, ...]
    means: Estimate
    counts: NDArray[np.int64]
    history: NDArray[np.int64]
    success: bool
    message: str

    def _lines(self) -> Lines:
        lines = [
            ("message", self.message),
            ("best", _described(self.best, repr)),
            ("probability", f"{self.probability:.3f}"),
        ]
        for i in np.argsort(np.abs(self.means.mean - self.means.mean[self.index]), kind="stable")[:_SHOWN]:
            mean, design = (
                with_error(self.means.mean[i], self.means.stderr[i]),
                _described(self.designs[i], checks.shown),
            )
            lines.append((f"design {i}", f"{mean} from {self.counts[i]:,} replications of {design}"))
        return lines


def select_best(
    simulate: Callable[[Any, int, np.random.Generator], Any],
    designs: Iterable[Any] | int,
    budget: int,
    *,
    maximize: bool = True,
    seed: int = 0,
    pilot: int | None = None,
    common_random_numbers: bool = True,
    callback: Callable[[Selection], Any] | None = None,
) -> Selection:
    """Find the design with the best mean in `budget` replications, spent in stages as `allocate` advises.

    `simulate(design, n, rng)` returns n independent replications of one of `designs`, which may be any
    objects, the rows of a data frame, or a number to stand for its `range`.

    Args:
        pilot: The replications that each design gets first; by default a quarter of an equal share, and at least
            10 if the budget allows. Raise it if rare outcomes matter.
        common_random_numbers: Give every design generators in the same state, with the same n.
        callback: Sees the `Selection` after each stage. It stops the run by returning True or raising
            `StopIteration`.
    """
    checks.function("simulate", simulate)
    budget = checks.integer("budget", budget, at_most=limits.PATHS)
    machine.require_memory(24 * budget, f"a budget of {budget:,} replications", "lower budget")
    listed = _listed(designs, budget)
    sign, seed = 1 if checks.flag("maximize", maximize) else -1, checks.seed(seed)
    common = checks.flag("common_random_numbers", common_random_numbers)
    share = budget // len(listed)
    if pilot is None:
        pilot = max(share // 4, min(share // 2, 10), 2)
    pilot = checks.integer("pilot", pilot, at_least=2, at_most=share)
    batch = min(max(pilot // 3, 1), _LARGEST_BATCH)

    def draw(design: int, number: int, n: int) -> Floats:
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, 0 if common else design)))
        values = simulate(listed[design], n, rng)
        return sign * checks.returned("simulate", values, (n,), f" for design {design}")

    def result(fields: tuple[int, Floats, Floats, list[int], float, bool]) -> Selection:
        index, means, errors, counts, probability, stopped = fields
        history = np.array(counts, dtype=np.int64).reshape(-1, len(listed))
        spent = int(history[-1].sum())
        return Selection(
            best=listed[index],
            index=index,
            probability=probability,
            designs=listed,
            means=Estimate(sign * means, errors, spent),
            counts=history[-1],
            history=history,
            success=spent == budget,
            message=f"{'stopped by the callback after' if stopped else 'used'} {spent:,} replications",
        )

    watch = None if callback is None else checks.function("callback", callback)
    observer = None if watch is None else lambda fields: stops(watch, result(fields))
    pilot_batches = min(-(-pilot // batch), share // batch)
    return result(
        _core.selection.select_best(draw, len(listed), budget, batch, pilot_batches, seed, observer)
    )


def _rows(frame: Any) -> Iterator[Any]:
    """Each row of a data frame as a Series. Among mixed columns, whole numbers stay whole."""
    return (row for _, row in (frame if frame.dtypes.nunique() == 1 else frame.astype(object)).iterrows())


def _described(design: Any, text: Callable[[Any], str]) -> str:
    """A data frame's row goes on one line, with its label."""
    if hasattr(design, "iloc") and design.ndim == 1:
        values = ", ".join(f"{name}={checks.shown(value)}" for name, value in design.items())
        return f"row {checks.shown(design.name)} ({values})"
    return text(design)


def _listed(designs: Any, budget: int) -> tuple[Any, ...]:
    if hasattr(designs, "iterrows"):
        designs = _rows(designs)
    elif isinstance(designs, str) or not isinstance(designs, Iterable):
        designs = range(checks.integer("designs", designs))
    # One more than the budget can serve is enough to refuse an endless iterator.
    listed = tuple(itertools.islice(designs, budget // 2 + 1))
    if not listed:
        raise ValueError("designs must have at least one design, got none")
    if 2 * len(listed) > budget:
        raise ValueError(f"budget must allow 2 replications of each design, got {budget:,}")
    return listed
