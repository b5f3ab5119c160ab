"""The inputs and features that suit an option: those that fit well for their cost.

Files that name no inputs are read with these rules, so they must not change. Only `choose_best_inputs` is free to.
"""

import math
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
    with_pivot,
)
from .._inputs.crowd import with_crowd
from .._inputs.plan import Detail, Edge, Feature, Features, Inputs, KnownInput, RandomInput
from .._models.model import Model
from .._trades.layout import Layout
from .terms import BarrierTerms, PayoffTerms, UnderlyingTerms

# Where each asset has an average, each rank brings that as a second input, so fewer are followed.
_AVERAGED_RANKS = FRONT_RANKS + 2
# Up to this many assets, following each costs less than a crowd. Unequal ones then have this many ranks besides.
_MOST_WITHOUT_A_CROWD, _MOST_BESIDE_THE_ASSETS = 6, 4


class Shape(NamedTuple):
    """All that the choice depends on."""

    model: Model
    layout: Layout
    payoff: PayoffTerms
    barrier: BarrierTerms | None
    bridged: bool  # Whether any step is watched throughout.
    coordinates: int  # The model's rows that move at random,
    model_rows: int  # and all of its rows.
    always_watched: bool = False  # Whether the barrier looks at every date after today.

    @property
    def underlyings(self) -> list[tuple[UnderlyingTerms, int]]:
        """The payoff's, and the barrier's if that is another; each with the first row of its averages."""
        on = self.payoff.on
        if self.barrier is None or self.barrier.on.same_as(on):
            return [(on, self.model_rows)]
        return [(on, self.model_rows), (self.barrier.on, self.model_rows + len(on.past_average))]

    @property
    def opaque(self) -> bool:
        """Whether the payoff is the user's function."""
        return self.payoff.kind == "function"


def plain_inputs(shape: Shape) -> Inputs:
    """Ehrlichman's (2008): every coordinate as it stands, the logarithms of the averages, and no edges."""
    builder = InputsBuilder(shape.model, shape.coordinates)
    builder.add_coordinates()
    builder.known += [
        KnownInput("state", row=row, scale=1 / shape.layout.unit, logarithmic=shape.model._logarithmic)
        for on, first in shape.underlyings
        for row in range(first, first + len(on.past_average))
    ]
    return builder.build()


def _ranks(shape: Shape, assets: int, leaders: int) -> tuple[int, int]:
    """From the top and from the bottom."""
    ends = {"max": 0, "min": 0}
    if shape.opaque and assets > FEW_COORDINATES:
        ends = dict.fromkeys(ends, FRONT_RANKS + 1)
    elif shape.opaque and shape.layout.traits.symmetric:
        ends["max"] = assets
    for place, (on, _) in enumerate(shape.underlyings):
        # A barrier is decided by the front alone, but among a few assets the rest cost little.
        wanted = leaders if place == 0 or assets <= FEW_MEMBERS + 1 else FRONT_RANKS
        if on.reduction in ends:
            most = _AVERAGED_RANKS if on.averaging == "before" else wanted
            ends[on.reduction] = max(ends[on.reduction], min(wanted, most))
    return ends["max"], ends["min"]


def _add_random(builder: InputsBuilder, shape: Shape, leaders: int) -> None:
    assets, logarithmic = builder.assets, shape.model._logarithmic
    if assets == 1:
        builder.add_coordinates()
        return
    builder.add_ranks(*_ranks(shape, assets, leaders))
    reductions = {on.reduction for on, _ in shape.underlyings}
    # The geometric mean of lognormal assets is a state by itself.
    sufficient = shape.model._brownian and reductions == {"geometric"}
    few = FEW_COORDINATES if shape.opaque or not logarithmic else FEW_MEMBERS
    if not builder.random and not sufficient and assets <= few:
        builder.add_coordinates()
    for on, _ in shape.underlyings:
        if on.reduction in ("basket", "geometric"):
            _deciding(builder, on, 1)
    if shape.opaque and assets > FEW_COORDINATES:
        builder.add_sum(None)


