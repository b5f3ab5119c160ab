"""The tools' results as plain values."""

import dataclasses
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.to_dict() if hasattr(value, "to_dict") else value


class Record:
    """A dataclass that converts to plain Python values."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for JSON."""
        record: Any = self
        return {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(record)}
