"""`implied_vol`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._data import labels, numbers
from .._models.black_scholes import BlackScholes
from .._models.jumps import JumpDiffusion
from .._models.lognormal import Lognormal
from .._models.model import Model
from .._pricing.book import is_built_in
from .._running.run import DEFAULT_EFFORT, Run
from .._running.side_by_side import side_by_side
from .._support import checks
from .._support.value import frozen_array
from .._trades.trade import Trade
from .inversion import Inversion, Root
from .result import ImpliedVol


class _Cells(NamedTuple):
    """An argument as an array of objects, with a label for each in C's order if it has any."""

    values: np.ndarray
    names: list[Any] | None = None


def _cells(name: str, value: Any) -> _Cells:
    names = None
    if isinstance(value, Mapping):
        names, value = list(value), list(value.values())
    elif hasattr(value, "columns") and hasattr(value, "index"):
        names = [(row, column) for row in value.index for column in value.columns]
    elif hasattr(value, "index") and hasattr(value, "to_numpy"):
        names = list(value.index)
    if names is not None and len(set(names)) < len(names):
        repeated = next(own for own in names if names.count(own) > 1)
        raise ValueError(f"{name} must have distinct labels, got {checks.shown(repeated)} more than once")
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    return _Cells(np.asarray(value, dtype=object), names)


def _paired(option: Any, price: Any) -> tuple[np.ndarray, np.ndarray, list[Any] | None]:
    """The options and the quotes in one shape, and their labels. Where both have labels, they are matched by them."""
    (options, own), (quotes, others) = _cells("option", option), _cells("price", price)
    if own and others:
        places = labels.places("price", labels.as_text(others), labels.as_text(own))
        # A label stands for one cell, or in a dict of lists for a row.
        quotes = quotes.reshape(len(others), -1)[places]
        if quotes.size == options.size:
            quotes = quotes.reshape(options.shape)
        else:
            options = options.reshape(len(own), -1)
    try:
        options, quotes = np.broadcast_arrays(options, quotes)
    except ValueError:
        raise ValueError(
            f"price must have one quote for each option, got the shape {quotes.shape} for {options.shape}"
        ) from None
    names = next((given for given in (own, others) if given is not None and len(given) == options.size), None)
    return options, quotes, names


def _one_asset(model: Model) -> Lognormal:
    checks.instance(
        "model",
        model,
        (BlackScholes, JumpDiffusion),
        "a BlackScholes, Merton or Kou, whose vol is to be found",
    )
    assert isinstance(model, Lognormal)
    if (assets := len(model._spots())) != 1:
        raise ValueError(f"model must have one asset to imply its volatility, got {assets:,}")
    return model


def implied_vol(
    option: Any,
    model: Model,
    price: Any,
    *,
    tolerance: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    max_effort: float = DEFAULT_EFFORT,
) -> ImpliedVol:
    """The constant volatility at which an option on one asset is worth `price`, as an `Estimate`.

    `model` gives the rest of the market, and its own `vol` is where the search starts. If several volatilities give
    the price, as they may for a barrier or a digital, the result is the first that the search meets.

    `option`, `price` or both may be a list, an array, a dict or a pandas object. Labels are matched and kept. A quote
    that no volatility gives is a `ValueError`; in an array it is NaN with a warning, and the rest are solved.

    `tolerance` is the widest 95% interval to accept, as a volatility: 0.0001 is 0.01 of a point. With none, the
    interval is that of the default price, over vega. `max_effort` applies to each quote.
    """
    market = _one_asset(model)
    tolerance = None if tolerance is None else checks.number("tolerance", tolerance, above=0)
    options, quotes, given = _paired(option, price)
    positions = range(options.size) if options.ndim < 2 else np.ndindex(options.shape)
    names = tuple(positions if given is None else given)

    def invert(pair: tuple[Trade, Any], own: Run) -> Root:
        return Inversion(pair[0], market, numbers.number("price", pair[1]), own).solve(tolerance)

    pairs = dict(zip(names, zip(options.flat, quotes.flat, strict=True), strict=True))
    with Run(seed, threads, progress, None, max_effort) as run:
        found = side_by_side(invert, pairs, lambda pair: is_built_in(pair[0], market, None), run, "quotes")
    errors = {name: outcome for name, outcome in found.items() if isinstance(outcome, Exception)}
    roots = {name: outcome for name, outcome in found.items() if isinstance(outcome, Root)}
    if errors:
        name, error = next(iter(errors.items()))
        if options.ndim == 0:
            raise error
        checks.warn(f"{len(errors):,} of {len(names):,} quotes imply no volatility; quote {name!r}: {error}")

    def column(field: str) -> Any:
        values = [getattr(roots[name], field) if name in roots else np.nan for name in names]
        return frozen_array(np.reshape(values, options.shape)) if options.ndim else float(values[0])

    return ImpliedVol(
        column("vol"),
        column("stderr"),
        min((root.samples for root in roots.values()), default=0),
        labels=None if given is None else labels.as_text(given),
        vega=column("vega"),
        names=names,
        errors=errors,
        doubts={name: root.doubts for name, root in roots.items() if root.doubts},
    )
