"""Many small jobs, one on each thread. A small fit is too short to share out, and Python's part cannot be shared."""

import contextvars
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from .._support import checks
from .run import Run

T = TypeVar("T")
R = TypeVar("R")

# A job with a stage of more nominal seconds than this starts again on all threads. Only there can Ctrl-C end a stage,
# and no thread then waits long for the last job.
_LONGEST_STAGE = 0.5


class _GivenUp(BaseException):
    """No `Exception`, since a job may report those as its outcome."""


class _SmallRun(Run):
    def __init__(self, whole: Run, stop: threading.Event) -> None:
        super().__init__(whole.seed, 1, False, None, whole.limit)
        self._stop = stop

    def plan(self, activity: str, effort: float) -> None:
        if effort > _LONGEST_STAGE or self._stop.is_set():
            raise _GivenUp
        super().plan(activity, effort)


def _show(run: Run, noun: str, done: int, jobs: int, _activity: str = "", of_next: float = 0) -> None:
    run.show(f"{done:,} of {jobs:,} {noun}", (done + of_next) / max(jobs, 1))


def _reissued(outcome: R | Exception, messages: list[str]) -> R | Exception:
    """A warning that the caller's filters turn into an error is the job's error, as on the caller's own thread."""
    try:
        for message in messages:
            checks.warn(message)
    except Warning as error:
        return error
    return outcome


def side_by_side(
    work: Callable[[T, Run], R], jobs: Mapping[Any, T], is_shareable: Callable[[T], bool], run: Run, noun: str
) -> dict[Any, R | Exception]:
    """Each job's result or exception, in order. Each has a run of its own, and threads change no bit of it."""
    found: dict[Any, R | Exception] = {}
    stop = threading.Event()

    def attempt(job: T, own: Run) -> R | Exception:
        try:
            return work(job, own)
        except Exception as error:
            return error

    def attempt_small(job: T) -> tuple[R | Exception, list[str]] | None:
        try:
            with checks.deferred_warnings() as messages:
                return None if stop.is_set() else (attempt(job, _SmallRun(run, stop)), messages)
        except _GivenUp:
            return None

    _show(run, noun, 0, len(jobs))
    shared = [name for name, job in jobs.items() if is_shareable(job)]
    if 1 < run.threads <= len(shared):
        _show(run, noun, 0, len(jobs))
        with ThreadPoolExecutor(run.threads, "snell") as pool:
            try:
                futures = [
                    pool.submit(contextvars.copy_context().run, attempt_small, jobs[name]) for name in shared
                ]
                for tried, (name, future) in enumerate(zip(shared, futures, strict=True), 1):
                    if (reply := future.result()) is not None:
                        found[name] = _reissued(*reply)
                        _show(run, noun, len(found), len(jobs))
                    elif 2 * len(found) < tried:
                        # Most jobs are large, and trying each would waste its beginning.
                        stop.set()
            finally:
                stop.set()
    for name, job in jobs.items():
        if name not in found:
            own = Run(run.seed, run.threads, False, None, run.limit)
            own.show = partial(_show, run, noun, len(found), len(jobs))
            found[name] = attempt(job, own)
    return {name: found[name] for name in jobs}
