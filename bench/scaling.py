"""Time and memory at ten times the usual size, and how soon an absurd request is refused or a long one stopped."""

import _thread
import contextlib
import multiprocessing
import resource
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import snell
from problems import BASE, MAX_CALL, PUT, assets
from report import row, table, timed
from snell import AndersenBroadie, Bermudan, LongstaffSchwartz, MarsControl, Option, RidgeSplines


def measure(kind: str, train: int = 1, paths: int = 1, dates: int = 1, count: int = 1) -> tuple[float, float]:
    """Seconds, and the megabytes that the call adds to the peak."""
    method = (
        RidgeSplines(24, 10_240 * train) if kind == "RidgeSplines" else LongstaffSchwartz(2, 50_000 * train)
    )
    option, model = Option(MAX_CALL.payoff, Bermudan.evenly(3, 9 * dates)), assets(10 * count)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds, _ = timed(lambda: snell.price(option, model, method, paths=200_000 * paths, threads=2), 2)
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000


def in_a_new_process(*arguments: Any, **keywords: Any) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments, **keywords).result()


def growth() -> None:
    table("Method", "Ten times the", "Seconds", "Growth", "Memory, MB", "Growth")
    for kind in ("RidgeSplines", "LongstaffSchwartz"):
        usual = in_a_new_process(kind)
        row(kind, "(usual size)", usual[0], "", usual[1], "")
        for name, key in {
            "pricing paths": "paths",
            "training paths": "train",
            "dates": "dates",
            "assets": "count",
        }.items():
            seconds, memory = in_a_new_process(kind, **{key: 10})
            row(kind, name, seconds, f"{seconds / usual[0]:.1f}", memory, f"{memory / usual[1]:.1f}")


def responses() -> None:
    table("Slowest answer to", "Milliseconds")
    times = []
    for request in (
        lambda: snell.price(PUT, BASE, LongstaffSchwartz(train_paths=10**9)),
        lambda: snell.price(PUT, BASE, RidgeSplines(train_paths=10**9)),
        lambda: Bermudan.evenly(1, 10**7),
        lambda: snell.price(MAX_CALL, assets(100), LongstaffSchwartz(degree=10)),
    ):
        began = time.perf_counter()
        with contextlib.suppress(ValueError, MemoryError):
            request()
        times.append(time.perf_counter() - began)
    row("An absurd request", 1000 * max(times))
    times = []
    for method in (
        RidgeSplines(135, 200_000),
        RidgeSplines(8, 512, upper=AndersenBroadie(10**6, 10**7)),
        LongstaffSchwartz(7, 10**6),
        LongstaffSchwartz(2, 10**6, control=MarsControl(lda=True)),
        LongstaffSchwartz(),
    ):
        for delay in (0.1, 0.4, 1.1):
            began = time.perf_counter()
            threading.Timer(delay, _thread.interrupt_main).start()
            with contextlib.suppress(KeyboardInterrupt):
                snell.price(MAX_CALL, assets(5), method, paths=9 if method.upper else 10**12)
            times.append(time.perf_counter() - began - delay)
    row("Ctrl-C", 1000 * max(times))


if __name__ == "__main__":
    growth()
    responses()
