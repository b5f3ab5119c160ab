"""What the rest of snell asks of a model. docs/development/extending.md lists the hooks by purpose.

Times are absolute, and the first need not be 0. Each default is safe: it may cost width or speed, never validity.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .. import _core
from .._data import labels
from .._support import checks
from .._support.checks import Floats
from .._support.value import Value
from . import curve


@dataclass(frozen=True, eq=False, repr=False)
class Traits(Value):
    """What the regressions assume of the assets. A policy keeps these, so it reads a moved market alike."""

    _tag = "traits"

    unequal_vols: bool = False
    unequal_drifts: bool = False
    unequal_correlations: bool = False
    symmetric: bool = False

    def __post_init__(self) -> None:
        self._set(**{name: checks.flag(name, value) for name, value in vars(self).items()})


class Jumps(NamedTuple):
    """A Poisson number of normal jumps in the logarithm of one price."""

    expected: Floats  # Their number in each step.
    mean: float
    vol: float


class Transition(NamedTuple):
    """Steps whose log prices change by drift + deviation * Z, with Z correlated standard normals, plus any jumps."""

    drift: Floats  # By step and asset.
    deviation: Floats
    correlation: Floats
    jumps: Jumps | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Model(Value):
    """The base of all models. A subclass must define the five hooks that raise `NotImplementedError`."""

    # Whether the core holds log(price / unit) rather than the price.
    _logarithmic: ClassVar[bool] = True
    # Whether new paths can be drawn from any state. If not, the model is a fixed set of scenarios.
    _simulates: ClassVar[bool] = True
    # Whether the log prices are a Brownian motion with a drift and a covariance that depend on time alone.
    _brownian: ClassVar[bool] = False
    # Whether a price can jump at any moment, and so pass a level without touching it.
    _has_jumps: ClassVar[bool] = False
    # Whether a step of any length has the exact law, so that `_longest_step` is only a matter of cost.
    _exact_steps: ClassVar[bool] = False
    # Whether `_knots` lists every time at which a parameter changes, and the first values also hold before today.
    _known_parameters: ClassVar[bool] = False
    # The field in which `_shifted` leaves a tuple of volatilities, by asset or factor. A model that names one also
    # keeps its curve in the field `rate`.
    _vol_field: ClassVar[str] = ""
    # Whether `_moved` changes only where paths start, so that the best policy stays the best.
    _spots_are_state: ClassVar[bool] = True

    def __eq__(self, other: object) -> bool:
        """Labels count only where both have them: the same numbers for other assets are another market."""
        if (same := super().__eq__(other)) is not True or not isinstance(other, Model):
            return same
        own, others = labels.names(self._labels()), labels.names(other._labels())
        return own is None or others is None or labels.permutation(own, others) == list(range(len(own)))

    __hash__ = Value.__hash__

    def _spots(self) -> Floats:
        """Where each asset starts."""
        raise NotImplementedError

    def _rate(self) -> curve.Term:
        """The rate at which cash is discounted."""
        raise NotImplementedError

    def _build(self, times: Floats, unit: float) -> "_core.models.Model":
        """The core's model on these dates."""
        raise NotImplementedError

    def _spreads(self, times: Floats) -> Floats:
        """Roughly the standard deviation of each asset at the last time: of its logarithm, if it has one."""
        raise NotImplementedError

    def _diffusions(self, times: Floats) -> Floats:
        """The same without any jumps."""
        return self._spreads(times)

    def _is_still(self, times: Floats) -> bool:
        """Whether it is certain that all paths on these dates are the same."""
        return False

    def _moved(self, spots: Floats) -> Self:
        """The same model from other prices."""
        raise NotImplementedError

    def _shifted(self, vol: float = 0, rate: float = 0) -> Self | None:
        """The same model with all volatilities and rates raised, if it knows of such things."""
        return None

    def _count_vols(self) -> int:
        """The volatilities that have a vega each."""
        own = self._shifted()
        return 0 if own is None else len(getattr(own, self._vol_field)) if self._vol_field else 1

    def _shifted_vol(self, place: int, shift: float) -> Self:
        """The same model with one of those raised."""
        own, moved = (getattr(self._shifted(vol=h), self._vol_field) for h in (0, shift))
        return self._with(**{self._vol_field: (*own[:place], moved[place], *own[place + 1 :])})

    def _count_rates(self) -> int:
        """The pieces of the field `rate` that have a rho each, or 1 if rates move only as a whole."""
        return 0 if self._shifted() is None else len(curve.pieces(self._rate())) if self._vol_field else 1

    def _shifted_yield(self, asset: int, shift: float) -> Self | None:
        """The same model with one asset's dividend yield raised, if it has one."""
        return None

    def _shifted_correlations(self, shifts: Floats) -> Self | None:
        """The same model with this matrix added to `_matrix`, if it can be."""
        return None

    def _as_of(self, time: float) -> Self:
        """The model once time has passed and the market has not moved, for a state whose meaning dates from today."""
        return self

    def _rate_spread(self, time: float) -> float | None:
        """Roughly the standard deviation of rates at this time, if they are random."""
        return None

    def _room_for_rates(self) -> float:
        """How far `_shifted` may lower the rates."""
        return np.inf

    def _vols(self) -> Floats:
        """The values that `_shifted` raises as volatilities."""
        return np.zeros(1)

    def _discounts(self, times: Floats) -> Floats:
        """From each time to the first."""
        return np.asarray(np.exp(-np.append(0.0, np.cumsum(curve.integrals(self._rate(), times)))))

    def _bonds(self, times: Floats, maturity: float) -> Floats | None:
        """The price on each of `times` of 1 paid at `maturity`: exp(-integral of the rate between them).

        None where rates are random, so that only the core knows it, path by path.
        """
        spans = (np.array([time, maturity]) for time in times)
        return np.exp([-curve.integrals(self._rate(), span)[0] for span in spans])

    def _matrix(self) -> Floats | None:
        """The correlations of the assets' diffusions, if they are known and constant."""
        return None

    def _transition(self, times: Floats, unit: float) -> Transition | None:
        """The law of each step, if it has this form. It gives a mesh its density."""
        return None

    def _growth(self, times: Floats) -> Floats | None:
        """By step and asset, the logarithm of the mean price's growth before cash dividends, if known."""
        return None

    def _cash(self, times: Floats) -> Floats:
        """By step and asset, the cash dividend paid at the end."""
        return np.zeros((len(times) - 1, 1))

    def _needed_times(self) -> tuple[float, ...]:
        """Times that must be on the timeline."""
        return ()

    def _dividend_times(self) -> tuple[float, ...]:
        """Times at which a price drops."""
        return ()

    def _rate_knots(self) -> tuple[float, ...]:
        """Times at which the worth of waiting changes abruptly."""
        return curve.knots(self._rate())

    def _knots(self) -> tuple[float, ...]:
        """Times at which any parameter changes."""
        return self._rate_knots()

    def _longest_step(self, maturity: float) -> float:
        """In years. Longer steps between a trade's dates are cut into equal parts."""
        return np.inf

    def _step_doubts(self, times: Floats) -> Iterator[str]:
        """Why steps between these times may have a bias beyond the default width."""
        yield from ()

    def _step_bias(self, times: Floats) -> float:
        """A standard error for the bias of the default steps, as a share of the standard deviation of a trade's cash.

        It is 0 for steps that the user chose, since the price under those is then what was asked for.
        """
        return 0.0

    def _kinks(self, asset: int) -> Floats:
        """The asset's prices at which its volatility has a kink. So has its gamma, as a function of the spot."""
        return np.empty(0)

    def _doubt_of_steps(self, times: Floats, accurate: float) -> Iterator[str]:
        """The usual such doubt, if a step is longer than the `accurate` one."""
        if (step := np.diff(times).max(initial=0)) > accurate * (1 + 1e-5):
            wanted = math.ceil(1 / accurate - 1e-6)
            yield (
                f"the interval holds the price on steps of {step:.2g} years, whose bias under this "
                f"{type(self).__name__} may be larger than its width; try steps_per_year={wanted} or more"
            )

    def _spans_its_state(self) -> bool:
        """Whether paths reach the states in which one coordinate has moved alone."""
        return True

    def _with_returns(self, returns: curve.Term | Floats) -> Self | None:
        """The real-world model with one expected return, or one for each asset, in place of the rate; if it has one."""
        return None

    def _scenarios(self) -> Floats:
        """The paths of a model that cannot simulate, by path, time and asset."""
        raise TypeError(f"{type(self).__name__} has no scenarios of its own")

    def _scenario_times(self) -> tuple[float, ...]:
        """The times of those paths."""
        return ()

    def _select(self, paths: Any) -> Self:
        """The same with only these of its scenarios, if it has any."""
        return self

    def _holds_in_the_tails(self) -> bool:
        """Whether paths may be driven many standard deviations out. Euler's scheme can explode there."""
        return False

    def _traits(self) -> Traits:
        """How the assets differ."""
        return Traits()

    def _lognormal(self, times: Floats) -> "Model | None":
        """A `BlackScholes` with the same assets and typical volatilities. A fit tells ranked assets apart by it."""
        return None

    def _asset_rows(self) -> tuple[int, ...]:
        """The first row of each further group of coordinates with one for each asset, such as their variances."""
        return ()

    def _pivot(self, times: Floats) -> float:
        """If the core's model has a pivot, a small value of it: a spline sees the root of this plus the pivot."""
        return 0.0

    def _summaries(self, times: Floats, horizon: float) -> Floats | None:
        """Weights by summary, step and coordinate, if a few such sums stand for many coordinates.

        Nothing after the time `horizon` matters to the trade.
        """
        return None

    def _labels(self) -> tuple[str, ...] | None:
        """The assets' names, which are the field `labels` if there are any."""
        return getattr(self, "labels", None)

    def _state_kind(self) -> tuple[object, ...]:
        """Two models can share a policy only if this is the same."""
        return self._logarithmic, len(self._spots()), len(self._state_names())

    def _reordered(self, places: list[int]) -> Self | None:
        """The same model with its assets in the order of these places, if it can be put so."""
        return None

    def _state_names(self) -> list[str]:
        """The coordinates of the state that users see."""
        assets = len(self._spots())
        plain = ["price"] if assets == 1 else [f"price {a}" for a in range(assets)]
        return list(labels.names(self._labels()) or plain)

    def _to_state(self, values: Floats, unit: float) -> Floats:
        """From a row for each coordinate as users see it to the core's rows."""
        return np.log(values / unit) if self._logarithmic else values

    def _from_state(self, rows: Floats, unit: float) -> Floats:
        """The inverse of `_to_state`."""
        return unit * np.exp(rows) if self._logarithmic else rows

    def _step_cost(self) -> float:
        """Nominal nanoseconds for one step of one path."""
        return 6.0 * len(self._spots())
