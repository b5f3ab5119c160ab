"""Carries warnings from a worker process to the caller."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from .._support import checks


class Notice(NamedTuple):
    """A warning, in a form that always pickles."""

    text: str
    category: type[Warning]
    filename: str
    line: int

    def issue(self) -> None:
        """Warn again here, under this process's filters."""
        if self.category is checks.SnellWarning:
            checks.warn(self.text)
        else:
            warnings.warn_explicit(*self)


def _importable(category: type[Warning]) -> type[Warning]:
    """The class, or its nearest base that pickle can find by name."""
    for base in category.__mro__:
        named: object = getattr(sys.modules.get(base.__module__), base.__qualname__, None)
        if issubclass(base, Warning) and named is base:
            return base
    return Warning


class Recorder:
    """Records each thread's warnings separately.

    Python's filters belong to the whole process, and a worker may run several tasks at once. So the first task
    to start replaces them, and the last to end puts them back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_thread: dict[int, list[Notice]] = {}
        self._replaced = ExitStack()

    @contextmanager
    def recording(self) -> Iterator[list[Notice]]:
        """The distinct warnings that this thread gives meanwhile."""
        thread = threading.get_ident()
        with self._lock:
            if not self._by_thread:
                self._replace_filters()
            notices = self._by_thread[thread] = []
        try:
            yield notices
        finally:
            with self._lock:
                del self._by_thread[thread]
                if not self._by_thread:
                    self._replaced.close()

    def _replace_filters(self) -> None:
        show = warnings.showwarning

        def record(message: Any, category: type[Warning], filename: str, lineno: int, *more: Any) -> None:
            notices = self._by_thread.get(threading.get_ident())
            if notices is None:
                show(message, category, filename, lineno, *more)
            elif (notice := Notice(str(message), _importable(category), filename, lineno)) not in notices:
                notices.append(notice)

        self._replaced.enter_context(warnings.catch_warnings(action="always"))
        warnings.showwarning = record  # type: ignore[assignment]
