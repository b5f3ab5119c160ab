"""The operations of one script, as the engine runs them: shared, with what is known beforehand worked out.

Which nodes there are depends on the contract and the assets alone. So a fit that refers to them by number still
holds for a moved market, or from a later date.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats

_NO_DATA = np.zeros(0)

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in (
            *("add", "subtract", "multiply", "divide", "power", "maximum", "minimum", "negative", "abs"),
            *("exp", "log", "sqrt", "less", "less_equal", "equal", "not_equal", "where"),
        )
    },
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}
# The other two comparisons become these, with their operands swapped.
COMPARISONS = ("less", "less_equal", "equal", "not_equal")
_SWAPPED = {"greater": "less", "greater_equal": "less_equal"}
# The operand that leaves the other as it is, and the places in which it does.
_NEUTRAL = {"add": (0, (0, 1)), "subtract": (0, (1,)), "multiply": (1, (0, 1)), "divide": (1, (1,))}


class Node(NamedTuple):
    """An operation on earlier nodes. `width` is 1 or the number of assets."""

    op: str
    operands: tuple[int, ...]
    width: int
    data: Floats


class _Scaled(NamedTuple):
    """A node by asset that equals scales * prices + shift."""

    scales: Floats
    shift: float


class Nodes:
    """Builds a script's nodes. Here the data of "by_date" has a value only for each of the script's own dates."""

    def __init__(self, assets: int) -> None:
        self.nodes: list[Node] = []
        self._assets = assets
        self._numbers: dict[Hashable, int] = {}
        self._scaled: dict[int, _Scaled] = {}

    def add(self, op: str, operands: tuple[int, ...] = (), width: int = 1, data: Any = _NO_DATA) -> int:
        """The node, as it is given."""
        data = np.asarray(data, dtype=np.float64)
        return self._number((op, operands, width, data.tobytes()), Node(op, operands, width, data))

    def _number(self, key: Hashable, node: Node) -> int:
        if (number := self._numbers.setdefault(key, len(self.nodes))) == len(self.nodes):
            self.nodes.append(node)
        return number

    def constant(self, values: Any) -> int:
        """One number, or one for each asset."""
        values = np.atleast_1d(values)
        return self.add("constant", (), values.size, values)

    def by_date(self, source: Hashable, values: Any) -> int:
        """A value for each date. Two are one node if they have one source, and not because their values agree."""
        return self._number(("by_date", source), Node("by_date", (), 1, np.asarray(values, dtype=np.float64)))

    def prices(self) -> int:
        """The price of every asset."""
        if self._assets == 1:
            return self.add("price", data=[0])
        number = self.add("prices", width=self._assets)
        self._scaled[number] = _Scaled(np.ones(self._assets), 0.0)
        return number

    def known(self, number: int) -> Floats | None:
        """Its values, if no path can change them."""
        node = self.nodes[number]
        return node.data if node.op in ("constant", "by_date") else None

    def widened(self, number: int, width: int) -> int:
        """The same number for each asset, if that is the width."""
        if self.nodes[number].width == width:
            return number
        return self.elementwise("add", (number, self.constant(np.zeros(width))))

    def elementwise(self, op: str, operands: tuple[int, ...]) -> int:
        """An operation on numbers, or on each asset's numbers."""
        if op in _SWAPPED:
            op, operands = _SWAPPED[op], operands[::-1]
        nodes = [self.nodes[operand] for operand in operands]
        width, kinds = max([node.width for node in nodes]), {node.op for node in nodes}
        if kinds == {"constant"} or (width == 1 and kinds <= {"constant", "by_date"}):
            values = FUNCTIONS[op](*(node.data for node in nodes))
            return self.by_date((op, operands), values) if "by_date" in kinds else self.constant(values)
        if op in _NEUTRAL:
            neutral, places = _NEUTRAL[op]
            for place in places:
                own, other = nodes[place], nodes[1 - place]
                if own.op == "constant" and other.width == width and (own.data == neutral).all():
                    return operands[1 - place]
        number = self.add(op, operands, width)
        if width > 1 and (scaled := self._rescaled(op, operands)) is not None:
            self._scaled[number] = scaled
        return number

    def _rescaled(self, op: str, operands: tuple[int, ...]) -> _Scaled | None:
        """The operation's result as scaled prices plus one shift, if it has that form."""
        place = next((place for place, operand in enumerate(operands) if operand in self._scaled), None)
        if place is None:
            return None
        scales, shift = self._scaled[operands[place]]
        if op == "negative":
            return _Scaled(-scales, -shift)
        if op not in _NEUTRAL or (other := self.nodes[operands[1 - place]]).op != "constant":
            return None
        same_for_all = (other.data == other.data[0]).all()
        if op == "multiply" or (op == "divide" and place == 0):
            scales, shift = FUNCTIONS[op](scales, other.data), shift and FUNCTIONS[op](shift, other.data[0])
            usable = (same_for_all or shift == 0) and np.isfinite(scales).all() and np.isfinite(shift)
            return _Scaled(scales, shift) if usable else None
        if op == "divide" or not same_for_all:
            return None
        if op == "subtract" and place == 1:
            return _Scaled(-scales, other.data[0] - shift)
        return _Scaled(scales, FUNCTIONS[op](shift, other.data[0]))

    def extreme(self, op: str, operand: int) -> int:
        """The "max" or "min" over the assets."""
        if (node := self.nodes[operand]).op == "constant":
            return self.constant(getattr(node.data, op)())
        scaled = self._scaled.get(operand)
        if scaled is None or not ((scaled.scales > 0).all() or (scaled.scales < 0).all()):
            return self.add(op, (operand,))
        # max(-x) = -min(x), and a shift that all assets share moves the extreme with them.
        rising = scaled.scales[0] > 0
        leaf = self.add(
            "largest_price" if (op == "max") == rising else "smallest_price", data=abs(scaled.scales)
        )
        return self.elementwise("add" if rising else "subtract", (self.constant(scaled.shift), leaf))

    def dot(self, operand: int, weights: Floats) -> int:
        """A weighted sum over the assets. Constant factors inside it join the weights."""
        if (node := self.nodes[operand]).op == "constant":
            return self.constant(node.data @ weights)
        if (scaled := self._scaled.get(operand)) is not None:
            total = self.add("dot", (self.prices(),), data=weights * scaled.scales)
            return self.elementwise("add", (total, self.constant(scaled.shift * weights.sum())))
        if node.op == "multiply":
            for factor, rest in (node.operands, node.operands[::-1]):
                if self.nodes[factor].op == "constant" and self.nodes[rest].width > 1:
                    return self.add("dot", (rest,), data=weights * self.nodes[factor].data)
        return self.add("dot", (operand,), data=weights)

    def pick(self, operand: int, asset: int) -> int:
        """One asset's entry."""
        if (node := self.nodes[operand]).op == "constant":
            return self.constant(node.data[asset])
        if (scaled := self._scaled.get(operand)) is None:
            return self.add("pick", (operand,), data=[asset])
        price = self.elementwise(
            "multiply", (self.constant(scaled.scales[asset]), self.add("price", data=[asset]))
        )
        return self.elementwise("add", (price, self.constant(scaled.shift)))
