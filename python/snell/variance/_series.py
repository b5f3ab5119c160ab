"""The long-run mean of the user's own output series."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support import checks
from .._support.checks import Floats
from ._family import NO_PARAMETERS, Family, Parameterised, check_functions, parameters, warn_unless_centred
from ._results import SteadyState
from ._time_average import batch_count, named, parts_per_batch, pilot_batch_count, pilot_steps, steady_result

Indices = NDArray[np.int64]


class Stretch(NamedTuple):
    """Part of a series. Piece k runs from `cuts[k]` up to `cuts[k + 1]`."""

    values: Floats
    cuts: Indices
    one_dependent: bool
    control: Family | None


def series_mean(
    values: Any,
    *,
    regenerations: Any = None,
    one_dependent: bool = True,
    batches: int | None = None,
    control: Parameterised | None = None,
    states: Any = None,
    theta0: Any = None,
    bounds: Any = None,
    gradient: Parameterised | None = None,
    pilot: int | None = None,
) -> SteadyState:
    """Estimate the long-run mean of a series, and the variance constant of that estimate.

    With `regenerations` the estimator is regenerative, and otherwise it is batch means (Kim 2006, chapter 4).

    Args:
        values: The output at each step. For batch means, drop the warm-up first.
        regenerations: The steps at which a cycle starts, as indices or as a mask. Steps before the first and
            from the last one on are left out.
        one_dependent: Whether neighbouring cycles may be correlated. If they are not, False gives a steadier
            variance constant.
        batches: By default a quarter of the cube root of the length, and at least 20.
        control: `control(states, theta)` returns a value per step, with long-run mean 0 for every theta.
        states: What `control` reads, with one row per step; by default `values`.
        pilot: The first steps, which tune the control and stay out of the estimate.

    The other arguments are those of `adaptive_control`.
    """
    values = checks.array("values", values, ndim=1, item="step")
    n = len(values)
    one_dependent = checks.flag("one_dependent", one_dependent) and regenerations is not None
    if control is None:
        if any(given is not None for given in (states, theta0, bounds, gradient)):
            raise ValueError("states, theta0, bounds and gradient need a control, got control=None")
        box = NO_PARAMETERS
    elif theta0 is None:
        raise ValueError("theta0 must be given with a control, got None")
    else:
        check_functions("control", control, gradient)
        box = parameters(theta0, bounds)
    states = values if states is None else np.asarray(states)
    if states.shape[:1] != (n,):
        raise ValueError(f"states must have one row for each of {n} steps, got shape {states.shape}")
    pilot = pilot_steps(pilot, n, box.start.size)
    if n < pilot + 2:
        raise ValueError(f"values must have at least {pilot + 2:,} steps, got {n:,}")

    if regenerations is None:
        early = _even_cuts(pilot, pilot_batch_count(pilot, box.start.size))
        count = batch_count(batches, n - pilot)
        parts = parts_per_batch(count, n - pilot)
        late = pilot + _even_cuts(n - pilot, count * parts)
    elif batches is not None:
        raise ValueError("give batches or regenerations, not both")
    else:
        (early, late), parts = _cycle_cuts(regenerations, n, pilot), 1

    def stretch(cuts: Indices) -> Stretch:
        part = slice(cuts[0], cuts[-1])
        size = int(cuts[-1] - cuts[0])
        family = None if control is None else Family("control", control, gradient, states[part], size)
        return Stretch(values[part], cuts - cuts[0], one_dependent, family)

    run = named(_core.steady_state.series(stretch(early) if pilot else None, stretch(late), box, parts))
    scale = abs(run.plain.mean) + math.sqrt(run.plain.constant)
    warn_unless_centred("control", run.control.mean, run.control.constant, run.steps, run.pieces, scale)
    return steady_result(run, int(early[-1] - early[0]), batched=regenerations is None)


def _even_cuts(steps: int, batches: int) -> Indices:
    return np.arange(batches + 1) * steps // max(batches, 1)


def _cycle_cuts(regenerations: Any, steps: int, pilot: int) -> tuple[Indices, Indices]:
    """The cuts of the pilot, which takes at least two cycles, and of the rest."""
    given = np.asarray(regenerations)
    if given.dtype == bool:
        if given.shape != (steps,):
            raise ValueError(f"regenerations must have shape ({steps},) as a mask, got shape {given.shape}")
        given = np.flatnonzero(given)
    times = checks.array("regenerations", given, ndim=1, at_least=0, at_most=steps)
    cuts = times.astype(np.int64)
    if (cuts != times).any() or (np.diff(cuts) <= 0).any():
        raise ValueError(f"regenerations must be increasing whole numbers, got {checks.shown(given)}")
    split = max(int(np.searchsorted(cuts, cuts[0] + pilot)), 2) if pilot and cuts.size else 0
    if len(cuts) < split + 3:
        after = " after the pilot" if pilot else ""
        raise ValueError(
            f"regenerations must mark at least 2 whole cycles{after}, got {max(len(cuts) - split - 1, 0)}"
        )
    return cuts[: split + 1], cuts[split:]
