"""Local volatilities from implied ones, one expiry after another.

Between two expiries the local volatility depends on the price alone. Its logarithms u, at about the quoted strikes,
minimise

    sum of (miss in implied volatility / quote error)^2 + integral of (u'' / bend)^2 + ((u - guess) / change)^2,

over z, the distance from the forward in standard deviations. Dupire's equation gives the misses. Nothing
differentiates the quotes, and whatever they are, the result is a model and so has no arbitrage.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.checks import Floats
from ..shares import Shares
from .dupire import Calls
from .quotes import Smile, arbitrages
from .surface import GAP, Surface

# Typical sizes of u'' and of the change in u between expiries, as in Heston's model fitted to an index.
_BEND, _CHANGE = 0.4, 0.7
# Quotes are taken to be no more exact than this, about the rounding of a screen.
_LEAST_ERROR = 5e-4
# Beyond this many standard deviations an option is worth under a millionth of the forward, and says nothing.
_FURTHEST = 4.5
# The nodes are no closer than the first of these, in standard deviations. One more lies the second beyond each end.
_CLOSEST, _BEYOND = 0.2, 1.0
# A local volatility stays within this factor of the expiry's implied one.
_MOST_FACTOR = 12
# Of Gauss and Newton's steps; the largest change of u in one; and the gain, in itself or as a share of
# the sum, below which they end.
_MOST_STEPS, _LARGEST_STEP, _LEAST_GAIN = 30, 0.7, 0.02
# The quote error is estimated again while it rises by more than this factor, up to so many times.
_RISE, _MOST_ROUNDS = 1.3, 4
# A normal's median size, in standard deviations.
_MEDIAN_SIZE = 0.6745
_MOST_NAMED = 5
# Without arbitrage, a miss of this many quote errors is still worth a warning.
_FAR_MISS = 6


class _Slice(NamedTuple):
    places: Floats  # z
    prices: Floats
    logs: Floats  # u
    misses: Floats  # By quote, in implied volatility.
    freedom: Floats  # By quote, the share of its noise's variance that the fit leaves in its miss.


def _forward(model: Shares, time: float) -> float:
    times = np.union1d([0, time], [t for t in model._dividend_times() if t < time])
    forward = float(model._spots()[0])
    for growth, cash in zip(model._growth(times)[:, 0], model._cash(times)[:, 0], strict=True):
        forward = forward * math.exp(growth) - cash
    if forward <= 0:
        raise ValueError(f"dividends must leave a forward above 0, got {forward:g} at time {time:g}")
    return forward


def _smiles(model: Shares, quotes: Surface, asset: str) -> list[Smile]:
    smiles, strikes = [], np.array(quotes.prices)
    for time, vols in zip(quotes.times, quotes.vols, strict=True):
        if time > 0 and (given := vols != GAP).any():
            checks.array(f"an implied volatility at time {time:g}{asset}", vols[given], above=0)
            smiles.append(Smile(time, _forward(model, time), strikes[given], vols[given]))
    return smiles


def _telling(smile: Smile) -> Smile:
    near = np.abs(smile.moneyness) / smile.spreads + smile.spreads / 2 <= _FURTHEST
    return smile._replace(strikes=smile.strikes[near], vols=smile.vols[near])


def _nodes(smile: Smile, spread: float) -> tuple[Floats, Floats]:
    """Their z and their prices."""
    places, kept = smile.moneyness / spread, [0]
    for quote, place in enumerate(places):
        if place - places[kept[-1]] >= _CLOSEST * max(1, abs(place)):
            kept.append(quote)
    low, high = places[0] - _BEYOND, places[-1] + _BEYOND
    prices = np.r_[
        smile.forward * np.exp(spread * low), smile.strikes[kept], smile.forward * np.exp(spread * high)
    ]
    return np.r_[low, places[kept], high], prices


def _penalty(places: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """The matrix and the target whose squared difference is the integral."""
    widths, identity = np.gradient(places), np.eye(len(places))
    slopes = np.diff(identity, axis=0) / np.diff(places)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(widths[1:-1, None]) / _BEND
    levels = identity * np.sqrt(widths) / _CHANGE
    return np.vstack([bends, levels]), np.append(np.zeros(len(bends)), levels @ guess)


def _fit_slice(calls: Calls, smile: Smile, error: float, earlier: _Slice | None) -> _Slice:
    """Also takes the calls on to this expiry."""
    central = float(np.interp(0, smile.moneyness, smile.vols))
    places, prices = _nodes(smile, central * math.sqrt(smile.time))
    guess = np.log(np.interp(prices, smile.strikes, smile.vols))
    guess = guess if earlier is None else np.interp(places, earlier.places, earlier.logs)
    penalty, target = _penalty(places, guess)
    quoted, scales = smile.prices, smile.prices / smile.vegas / error
    lowest, highest = math.log(central / _MOST_FACTOR), math.log(central * _MOST_FACTOR)

    def evaluate(logs: Floats) -> tuple[Floats, Floats, Floats, float]:
        """To first order, a miss in implied volatility is log(price / quoted) * quoted / vega."""
        values, growth = calls.solve(smile.time, prices, np.exp(logs))
        own = growth * calls.read(values, smile.strikes / growth)
        mean = growth * (values[0, 0] + calls.strikes[0])
        price = np.maximum(own[:, 0] - np.where(smile.moneyness < 0, mean - smile.strikes, 0), 1e-6 * quoted)
        residuals = np.append(scales * np.log(price / quoted), penalty @ logs - target)
        return residuals, np.vstack([(scales / price)[:, None] * own[:, 1:], penalty]), values[:, 0], growth

    logs, length = np.clip(guess, lowest, highest), _LARGEST_STEP
    best = evaluate(logs)
    for _ in range(_MOST_STEPS):
        residuals, slopes = best[:2]
        move = -np.linalg.lstsq(slopes, residuals, rcond=None)[0]
        if np.sum((slopes @ move) ** 2) < _LEAST_GAIN:
            break
        tried = np.clip(logs + move * min(1, length / np.abs(move).max()), lowest, highest)
        trial = evaluate(tried)
        if (change := np.sum(trial[0] ** 2) / np.sum(residuals**2) - 1) < 0:
            logs, best, length = tried, trial, min(2 * length, _LARGEST_STEP)
        else:
            length = min(length, np.abs(move).max()) / 4
        # Quotes with arbitrage are only ever approached, by ever wilder volatilities.
        if abs(change) < _LEAST_GAIN:
            break
    residuals, slopes, calls.values, calls.growth = best
    calls.time, count = smile.time, len(quoted)
    leverage = (np.linalg.qr(slopes)[0][:count] ** 2).sum(axis=1)
    return _Slice(places, prices, logs, error * residuals[:count], np.maximum(1 - leverage, 1e-12))


def _fit(model: Shares, smiles: list[Smile], error: float) -> list[_Slice]:
    narrowest = min(smile.spreads.min() for smile in smiles)
    widest = max(smile.spreads.max() for smile in smiles)
    # Dividends in cash move the forward across the grid.
    growths = [math.exp(model._growth(np.array([0, smile.time])).item()) for smile in smiles]
    furthest = max(
        np.abs(np.log(smile.strikes / growth / model._spots()[0])).max()
        for smile, growth in zip(smiles, growths, strict=True)
    )
    calls, slices = Calls(model, narrowest, widest, furthest), list[_Slice]()
    for smile in smiles:
        slices.append(_fit_slice(calls, smile, error, slices[-1] if slices else None))
    return slices


def _noise(slices: list[_Slice]) -> float:
    """The quote error that the misses suggest. A median lets a few bad quotes spoil nothing."""
    sizes = np.concatenate([np.abs(own.misses) / np.sqrt(own.freedom) for own in slices])
    return float(np.median(sizes)) / _MEDIAN_SIZE


def _warn(found: list[str], smiles: list[Smile], slices: list[_Slice], error: float, asset: str) -> None:
    smile, own = max(zip(smiles, slices, strict=True), key=lambda pair: np.abs(pair[1].misses).max())
    worst = np.abs(own.misses).argmax()
    size = abs(own.misses[worst])
    miss = f"by about {size:.2g}, at time {smile.time:g} and strike {smile.strikes[worst]:g}"
    if found:
        more = f"; and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
        checks.warn(
            f"the implied volatilities{asset} allow arbitrage, by {'; by '.join(found[:_MOST_NAMED])}{more}. "
            f"The fit has none, and misses a quote at most {miss}"
        )
    elif size > _FAR_MISS * error:
        checks.warn(
            f"the fit misses an implied volatility{asset} {miss}; check that quote, or lower quote_error"
        )


def calibrate(model: Shares, quotes: Surface, quote_error: float | None, asset: str) -> Surface:
    """The local volatilities of a model of one asset. `asset` names it in messages, as in " for asset 2"."""
    given = _smiles(model, quotes, asset)
    smiles = [smile for smile in map(_telling, given) if smile.strikes.size]
    if not smiles:
        raise ValueError(
            f"vol must have a quote after today within {_FURTHEST:g} standard deviations of the forward{asset}, got "
            f"the times {checks.shown(quotes.times)} and strikes {checks.shown(quotes.prices)}"
        )
    error = quote_error or _LEAST_ERROR
    slices = _fit(model, smiles, error)
    for _ in range(0 if quote_error else _MOST_ROUNDS):
        if (noise := _noise(slices)) < _RISE * error:
            break
        error, slices = noise, _fit(model, smiles, noise)
    _warn(list(arbitrages(given)), smiles, slices, error, asset)
    prices = np.unique(np.concatenate([own.prices for own in slices]))
    vols = [np.interp(prices, own.prices, np.exp(own.logs)) for own in slices]
    return Surface([smile.time for smile in smiles], prices, vols, stepwise=True)
