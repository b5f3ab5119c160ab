"""How often the intervals of exposure, CVA and value at risk hold the truth. The argument is the number of seeds."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import norm

import snell
from problems import ROOT
from report import row, table
from snell import BlackScholes, Call, Estimate, European, HullWhite, Option, Put, products

sys.path.append(str(ROOT / "tests"))
from oracles.models import swaps
from oracles.models.prices import hull_white_swaption_exposure

RATES, TIMES, STRIKE = HullWhite(0.03, 0.05, 0.02), np.arange(9.0), 0.032
SWAP, SWAPTION = products.swap(TIMES, STRIKE), products.swaption(TIMES[1:], STRIKE, settlement="physical")
QUARTERS, HAZARD = np.arange(1, 33) / 4, 0.05
# Small fits, so that their errors count too.
METHOD, SCENARIOS = snell.RidgeSplines(12, 2048), 10_000

Figures = Iterator[tuple[str, Estimate, Any]]


@cache
def swap_exposure(time: float) -> float:
    rest = TIMES[int(time) :]
    if rest.size == 1:
        return 0.0
    if time == rest[0]:
        return float(100 * swaps.european_swaption(RATES, rest, STRIKE))
    return float(100 * swaps.exposure_within_a_period(RATES, rest, STRIKE, time))


@cache
def swaption_exposure(time: float) -> float:
    return float(100 * hull_white_swaption_exposure(RATES, TIMES[1:], STRIKE, 1, time, 1, 2))


def swap_cva() -> float:
    """By Gauss's rule on each period."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    times = (TIMES[:-1, None] + (1 + nodes) / 2).ravel()
    defaults = np.tile(weights / 2, TIMES.size - 1) * HAZARD * np.exp(-HAZARD * times)
    return float(0.6 * defaults @ [swap_exposure(time) for time in times])


def under_random_rates(seed: int) -> Figures:
    settings: dict[str, Any] = {"paths": SCENARIOS, "seed": seed}
    profile = snell.exposure_profile(SWAP, RATES, METHOD, times=QUARTERS, **settings)
    yield "A swap's discounted exposure", profile.discounted, [swap_exposure(time) for time in QUARTERS]
    yield "Its CVA", profile.cva(HAZARD), swap_cva()
    profile = snell.exposure_profile(SWAPTION, RATES, METHOD, times=TIMES[1:-1], **settings)
    yield "A physically settled Bermudan's", profile.discounted, [swaption_exposure(t) for t in TIMES[1:-1]]
    parts = [products.swap(own, STRIKE, payer=False) for own in (TIMES[:4], TIMES[3:])]
    profile = snell.exposure_profile([SWAP, *parts], RATES, METHOD, times=TIMES[1:] - 0.5, **settings)
    yield "Three swaps that cancel: the mean", profile.mean, 0
    yield "Their quantiles", profile.quantiles, 0


def of_a_call_less_a_put(seed: int) -> Figures:
    """Together they are a forward."""
    trades, model = [Option(kind(40), European(1)) for kind in (Call, Put)], BlackScholes(36, 0.06, 0.2)
    risk = snell.value_at_risk(
        trades, model, METHOD, horizon=0.25, position=[1, -1], paths=SCENARIOS, seed=seed
    )
    spread, edge = 0.2 * 0.25**0.5, norm.ppf(0.01)
    yield (
        "A call less a put: value at risk",
        risk.value_at_risk,
        -36 * np.expm1(spread * edge - spread**2 / 2),
    )
    yield "Its expected shortfall", risk.expected_shortfall, 36 * (1 - norm.cdf(edge - spread) / 0.01)


if __name__ == "__main__":
    seeds, misses = int(sys.argv[1]) if sys.argv[1:] else 200, defaultdict(list)
    for seed in range(seeds):
        for name, figure, truth in (*under_random_rates(seed), *of_a_call_less_a_put(seed)):
            miss, stderr = np.ravel(figure.mean - np.asarray(truth)), np.ravel(figure.stderr)
            sure = (miss == 0) & (stderr == 0)
            misses[name] += (miss[~sure] / stderr[~sure]).tolist()
    table(f"Figure, on {seeds} seeds", "Intervals", "Hold the truth", "Mean miss, in errors", "Largest")
    for name, own in misses.items():
        row(
            name,
            f"{len(own):,}",
            f"{np.mean(np.abs(own) < 1.96):.1%}",
            f"{np.mean(own):.2f}",
            np.abs(own).max(),
        )
