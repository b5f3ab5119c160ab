"""Default threads against `threads=1`, for one process alone and for more processes than cores.

With numbers as arguments, such as `1`, it runs only those counts of processes.
"""

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import snell
from problems import AMERICAN_PUT, BASE, MAX_CALL, PUT, assets
from report import row, table

# Each with the prices that one timing covers, so that it spans many of the scheduler's time slices.
TRADES = {
    "Put, 50 dates": ((PUT, BASE), 8),
    "American put": ((AMERICAN_PUT, BASE), 2),
    "Max-call, 5 assets": ((MAX_CALL, assets(5)), 8),
}
ROUNDS = 5
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def work(name: str, start: Callable[[], Any], times: Any) -> None:
    """Alternates the two settings, in step with the other processes."""
    trade, prices = TRADES[name]
    snell.price(*trade, threads=1)
    for turn in range(2 * ROUNDS):
        start()
        began = time.perf_counter()
        for seed in range(prices):
            snell.price(*trade, seed=seed, threads=1 if turn % 2 else None, progress=False)
        times.put((turn, (time.perf_counter() - began) / prices))


def seconds(name: str, processes: int) -> tuple[float, float]:
    """A price's time in the slowest process, with default threads and with one: medians over the rounds."""
    context = multiprocessing.get_context("spawn")
    barrier, times = context.Barrier(processes), context.Queue()
    pool = [context.Process(target=work, args=(name, barrier.wait, times)) for _ in range(processes)]
    for process in pool:
        process.start()
    slowest = [0.0] * (2 * ROUNDS)
    for _ in range(2 * ROUNDS * processes):
        turn, taken = times.get()
        slowest[turn] = max(slowest[turn], taken)
    for process in pool:
        process.join()
    return statistics.median(slowest[::2]), statistics.median(slowest[1::2])


if __name__ == "__main__":
    # The new processes then wait as they do for a user who has set nothing.
    os.environ.pop("OMP_WAIT_POLICY", None)
    table("Trade", f"Processes on {CORES} cores", "Default threads, s", "`threads=1`, s", "Ratio")
    for name in TRADES:
        for processes in map(int, sys.argv[1:] or (1, CORES, 2 * CORES)):
            default, single = seconds(name, processes)
            row(name, processes, default, single, default / single)
