"""A language for term sheets: events on dates, states, and formulas of the market."""

from ._contract import Contract
from ._events import Action, Choice, End, Pay, Right, Set
from ._formula import Formula, State, bond, spot, time

__all__ = [
    "Action",
    "Choice",
    "Contract",
    "End",
    "Formula",
    "Pay",
    "Right",
    "Set",
    "State",
    "bond",
    "spot",
    "time",
]
