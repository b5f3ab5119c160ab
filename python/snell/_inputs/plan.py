"""A spline's inputs and a regression's features, as data. A policy keeps them beside the coefficients that they
multiply, so the rules that choose them may change without harming a saved file.

Any choice gives valid bounds, since an input uses only what is known at the start of its step. A poor one costs width.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .._support import checks, limits
from .._support.value import Value, frozen_array

# Far above the rows of any state, and far below what overflows an index in the core.
_MOST_ROWS = 2**24
# More inputs, edges or features than this would take more memory than any machine has.
_MOST_PARTS = 4 * limits.ASSETS


def _indices(value: Value, *names: str) -> dict[str, int]:
    return {name: checks.integer(name, getattr(value, name), at_most=_MOST_ROWS) for name in names}


def _numbers(name: str, values: Any, ndim: int | tuple[int, ...] = 1) -> checks.Floats:
    return frozen_array(checks.array(name, values, ndim=ndim) if np.size(values) else ())


def parts(name: str, values: Any, kind: type) -> tuple[Any, ...]:
    """A tuple of that kind's values, checked."""
    checks.integer(f"the number of {name}", len(values), at_most=_MOST_PARTS)
    for value in values:
        checks.instance(f"each of {name}", value, kind, f"a {kind.__name__}")
    return tuple(values)


class Detail(NamedTuple):
    """How closely a spline follows the assets under a maximum or a minimum."""

    leaders: int  # The most ranks, where they stand alone.
    crowd_leaders: int  # The ranks in front of a crowd.
    shares: tuple[float, ...]  # Of the step, at which a crowd has controls.


@dataclass(frozen=True, eq=False, repr=False)
class RandomInput(Value):
    """An input that is Gaussian, given the start of the step. With x the model's coordinates, its `kind` is:

    - "coordinate": x[first].
    - "rank": x[first + a], where a is the asset at place `rank` among the plan's ranks.
    - "basket": the sum of weights * exp(x), linearised around its forecast; or if `logarithmic`, its logarithm.
    - "combination": the sum of weights * x. The weights may have a row for each step.
    - "crowd": a soft maximum or minimum of the assets that have no rank, linearised around its forecast. The weights
      are its slopes, by step and asset. It comes straight after the ranks.

    `logarithmic` says that the input is the logarithm of a price.
    """

    _tag = "random_input"

    kind: str
    logarithmic: bool
    first: int = 0
    rank: int = 0
    weights: Any = ()

    def __post_init__(self) -> None:
        self._set(
            kind=checks.choice("kind", self.kind, ("coordinate", "rank", "basket", "combination", "crowd")),
            logarithmic=checks.flag("logarithmic", self.logarithmic),
            weights=_numbers("weights", self.weights, (1, 2)),
            **_indices(self, "first", "rank"),
        )


