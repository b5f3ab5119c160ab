"""The inputs and features that suit a contract, from what its formulas say."""

from typing import NamedTuple

import numpy as np

from .._inputs.builder import (
    FEW_ASSETS,
    FEW_COORDINATES,
    FEW_MEMBERS,
    FRONT_RANKS,
    InputsBuilder,
    order_statistics,
    other_features,
)
from .._inputs.plan import Edge, Feature, Features, Inputs, KnownInput
from .._models.model import Model
from .._support.checks import Floats
from .._trades.layout import Layout
from ._reading import Mark, Reading, Watched

# A fit's cost grows as the square of its inputs times its edges. Beyond these, the hinges must find the rest.
_MOST_SUMS, _MOST_STATES, _MOST_EDGES = 4, 8, 10
# The lead changes hands in a share of the steps that goes as assets / sqrt(steps). With this many times assets^2
# steps, edges on the assets behind no longer repay their cost.
_STEPS_PER_PAIR = 50
# A threshold that no input reaches; and the least price that has a logarithm.
_BEYOND_REACH, _LEAST_PRICE = 1e100, 1e-100
_RANKED = ("largest", "smallest")


class Setting(NamedTuple):
    """All that the choice depends on."""

    reading: Reading
    model: Model
    layout: Layout
    coordinates: int  # The model's rows that move at random,
    model_rows: int  # and all of its rows.

    def watched(self, *kinds: str) -> list[Watched]:
        """Those of these kinds that the formulas look at."""
        return [own for own in self.reading.watched if own.kind in kinds]

    @property
    def horizon(self) -> float:
        """No rate after this time matters."""
        return max(self.reading.last_bond, float(self.layout.times[-1]))

    @property
    def scales(self) -> Floats:
        """Assets are ranked by their prices times these: the first extreme's own, as a share of their mean."""
        ranked = self.watched(*_RANKED)
        if not (ranked and self.model._logarithmic):
            return np.ones(len(self.model._spots()))
        return np.asarray(np.divide(ranked[0].numbers, np.mean(ranked[0].numbers)))

    @property
    def handicaps(self) -> Floats | tuple[()]:
        """The same, as added to the log prices."""
        return np.log(self.scales) if self.scales.size and np.ptp(self.scales) > 0 else ()


class _Chooser:
    def __init__(self, setting: Setting, leaders: int) -> None:
        self.setting, self.builder = setting, InputsBuilder(setting.model, setting.coordinates)
        self._sums: dict[Watched, int] = {}
        self._state_inputs: dict[int, int] = {}
        if self.builder.assets <= 1:
            self.builder.add_state(setting.layout.times, setting.horizon)
        else:
            self._add_assets(leaders)
        self._add_states()
        self.builder.tell_assets_apart(setting.layout.traits)
        self._add_edges()

    def _add_assets(self, leaders: int) -> None:
        setting, builder = self.setting, self.builder
        sums, picked = setting.watched("basket", "geometric")[:_MOST_SUMS], setting.watched("price")
        unread = setting.reading.opaque or len(picked) > FEW_COORDINATES
        if unread and builder.assets <= FEW_COORDINATES:
            builder.add_coordinates()
        elif unread or setting.watched(*_RANKED):
            builder.add_ranks(
                *(leaders if setting.watched(kind) else (FRONT_RANKS + 1) * unread for kind in _RANKED)
            )
        elif builder.assets <= FEW_MEMBERS and setting.watched("basket"):
            builder.add_coordinates()
        followed = {own.first for own in builder.random if own.kind == "coordinate"}
        for asset in sorted({int(own.numbers[0]) for own in picked[:FEW_COORDINATES]} - followed):
            builder.add_asset(asset)
        for own in sums:
            self._sums[own] = builder.add_sum(np.array(own.numbers), of_logarithms=own.kind == "geometric")
        if (unread and builder.assets > FEW_COORDINATES) or not builder.random:
            builder.add_sum(None)

    def _add_states(self) -> None:
        """A state that a price is compared with enters as that price does, so that their ratio is a direction."""
        builder, setting = self.builder, self.setting
        compared = {mark.row for mark in setting.reading.marks}
        ranks = range(min(builder.top + builder.bottom, FRONT_RANKS))
        for row, width in setting.reading.rows:
            first, room = setting.model_rows + row, _MOST_STATES - len(builder.known)
            if width == 1 and row in compared and room > 0:
                self._state_inputs[row] = len(builder.random) + len(builder.known)
                builder.known.append(
                    KnownInput("state", 0, first, 1 / setting.layout.unit, setting.model._logarithmic)
                )
            elif width > 1 and ranks:
                builder.known += [KnownInput("ranked_state", rank, first) for rank in ranks][:room]
            elif width <= room:
                builder.known += [KnownInput("state", row=first + asset) for asset in range(width)]

    def _deciding(self, watched: Watched, jumps: bool) -> tuple[list[int], float]:
        """The inputs that decide a watched price; and that price where the first stands for 1 unit."""
        builder, numbers = self.builder, np.array(watched.numbers)
        if watched in self._sums:
            exact = watched.kind == "basket" or (builder.model._logarithmic and np.isclose(numbers.sum(), 1))
            return [self._sums[watched]] * bool(exact), 1.0
        if watched.kind == "price":
            places = [(own.kind, own.first) for own in builder.random]
            return [place for place, own in enumerate(places) if own == ("coordinate", numbers[0])], 1.0
        largest, factors = watched.kind == "largest", numbers / self.setting.scales
        ranks = builder.top + builder.bottom
        followed = ranks == builder.assets or (builder.top if largest else builder.bottom)
        if watched.kind not in _RANKED or not followed or not np.allclose(factors, factors[0]):
            return [], 1.0
        # At a jump it matters too that an asset behind may overtake the leader within the step.
        overtaken = jumps and len(self.setting.layout.times) < _STEPS_PER_PAIR * builder.assets**2
        return builder.leading(largest, FRONT_RANKS if overtaken else 1), float(factors[0])

    def _thresholds(self, mark: Mark, own: int, factor: float) -> Floats:
        """By step, in the input's units. They are NaN where it has none."""
        setting, levels = self.setting, mark.levels[1:] / factor
        logarithmic = self.builder.random[own].logarithmic
        if mark.row >= 0 and not logarithmic:
            return np.where((levels == 1) & (not setting.model._logarithmic), 0, np.nan)
        if mark.row < 0:
            # A forecast is of the price before any dividend drops off it.
            dividends = setting.model._cash(setting.layout.times)[:, 0] if self.builder.assets == 1 else 0
            levels = (levels + dividends) / setting.layout.unit
        levels = np.where(np.isfinite(levels), levels, np.nan)
        if not logarithmic:
            return levels
        # A bend at 0 gives the spline a term in proportion to the price. Nothing jumps there.
        levels = np.where((levels <= 0) & np.all(mark.side == 0), np.nan, levels)
        return np.asarray(np.log(np.maximum(levels, _LEAST_PRICE)))

    def _sides(self, mark: Mark, thresholds: Floats) -> Floats:
        """A jump in an extreme has its term where any one asset can take it, and any other away from the spot."""
        if np.any(mark.side != 0):
            return np.asarray(np.broadcast_to(mark.side, mark.levels.shape)[1:])
        if mark.watched.kind in _RANKED:
            return np.full(len(thresholds), 1.0 if mark.watched.kind == "largest" else -1.0)
        spot = 0 if self.setting.model._logarithmic else self.setting.model._spots().mean()
        return np.where(thresholds > spot, 1.0, -1.0)

    def _add_edges(self) -> None:
        """Marks on different dates share an edge, whose threshold goes by step."""
        edges: list[tuple[tuple[int, float, int | None], Floats]] = []
        for mark in sorted(self.setting.reading.marks, key=lambda mark: bool(np.any(mark.side != 0))):
            inputs, factor = self._deciding(mark.watched, jumps=bool(np.all(mark.side == 0)))
            for own in inputs if mark.row < 0 or mark.row in self._state_inputs else ():
                thresholds = self._thresholds(mark, own, factor)
                for side in (-1.0, 1.0):
                    wanted = np.where(self._sides(mark, thresholds) == side, thresholds, np.nan)
                    _place(edges, (own, side, self._state_inputs.get(mark.row)), wanted)
        self.builder.edges += [
            Edge(own, side, values=np.where(np.isnan(values), side * _BEYOND_REACH, values), moves_with=state)
            for (own, side, state), values in edges
        ]


