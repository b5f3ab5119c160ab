"""The rules for choosing inputs and features that do not depend on the kind of trade."""

import numpy as np

from .._models.model import Model, Traits
from .._support import limits
from .._support.checks import Floats
from .plan import Edge, Feature, Inputs, KnownInput, RandomInput

# Beside a basket's own input, its members are worth following only while they are this few.
FEW_MEMBERS = 4
# Coordinates of which nothing is known are followed one by one up to this many.
FEW_COORDINATES = 12
# The ranks that can decide a barrier or a digital within one step, or whose own volatility matters.
FRONT_RANKS = 3
# Up to this many assets each have a feature. A regression's terms grow as a power of the features.
FEW_ASSETS = 5
# Where a model sums up its coordinates, a regression gets its first summary as on this many dates.
_SUMMARY_DATES = 4


class InputsBuilder:
    """Add the ranks or the coordinates first, and then the sums."""

    def __init__(self, model: Model, coordinates: int) -> None:
        self.model, self.assets, self._coordinates = model, len(model._spots()), coordinates
        self.top = self.bottom = 0
        self.random: list[RandomInput] = []
        self.known: list[KnownInput] = []
        self.edges: list[Edge] = []
        self._sums: dict[tuple[bool, bytes], int] = {}

    def add_state(self, times: Floats, horizon: float) -> None:
        """The model's coordinates, or the few sums that it suggests. Nothing after the time `horizon` matters."""
        if (summaries := self.model._summaries(times, horizon)) is None:
            self.add_coordinates()
        else:
            self.random += [RandomInput("combination", False, weights=weights) for weights in summaries]

    def add_coordinates(self) -> None:
        self.random += [
            RandomInput("coordinate", self.model._logarithmic and c < self.assets, first=c)
            for c in range(self._coordinates)
        ]

    def add_asset(self, asset: int) -> None:
        """Its price, and its other coordinates."""
        self.random.append(RandomInput("coordinate", self.model._logarithmic, first=asset))
        self.random += [
            RandomInput("coordinate", False, first=first + asset) for first in self.model._asset_rows()
        ]

    def add_ranks(self, top: int, bottom: int) -> None:
        """Where the two ends would meet, every asset is ranked once."""
        if top + bottom >= self.assets and self.assets <= limits.LEADERS:
            top, bottom = (self.assets, 0) if top else (0, self.assets)
        self.top, self.bottom = top, bottom
        self.random += [RandomInput("rank", self.model._logarithmic, rank=r) for r in range(top + bottom)]
        front = [*range(min(top, FRONT_RANKS)), *range(top, top + min(bottom, FRONT_RANKS))]
        self.random += [
            RandomInput("rank", False, first=first, rank=rank)
            for first in self.model._asset_rows()
            for rank in front
        ]

    def add_sum(self, weights: Floats | None, *, of_logarithms: bool = False) -> int:
        """The input of a sum of the prices or their logarithms; with no weights, of the geometric mean."""
        geometric, logarithmic = weights is None or of_logarithms, self.model._logarithmic
        weights = np.full(self.assets, 1 / self.assets) if weights is None else weights
        if (key := (geometric, weights.tobytes())) not in self._sums:
            self._sums[key] = len(self.random)
            kind = "basket" if logarithmic and not geometric else "combination"
            # A spread may be negative, so it has no logarithm.
            self.random.append(RandomInput(kind, logarithmic and bool(weights.min() >= 0), weights=weights))
            if sum(own.kind == "coordinate" for own in self.random) < self._coordinates:
                self._add_mean_rows(np.abs(weights) * (1 if geometric else self.model._spots()))
        return self._sums[key]

    def _add_mean_rows(self, holdings: Floats) -> None:
        """Of the assets' other coordinates, such as their variances, the mean by today's holdings."""
        for first in self.model._asset_rows():
            weights = np.append(np.zeros(first), holdings / (holdings.sum() or 1))
            self.random.append(RandomInput("combination", False, weights=weights))

    def leading(self, largest: bool, most: int) -> list[int]:
        """The inputs that decide the largest price or the smallest, the most important first."""
        if self.assets == 1:
            return [0]
        if largest:
            places = range(self.top) or range(self.assets - 1, -1, -1)
        else:
            places = range(self.top, self.top + self.bottom) or range(self.assets - 1, -1, -1)
        return list(places[:most])

    def tell_assets_apart(self, traits: Traits) -> None:
        """A rank or a sum forgets which assets it holds, so it gets inputs for the ways in which they differ."""
        if not self.model._logarithmic:
            return
        ranks = self.top + self.bottom
        # With every asset ranked, the last one's volatility follows from the others'.
        for rank in range(min(ranks - (ranks == self.assets), FRONT_RANKS)):
            # Where the assets' own variances are inputs, a typical volatility adds less than it costs.
            if traits.unequal_vols and not self.model._asset_rows():
                self.known.append(KnownInput("vol", rank))
            if traits.unequal_drifts and rank < FRONT_RANKS - 1:
                self.known.append(KnownInput("drift", rank))
        if traits.unequal_correlations and ranks > 1:
            self.known.append(KnownInput("correlation"))
        for number, own in enumerate(self.random):
            if own.kind == "basket" and self.assets > FEW_MEMBERS:
                self.known.append(KnownInput("variance", number))
                if traits.unequal_drifts:
                    self.known.append(KnownInput("drift", number))

    def build(self, *, handicaps: Floats | tuple[()] = (), contract_ranks: bool = False) -> Inputs:
        parts = tuple(self.random), tuple(self.known), tuple(self.edges)
        return Inputs(*parts, self.top, self.bottom, handicaps, contract_ranks)


def with_pivot(inputs: Inputs, pivot: float) -> Inputs:
    """Conditions on the model's pivot, if it has one and the random inputs are its two coordinates."""
    plain = [(own.kind, own.first) for own in inputs.random] == [("coordinate", 0), ("coordinate", 1)]
    return inputs._with(pivot=pivot) if plain else inputs


def other_features(model: Model, coordinates: int, times: Floats, horizon: float) -> list[Feature]:
    """For the model's coordinates that are not prices."""
    assets = len(model._spots())
    if (summaries := model._summaries(times, horizon)) is not None:
        # A feature has one set of weights, so it takes those of a few dates and ignores what is past on the others.
        steps = np.unique(np.linspace(0, summaries.shape[1] - 1, _SUMMARY_DATES).astype(int))
        distinct = {weights.tobytes(): weights for weights in summaries[0, steps]}
        return [Feature("combination", weights=weights) for weights in distinct.values()]
    if assets > FRONT_RANKS and (firsts := model._asset_rows()):
        mean = np.full(assets, 1 / assets)
        return [Feature("combination", weights=np.append(np.zeros(first), mean)) for first in firsts]
    return [Feature("state", index=row) for row in range(assets, coordinates)]


def order_statistics(
    traits: Traits, count: int, *, largest: bool, row: int = 0, handicaps: Floats | tuple[()] = ()
) -> Feature:
    """With unequal assets, the first two leaders' volatilities and the first one's drift are features too."""
    return Feature(
        "largest" if largest else "smallest",
        index=row,
        count=count,
        vols=min(count, 2) * traits.unequal_vols,
        drifts=int(traits.unequal_drifts),
        weights=handicaps,
    )
