"""Common term sheets as contracts. Each is a short function in the language of `snell.contracts`."""

from ._bonds import callable_bond, callable_range_accrual, convertible_bond
from ._commodities import storage, swing
from ._notes import autocallable, reverse_convertible
from ._path_options import average_strike_asian, cliquet, lookback
from ._swaps import swap, swaption

__all__ = [
    "autocallable",
    "average_strike_asian",
    "callable_bond",
    "callable_range_accrual",
    "cliquet",
    "convertible_bond",
    "lookback",
    "reverse_convertible",
    "storage",
    "swap",
    "swaption",
    "swing",
]
