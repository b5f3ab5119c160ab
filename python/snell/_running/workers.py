"""Tasks on an executor, whose workers must run the same snell as the caller."""

import collections
import hashlib
import itertools
import os
import pkgutil
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from .. import _core
from .._support import checks, machine
from .relay import Notice, Recorder

# Results are merged in order, so this many tasks in flight bound both the memory and the workers kept busy.
_IN_FLIGHT = 4096
# A process number alone may recur on another machine.
_IMPORT = os.urandom(16)
_RECORDER = Recorder()


class VersionError(RuntimeError):
    """A worker has another snell than the caller."""


class Reply(NamedTuple):
    """What comes back from a task."""

    value: Any
    notices: list[Notice]
    instruction_set: str


@cache
def _version() -> str:
    """The release, with a digest of its Python files, since builds between two releases share a number."""
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        # Editors and notebooks leave copies in hidden files and folders.
        if file.stem.isidentifier() and not file.parent.name.startswith("."):
            digest.update(file.read_bytes())
    return f"{machine.release()} (source {digest.hexdigest()[:8]})"


def _process() -> tuple[bytes, int]:
    return _IMPORT, os.getpid()


def _refusal(theirs: str, ours: str) -> VersionError:
    return VersionError(
        f"the executor's workers must run the caller's version of snell, {ours}, got {theirs}; "
        "install the same one everywhere, and restart the workers"
    )


def _serve(version: str, caller: tuple[bytes, int], function: Callable[[Any], Any], item: Any) -> Reply:
    """Runs on the worker. In the caller's own process, warnings reach it by themselves."""
    if _version() != version:
        raise _refusal(_version(), version)
    if _process() == caller:
        return Reply(function(item), [], _core.runtime.instruction_set)
    with _RECORDER.recording() as notices:
        return Reply(function(item), notices, _core.runtime.instruction_set)


class Workers:
    """An executor, for the length of one call."""

    def __init__(self, executor: Any) -> None:
        self.executor = executor
        self._greeted = False
        self._instruction_sets = {_core.runtime.instruction_set}
        self._issued: set[Notice] = set()

    def _greet(self) -> None:
        """A worker that lacks `_serve` would die as it unpickled a task, so the standard library asks first."""
        if self._greeted:
            return
        try:
            self.executor.submit(pkgutil.resolve_name, f"{__name__}:{_serve.__name__}").result()
        except (ImportError, AttributeError) as error:
            raise _refusal("another version or none", _version()) from error
        self._greeted = True

    def _submit(self, function: Callable[[Any], Any], item: Any) -> Future[Reply]:
        """Some executors refuse a task at once and others through its future. Here it is always the future."""
        future: Future[Reply]
        try:
            future = self.executor.submit(partial(_serve, _version(), _process(), function), item)
        except Exception as error:
            future = Future()
            future.set_exception(error)
        return future

    def futures(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Generator[Future[Reply], None, None]:
        """A future for each item, in order. Closing the generator cancels those that are left."""
        self._greet()
        waiting: collections.deque[Future[Reply]] = collections.deque()
        submitted = (self._submit(function, item) for item in items)
        try:
            while True:
                waiting.extend(itertools.islice(submitted, _IN_FLIGHT - len(waiting)))
                if not waiting:
                    return
                yield waiting[0]
                waiting.popleft()
        finally:
            for future in waiting:
                future.cancel()

    def check_instruction_set(self, reply: Reply) -> None:
        """Warn, once for each, of instruction sets other than the caller's."""
        if reply.instruction_set not in self._instruction_sets:
            self._instruction_sets.add(reply.instruction_set)
            checks.warn(
                f"a worker uses the instruction set {reply.instruction_set} and the caller "
                f"{_core.runtime.instruction_set}, so the result is valid but may not repeat bit for bit; "
                "set SNELL_ISA to the same value everywhere"
            )

    def value(self, reply: Reply) -> Any:
        """The value of a task that is part of one result, after any warnings that no other part gave."""
        self.check_instruction_set(reply)
        for notice in reply.notices:
            if notice not in self._issued:
                self._issued.add(notice)
                notice.issue()
        return reply.value
