"""The nested upper bound that any method may add."""

from dataclasses import dataclass

from .._support import checks, limits
from .._support.value import Value


@dataclass(frozen=True, eq=False, repr=False)
class AndersenBroadie(Value):
    """Andersen and Broadie's (2004) upper bound, for any exercise rule.

    On each of `outer` paths, at each date in the money, `inner` paths follow the rule to find the value of
    waiting. Their noise makes the bound looser, never wrong. A method's martingale serves as their control
    variate, and a few dozen then do what takes thousands without.
    """

    _tag = "andersen_broadie"

    outer: int = 1000
    inner: int = 500

    def __post_init__(self) -> None:
        self._set(
            outer=checks.integer("outer", self.outer, at_least=2, at_most=limits.PATHS),
            inner=checks.integer("inner", self.inner, at_least=1, at_most=limits.INNER_PATHS),
        )
