"""SciPy's protocol for custom minimisers, without importing SciPy."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._support import checks

# `minimize` always passes these, so they also show that it is the caller.
_FROM_MINIMIZE = ("jac", "hess", "hessp", "constraints")


class Fields(Mapping[str, Any]):
    """Attributes that can be read as the items of a dict too, as those of SciPy's results can."""

    # A result is equal only to itself: a dict's comparison would fail on its arrays.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(self, name, value)

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


def review_unused(keywords: dict[str, Any]) -> None:
    """Refuse constraints, and warn of what else is not used. In a direct call an unknown name is a slip."""
    from_minimize = all(name in keywords for name in _FROM_MINIMIZE)
    for name, value in keywords.items():
        if name not in (*_FROM_MINIMIZE, "tol") and not from_minimize:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
        if name == "constraints" and value:
            raise ValueError(f"constraints must be empty, as only bounds are kept, got {checks.shown(value)}")
        if name != "constraints" and value is not None and value is not False:
            checks.warn(f"{name} is not used: the method needs only values, and runs for maxfev of them")
