"""Choosing between simulated systems: where to spend replications, and how to couple them."""

from ._allocate import allocate
from ._compare import Comparison, compare
from ._select import Selection, select_best

__all__ = ["Comparison", "Selection", "allocate", "compare", "select_best"]
