"""How the tools report: results that print and convert, and callbacks that watch a run."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value


class Record:
    """A dataclass that converts to plain Python values."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for JSON."""
        record: Any = self
        return {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(record)}


def table(rows: Mapping[str, object]) -> str:
    """One `name: value` line for each row that is not None, with the colons aligned."""
    width = max(map(len, rows))
    lines = []
    for name, value in rows.items():
        if isinstance(value, np.ndarray):
            text = np.array2string(value, precision=6, threshold=12, prefix=" " * (width + 2))
        else:
            text = f"{value:.8g}" if isinstance(value, float) else str(value)
        if value is not None:
            lines.append(f"{name:>{width}}: {text}")
    return "\n".join(lines)


def stops(callback: Callable[..., Any], *args: Any, **kwargs: Any) -> bool:
    """Call a callback, and say whether it asks to stop: by returning True or raising `StopIteration`."""
    try:
        answer = callback(*args, **kwargs)
    except StopIteration:
        return True
    return isinstance(answer, bool | np.bool_) and bool(answer)
