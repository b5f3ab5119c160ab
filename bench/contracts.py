"""Term sheets on two threads, fitting included. Q is the time of QuantLib's max-call in this run."""

import subprocess
import sys
from functools import partial

import numpy as np

import peers
import snell
from problems import MAX_CALL, ROOT, assets, interval
from report import row, table, timed
from snell import products
from snell.contracts import Contract, Right, spot
from speed import price, typical

sys.path.append(str(ROOT / "tests"))
from term_sheets import CALLABLE_NOTES, ONE_ASSET, SWING, dates, reverse_convertible

# The rights and dates of a swing: the usual size, then ten times the modes, then ten times the dates.
SIZES = {"(usual size)": (9, 100), "modes": (99, 100), "dates": (9, 1000)}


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


def measure(size: str) -> None:
    """Prints the seconds and the added memory of one size, with the method's own sizes held fixed."""
    rights, count = SIZES[size]
    contract = products.swing(dates(1, count), 100, rights, kind="put")
    method, before = snell.RidgeSplines(24, 10_240), peak_megabytes()
    print(timed(lambda: price(contract, SWING, method, paths=20_000), 2)[0], peak_megabytes() - before)


def growth() -> None:
    table(
        "Ten times the",
        "Seconds",
        "Growth",
        "Memory, MB",
        "Growth",
        title="A swing with 10 modes and 100 dates",
    )
    runs = [
        np.array(subprocess.check_output([sys.executable, __file__, size]).split(), float) for size in SIZES
    ]
    for size, run in zip(SIZES, runs, strict=True):
        (seconds, memory), (slower, larger) = run.tolist(), (run / runs[0]).tolist()
        row(size, seconds, f"{slower:.1f}", memory, f"{larger:.1f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        yardstick = peers.quantlib_max_call()[0]
        print(f"Q was {yardstick:.1f} seconds.")
        one_asset(yardstick)
        callable_notes(yardstick)
        as_a_contract()
        growth()
