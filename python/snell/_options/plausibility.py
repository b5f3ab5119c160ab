"""Warnings for an option that can be priced, but is unlikely to be what was meant."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._support import checks
from .barriers import Barrier
from .exercise import European

if TYPE_CHECKING:
    from .option import Option


def warn_of_watching_maturity_alone(option: Option) -> None:
    if not isinstance(option.exercise, European):
        return
    for part in option._scheduled():
        if part.times is not None:
            continue
        if isinstance(part, Barrier):
            checks.warn(
                f"{type(part).__name__} follows the exercise dates, so under European exercise only maturity is "
                "watched; give times='continuous' or a list of times"
            )
        else:
            checks.warn(
                "Average follows the exercise dates, so under European exercise its only fixing to come is at "
                "maturity; give a list of times"
            )
