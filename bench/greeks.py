"""The cost of the Greeks on two threads, fitting included. Q is the time of QuantLib's max-call in this run."""

from functools import partial

import numpy as np

import peers
import snell
from problems import market
from report import row, table, timed
from snell import American, Basket, Bermudan, BlackScholes, Min, Option, Put

PATHS = 100_000


def many_assets() -> None:
    title = f"Every Greek of a monthly Bermudan on 30 unequal assets, with {PATHS:,} paths"
    table("Option", "Price, seconds", "With Greeks", "Ratio", "Typical delta", "Its error", title=title)
    for name, payoff in (("Basket put", Put(100, Basket())), ("Worst-of put", Put(90, Min()))):
        arguments = Option(payoff, Bermudan.evenly(2, 24)), market(30)
        (alone, _), (seconds, result) = (
            timed(partial(call, *arguments, paths=PATHS, threads=2)) for call in (snell.price, snell.greeks)
        )
        typical = (float(np.median(np.abs(own))) for own in (result.delta.mean, result.delta.stderr))
        row(name, alone, seconds, seconds / alone, *typical)


def american_put(q: float) -> None:
    table("Seconds", "Q", "Delta", "Gamma", "Vega", "Rho", "Theta", title="The American put with its Greeks")
    work = partial(snell.greeks, Option(Put(40), American(1)), BlackScholes(36, 0.06, 0.2), threads=2)
    seconds, result = timed(work, 3)
    row(seconds, seconds / q, result.delta, result.gamma, result.vega, result.rho, result.theta)


if __name__ == "__main__":
    yardstick = peers.yardstick()
    american_put(yardstick)
    many_assets()
