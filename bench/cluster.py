"""What a task costs on a local Dask cluster of two workers, and what part of a price stays on the client."""

import pickle
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

from distributed import Client, LocalCluster

import snell
from problems import MAX_CALL, assets
from report import row, table, timed
from snell._statistics import sampling


class Counting(Executor):
    """Runs each task on the spot, and notes its time and size."""

    def __init__(self) -> None:
        self.tasks, self.seconds, self.size = 0, 0.0, 0

    def submit(self, function: Any, /, *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        seconds, result = timed(lambda: function(*arguments))
        future.set_result(result)
        self.tasks, self.seconds = self.tasks + 1, self.seconds + seconds
        self.size = max(self.size, len(pickle.dumps((function, arguments))))
        return future


if __name__ == "__main__":
    price = partial(snell.price, MAX_CALL, assets(5))
    policy, counted, whole = snell.fit(MAX_CALL, assets(5), tolerance=0.01), Counting(), Counting()
    long_run = partial(price, policy, paths=10**7)
    long_run(executor=counted)
    total = timed(lambda: price(tolerance=0.0026, executor=whole, threads=1))[0]
    local, expected = timed(lambda: long_run(threads=2))
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        price(policy, paths=10**6, executor=client)
        spread, result = timed(lambda: long_run(executor=client))
        assert result == expected
        # With tasks of one chunk each, nearly all the time is overhead.
        sampling._LONGEST_TASK, tiny = 0, Counting()
        price(policy, paths=500_000, executor=tiny)
        overhead = (
            2 * timed(lambda: price(policy, paths=500_000, executor=client))[0] - tiny.seconds
        ) / tiny.tasks
    task = counted.seconds / counted.tasks
    table("Max-call, 5 assets", "Figure")
    row("Work in a task, ms", 1000 * task)
    row("Size of a task, kB", counted.size / 1000)
    row("Overhead of a task over client, scheduler and worker, ms of one core", 1000 * overhead)
    row("Workers that can be kept busy: work over overhead", task / overhead)
    row("10 million paths, two workers' time over two threads'", spread / local)
    row("Share of a price to 0.0026 that stays on the client", f"{1 - whole.seconds / total:.0%}")