@dataclass(frozen=True, eq=False, repr=False)
class KnownInput(Value):
    """An input that is known at the start of the step. Its `kind` is:

    - "state": scale * state[row], or if `logarithmic` the logarithm of that.
    - "ranked_state": the same of state[row + a], where a is the asset that the random input `input` follows.
    - "vol", "drift": of the asset that `input` follows, or the average by a sum's weights. Ranking forgets which
      asset leads, and these tell unequal ones apart.
    - "correlation": between the first two ranks.
    - "variance": of `input` over the step, per year.
    - "advantage": that of the asset that `input` follows.
    """

    _tag = "known_input"

    kind: str
    input: int = 0
    row: int = 0
    scale: float = 1.0
    logarithmic: bool = False

    def __post_init__(self) -> None:
        kinds = "state", "ranked_state", "vol", "drift", "correlation", "variance", "advantage"
        self._set(
            kind=checks.choice("kind", self.kind, kinds),
            scale=checks.number("scale", self.scale),
            logarithmic=checks.flag("logarithmic", self.logarithmic),
            **_indices(self, "input", "row"),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Edge(Value):
    """A place where the value may jump or bend: the spline gains a term wherever side * (input - threshold) > 0.

    The threshold is the contract's `level` of that name, such as "strike". Without a name it is `values`, one for
    each step, plus the known input `moves_with` if there is one.

    A `returning` edge counts only on paths that touched the threshold within the step and came back. Where its
    input is a sum, `spot` names the contract's quantity that the input starts from. A `diffusive` edge counts only
    on paths that took no jump within the step.
    """

    _tag = "edge"

    input: int
    side: float
    level: str = ""
    values: Any = ()
    moves_with: int | None = None
    returning: bool = False
    spot: str = ""
    diffusive: bool = False

    def __post_init__(self) -> None:
        if self.side not in (-1, 1):
            raise ValueError(f"side must be 1 or -1, got {checks.shown(self.side)}")
        for name in ("level", "spot"):
            checks.instance(name, getattr(self, name), str, "a name")
        self._set(
            side=float(self.side),
            values=_numbers("values", self.values),
            returning=checks.flag("returning", self.returning),
            diffusive=checks.flag("diffusive", self.diffusive),
            **_indices(self, "input", *(["moves_with"] if self.moves_with is not None else [])),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Inputs(Value):
    """What a spline sees. The random inputs are numbered first, and sums come last among them.

    The ranks are the `top` largest assets at the start of the step, and then the `bottom` smallest. Assets are
    ranked by their forecasts plus any `handicaps`, or with `contract_ranks` as the contract says. `advantages`, by
    step and asset, are like handicaps, but count only for the ranks and the crowd, and not in a rank's own input.

    `shares` are the shares of the step at which a crowd has its two controls. If `pivot` is above 0, the second input
    is the root of that plus the model's next variance, given which the first is Gaussian.
    """

    _tag = "inputs"

    random: tuple[RandomInput, ...]
    known: tuple[KnownInput, ...] = ()
    edges: tuple[Edge, ...] = ()
    top: int = 0
    bottom: int = 0
    handicaps: Any = ()
    contract_ranks: bool = False
    advantages: Any = ()
    shares: Any = ()
    pivot: float = 0.0

    def __post_init__(self) -> None:
        self._set(
            random=parts("random", self.random, RandomInput),
            known=parts("known", self.known, KnownInput),
            edges=parts("edges", self.edges, Edge),
            handicaps=_numbers("handicaps", self.handicaps),
            contract_ranks=checks.flag("contract_ranks", self.contract_ranks),
            advantages=_numbers("advantages", self.advantages, 2),
            shares=_numbers("shares", self.shares),
            pivot=checks.number("pivot", self.pivot, at_least=0),
            **_indices(self, "top", "bottom"),
        )
        checks.integer("the number of shares", self.shares.size, at_most=_MOST_PARTS)

    @property
    def count(self) -> int:
        return len(self.random) + len(self.known)

    def from_step(self, first: int) -> Self:
        """For a timeline that starts at this step."""
        return self if first == 0 else self.on_steps(slice(first, None))

    def on_steps(self, steps: Any) -> Self:
        """For a timeline whose steps stand for these."""
        return self._with(
            random=tuple(
                own._with(weights=own.weights[steps]) if own.weights.ndim == 2 else own for own in self.random
            ),
            edges=tuple(
                edge._with(values=edge.values[steps]) if edge.values.size else edge for edge in self.edges
            ),
            advantages=self.advantages[steps] if self.advantages.size else self.advantages,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Feature(Value):
    """One or a few columns of a regression. Its `kind` is:

    - "quantity": the contract's quantity `name`, such as "underlying".
    - "price", "state": the price of asset `index`; that row of the state.
    - "combination": the sum of weights * the model's coordinates.
    - "largest", "smallest": `count` order statistics of the prices, each first moved by its weight if there are any.
      With an `index`, they are of the state's rows from there on, and those assets' prices follow. Then come the
      volatilities of the first `vols` of these assets, and the drifts of the first `drifts`.
    - "basket_moments": the variance of a basket with these weights, and with `drifts` its drift.
    """

    _tag = "feature"

    kind: str
    name: str = ""
    index: int = 0
    count: int = 0
    vols: int = 0
    drifts: int = 0
    weights: Any = ()

    def __post_init__(self) -> None:
        kinds = "quantity", "price", "state", "combination", "largest", "smallest", "basket_moments"
        checks.instance("name", self.name, str, "a name")
        self._set(
            kind=checks.choice("kind", self.kind, kinds),
            weights=_numbers("weights", self.weights),
            **_indices(self, "index", "count", "vols", "drifts"),
        )

    @property
    def columns(self) -> int:
        if self.kind in ("largest", "smallest"):
            return self.count * (2 if self.index else 1) + self.vols + self.drifts
        return 1 + self.drifts if self.kind == "basket_moments" else 1


Features = tuple[Feature, ...]
