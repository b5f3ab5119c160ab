"""Arguments with an entry for each asset: their lengths, their labels, and the correlation matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks, _limits
from .curve import Curve, Term, term

Labels = tuple[str, ...]


def labels_of(value: Any, axis: str = "index") -> Labels | None:
    """The labels of a pandas object."""
    return tuple(map(str, getattr(value, axis))) if hasattr(value, "iloc") and hasattr(value, axis) else None


def is_positional(labels: Labels) -> bool:
    """Whether these are the labels that pandas gives when it is given none."""
    return labels == tuple(map(str, range(len(labels))))


def order(name: str, own: Labels | None, labels: Labels | None) -> list[int] | slice:
    """Where each of `labels` is among an argument's own. Without labels on both sides, order is position."""
    if own is None or labels is None or own == labels:
        return slice(None)
    if sorted(own) == sorted(labels) and len(set(own)) == len(own):
        place = {label: i for i, label in enumerate(own)}
        return [place[label] for label in labels]
    if is_positional(own) or is_positional(labels):
        return slice(None)
    raise ValueError(
        f"{name} must have the assets' labels {_checks.shown(list(labels))}, got {_checks.shown(list(own))}"
    )


def aligned(name: str, value: Any, labels: Labels | None) -> Any:
    """A pandas object's values in the order of the labels. Anything else stays as it is."""
    if (own := labels_of(value)) is None:
        return value
    values = np.asarray(value)[order(name, own, labels)]
    return values if values.ndim == 1 else values[:, order(name, labels_of(value, "columns"), labels)]


def terms(name: str, value: Any, *, at_least: float | None = None) -> Term | tuple[Term, ...]:
    """One number or curve for all assets, or one for each."""
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if listed and any(isinstance(entry, Curve) for entry in value):
        return tuple(
            term(name, entry, at_least=at_least, item=f" for asset {a}") for a, entry in enumerate(value)
        )
    if not isinstance(value, Curve):
        given = _checks.array(name, value, ndim=(0, 1), at_least=at_least, item="asset")
        if given.ndim == 1:
            term(name, np.abs(given).max(initial=0), at_least=at_least)
            return tuple(given.tolist())
    return term(name, value, at_least=at_least)


def count(arguments: Sequence[tuple[str, Any]]) -> int:
    """The number of assets that the named arguments agree on. Only tuples have a say."""
    lengths = [(name, len(value)) for name, value in arguments if isinstance(value, tuple)]
    first, assets = lengths[0] if lengths else ("spot", 1)
    if not 1 <= assets <= _limits.ASSETS:
        raise ValueError(f"{first} must have 1 to {_limits.ASSETS:,} assets, got {assets:,}")
    for name, length in lengths:
        if length != assets:
            raise ValueError(
                f"{name} must have one entry for each of the {assets} assets of {first}, got {length}"
            )
    return assets


def each(value: Any, assets: int) -> tuple[Any, ...]:
    """An entry for each asset."""
    return value if isinstance(value, tuple) else (value,) * assets


def correlation(value: Any) -> float | tuple[tuple[float, ...], ...]:
    """A number for every pair, or a matrix that is a correlation matrix but for rounding."""
    given = _checks.array("correlation", value, ndim=(0, 2))
    if given.ndim == 0:
        return _checks.number("correlation", value, at_least=-1, at_most=1)
    if given.shape[0] != given.shape[1] or not 1 <= len(given) <= _limits.ASSETS:
        raise ValueError(
            f"correlation must be square, with 1 to {_limits.ASSETS:,} rows, got shape {given.shape}"
        )
    rounding = 1e-6 if getattr(value, "dtype", None) == np.float32 else 1e-9
    for rule, excess in (
        ("be symmetric", np.abs(given - given.T)),
        ("have ones on its diagonal", np.diag(np.abs(given.diagonal() - 1))),
        ("have entries from -1 to 1", np.abs(given) - 1),
    ):
        i, j = np.unravel_index(np.argmax(excess), excess.shape)
        if excess[i, j] > rounding:
            raise ValueError(f"correlation must {rule}, got {given[i, j]:g} at ({i}, {j})")
    matrix = np.clip((given + given.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    require_semidefinite(np.linalg.eigvalsh(matrix)[0], rounding * len(matrix))
    return tuple(map(tuple, matrix.tolist()))


def require_semidefinite(smallest: float, rounding: float) -> None:
    """Refuse a correlation matrix with this smallest eigenvalue."""
    if smallest < -rounding:
        raise ValueError(f"correlation is not positive semidefinite (smallest eigenvalue {smallest:.2g})")
