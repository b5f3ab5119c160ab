"""What a contract's formulas say of the shape of its value: what it looks at, and where it bends or jumps.

Each node is read as a line, a sum of coefficients times a few symbols, as far as it is one. A maximum of two lines
bends where their difference is 0, and a comparison jumps there. A wrong reading costs width and never validity.
"""

from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats
from ._nodes import COMPARISONS, Node
from ._program import Program, Script

# A longer sum has no one level worth marking, and reading it would take time in proportion to its square.
_MOST_SYMBOLS = 16


class Watched(NamedTuple):
    """A function of the prices: "price" (of one asset), "largest", "smallest", "basket" or "geometric"."""

    kind: str
    numbers: tuple[float, ...]  # The asset, the scales or the weights.


class Symbol(NamedTuple):
    """The product of a watched price, if any, and a row of free state to some power; or the logarithm of that."""

    watched: Watched | None = None
    row: int = -1
    power: int = 0
    logarithm: bool = False


ONE = Symbol()
# A coefficient is a number, or has one for each date.
Line = dict[Symbol, Any]


class Mark(NamedTuple):
    """The value bends or jumps where `watched` is `levels` times the state `row`, or just `levels` if that is -1.

    `side` is where the bend has its slope, or 0 at a jump. The levels go by date, and are NaN where there is none.
    """

    watched: Watched
    levels: Floats
    row: int
    side: Any


class Reading(NamedTuple):
    """`opaque` says that the prices are also used in some way that is not understood."""

    watched: list[Watched]
    marks: list[Mark]
    opaque: bool
    rows: list[tuple[int, int]]  # The free states that are read: the first row, and the width.
    last_bond: float  # The latest maturity of any bond whose price is random, or 0.


def _sum(first: Line, second: Line, sign: int = 1) -> Line | None:
    line = {own: first.get(own, 0.0) + sign * second.get(own, 0.0) for own in first | second}
    return line if len(line) <= _MOST_SYMBOLS else None


def _product(first: Line, second: Line, power: int) -> Line | None:
    """The first times the second to this power, where the second is a number or a multiple of one state."""
    if len(second) != 1:
        return None
    ((symbol, factor),) = second.items()
    if symbol == ONE:
        return {own: value * np.float64(factor) ** power for own, value in first.items()}
    if (
        symbol.watched
        or symbol.logarithm
        or any(own.logarithm or own.row not in (-1, symbol.row) for own in first)
    ):
        return None
    line = {}
    for own, value in first.items():
        total = own.power + power * symbol.power
        line[own._replace(row=symbol.row if total else -1, power=total)] = value * np.float64(factor) ** power
    return line


def _as_basket(line: Line, assets: int) -> Line:
    """With several single prices taken together, if their coefficients are the same on every date."""
    prices = {
        own: value
        for own, value in line.items()
        if own.watched and own.watched.kind == "price" and own == Symbol(own.watched)
    }
    if len(prices) < 2 or any(np.ndim(value) for value in prices.values()):
        return line
    weights = np.zeros(assets)
    for own, value in prices.items():
        weights[int((own.watched or Watched("", (0,))).numbers[0])] = value
    rest = {own: value for own, value in line.items() if own not in prices}
    return rest | {Symbol(Watched("basket", tuple(weights))): 1.0}


