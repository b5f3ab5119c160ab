"""Timing, and Markdown tables."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least time in seconds over some runs, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if abs(value) >= 1e6:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(figure(cell) if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def table(*columns: str, title: str = "") -> None:
    print(f"\n**{title}**\n" if title else "")
    row(*columns)
    print("|---" * len(columns) + "|")


def typical(work: Callable[..., Any], seeds: int = 5) -> tuple[float, Any]:
    """The median time over some seeds, since the work that a tolerance takes depends on the seed."""
    # Long work is given few seeds, and is timed once on each.
    runs = [timed(partial(work, seed=seed), 2 if seeds > 3 else 1) for seed in range(seeds)]
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]
