"""Warnings for an option and a model that can be priced, but are unlikely to be what was meant."""

from .. import _checks
from .._models.model import Model
from .barriers import Barrier
from .exercise import European
from .option import Option


def warn_if_implausible(option: Option, model: Model) -> None:
    if not isinstance(option.exercise, European):
        return
    for part in option._scheduled():
        if part.times is not None:
            continue
        if isinstance(part, Barrier):
            _checks.warn(
                f"{type(part).__name__} follows the exercise dates, so under European exercise only maturity is "
                "watched; give times='continuous' or a list of times"
            )
        else:
            _checks.warn(
                "Average follows the exercise dates, so under European exercise its only fixing to come is at "
                "maturity; give a list of times"
            )