class _ScriptReader:
    def __init__(self, script: Script, active: Floats, assets: int) -> None:
        self._nodes, self._active, self._assets = script.nodes, active, assets
        self.lines: list[Line | None] = []
        self.marks: list[Mark] = []
        self.watched: list[Watched] = []
        self.opaque = False
        # Wide nodes that are scales * prices, or with None the logarithms of the prices.
        self._wide: dict[int, Floats | None] = {}
        self._bent: set[int] = set()
        for number, node in enumerate(script.nodes):
            if node.width > 1:
                self._read_wide(number, node)
            self.lines.append(None if node.width > 1 else self._read(number, node))
        for event in script.events:
            for paid in (action.pays for action in event.actions if action.pays not in self._bent):
                self._mark_payment(self.lines[paid] or {}, chosen=event.party == "holder")

    def _watch(self, kind: str, numbers: Any, *, logarithm: bool = False) -> Line:
        self.watched.append(watched := Watched(kind, tuple(np.asarray(numbers, dtype=float).tolist())))
        return {Symbol(watched, logarithm=logarithm): 1.0}

    def _read_wide(self, number: int, node: Node) -> None:
        known = [place for place in node.operands if place in self._wide]
        others = [self._nodes[place] for place in node.operands if place not in self._wide]
        scales = self._wide[known[0]] if len(known) == 1 else None
        scaling = node.op == "multiply" or (node.op == "divide" and known == [node.operands[0]])
        if node.op == "prices":
            self._wide[number] = np.ones(self._assets)
        elif scales is not None and scaling and others[0].op == "constant":
            self._wide[number] = scales * others[0].data ** (1 if node.op == "multiply" else -1)
        elif scales is not None and node.op == "log":
            self._wide[number] = None
        else:
            self.opaque |= bool(known)

    def _read_reduction(self, node: Node) -> Line | None:
        if (operand := node.operands[0]) not in self._wide:
            return None
        scales = self._wide[operand]
        if node.op == "dot" and scales is None:
            return self._watch("geometric", node.data, logarithm=True)
        if node.op == "dot" and scales is not None and np.isfinite(scales * node.data).all():
            return self._watch("basket", scales * node.data)
        self.opaque = True
        return None

    def _read(self, number: int, node: Node) -> Line | None:
        if node.op in ("constant", "by_date"):
            return {ONE: node.data if node.op == "by_date" else node.data[0]}
        if node.op in ("price", "largest_price", "smallest_price"):
            return self._watch(node.op.split("_")[0], node.data)
        if node.op == "state":
            return {Symbol(row=int(node.data[0]), power=1): 1.0}
        if node.op in ("dot", "max", "min", "pick"):
            return self._read_reduction(node)
        lines = [line for operand in node.operands if (line := self.lines[operand]) is not None]
        if self._bent.intersection(node.operands):
            self._bent.add(number)
        if len(lines) != len(node.operands) or len(lines) not in (1, 2):
            return None
        if node.op in ("maximum", "minimum", "abs"):
            self._bent.add(number)
        return self._read_pair(node.op, *lines) if len(lines) == 2 else self._read_one(node.op, lines[0])

    def _read_one(self, op: str, line: Line) -> Line | None:
        (symbol, factor), *others = line.items()
        if op == "abs":
            self._mark(line, 1)
        if op == "log" and not others and symbol.watched and not symbol.logarithm:
            return {symbol._replace(logarithm=True): 1.0, ONE: np.log(factor)}
        if op == "exp" and not others and symbol.logarithm and np.all(factor == 1):
            return {symbol._replace(logarithm=False): 1.0}
        return _product(line, {ONE: -1.0}, 1) if op == "negative" else None

    def _read_pair(self, op: str, first: Line, second: Line) -> Line | None:
        if op in ("add", "subtract"):
            return _sum(first, second, 1 if op == "add" else -1)
        if op in ("multiply", "divide"):
            line = _product(first, second, 1 if op == "multiply" else -1)
            return _product(second, first, 1) if line is None and op == "multiply" else line
        if op not in (*COMPARISONS, "maximum", "minimum"):
            return None
        moving, other = (first, second) if any(own.watched for own in first) else (second, first)
        self._mark(_sum(moving, other, -1), {"maximum": 1, "minimum": -1}.get(op, 0))
        # A floored price is read on as the price, which finds the cap that is put on it next.
        return None if op in COMPARISONS else moving

    def _mark(self, line: Line | None, side: int) -> None:
        """Where the line is 0. `side` is the line's sign where the bend has its slope."""
        line = _as_basket(line or {}, self._assets)
        terms = {own: value for own, value in line.items() if np.any(value != 0)}
        moving = [own for own in terms if own.watched]
        if len(moving) != 1 or len(terms) > 2 or (watched := moving[0].watched) is None:
            return
        self.watched.append(watched)
        slope = terms.pop(moving[0])
        other, intercept = next(iter(terms.items()), (ONE, 0.0))
        # slope * price * state^p + intercept * state^q = 0 at price = -intercept / slope * state^(q - p).
        power, rows = other.power - moving[0].power, {other.row, moving[0].row} - {-1}
        if (
            power in (0, 1)
            and len(rows) <= 1
            and not other.logarithm
            and not (moving[0].logarithm and other != ONE)
        ):
            root = -intercept / slope
            levels = np.where(self._active, np.exp(root) if moving[0].logarithm else root, np.nan)
            self.marks.append(Mark(watched, levels, rows.pop() if power else -1, side * np.sign(slope)))

    def _mark_payment(self, line: Line, *, chosen: bool) -> None:
        """What the holder may decline bends near where it is 0. Any other payment is taken to bend at the price 0."""
        if chosen and ONE in line:
            self._mark(line, 1)
            return
        for symbol in _as_basket(line, self._assets):
            if symbol.watched and not symbol.logarithm:
                self._mark({Symbol(symbol.watched): 1.0}, 1)


def read(program: Program, assets: int) -> Reading:
    """What all of a program's dates say together."""
    dates = np.array(program.script_of_date)
    with np.errstate(all="ignore"):
        readers = [
            _ScriptReader(script, dates == place, assets) for place, script in enumerate(program.scripts)
        ]
    nodes = [node for script in program.scripts for node in script.nodes]
    return Reading(
        list(dict.fromkeys(watched for reader in readers for watched in reader.watched)),
        [mark for reader in readers for mark in reader.marks],
        any(reader.opaque for reader in readers),
        sorted({(int(node.data[0]), node.width) for node in nodes if node.op == "state"}),
        max((float(node.data[0]) for node in nodes if node.op == "bond"), default=0.0),
    )