def _place(
    edges: list[tuple[tuple[int, float, int | None], Floats]],
    key: tuple[int, float, int | None],
    wanted: Floats,
) -> None:
    """Puts each step's threshold on an edge of this kind that has it already or is free then, or else on a new one."""
    for values in (values for own, values in edges if own == key):
        wanted = np.where(values == wanted, np.nan, wanted)
        free = np.isnan(values)
        values[free], wanted = wanted[free], np.where(free, np.nan, wanted)
    if len(edges) < _MOST_EDGES and not np.isnan(wanted).all():
        edges.append((key, wanted))


def choose_inputs(setting: Setting, leaders: int) -> Inputs:
    """Follows at most `leaders` ranked assets from each end."""
    return _Chooser(setting, leaders).builder.build(handicaps=setting.handicaps)


def choose_features(setting: Setting) -> Features:
    """What the choices would pay, the prices that the formulas look at, and the rest of the state."""
    assets, traits = len(setting.model._spots()), setting.layout.traits
    features, ends = [Feature("quantity", "offer")], [kind for kind in _RANKED if setting.watched(kind)]
    if ends or (setting.reading.opaque and assets > 2 * FEW_ASSETS):
        count = min(assets, FEW_ASSETS if len(ends) == 1 else FRONT_RANKS)
        features += [
            order_statistics(traits, count, largest=kind == "largest", handicaps=setting.handicaps)
            for kind in ends or _RANKED
        ]
    few = not ends and assets <= FEW_ASSETS * (1 + setting.reading.opaque)
    picked = (
        range(assets) if few else [int(own.numbers[0]) for own in setting.watched("price")[: 2 * FEW_ASSETS]]
    )
    features += [Feature("price", index=asset) for asset in picked]
    for own in setting.watched("basket", "geometric")[:_MOST_SUMS] if assets > FEW_ASSETS else ():
        # To first order, a basket moves with each log price by its holding today.
        holdings = setting.model._spots() if own.kind == "basket" and setting.model._logarithmic else 1
        features.append(Feature("combination", weights=np.array(own.numbers) * holdings))
    features += other_features(setting.model, setting.coordinates, setting.layout.times, setting.horizon)[
        :FEW_COORDINATES
    ]
    rows = [
        setting.model_rows + row + a
        for row, width in setting.reading.rows
        if width <= FEW_ASSETS
        for a in range(width)
    ]
    return (*features, *(Feature("state", index=row) for row in rows[:_MOST_STATES]))
