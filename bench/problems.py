"""The problems that the benchmarks share, and the reference prices of the tests."""

import runpy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import snell
from snell import American, Bermudan, BlackScholes, Call, Max, Option, Put

ROOT = Path(__file__).parents[1]
ROWS = runpy.run_path(str(ROOT / "tests" / "references.py"))["ROWS"]

MAX_CALL = Option(Call(100, on=Max()), Bermudan.evenly(3, 9))
PUT, AMERICAN_PUT = Option(Put(40), Bermudan.evenly(1, 50)), Option(Put(40), American(1))
BASE = BlackScholes(36, 0.06, 0.2)
# Times are published for two threads.
price = partial(snell.price, threads=2)


def assets(count: int, vol: Any = 0.2) -> BlackScholes:
    return BlackScholes([100] * count, 0.05, vol, dividend_yield=0.1)


def market(count: int, seed: int = 1) -> BlackScholes:
    """Unequal spots, volatilities and yields, and correlations from three factors."""
    generator = np.random.default_rng([seed, count])
    loadings = generator.uniform(0.3, 0.8, (count, 3)) * [1, 0.5, 0.3]
    loadings[:, 1:] *= generator.choice([1, 1, 1, -1], (count, 2))
    correlation = loadings @ loadings.T
    np.fill_diagonal(correlation, 1)
    spots, vols, yields = (generator.uniform(*ends, count) for ends in ((85, 115), (0.15, 0.45), (0, 0.06)))
    return BlackScholes(spots, 0.04, vols, yields, correlation)


def interval(result: snell.Price, digits: int = 3) -> str:
    return "[{:.{digits}f}, {:.{digits}f}]".format(*result.interval(), digits=digits)
