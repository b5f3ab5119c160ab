"""The base of models, contracts, methods and fits: immutable, and checked when built."""

import copy
import dataclasses
from typing import Any, ClassVar, Self

import numpy as np

from . import checks


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) > 0 and isinstance(value[0], np.ndarray)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    if _holds_arrays(a) and _holds_arrays(b):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)


def _hashable(part: Any) -> Any:
    if _holds_arrays(part):
        return len(part)
    return part.shape if isinstance(part, np.ndarray) else None if callable(part) else part


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<array of shape {value.shape}>"
    if not isinstance(value, tuple):
        return repr(value)
    if len(value) > 12:
        return f"[{_brief(value[0])}, {_brief(value[1])}, ... {len(value):,} in all ..., {_brief(value[-1])}]"
    return f"[{', '.join(map(_brief, value))}]"


def frozen_array(values: Any) -> checks.Floats:
    """A read-only copy."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Value:
    """Subclasses are dataclasses with the same three options, and tidy their fields in `__post_init__`."""

    # What a policy file calls the class. It never changes, whatever becomes of the class's name.
    _tag: ClassVar[str] = ""
    _by_tag: ClassVar[dict[str, type["Value"]]] = {}

    def __init_subclass__(cls) -> None:
        if "_tag" in vars(cls):
            Value._by_tag[cls._tag] = cls

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _with(self, **fields: Any) -> Self:
        """A copy with other fields, which are not checked."""
        other = copy.copy(self)
        other._set(**fields)
        return other

    def _compared(self) -> list[Any]:
        return [getattr(self, field.name) for field in dataclasses.fields(self) if field.compare]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value) or type(other) is not type(self):
            return NotImplemented
        return all(map(_same, self._compared(), other._compared()))

    def __hash__(self) -> int:
        return hash((type(self).__name__, *map(_hashable, self._compared())))

    def __repr__(self) -> str:
        shown = (
            f"{field.name}={_brief(value)}"
            for field in dataclasses.fields(self)
            if field.repr and not _same(value := getattr(self, field.name), field.default)
        )
        return f"{type(self).__name__}({', '.join(shown)})"