def _deciding(builder: InputsBuilder, on: UnderlyingTerms, most: int) -> list[int]:
    """The inputs that decide an underlying, the most important first."""
    if builder.assets == 1 or on.reduction in ("max", "min"):
        return builder.leading(on.reduction == "max", most)
    return [builder.add_sum(on.weights if on.reduction == "basket" else None)]


def _add_averages(builder: InputsBuilder, shape: Shape) -> None:
    scale = 1 / shape.layout.unit
    for on, row in shape.underlyings:
        if len(on.past_average) == 1:
            builder.known.append(KnownInput("state", row=row, scale=scale))
        elif len(on.past_average) > 1:
            ranks = _deciding(builder, on, _AVERAGED_RANKS)
            builder.known += [KnownInput("ranked_state", rank, row, scale) for rank in ranks]


def _add_edges(builder: InputsBuilder, shape: Shape) -> None:
    """A kink is decided by the leader. At a jump it matters too that one behind may overtake it within the step."""

    def add(on: UnderlyingTerms, level: str, side: int, ranks: int, *, returning: bool = False) -> None:
        # The geometric mean of a user's process is only roughly its input, so no level of that input marks it.
        if on.reduction != "geometric" or shape.model._logarithmic:
            spot = "watched spot" if returning else ""
            builder.edges += [
                Edge(own, side, level, returning=returning, spot=spot)
                for own in _deciding(builder, on, ranks)
            ]

    payoff, barrier = shape.payoff, shape.barrier
    if not shape.opaque:
        add(payoff.on, "strike", payoff.side, FRONT_RANKS if payoff.cash else 1)
    if barrier is None:
        return
    sides = [("lower", -1)] * math.isfinite(barrier.lower) + [("upper", 1)] * math.isfinite(barrier.upper)
    for name, outward in sides:
        add(barrier.on, name, outward, FRONT_RANKS)
    for name, outward in sides if shape.bridged else ():
        add(barrier.on, f"{name} bridged", -outward, 1, returning=True)


def choose_inputs(shape: Shape, leaders: int) -> Inputs:
    """Follows at most `leaders` ranked assets."""
    builder = InputsBuilder(shape.model, shape.coordinates)
    _add_random(builder, shape, leaders)
    _add_averages(builder, shape)
    builder.tell_assets_apart(shape.layout.traits)
    _add_edges(builder, shape)
    return builder.build(contract_ranks=shape.payoff.on.averaging == "before")


def _is_struck_beyond_its_barrier(shape: Shape) -> bool:
    """Whether every path that lives on from any date is on one side of the strike."""
    payoff, barrier = shape.payoff, shape.barrier
    if barrier is None or barrier.knock_in or not shape.always_watched or not barrier.on.same_as(payoff.on):
        return False
    return not barrier.lower <= payoff.strike <= barrier.upper


def _with_diffusive_edges(inputs: Inputs) -> Inputs:
    """A path that diffuses to a continuous barrier can be exercised there, and one that jumps over it cannot.

    So paths with no jump get a term of their own beyond the barrier. The chance of a touch and return is theirs too.
    """
    returning = [edge._with(diffusive=True) for edge in inputs.edges if edge.returning]
    beyond = [edge._with(side=-edge.side, returning=False) for edge in returning]
    return inputs._with(edges=(*(edge for edge in inputs.edges if not edge.returning), *beyond, *returning))


def choose_best_inputs(shape: Shape, detail: Detail) -> Inputs:
    """An edge where no path lives has next to no samples on one side, so its terms could take any size."""
    inputs = _with_best_ranks(shape, detail)
    if shape.model._has_jumps:
        inputs = _with_diffusive_edges(inputs)
    if _is_struck_beyond_its_barrier(shape):
        return inputs._with(edges=tuple(edge for edge in inputs.edges if edge.level != "strike"))
    return inputs


