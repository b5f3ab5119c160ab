"""Formulas, states and schedules as they are written, shortened to fit a line."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ._table import REDUCTIONS, Row

# In characters. A shared subformula is written out at each use, so without a limit the text could double with each row.
_LONGEST = 160

# How tightly Python binds each kind of expression.
_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _UNARY, _POWER, _ATOM = range(8)
_INFIX = {
    "less": ("<", _COMPARISON),
    "less_equal": ("<=", _COMPARISON),
    "greater": (">", _COMPARISON),
    "greater_equal": (">=", _COMPARISON),
    "equal": ("==", _COMPARISON),
    "not_equal": ("!=", _COMPARISON),
    "or": ("|", _OR),
    "and": ("&", _AND),
    "add": ("+", _SUM),
    "subtract": ("-", _SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "power": ("**", _POWER),
}
_PREFIX = {"negative": "-", "not": "~"}


class Written(NamedTuple):
    """A formula's text, and how tightly its outermost operator binds."""

    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        """The text, in parentheses unless it binds at least this tightly."""
        return self.text if self.binding >= binding else f"({self.text})"


def number(value: float) -> str:
    """Six digits, and all of a whole number's."""
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"


def _few(entries: Sequence[Any], write: Any = number) -> str:
    if len(entries) <= 5:
        return ", ".join(map(write, entries))
    return f"{write(entries[0])}, {write(entries[1])}, ..., {write(entries[-1])}"


def schedule(times: Sequence[float]) -> str:
    """The dates of an event."""
    return _few(times) + (f" ({len(times):,} dates)" if len(times) > 5 else "")


def _by_asset(values: Any, labels: Sequence[str] | None) -> str:
    if isinstance(values, float):
        return number(values)
    if labels is None:
        return f"[{_few(values)}]"
    pairs = list(zip(labels, values, strict=True))
    return "{" + _few(pairs, lambda pair: f"{pair[0]!r}: {number(pair[1])}") + "}"


def state(data: tuple[Any, ...]) -> str:
    """The call that makes a state."""
    name, initial, labels, values = data
    if values == (0, 1) and isinstance(initial, float):
        return f"State({name!r}, {bool(initial)})"
    listed = "" if values is None else f", values=[{_few(values)}]"
    return f"State({name!r}, {_by_asset(initial, labels)}{listed})"


def _leaf(op: str, data: tuple[Any, ...]) -> Written:
    if op == "constant":
        return Written(number(data[0]), _UNARY if data[0] < 0 else _ATOM)
    if op == "by_asset":
        return Written(_by_asset(*data))
    if op == "curve":
        return Written(f"Curve([{_few(data[0])}], [{_few(data[1])}])")
    if op == "state":
        return Written(data[0] if data[0].isidentifier() else repr(data[0]))
    return Written(f"{op}({_few(data)})")


def _operation(op: str, operands: list[Written], data: tuple[Any, ...]) -> Written:
    if op in _INFIX:
        sign, binding = _INFIX[op]
        # Powers group from the right, comparisons not at all, and the rest from the left.
        left = operands[0].within(binding + (binding in (_POWER, _COMPARISON)))
        return Written(f"{left} {sign} {operands[1].within(binding + (binding != _POWER))}", binding)
    if op in _PREFIX:
        return Written(_PREFIX[op] + operands[0].within(_UNARY), _UNARY)
    if op == "pick":
        return Written(f"{operands[0].within(_ATOM)}[{data[0]!r}]")
    if op in REDUCTIONS:
        return Written(f"{operands[0].within(_ATOM)}.{op}()")
    return Written(f"{op}({', '.join(operand.text for operand in operands)})")


def formulas(rows: Sequence[Row]) -> list[Written]:
    """The text of each row of a table. A long one loses its middle."""
    written: list[Written] = []
    for op, places, data in rows:
        own = _operation(op, [written[place] for place in places], data) if places else _leaf(op, data)
        if len(own.text) > _LONGEST:
            head, tail = own.text[: _LONGEST * 5 // 8], own.text[-_LONGEST // 4 :]
            own = own._replace(text=f"{head} ... {tail}")
        written.append(own)
    return written
