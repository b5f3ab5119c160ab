"""Argument checks. Every error gives the name, the rule and the value."""

import math
import numbers
import os
import reprlib
import sys
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
T = TypeVar("T")


class SnellWarning(UserWarning):
    """An input looks like a mistake, or a result is less accurate than was asked for."""


_deferred: ContextVar[list[str] | None] = ContextVar("deferred", default=None)


@contextmanager
def deferred_warnings() -> Iterator[list[str]]:
    """Collects this thread's messages to `warn`, for the caller's own thread to issue."""
    messages: list[str] = []
    token = _deferred.set(messages)
    try:
        yield messages
    finally:
        _deferred.reset(token)


def warn(message: str) -> None:
    """Issue a `SnellWarning` that points at the caller's own line."""
    if (messages := _deferred.get()) is not None:
        messages.append(message)
        return
    package, frame, level = os.path.dirname(os.path.dirname(__file__)) + os.sep, sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith((package, "<string>")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SnellWarning, stacklevel=level)


def shown(value: object) -> str:
    """A value as an error message quotes it: short, and without NumPy's wrappers."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 1000):
        value = value.tolist()
    return reprlib.repr(value)


def array(
    name: str,
    value: Any,
    *,
    ndim: int | Collection[int] | None = None,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    item: str = "entry",
    labels: Sequence[str] | None = None,
) -> Floats:
    """`value` as a C-ordered float64 array of finite numbers in range. It may share the caller's memory."""
    try:
        raw = np.asarray(value)
        text = raw.dtype.kind == "O" and any(x is None or isinstance(x, str | bytes) for x in raw.flat)
        if text or raw.dtype.kind not in "biufO":
            raise TypeError
        result = np.asarray(raw, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        what = "be a real number" if ndim == 0 else "hold real numbers in a regular shape"
        raise TypeError(f"{name} must {what}, got {shown(value)}") from None
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked entries, got {np.ma.getmaskarray(value).sum()}")
    allowed = [ndim] if isinstance(ndim, int) else ndim
    if allowed is not None and result.ndim not in allowed:
        kinds = " or ".join(f"a {n}-dimensional array" if n else "a number" for n in allowed)
        raise ValueError(f"{name} must be {kinds}, got shape {result.shape}")

    good, rules = np.isfinite(result), ["finite"]
    for words, bound, holds in (
        ("at least", at_least, np.greater_equal),
        ("above", above, np.greater),
        ("at most", at_most, np.less_equal),
        ("below", below, np.less),
    ):
        if bound is not None:
            good = good & holds(result, bound)
            rules.append(f"{words} {bound:g}")
    if not good.all():
        place = tuple(int(i) for i in np.unravel_index(np.argmin(good), result.shape))
        where = f" for {item} {place[0] if len(place) == 1 else place}" if place else ""
        if labels and result.shape == (len(labels),) and labels[place[0]] != str(place[0]):
            where = f" for {item} {labels[place[0]]!r}"
        raise ValueError(f"{name} must be {' and '.join(rules)}, got {shown(result[place])}{where}")
    return result


def number(
    name: str,
    value: Any,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
) -> float:
    """`value` as a finite float in range."""
    return float(array(name, value, ndim=0, at_least=at_least, above=above, at_most=at_most, below=below))


def integer(name: str, value: Any, *, at_least: int = 0, at_most: int = 2**53) -> int:
    """`value` as an int in range. A whole float such as 1e6 counts."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, got {shown(value)}")
    given: Any = value
    if not isinstance(value, numbers.Integral) and not (math.isfinite(given) and given == int(given)):
        raise ValueError(f"{name} must be a whole number, got {shown(value)}")
    whole = int(given)
    if whole < at_least:
        raise ValueError(f"{name} must be at least {at_least:,}, got {whole:,}")
    if whole > at_most:
        raise ValueError(f"{name} must be at most {at_most:,}, got {whole:,}")
    return whole


def seed(value: Any) -> int:
    """A seed: any whole number that fits in 64 bits, 0 included."""
    return integer("seed", value, at_most=2**64 - 1)


def flag(name: str, value: Any) -> bool:
    """`value` as True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, which must be one of the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {shown(value)}")
    return value


def instance(name: str, value: Any, kinds: type | tuple[type, ...], what: str) -> None:
    """Require one of the given classes; `what` names them for the user."""
    if not isinstance(value, kinds):
        raise TypeError(f"{name} must be {what}, got {shown(value)}")


def function(name: str, value: Callable[..., T]) -> Callable[..., T]:
    """`value`, which must be callable."""
    if not callable(value):
        raise TypeError(f"{name} must be callable, got {shown(value)}")
    return value


def returned(
    name: str, value: Any, shape: tuple[int, ...], where: str = "", order: Literal["C", "F"] = "C"
) -> Floats:
    """What a user's callback returned, as finite float64 of this shape. `where` is like " at time 0.5"."""
    try:
        result = np.asarray(value)
        if result.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        raise TypeError(f"{name} must return real numbers, got {shown(value)}{where}") from None
    if result.shape != shape:
        raise ValueError(f"{name} must return shape {shape}, got shape {result.shape}{where}")
    finite = np.isfinite(result)
    if not finite.all():
        raise ValueError(f"{name} must return finite numbers, got {shown(result[~finite].flat[0])}{where}")
    return np.asarray(result, dtype=np.float64, order=order)


def simulated(values: Floats, suspects: str) -> None:
    """Refuse what a simulation gave unless it is finite. `suspects` says what to check."""
    if not np.isfinite(values).all():
        raise OverflowError(f"the simulation produced numbers that are not finite; check {suspects}")
