"""A chain of 40 American options with two cash dividends, on two threads. Q is the time of QuantLib's max-call."""

import sys
from functools import partial

import numpy as np

import peers
import snell
from problems import ROOT
from report import row, table, timed
from snell import American, BlackScholes, Call, Option, Put

sys.path.append(str(ROOT / "tests"))
from oracles.differences import by_differences
from oracles.terms import Market, Terms

SPOT, RATE, DIVIDENDS = 100, 0.04, ((0.2, 1.0), (0.7, 1.0))
CHAIN = [
    (side, strike, maturity) for maturity in (0.75, 1) for strike in range(80, 130, 5) for side in (1, -1)
]


def smile(strike: float) -> float:
    return float(0.25 + 0.3 * (np.log(strike / SPOT) - 0.1) ** 2)


def quote(side: int, strike: float, maturity: float) -> float:
    market = Market(SPOT, RATE, smile(strike), dividends=DIVIDENDS)
    return float(by_differences(Terms(side, strike, (maturity,), american=0.0), market)(SPOT))


if __name__ == "__main__":
    q = peers.yardstick()
    options = [Option((Call if side > 0 else Put)(strike), American(end)) for side, strike, end in CHAIN]
    vols, quotes = np.array([smile(strike) for _, strike, _ in CHAIN]), [quote(*terms) for terms in CHAIN]
    market = partial(BlackScholes, SPOT, RATE, dividends=DIVIDENDS)
    table("20 calls and 20 puts", "Seconds", "Q", "Largest error", "Intervals that hold the truth")

    trades = [(option, market(vol)) for option, vol in zip(options, vols, strict=True)]
    seconds, book = timed(partial(snell.price_many, trades, threads=2), 3)
    values, (low, high) = [book[k].value for k in book], np.array([book[k].interval() for k in book]).T
    held = np.count_nonzero((low <= quotes) & (quotes <= high))
    row("`price_many`", seconds, seconds / q, float(np.abs(np.subtract(values, quotes)).max()), held)

    seconds, found = timed(partial(snell.implied_vol, options, market(0.2), quotes, threads=2), 3)
    low, high = found.interval()
    error = f"{100 * np.abs(found.mean - vols).max():.3f} of a point"
    row("`implied_vol`", seconds, seconds / q, error, np.count_nonzero((low <= vols) & (vols <= high)))
