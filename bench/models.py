"""Rates, commodities and smiles on two threads, fitting included. Q is the time of QuantLib's max-call in this run."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import peers
import snell
from problems import ROOT, interval, price
from report import row, table, timed, typical
from snell import BlackScholes, Heston, HullWhite, LocalVol, Surface, products
from snell.contracts import Contract, Pay, Right, spot

sys.path.append(str(ROOT / "tests"))
from oracles.models import markets, prices, quantlib
from term_sheets import dates


def targets() -> Iterator[tuple[str, Any, Any, float, str]]:
    """Each with a tolerance and what is known of its price."""
    yield "Swaption, 6 years, one LIBOR factor", *markets.andersen_swaption(6, 0.08, 1), 1, "[805.9, 809.8]"
    for years, known in ((3, "[125.1, 127.2]"), (6, "[315.6, 323.5]"), (11, "[618.4, 645.0]")):
        yield f"Swaption, {years} years, two LIBOR factors", *markets.andersen_swaption(years, 0.1), 1, known
    yield "Gas store, one factor", *markets.gas_store(1), 0.5, "656.153"
    yield "Gas store, two factors", *markets.gas_store(2), 0.5, "[685.0, 685.44]"
    note = products.autocallable(
        dates(3, 12), 100, 2, coupon_barrier=0.7, knock_in=0.6, knock_in_times=dates(3, 756)
    )
    smiles = [
        Surface(markets.EXPIRIES, markets.STRIKES, markets.heston_smile() + more) for more in (0, 0.03, 0.06)
    ]
    local = LocalVol.from_implied_vols([100] * 3, 0.03, smiles, 0.01, 0.6)
    yield "Autocallable, `LocalVol`", note, local, 0.05, ""
    variances = np.array([0.04, 0.05, 0.07])
    heston = Heston([100] * 3, 0.03, variances, 1.5, variances + 0.01, 0.5, -0.7, 0.01, asset_correlation=0.6)
    yield "Autocallable, `Heston`", note, heston, 0.05, ""


def to_a_width(q: float) -> None:
    table("Trade", "Tolerance", "Seconds", "Q", "95% interval", "Known price", title="To a given width")
    for name, trade, model, tolerance, known in targets():
        seconds, result = typical(partial(price, trade, model, tolerance=tolerance), 3)
        row(name, f"{tolerance:g}", seconds, seconds / q, interval(result, 2), known)


def more_rates() -> None:
    """The exercise dates stay yearly. The model has ten times the steps, each with ten times the rates."""
    table(
        "Rates",
        "Seconds",
        "Growth",
        "Growth of the model's arithmetic",
        title="An 11-year swaption, on equal paths",
    )
    trade, first = products.swaption(np.arange(1, 12), 0.1, notional=1e4), None
    for per_year in (4, 40):
        model = markets.andersen_swaption(11, 0.1, per_year=per_year)[1]
        seconds, _ = timed(partial(price, trade, model, snell.RidgeSplines(12, 2048), paths=4096))
        # Each step to the last exercise date moves the rates that have not fixed.
        moves = sum(11 * per_year - 1 - step for step in range(10 * per_year))
        first = first or (seconds, moves)
        row(11 * per_year, seconds, seconds / first[0], moves / first[1])


def rivals() -> Iterator[tuple[str, Any, Any, float, Callable[[int], float], tuple[int, ...]]]:
    """Each with a tolerance, QuantLib's price on a grid of some size, and the sizes to try."""
    swaption, doubling = products.swaption(np.arange(1, 12), 0.04), 2 ** np.arange(6)
    for name, model in (
        ("Hull-White", HullWhite(0.04, 0.1, 0.01)),
        ("G2++", HullWhite(0.04, [0.5, 0.05], [0.01, 0.008], -0.6)),
    ):
        peer = partial(quantlib.swaption, model, 11, 0.04)
        yield f"Swaption, {name}", swaption, model, 0.002, peer, tuple((6 * doubling).tolist())
    share = BlackScholes(100, 0.05, 0.3, 0.08)
    peer = partial(quantlib.swing, share, 24, 100, 8)
    yield "Swing", products.swing(dates(2, 24), 100, 8), share, 0.05, peer, tuple((25 * doubling).tolist())
    share = BlackScholes(100, 0.05, 0.2, 0.02)
    # In QuantLib, a holder who converts on a coupon's date loses it, so the right is listed first.
    bond = Contract(
        Right(dates(5, 60), spot()),
        Pay(dates(5, 5), 4),
        Right([2.5, 3.5, 4.5], np.maximum(110, spot()), by="issuer"),
        Pay(5, 100),
    )
    peer = partial(quantlib.convertible, share, 5, 4, (2, 3, 4), 110)
    yield "Convertible", bond, share, 0.02, peer, tuple((120 * doubling).tolist())


def beside_quantlib() -> None:
    """QuantLib's time is that of the smallest grid from which on all are within half the tolerance of the largest."""
    columns = "QuantLib's price", "Its seconds", "Its finest grid", "snell's time over QuantLib's"
    table(
        "Trade", "Tolerance", "95% interval", "Seconds", *columns, title="Beside QuantLib's grids and trees"
    )
    for name, trade, model, tolerance, peer, sizes in rivals():
        seconds, result = typical(partial(price, trade, model, tolerance=tolerance), 3)
        runs = [timed(partial(peer, size)) for size in sizes]
        far = [place for place, (_, value) in enumerate(runs) if abs(value - runs[-1][1]) > tolerance / 2]
        own, value = runs[max(far, default=-1) + 1]
        row(
            name,
            f"{tolerance:g}",
            interval(result, 4),
            seconds,
            f"{value:.4f}",
            own,
            f"{runs[-1][1]:.4f}",
            seconds / own,
        )


def smile() -> None:
    """The fitted model is priced by finite differences, at all the quotes that are within four deviations."""
    table("Noise, points", "Seconds", "Root mean square miss", "Largest miss", title="Fitting Heston's smile")
    true, times, strikes = markets.heston_smile(), markets.EXPIRIES, markets.STRIKES
    for noise in (0, 0.1, 0.3):
        quotes = Surface(
            times, strikes, true + noise / 100 * np.random.default_rng(0).standard_normal(true.shape)
        )
        seconds, model = timed(partial(LocalVol.from_implied_vols, 100, 0.03, quotes, 0.01), 2)
        misses = [
            markets.as_implied_vol(
                prices.local_vol_option(model, [t], k, 1 if k > 100 else -1, 2)([100]), t, k
            )
            - vol
            for t, vols in zip(times, true, strict=True)
            for k, vol in zip(strikes, vols, strict=True)
            if abs(np.log(k / 100)) < 4 * vol * t**0.5
        ]
        row(
            f"{noise:g}",
            seconds,
            100 * float(np.sqrt(np.mean(np.square(misses)))),
            100 * float(np.abs(misses).max()),
        )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the implied volatilities allow arbitrage")
    yardstick = peers.yardstick()
    to_a_width(yardstick)
    more_rates()
    beside_quantlib()
    smile()
