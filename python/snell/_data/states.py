"""A state of a policy, from coordinates that may be labelled."""

from collections.abc import Sequence
from typing import Any

from .._support import checks
from . import labels, numbers, tables
from .labels import Labels


def _places(name: str, own: Labels, choices: Sequence[Labels], labelled: bool) -> list[int] | slice:
    for wanted in choices:
        if (places := labels.permutation(own, wanted)) is not None:
            return places
    wanted = next((choice for choice in choices if len(choice) == len(own)), choices[0])
    if labels.is_positional(own):
        return slice(None)
    if sorted(own) == sorted(numbered := tuple(map(str, range(len(own))))):
        return [own.index(number) for number in numbered]
    found = labels.find(own, choices[0])
    misplaced = any(place not in (None, expected) for expected, place in enumerate(found))
    if misplaced or len(own) != len(wanted) or (labelled and len(own) > 1):
        raise labels.mismatch(name, own, wanted, "the labels")
    # With just one label that is not known, there is only one coordinate that it can stand for.
    if len(own) - sum(place is not None for place in found) > 1:
        checks.warn(
            f"{name} has the labels {checks.shown(list(own))}, which are not the policy's "
            f"{checks.shown(list(wanted))}, so it is read in the order given; use those, or give the model labels="
        )
    return slice(None)


def read(name: str, value: Any, choices: Sequence[Labels], *, labelled: bool) -> Any:
    """One state, or a row for each, in the order of the first of `choices` that its labels match.

    Unless the model is `labelled`, the names are snell's own, which a user's table need not have.
    """
    if (table := tables.read(name, value, every_row=True)) is None:
        return numbers.parsed(name, value)
    values = table.filled()
    if table.headers is not None:
        return values[:, _places(name, table.column_labels, choices, labelled)]
    own = table.row_labels
    # Where a state is one number, a Series holds many states, unless its labels are the coordinates.
    if len(choices[-1]) == 1 and not any(labels.permutation(own, wanted) for wanted in choices):
        return values[:, 0]
    state = values[_places(name, own, choices, labelled), 0]
    return state if len(choices[-1]) > 1 or len(state) == 1 else state[None]
