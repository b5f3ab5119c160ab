"""The model that moves the scenarios."""

from typing import Any

import numpy as np

from .._data import assets as by_asset
from .._data import labels
from .._models import curve, per_asset
from .._models.model import Model
from .._support import checks


def _same_curve(model: Model, world: Model) -> bool:
    """Random rates are simulated as moves away from today's curve, so another curve would be lost."""
    rates = model._rate(), world._rate()
    knots = np.unique([0.0, *curve.knots(rates[0]), *curve.knots(rates[1])])
    times = np.append(knots, knots[-1] + 1)
    return bool(np.allclose(curve.means(rates[0], times), curve.means(rates[1], times), rtol=0, atol=1e-12))


def _in_the_order_of(model: Model, world: Model) -> Model:
    """The real-world model with its assets in the pricing model's order, and with its labels."""
    places = labels.order("drift", world._labels(), model._labels())
    if isinstance(places, list) and places != sorted(places):
        if (reordered := world._reordered(places)) is None:
            raise ValueError(
                f"drift must list its coordinates in the model's order, {checks.shown(model._labels())}, "
                f"got {checks.shown(world._labels())}"
            )
        world = reordered
    if not np.array_equal(world._spots(), model._spots()):
        raise ValueError(
            f"drift must start from the model's prices, {checks.shown(model._spots())}, "
            f"got {checks.shown(world._spots())}"
        )
    if model._rate_spread(0) is not None and not _same_curve(model, world):
        raise ValueError(
            f"drift must start from the model's rates, {checks.shown(model._rate())}, "
            f"got {checks.shown(world._rate())}"
        )
    return world._with(labels=model._labels()) if world._labels() != model._labels() else world


def real_world(model: Model, drift: Any) -> Model:
    """The model with each asset's expected return, before its dividend yield, in place of the rate."""
    if drift is None:
        return model
    if isinstance(drift, Model):
        return _in_the_order_of(model, drift)
    if model._with_returns(0.0) is None:
        raise ValueError(
            f"drift must be a model with the real-world step when the model is a {type(model).__name__}, "
            f"got {checks.shown(drift)}"
        )
    assets = len(model._spots())
    drifts = per_asset.terms(
        "drift", by_asset.read("drift", drift).in_order(model._labels()), model._labels()
    )
    if isinstance(drifts, tuple) and len(drifts) != assets:
        raise ValueError(
            f"drift must have one entry for each of the model's {assets} assets, got {len(drifts)}"
        )
    shared = not isinstance(drifts, tuple) or assets == 1
    world = model._with_returns(
        per_asset.each(drifts, 1)[0] if shared else checks.array("drift", drifts, item="asset")
    )
    assert world is not None
    return world
