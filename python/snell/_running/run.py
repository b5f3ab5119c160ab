"""What one call may use: its seed, its threads or executor, and its effort."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any, Self, TypeVar

from .._support import checks, machine
from .progress import Completion, Progress
from .workers import Workers

T = TypeVar("T")
R = TypeVar("R")

DEFAULT_EFFORT = 120.0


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
        self.seed = checks.seed(seed)
        self.threads = machine.threads(threads)
        # An executor usually has a task running on every core already.
        self.remote_threads = 1 if threads is None else self.threads
        self.max_effort = checks.number("max_effort", max_effort, above=0)
        # A call in several parts lowers this for the first of them.
        self.limit = self.max_effort
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures executor or a Dask client, got {checks.shown(executor)}"
            )
        self.executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
        self.workers = Workers(self.executor)
        self.spent = 0.0
        self._activity, self._completion = "", Completion(self.limit)
        self._progress = Progress(progress if progress is None else checks.flag("progress", progress))
        # Takes the activity and the share that is done. A run that is part of a larger call reports to that.
        self.show: Callable[[str, float], None] = self._progress.show

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._progress.close(finished=kind is None)

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def plan(self, activity: str, effort: float) -> None:
        """Say what comes next, for the progress bar."""
        self._activity = activity
        self._completion.begin_stage(self.spent, effort)
        self.spend(0)

    def spend(self, effort: float) -> None:
        self.spent += effort
        self.show(self._activity, self._completion.after(self.spent))

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in order, from the executor if there is one."""
        if self.executor is None:
            yield from map(function, items)
            return
        with closing(self.workers.futures(function, items)) as futures:
            for future in futures:
                yield self.workers.value(future.result())
