"""Independent tasks on an executor, where one that fails or kills its worker costs no other its result."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from typing import Any

from .._support import checks, machine
from .workers import Reply, VersionError, Workers

Outcomes = Generator[tuple[Any, Reply | Exception], None, None]
Tasks = dict[Any, Any]


def _lost_with_worker(error: Exception) -> bool:
    """Dask's exception is known by name, so that Dask need not be imported."""
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _attempt(
    workers: Workers, function: Callable[[Any], Any], tasks: Tasks, lost: dict[Any, Exception]
) -> Outcomes:
    """The outcomes of the tasks that end by themselves. Those that went down with a worker are put in `lost`."""
    with closing(workers.futures(function, tasks.values())) as futures:
        for name, future in zip(tasks, futures, strict=True):
            try:
                outcome: Reply | Exception = future.result()
            except VersionError:
                raise
            except Exception as error:
                outcome = error
            if isinstance(outcome, Exception) and _lost_with_worker(outcome):
                lost[name] = outcome
            else:
                yield name, outcome


@contextmanager
def _pool_like(broken: Any, size: int) -> Iterator[Workers]:
    """A new pool of processes that start as the broken pool's did. It has no public record of how that was."""
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        size,
        getattr(broken, "_mp_context", None),
        getattr(broken, "_initializer", None),
        getattr(broken, "_initargs", ()),
    )
    try:
        yield Workers(pool)
    except BaseException:
        # Ctrl-C does not wait for the tasks that are running.
        pool.shutdown(wait=False)
        raise
    pool.shutdown()


def _on_new_pools(broken: Any, function: Callable[[Any], Any], tasks: Tasks) -> Outcomes:
    """A pool starts its tasks in order, so the one that broke it is among the first unfinished ones.

    Those run one at a time, which shows the culprit. The others then share a whole pool, until that breaks too.
    """
    size = getattr(broken, "_max_workers", None) or machine.threads()
    names = list(tasks)
    while names:
        suspects, names = names[:size], names[size:]
        while suspects:
            lost: dict[Any, Exception] = {}
            with _pool_like(broken, 1) as alone:
                while suspects and not lost:
                    name = suspects.pop(0)
                    yield from _attempt(alone, function, {name: tasks[name]}, lost)
            for name, error in lost.items():
                yield name, type(error)("the worker process died while it had this task alone")
        if names:
            lost = {}
            with _pool_like(broken, size) as together:
                yield from _attempt(together, function, {name: tasks[name] for name in names}, lost)
            names = list(lost)


def outcomes(workers: Workers, function: Callable[[Any], Any], tasks: Tasks) -> Outcomes:
    """The name of each task with its reply or its error, in no fixed order."""
    from concurrent.futures.process import BrokenProcessPool

    lost: dict[Any, Exception] = {}
    yield from _attempt(workers, function, tasks, lost)
    if any(isinstance(error, BrokenProcessPool) for error in lost.values()):
        yield from _on_new_pools(workers.executor, function, {name: tasks[name] for name in lost})
        checks.warn(
            "a worker died and left the executor unusable, so the unfinished work ran in new processes; "
            "make another executor for the next call"
        )
        return
    # Dask replaces a dead worker, but blames every task that it held. Alone, only the culprit fails again.
    if len(lost) > 1:
        suspects, lost = lost, {}
        for name in suspects:
            yield from _attempt(workers, function, {name: tasks[name]}, lost)
    yield from lost.items()
