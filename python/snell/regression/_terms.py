"""The pieces of a fitted MARS model, and how they are written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Factor:
    """`max(0, sign * (x[column] - knot))` for a sign of 1 or -1, and `x[column] - knot` for a sign of 0."""

    column: int
    knot: float
    sign: int


@dataclass(frozen=True)
class Term:
    """The coefficient times the product of the factors, each of which is on a different column."""

    coefficient: float
    factors: tuple[Factor, ...]


def formula(intercept: float, terms: Iterable[Term], names: Sequence[str], digits: int) -> str:
    """The model as a Python expression with one term a line."""

    def added(value: float) -> str:
        return f"{'-' if value < 0 else '+'} {abs(value):.{digits}g}"

    def written(factor: Factor) -> str:
        name = names[factor.column]
        if factor.sign < 0:
            return f"max(0, {factor.knot:.{digits}g} - {name})"
        shifted = f"{name} {added(-factor.knot)}" if factor.knot else name
        return f"max(0, {shifted})" if factor.sign else f"({shifted})"

    lines = (" * ".join([added(term.coefficient), *map(written, term.factors)]) for term in terms)
    return "\n".join([f"{intercept:.{digits}g}", *lines])
