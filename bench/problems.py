"""The problems that the benchmarks share, and the reference prices of the tests."""

import runpy
from pathlib import Path
from typing import Any

import snell
from snell import American, Bermudan, BlackScholes, Call, Max, Option, Put

ROOT = Path(__file__).parents[1]
ROWS = runpy.run_path(str(ROOT / "tests" / "references.py"))["ROWS"]

MAX_CALL = Option(Call(100, on=Max()), Bermudan.evenly(3, 9))
PUT, AMERICAN_PUT = Option(Put(40), Bermudan.evenly(1, 50)), Option(Put(40), American(1))
BASE = BlackScholes(36, 0.06, 0.2)


def assets(count: int, vol: Any = 0.2) -> BlackScholes:
    return BlackScholes([100] * count, 0.05, vol, dividend_yield=0.1)


def interval(result: snell.Price, digits: int = 3) -> str:
    return "[{:.{digits}f}, {:.{digits}f}]".format(*result.interval(), digits=digits)
