"""A script's formulas at one set of prices, for what must be known of a contract before any path is simulated."""

import numpy as np

from .._support.checks import Floats
from ._nodes import COMPARISONS, FUNCTIONS, Node
from ._program import Program


def _leaf(node: Node, program: Program, date: int, prices: Floats) -> Floats | float:
    """States have their initial values, and a bond that only the core can price is worth 1."""
    match node.op:
        case "constant":
            return node.data
        case "by_date":
            return float(node.data[date])
        case "prices":
            return prices
        case "price":
            return float(prices[int(node.data[0])])
        case "largest_price":
            return float((node.data * prices).max())
        case "smallest_price":
            return float((node.data * prices).min())
        case "state":
            return program.initial[int(node.data[0]) :][: node.width]
        case "mode":
            return program.modes[int(node.data[0])].initial
        case "bond":
            return 1.0
    raise NotImplementedError(node.op)


def _operation(node: Node, operands: list[Floats]) -> Floats | float:
    match node.op:
        case "member":
            return operands[0]
        case "max":
            return float(operands[0].max())
        case "min":
            return float(operands[0].min())
        case "dot":
            return float(operands[0] @ node.data)
        case "pick":
            return float(operands[0][int(node.data[0])])
    return np.asarray(FUNCTIONS[node.op](*operands))


def _values(program: Program, date: int, prices: Floats, assumed: bool | None = None) -> list[Floats]:
    """Of each node of the date's script. With `assumed`, every comparison has that outcome."""
    values: list[Floats] = []
    with np.errstate(all="ignore"):
        for node in program.scripts[program.script_of_date[date]].nodes:
            if assumed is not None and node.op in COMPARISONS:
                value: Floats | float = float(assumed)
            elif node.operands:
                value = _operation(node, [values[operand] for operand in node.operands])
            else:
                value = _leaf(node, program, date, prices)
            values.append(np.full(node.width, value, dtype=float))
    return values


def largest_amount(program: Program, prices: list[Floats]) -> float:
    """The largest finite amount that an action names at any of these prices, however its conditions turn out.

    Each script is read on its last date.
    """
    largest = 0.0
    for script, date in {
        script: date for date, script in enumerate(program.script_of_date) if script >= 0
    }.items():
        amounts = [action.pays for event in program.scripts[script].events for action in event.actions]
        for values in (_values(program, date, own, assumed) for own in prices for assumed in (False, True)):
            sizes = np.abs([values[node][0] for node in amounts])
            largest = float(sizes[np.isfinite(sizes)].max(initial=largest))
    return largest


def branches(program: Program, prices: Floats) -> tuple[bool, ...]:
    """The way that each comparison, maximum, minimum and absolute value of the first date goes."""
    if program.script_of_date[0] < 0:
        return ()
    values, ways = _values(program, 0, prices), []
    for node, value in zip(program.scripts[program.script_of_date[0]].nodes, values, strict=True):
        if node.op in COMPARISONS:
            ways += (value != 0).tolist()
        elif node.op in ("maximum", "minimum", "abs", "max", "min"):
            ways += (value == values[node.operands[0]]).tolist()
        elif node.op in ("largest_price", "smallest_price"):
            ways += (value == node.data * prices).tolist()
    return tuple(ways)
