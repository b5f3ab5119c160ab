"""Whether a contract's payments may grow without limit with the prices, so that rare high paths matter."""

from collections.abc import Hashable

from ._nodes import COMPARISONS
from ._program import Program, Script

_CONDITIONS = (*COMPARISONS, "and", "or", "not")


def _growth(script: Script, states: dict[Hashable, tuple[bool, bool]]) -> list[tuple[bool, bool]]:
    """For each node, whether it may rise without limit with the prices, and whether it may so fall."""
    flags: list[tuple[bool, bool]] = []
    for node in script.nodes:
        own = [flags[operand] for operand in node.operands[node.op == "where" :]]
        rises, falls = any(flag[0] for flag in own), any(flag[1] for flag in own)
        factors = [script.nodes[operand] for operand in node.operands if not any(flags[operand])]
        if "price" in node.op:
            rises = True
        elif node.op == "state":
            rises, falls = states.get(node.data[0], (False, False))
        elif node.op in (*_CONDITIONS, "log"):
            rises = falls = False
        elif node.op in ("negative", "subtract"):
            first = own[0] if node.op == "subtract" else (False, False)
            rises, falls = first[0] or own[-1][1], first[1] or own[-1][0]
        elif node.op == "maximum":
            falls = all(flag[1] for flag in own)
        elif node.op == "minimum":
            rises = all(flag[0] for flag in own)
        elif node.op in ("abs", "power"):
            rises, falls = rises or falls, False
        elif node.op in ("multiply", "divide", "dot") and any(
            (part.data < 0).any() for part in [node, *factors]
        ):
            rises = falls = rises or falls
        flags.append((rises, falls))
    return flags


def is_unbounded(program: Program) -> bool:
    """Whether some payment may grow without limit with the prices."""
    states: dict[Hashable, tuple[bool, bool]] = {}
    for script in program.scripts:
        flags = _growth(script, states)
        states |= {row: flags[node] for row, node in script.updates if any(flags[node])}
    paid = (
        flags[action.pays]
        for script in program.scripts
        for flags in [_growth(script, states)]
        for event in script.events
        for action in event.actions
    )
    return any(map(any, paid))
