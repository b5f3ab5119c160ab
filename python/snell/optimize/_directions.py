"""Checks on the directions of perturbation and update."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats


def checked_directions(
    perturbation: Any, update: Any, dimension: int, measurements: int
) -> str | tuple[Floats, Floats]:
    """A built-in sequence's name, or one period of the caller's, checked against Xiong's (D4) and (E3)."""
    if isinstance(perturbation, str):
        if update is not None:
            raise ValueError(f"update needs perturbation to be an array of directions, got {perturbation!r}")
        return checks.choice("perturbation", perturbation, ("orthogonal", "random"))
    d = checks.array("perturbation", perturbation, ndim=2)
    if d.shape[1] != dimension or d.size == 0:
        raise ValueError(f"perturbation must have shape (period, {dimension}), got shape {d.shape}")
    r = d if update is None else checks.array("update", update, ndim=2)
    if r.shape != d.shape:
        raise ValueError(f"update must have the shape of perturbation, {d.shape}, got shape {r.shape}")

    product = r.T @ d / len(d)
    gain = np.trace(product) / dimension
    if not gain > 0 or np.abs(product - gain * np.eye(dimension)).max() > 1e-6 * gain:
        raise ValueError(
            "perturbation and update must have a mean outer product that is a positive multiple of the "
            f"identity, got {checks.shown(product.round(6))}"
        )
    if measurements == 1:
        if np.abs(r.mean(axis=0)).max() > 1e-6 * np.abs(r).max():
            raise ValueError(
                "with one measurement the update directions must sum to zero over a period, "
                f"got {checks.shown(r.sum(axis=0))}"
            )
        negligible = 1e-6 * len(d) * gain * np.abs(d).max()
        if any(np.abs((d.T * column) @ d).max() > negligible for column in r.T):
            checks.warn(
                "the directions' third moments do not vanish over a period, so one measurement converges "
                "more slowly; follow each direction with its negative"
            )
    return d, r