def _with_best_ranks(shape: Shape, detail: Detail) -> Inputs:
    """Under one maximum or minimum of lognormal prices, ranks alone leave too much unsaid.

    Among many, the assets behind the leaders matter. Among a few unequal ones, it matters which is which.
    """
    model, on, traits = shape.model, shape.payoff.on, shape.layout.traits
    assets, ranked = len(model._spots()), on.reduction in ("max", "min") and not len(on.past_average)
    law = model._transition(shape.layout.times, shape.layout.unit) if assets > 2 else None
    if law is None or shape.opaque or not ranked or len(shape.underlyings) > 1:
        return with_pivot(choose_inputs(shape, detail.leaders), model._pivot(shape.layout.times))
    if assets > _MOST_WITHOUT_A_CROWD:
        # A call on the maximum or a put on the minimum gains as the assets spread out, and so is held for long.
        spreads = (shape.payoff.side > 0) == (on.reduction == "max")
        held = spreads and shape.barrier is None and not shape.payoff.cash
        leaders = choose_inputs(shape, min(detail.crowd_leaders, assets - 1))
        return with_crowd(leaders, law, to_maturity=held, shares=detail.shares)
    if not (traits.unequal_vols or traits.unequal_drifts or traits.unequal_correlations):
        return choose_inputs(shape, detail.leaders)
    leaders = choose_inputs(shape, min(detail.leaders, assets - 1, _MOST_BESIDE_THE_ASSETS))
    each = tuple(RandomInput("coordinate", True, first=asset) for asset in range(assets))
    return leaders._with(random=leaders.random + each, known=())


def _opaque_features(shape: Shape, assets: int) -> list[Feature]:
    traits = shape.layout.traits
    if assets > 2 * FEW_ASSETS:
        return [order_statistics(traits, FRONT_RANKS, largest=largest) for largest in (True, False)]
    if traits.symmetric:
        return [order_statistics(traits, assets, largest=True)]
    return [Feature("price", index=asset) for asset in range(assets)]


def _sum_features(shape: Shape, assets: int) -> list[Feature]:
    """Those that a sum needs besides its own value."""
    on, logarithmic = shape.payoff.on, shape.model._logarithmic
    if assets == 1 or (on.reduction == "geometric" and shape.model._brownian):
        return []
    if assets > FEW_ASSETS and logarithmic and on.weights.size:
        return [Feature("basket_moments", drifts=int(shape.layout.traits.unequal_drifts), weights=on.weights)]
    # The sum stands in for its heaviest asset.
    heaviest = np.abs(on.weights).argmax() if on.weights.size else 0
    members = range(assets if assets <= 2 * FEW_ASSETS else 0)
    return [Feature("price", index=asset) for asset in members if asset != heaviest]


def choose_features(shape: Shape) -> Features:
    """At most a dozen, however many assets there are."""
    on, assets = shape.payoff.on, len(shape.model._spots())
    features = [Feature("quantity", "underlying")] if on.averaging == "after" else []
    if shape.opaque:
        features += [Feature("quantity", "payoff"), *_opaque_features(shape, assets)]
    elif on.reduction in ("max", "min"):
        row, most = (shape.model_rows, FRONT_RANKS) if on.averaging == "before" else (0, FEW_ASSETS)
        features.append(
            order_statistics(shape.layout.traits, min(assets, most), largest=on.reduction == "max", row=row)
        )
    else:
        features += [Feature("quantity", "underlying spot"), *_sum_features(shape, assets)]
    features += other_features(shape.model, shape.coordinates, shape.layout.times, shape.layout.times[-1])
    for watched, _ in shape.underlyings[1:]:
        if assets > 1 or len(watched.past_average):
            features.append(Feature("quantity", "watched"))
    return tuple(features)
