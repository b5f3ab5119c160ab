"""Term sheets on two threads, fitting included. Q is the time of QuantLib's max-call in this run."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import peers
import snell
from problems import MAX_CALL, ROOT, assets, interval, price
from report import row, table, timed, typical
from snell import products
from snell.contracts import Contract, Right, spot

sys.path.append(str(ROOT / "tests"))
from term_sheets import (
    CALLABLE_NOTES,
    NOTE,
    ONE_ASSET,
    SWING,
    dates,
    game_put,
    note,
    reverse_convertible,
    swing,
    take_or_pay,
)

# The rights and dates of a swing: the usual size, then ten times the modes, then ten times the dates.
SIZES = {"(usual size)": (9, 100), "modes": (99, 100), "dates": (9, 1000)}
CALLS: dict[str, dict[str, Any]] = {
    "Default": {},
    "Fixed sizes": {"method": snell.RidgeSplines(24, 10_240), "paths": 20_000},
}

# The usual number of dates, the contract on any number of them, and its model.
BY_DATES: dict[str, tuple[int, Callable[[int], Contract], Any]] = {
    "Swing, 3 rights": (50, lambda count: swing(dates(1, count), 3, 5), SWING),
    "Take or pay": (12, lambda count: take_or_pay(dates(1, count), 4, 6), SWING),
    "Autocallable": (104, lambda count: note(dates(2, count), dates(2, 8), 2, 75, 65, autocall=100), NOTE),
    "Callable note": (104, lambda count: note(dates(2, count), dates(2, 8), 2, 75, 65), NOTE),
    "Game put": (50, lambda count: game_put(dates(0.5, count), 5), ONE_ASSET["game put, 90"][1]),
    "Lookback": (20, lambda count: products.lookback(dates(0.5, count)), NOTE),
    "Lookback, exercise on every date": (
        25,
        lambda count: products.lookback(dates(1, count), exercise_times=dates(1, count)),
        NOTE,
    ),
}


def one_asset(q: float) -> None:
    table("Contract", "Seconds", "Q", "95% interval", "Known price", title="One asset, the default call")
    for name, (contract, model, low, high) in ONE_ASSET.items():
        seconds, result = typical(partial(price, contract, model))
        row(name.capitalize(), seconds, seconds / q, interval(result, 3), f"{(low + high) / 2:.3f}")


def callable_notes(q: float) -> None:
    title = "Callable reverse convertibles with a daily barrier"
    table("Assets", "Tolerance", "Seconds", "Q", "95% interval", "Published", title=title)
    for count, (correlation, low, high) in CALLABLE_NOTES.items():
        tolerance = min(round(high - low, 3), 0.2)
        seconds, result = typical(
            partial(price, *reverse_convertible(count, correlation), tolerance=tolerance), 3
        )
        row(count, f"{tolerance:g}", seconds, seconds / q, interval(result, 3), f"[{low:.3f}, {high:.3f}]")


def as_a_contract() -> None:
    table("Max-call on 5 assets, to 0.01", "Seconds", "Ratio", "95% interval", title="The cost of formulas")
    contract = Contract(Right(dates(3, 9), np.maximum(spot().max() - 100, 0)))
    runs = [typical(partial(price, trade, assets(5), tolerance=0.01)) for trade in (MAX_CALL, contract)]
    for name, (seconds, result) in zip(("`Option`", "`Contract`"), runs, strict=True):
        row(name, seconds, seconds / runs[0][0], interval(result, 3))


def peak_megabytes() -> float:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def measure(size: str, call: str) -> None:
    """Prints the seconds and the added memory of one size."""
    rights, count = SIZES[size]
    contract, before = products.swing(dates(1, count), 100, rights, kind="put"), peak_megabytes()
    print(timed(partial(price, contract, SWING, **CALLS[call]), 2)[0], peak_megabytes() - before)


def growth() -> None:
    """Each size runs in a process of its own, whose peak memory is then that size's."""
    columns = "Call", "Ten times the", "Seconds", "Growth", "Memory, MB", "Growth"
    table(*columns, title="A swing with 10 modes and 100 dates")
    for call in CALLS:
        outputs = (subprocess.check_output([sys.executable, __file__, size, call]) for size in SIZES)
        runs = [np.array(output.split(), float) for output in outputs]
        for size, run in zip(SIZES, runs, strict=True):
            (seconds, memory), (slower, larger) = run.tolist(), (run / runs[0]).tolist()
            row(call, size, seconds, f"{slower:.1f}", memory, f"{larger:.1f}")


def more_dates() -> None:
    title = "Ten times the dates, the default call"
    table("Contract", "Dates", "Seconds", "With ten times the dates", "Growth", title=title)
    for name, (count, build, model) in BY_DATES.items():
        few, many = (typical(partial(price, build(own), model), 3)[0] for own in (count, 10 * count))
        row(name, count, few, many, f"{many / few:.1f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*sys.argv[1:])
    else:
        yardstick = peers.yardstick()
        one_asset(yardstick)
        callable_notes(yardstick)
        as_a_contract()
        growth()
        more_dates()
