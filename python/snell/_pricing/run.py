"""What one call may use: its seed, its threads or executor, and its effort."""

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

from .. import _checks, _machine
from .progress import Progress

T = TypeVar("T")
R = TypeVar("R")

DEFAULT_EFFORT = 120.0
# Results are merged in order, so this many tasks in flight bound both the memory and the workers kept busy.
_IN_FLIGHT = 4096


class Run:
    """Effort is counted from the work done, in nominal seconds of one core, and never read from a clock.

    So the choices that depend on it are the same on every machine, and so is the result.
    """

    def __init__(
        self,
        seed: int = 0,
        threads: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
        max_effort: float = DEFAULT_EFFORT,
    ) -> None:
        self.seed = _checks.seed(seed)
        self.threads = _machine.threads(threads)
        # An executor usually has a task running on every core already.
        self.remote_threads = 1 if threads is None else self.threads
        self.limit = _checks.number("max_effort", max_effort, above=0)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures executor or a Dask client, got {_checks.shown(executor)}"
            )
        self.executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        self.spent = self._planned = 0.0
        self._activity = ""
        self._progress = Progress(progress if progress is None else _checks.flag("progress", progress))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._progress.close()

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def plan(self, activity: str, effort: float) -> None:
        """Say what comes next, for the progress bar."""
        self._activity, self._planned = activity, max(self._planned, self.spent + effort)
        self.spend(0)

    def spend(self, effort: float) -> None:
        self.spent += effort
        self._progress.show(self._activity, self.spent, self._planned)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in order, from the executor if there is one."""
        if self.executor is None:
            yield from map(function, items)
            return
        waiting: collections.deque[Any] = collections.deque()
        submitted = (self.executor.submit(function, item) for item in items)
        try:
            while True:
                waiting.extend(itertools.islice(submitted, _IN_FLIGHT - len(waiting)))
                if not waiting:
                    return
                yield waiting[0].result()
                waiting.popleft()
        finally:
            for future in waiting:
                future.cancel()
