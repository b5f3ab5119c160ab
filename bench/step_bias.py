"""The bias of the models that take time steps, at their default steps and at four times as many.

With arguments among `local_vols`, `hestons` and `libors`, it runs only those.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import snell
from report import row, table
from snell import Basket, Call, European, Heston, LiborMarket, LocalVol, Option, Put, Surface

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles.models import markets, prices

# The standard error to aim for, as a share of the price. The default width is 0.5%.
NOISE = 1e-4
# A case that needs more effort than this is shown with the error that it reaches.
EFFORT = 6

Case = tuple[str, Any, Any, float]


def european(strike: float, maturity: float, **more: Any) -> Option:
    return Option((Call if strike > 100 else Put)(strike, **more), European(maturity))


def local_vols() -> Iterator[Case]:
    levels = np.geomspace(10, 1000, 93)
    zigzag = 0.25 + 0.04 * (-1.0) ** np.arange(13)
    surfaces = {
        "Heston's smile": markets.heston_local_vol().vol,
        "CEV, power -1": Surface(1, levels, 25 / levels),
        "a zigzag": Surface(1, np.arange(70, 131, 5), zigzag),
    }
    for name, surface in surfaces.items():
        model = LocalVol(100, 0.03, surface, 0.01)
        for maturity, strike in ((0.25, 85), (0.25, 110), (2, 70), (2, 130)):
            coarse, fine = (
                prices.local_vol_option(model, [maturity], strike, 1 if strike > 100 else -1, fineness)([100])
                for fineness in (4, 8)
            )
            what = f"`LocalVol`, {name}; strike {strike}, {maturity} years"
            yield what, european(strike, maturity), model, fine + (fine - coarse) / 3


def hestons() -> Iterator[Case]:
    for terms in ((0.04, 1.5, 0.05, 0.5, -0.7), (0.04, 0.5, 0.04, 1.0, -0.9), (0.09, 8, 0.04, 2.0, -0.7)):
        model = Heston([100, 100], 0.03, *terms, 0.01, asset_correlation=0.5)
        for maturity, strike in ((0.25, 85), (0.25, 108), (2, 120)):
            what = f"`Heston`, kappa {terms[1]}, vol_of_vol {terms[3]}; strike {strike}, {maturity} years"
            truth = markets.heston_price(maturity, strike, terms)
            yield what, european(strike, maturity, on=Basket([1, 0])), model, truth


def libors() -> Iterator[Case]:
    for accrual, years, rate, vol in ((0.25, 11, 0.1, 0.2), (1, 20, 0.05, 0.14), (1, 10, 0.03, 0.6)):
        times = np.arange(years / accrual + 1) * accrual
        for side, name in ((1, "cap"), (-1, "floor")):
            truth = prices.libor_cap(
                times, np.full(len(times) - 1, rate), vol**2 * times[1:-1], 0, rate, side
            )
            what = f"`LiborMarket`, vol {vol}; a {name} of {years} years on {accrual}-year rates"
            yield what, markets.cap(times, rate, side), LiborMarket(times, rate, vol), truth


def bias(trade: Any, model: Any, truth: float) -> tuple[float, str, bool]:
    result = snell.price(trade, model, tolerance=4 * NOISE * truth, max_effort=EFFORT)
    times = result.policy._stages[-1].layout.times
    share, error = (100 * own / truth for own in (result.lower.mean - truth, result.lower.stderr))
    return (
        1 / np.diff(times).max(),
        f"{share:+.3f} ± {error:.3f}",
        any("steps" in own for own in result.doubts),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", snell.SnellWarning)
    table("Option", "Steps a year", "Bias, %", "With four times the steps", "Doubt")
    for cases in (local_vols, hestons, libors):
        for what, trade, model, truth in cases() if not sys.argv[1:] or cases.__name__ in sys.argv else ():
            steps, own, doubted = bias(trade, model, truth)
            finer = bias(trade, replace(model, steps_per_year=4 * steps), truth)[1]
            row(what, round(steps), own, finer, "yes" * doubted)
