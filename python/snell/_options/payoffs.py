"""What exercise pays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from .._data import numbers
from .._support import checks
from .._support.checks import Floats
from .._support.value import Value
from .underlyings import Basket, Underlying, check_on, parts


@dataclass(frozen=True, eq=False, repr=False)
class Struck(Value):
    """The base of the payoffs that compare an underlying with a strike."""

    strike: float
    on: Underlying | None = None

    # 1 if it pays above the strike, and -1 if below.
    _side: ClassVar[int] = 1

    def __post_init__(self) -> None:
        check_on(self.on)
        # A spread may be struck below 0.
        least = None if isinstance(parts(self.on)[0], Basket) else 0
        self._set(strike=numbers.number("strike", self.strike, at_least=least))


@dataclass(frozen=True, eq=False, repr=False)
class Call(Struck):
    """Pays max(underlying - strike, 0). With several assets, `on` says what the underlying is, such as `Max()`."""

    _tag = "call"


@dataclass(frozen=True, eq=False, repr=False)
class Put(Struck):
    """Pays max(strike - underlying, 0). With several assets, `on` says what the underlying is, such as `Min()`."""

    _tag = "put"

    _side: ClassVar[int] = -1


@dataclass(frozen=True, eq=False, repr=False)
class Digital(Struck):
    """The base of the two digitals."""

    cash: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(cash=numbers.number("cash", self.cash, above=0))


@dataclass(frozen=True, eq=False, repr=False)
class DigitalCall(Digital):
    """Pays `cash` on exercise if the underlying is above the strike."""

    _tag = "digital_call"


@dataclass(frozen=True, eq=False, repr=False)
class DigitalPut(Digital):
    """Pays `cash` on exercise if the underlying is below the strike."""

    _tag = "digital_put"

    _side: ClassVar[int] = -1


@dataclass(frozen=True, eq=False, repr=False)
class Payoff(Value):
    """The user's own payoff: `fn(t, x)` maps the time and prices of shape `(n, assets)` to shape `(n,)`.

    Under a `Process`, `x` is its state. The holder need not exercise, so a negative value counts as 0.
    """

    _tag = "payoff"

    fn: Callable[[float, Floats], Any]

    def __post_init__(self) -> None:
        checks.function("fn", self.fn)
