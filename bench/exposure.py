"""A netting set of 100 swaps and 10 Bermudan swaptions, on two threads. Q is the time of QuantLib's max-call."""

from functools import partial

import numpy as np

import peers
import snell
from report import row, table, timed
from snell import Curve, HullWhite, products
from snell.contracts import Contract

CURVE = Curve.from_zero_rates([1, 5, 10], [0.03, 0.035, 0.04])
MODELS = {
    "`HullWhite`": HullWhite(CURVE, 0.05, 0.01),
    "`HullWhite`, two factors": HullWhite(CURVE, [0.5, 0.05], [0.01, 0.008], -0.6),
}
TIMES, SCENARIOS = np.arange(1, 41) / 4, 10_000


def netting_set(spread_days: int) -> list[Contract]:
    """Swaps of 2 to 10 years that pay twice a year, and start on any of so many days. Swaptions are yearly."""
    random, trades = np.random.default_rng(0), []
    for number in range(110):
        start, payer = random.integers(spread_days) / 365, bool(random.integers(2))
        terms = {
            "fixed_rate": random.uniform(0.03, 0.045),
            "payer": payer,
            "notional": random.uniform(50, 150),
        }
        if number < 100:
            trades.append(products.swap(start + np.arange(2 * random.integers(2, 11) + 1) / 2, **terms))
        else:
            trades.append(products.swaption(start + np.arange(1, 11), settlement="physical", **terms))
    return trades


if __name__ == "__main__":
    q = peers.yardstick()
    table("Model", "Distinct dates", "Seconds", "Q", "CVA at a hazard rate of 2%")
    for name, model in MODELS.items():
        for trades in netting_set(1), netting_set(180):
            work = partial(snell.exposure_profile, trades, model, times=TIMES, paths=SCENARIOS, threads=2)
            seconds, profile = timed(work, 2)
            dates = np.unique(np.concatenate([trade.times for trade in trades]).round(9)).size
            row(name, f"{dates:,}", seconds, seconds / q, profile.cva(0.02))
