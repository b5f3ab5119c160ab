"""Matching the labels of one argument with those of another."""

import collections
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from .._support import checks
from . import cells

Labels = tuple[str, ...]


def as_text(labels: Iterable[Any]) -> Labels:
    """Labels as results show them. An empty row makes pandas read the label 7203 as 7203.0."""
    return tuple(
        str(int(label)) if isinstance(label, float) and label.is_integer() else cells.visible(str(label))
        for label in labels
    )


def given(value: Any) -> Labels | None:
    """What the user passed as `labels`."""
    if value is None:
        return None
    if isinstance(value, str | set | frozenset | numbers.Number) or not isinstance(value, Iterable):
        raise TypeError(f"labels must be a list of names, got {checks.shown(value)}")
    return as_text(value)


def key(label: Any) -> str:
    """What is left of a label without its case, its spaces and the way that its accents are stored.

    pandas reads "0005" as 5 in a column and as text in a header, so leading zeros go too.
    """
    text = "".join(unicodedata.normalize("NFKC", as_text([label])[0]).casefold().split())
    return re.sub(r"^0+(?=\d+$)", "", text)


def is_positional(labels: Labels) -> bool:
    """Whether these are the labels that pandas gives when it is given none."""
    return all(label == str(place) for place, label in enumerate(labels))


def names(labels: Labels | None) -> Labels | None:
    """The labels, if they say more than the positions do."""
    return None if labels is None or is_positional(labels) else labels


def find(own: Sequence[str], wanted: Sequence[str]) -> list[int | None]:
    """Where each wanted label is, or None if it is not there exactly once. Exact spellings come first."""
    exact, loose = collections.defaultdict(list), collections.defaultdict(list)
    taken = set(wanted)
    for place, label in enumerate(own):
        exact[label].append(place)
        if label not in taken:
            loose[key(label)].append(place)
    found = (exact.get(label) or loose.get(key(label), []) for label in wanted)
    return [hits[0] if len(hits) == 1 else None for hits in found]


def permutation(own: Labels, wanted: Labels) -> list[int] | None:
    """Where each wanted label is, if the two are the same labels in some order."""
    if own == wanted:
        return list(range(len(own)))
    found = [place for place in find(own, wanted) if place is not None]
    return found if len(set(found)) == len(own) == len(wanted) else None


def mismatch(name: str, own: Labels, wanted: Labels, what: str = "the assets' labels") -> ValueError:
    """The error for labels that differ, with those that are to blame."""
    own_keys, wanted_keys = collections.Counter(map(key, own)), collections.Counter(map(key, wanted))
    faults = {
        "missing": [label for label in wanted if key(label) not in own_keys],
        "unknown": [label for label in own if key(label) not in wanted_keys],
        "repeated": sorted(
            {label for label in own + wanted if max(own_keys[key(label)], wanted_keys[key(label)]) > 1}
        ),
    }
    causes = "; ".join(f"{fault} {checks.shown(found)}" for fault, found in faults.items() if found)
    return ValueError(
        f"{name} must have {what} {checks.shown(list(wanted))}, got {checks.shown(list(own))}: {causes}"
    )


def places(name: str, own: Labels, wanted: Labels) -> list[int]:
    """`permutation`, with an error if there is none."""
    if (found := permutation(own, wanted)) is None:
        raise mismatch(name, own, wanted, "the labels")
    return found


def order(name: str, own: Labels | None, labels: Labels | None) -> list[int] | slice:
    """Where each of the assets' `labels` is among an argument's own. What has none is read by position."""
    if own is None:
        return slice(None)
    if labels is not None and (found := permutation(own, labels)) is not None:
        return found
    if is_positional(own):
        return slice(None)
    if labels is not None and not is_positional(labels):
        raise mismatch(name, own, labels)
    if len(own) > 1:
        checks.warn(
            f"{name} has the labels {checks.shown(list(own))}, but the assets have none to match them with, so "
            "it is read in the order given; give the model labels="
        )
    return slice(None)
