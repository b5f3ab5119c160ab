"""Formulas as a flat table, in which each distinct subformula is one row that refers to earlier rows.

Comparing, printing, saving and compiling all read this table in order. So none of them recurses, and a subformula
that is used many times is visited once.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _sizes

if TYPE_CHECKING:
    from ._formula import Formula

# The operation, the rows of its operands, and its data.
Row = tuple[str, tuple[int, ...], tuple[Any, ...]]

COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
# These make one number of all the assets'.
REDUCTIONS = ("max", "min", "sum", "mean")


class Table:
    """Equal formulas give equal rows, however their Python objects are shared."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.formulas: list[Formula] = []  # One for each row.
        self._row_numbers: dict[Row, int] = {}
        self._seen: dict[Formula, int] = {}

    def add(self, formula: "Formula") -> int:
        """The formula's row."""
        seen, stack = self._seen, [formula]
        while stack:
            top = stack[-1]
            if top in seen:
                stack.pop()
            elif missing := [operand for operand in top._operands if operand not in seen]:
                stack += reversed(missing)
            else:
                row = (top._op, tuple([seen[operand] for operand in top._operands]), top._data)
                seen[stack.pop()] = number = self._row_numbers.setdefault(row, len(self.rows))
                if number == len(self.rows):
                    self.rows.append(row)
                    self.formulas.append(top)
                    require_total(len(self.rows))
        return seen[formula]


def require_total(nodes: int) -> None:
    """Refuse a contract with this many operations, if they are too many."""
    _sizes.require(
        nodes, _sizes.NODES, "the formulas would have {} operations or more", "let dates share their events"
    )


def reached(rows: Sequence[Any], roots: Iterable[int]) -> list[int]:
    """The rows that these read, themselves included, in order. A row's second entry lists its operands."""
    found = set(roots)
    stack = list(found)
    while stack:
        for operand in rows[stack.pop()][1]:
            if operand not in found:
                found.add(operand)
                stack.append(operand)
    return sorted(found)
