"""Formulas of prices, time and states. They are data: building one computes nothing."""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._data import labels, numbers
from .._models.curve import Curve
from .._support import checks, limits
from . import _constants, _numpy, _sizes, _text
from ._table import COMPARISONS, REDUCTIONS, Row, Table

_LOGIC = ("and", "or", "not")
# The number of operands of each operation that has no data.
_OPERANDS = {
    **dict.fromkeys(("add", "subtract", "multiply", "divide", "power", "maximum", "minimum"), 2),
    **dict.fromkeys((*COMPARISONS, "and", "or"), 2),
    **dict.fromkeys(("negative", "abs", "exp", "log", "sqrt", "not", *REDUCTIONS), 1),
    "where": 3,
    "spot": 0,
    "time": 0,
}


def _operator(op: str, *, reflected: bool = False) -> Callable[["Formula", Any], "Formula"]:
    def method(self: "Formula", other: Any) -> "Formula":
        return apply(op, other, self) if reflected else apply(op, self, other)

    return method


class Formula:
    """A number on each date and path, or one for each asset.

    Formulas come from `spot()`, `time()`, `bond()` and `State`, through arithmetic, comparisons, `& | ~` and
    NumPy's functions. A comparison is 1 where it holds and 0 elsewhere.
    """

    __slots__ = ("_data", "_depth", "_is_condition", "_op", "_operands")
    _op: str
    _operands: tuple["Formula", ...]
    _data: tuple[Any, ...]
    _depth: int
    _is_condition: bool  # Whether it is always 0 or 1.

    # Makes a pandas Series on the left of an operator defer to the formula.
    __pandas_priority__ = 5000

    def __init__(self) -> None:
        raise TypeError("build a formula from spot(), time(), bond() or a State")

    def _fill(self, op: str, operands: tuple["Formula", ...], data: tuple[Any, ...], condition: bool) -> None:
        depth = 1 + max([operand._depth for operand in operands], default=0)
        _sizes.require(
            depth, _sizes.DEPTH, "this formula would nest {} operations", "keep a running total in a State"
        )
        for name, value in zip(Formula.__slots__, (data, depth, condition, op, operands), strict=True):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a formula cannot be changed, got a new {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a formula cannot be changed, got a request to delete {name!r}")

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", reflected=True)
    __and__, __rand__ = _operator("and"), _operator("and", reflected=True)
    __or__, __ror__ = _operator("or"), _operator("or", reflected=True)
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")

    def __eq__(self, other: object) -> "Formula":  # type: ignore[override]
        return apply("equal", self, other)

    def __ne__(self, other: object) -> "Formula":  # type: ignore[override]
        return apply("not_equal", self, other)

    # A dict calls == only on keys whose hashes are equal, so with this it never does.
    __hash__ = object.__hash__

    def __xor__(self, other: Any) -> "Formula":
        return _condition(self) != _condition(as_formula(other))

    __rxor__ = __xor__

    def __neg__(self) -> "Formula":
        return apply("negative", self)

    def __pos__(self) -> "Formula":
        return self

    def __abs__(self) -> "Formula":
        return apply("abs", self)

    def __invert__(self) -> "Formula":
        return apply("not", self)

    def __matmul__(self, weights: Any) -> "Formula":
        weights = as_formula(weights, "the weights")
        if weights._op == "constant":
            raise TypeError(f"@ needs a weight for each asset, got {weights!r}; use * for one number")
        return apply("sum", self * weights)

    __rmatmul__ = __matmul__

    def __getitem__(self, asset: int | str) -> "Formula":
        """One asset's entry, by its position or its label."""
        if isinstance(asset, str):
            return _node("pick", (self,), labels.as_text([asset]), self._is_condition)
        if isinstance(asset, bool) or not isinstance(asset, int | np.integer):
            raise TypeError(
                f"an asset must be one position or one label, got {checks.shown(asset)}; for several, combine "
                "them as in np.minimum(x[0], x[1]), or weigh them with @"
            )
        return _node("pick", (self,), (int(asset),), self._is_condition)

    def max(self) -> "Formula":
        """The largest over the assets."""
        return apply("max", self)

    def min(self) -> "Formula":
        """The smallest over the assets."""
        return apply("min", self)

    def sum(self) -> "Formula":
        """The sum over the assets."""
        return apply("sum", self)

    def mean(self) -> "Formula":
        """The mean over the assets."""
        return apply("mean", self)

    def any(self) -> "Formula":
        """Whether it holds for some asset."""
        return truth(self).max()

    def all(self) -> "Formula":
        """Whether it holds for every asset."""
        return truth(self).min()

    def clip(self, min: Any = None, max: Any = None) -> "Formula":
        """The same, held between a floor and a cap. Either may be None."""
        result: Formula = _numpy.clip(apply, self, min, max)
        return result

    if TYPE_CHECKING:
        # A type checker lets NumPy's functions take only what has this.
        def __array__(self) -> np.ndarray[Any, Any]: ...

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _numpy.call_ufunc(apply, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return _numpy.call_function(apply, function, inputs, options)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"the formula {self!r} has no value until a path is simulated, so Python cannot test it. For `if` "
            "write np.where(condition, a, b); for `and`, `or` and `not` write &, | and ~ with each comparison in "
            "parentheses; for `a < x < b` write (a < x) & (x < b); for max and min write np.maximum and np.minimum"
        )

    def __iter__(self) -> NoReturn:
        raise TypeError(
            f"the formula {self!r} does not know how many assets there are, so Python cannot loop over it. "
            "Write x.max(), x.min(), x.sum(), x.mean() or x @ weights, or take one asset with x[0]"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"the formula {self!r} has no value until a path is simulated; for math.exp, math.log and math.sqrt "
            "write np.exp, np.log and np.sqrt"
        )

    def __repr__(self) -> str:
        table = Table()
        root = table.add(self)
        return _text.formulas(table.rows)[root].text

    def __reduce__(self) -> tuple[Any, ...]:
        table = Table()
        table.add(self)
        return _last, (tuple(table.rows),)

    def __copy__(self) -> "Formula":
        return self

    def __deepcopy__(self, memo: object) -> "Formula":
        return self


class State(Formula):
    """A variable of the contract, which `Set` and the `sets` of an action change.

    `initial` is its value today: True or False, a number, or one for each asset. A state that is set to a formula
    by asset also has an entry for each. One that a choice can affect must list its `values`, or be Boolean.
    """

    __slots__ = ()

    def __init__(self, name: str, initial: Any, values: Iterable[float] | None = None) -> None:
        name = _constants.name_of("a state's name", name)
        if isinstance(initial, Formula | Curve):
            raise TypeError(
                f"the initial value of state {name!r} must be known today, got {initial!r}; to start from a "
                "formula, list Set(0, state, formula) first"
            )
        start, own = _constants.read(f"the initial value of state {name!r}", initial)
        if values is None and _constants.is_true_or_false(initial):
            values = (0, 1)
        self._start(name, start, own, values)

    def _start(self, name: str, start: _constants.Numbers, own: labels.Labels | None, values: Any) -> None:
        if values is not None:
            values = _constants.listed(f"the values of state {name!r}", values)
            found = _constants.among(f"the initial value of state {name!r}", start, values)
            start = tuple(found.tolist()) if found.ndim else float(found)
        self._fill("state", (), (name, start, own, values), values is not None and _are_flags(values))

    @property
    def name(self) -> str:
        """What results and policies call it."""
        return str(self._data[0])

    @property
    def initial(self) -> float | tuple[float, ...]:
        """Its value before the first event. True and False are 1 and 0."""
        start: float | tuple[float, ...] = self._data[1]
        return start

    @property
    def values(self) -> tuple[float, ...] | None:
        """The values that it may take, in order, or None if it may take any."""
        values: tuple[float, ...] | None = self._data[3]
        return values

    def __repr__(self) -> str:
        return _text.state(self._data)


def spot() -> Formula:
    """The prices on the date: one for each asset, which for one asset is a number."""
    return _node("spot")


def time() -> Formula:
    """The date, in years from today."""
    return _node("time")


def bond(maturity: float) -> Formula:
    """The price on the date of 1 paid at `maturity`, in years from today."""
    if isinstance(maturity, Formula):
        raise TypeError(
            f"a bond's maturity must be a number, got {maturity!r}; write an event for each date, with its own bond"
        )
    return _node(
        "bond", data=(numbers.number("a bond's maturity", maturity, at_least=0, at_most=limits.YEARS),)
    )


def _node(
    op: str, operands: tuple[Formula, ...] = (), data: tuple[Any, ...] = (), condition: bool = False
) -> Formula:
    formula = object.__new__(Formula)
    formula._fill(op, operands, data, condition)
    return formula


def _are_flags(values: Iterable[float]) -> bool:
    return all(value in (0, 1) for value in values)


def _constant(values: _constants.Numbers, own: labels.Labels | None = None) -> Formula:
    if isinstance(values, float):
        return _node("constant", (), (values,), values in (0, 1))
    return _node("by_asset", (), (values, own), _are_flags(values))


def _curves_by_asset(entries: Any, name: str) -> Formula | None:
    """A curve for each asset, such as an array times a `Curve` gives, as a sum of curves times unit vectors."""
    is_array = isinstance(entries, np.ndarray) and entries.dtype.kind == "O" and entries.ndim == 1
    if not (is_array or isinstance(entries, list | tuple)):
        return None
    if any(isinstance(entry, Formula) for entry in entries):
        raise TypeError(
            f"{name} must be one formula, got the list {checks.shown(list(entries))}; combine its entries with "
            "arithmetic, np.maximum or np.minimum"
        )
    if not any(isinstance(entry, Curve) for entry in entries):
        return None
    units = np.eye(len(entries))
    terms = (
        as_formula(entry if isinstance(entry, Curve) else numbers.number(name, entry)) * unit
        for entry, unit in zip(entries, units, strict=True)
    )
    return functools.reduce(operator.add, terms)


def as_formula(value: Any, name: str = "a formula's operand") -> Formula:
    """A formula, a number, an array by asset or a curve, as a formula."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, Curve):
        return _node("curve", (), (value.times, value.values), _are_flags(value.values))
    if (curves := _curves_by_asset(value, name)) is not None:
        return curves
    return _constant(*_constants.read(name, value))


def truth(formula: Formula) -> Formula:
    """1 where it is not 0."""
    return formula if formula._is_condition else formula != 0


def _condition(formula: Formula) -> Formula:
    """NumPy too refuses & and | on numbers. That catches `hit | x <= 70`, which Python reads as `(hit | x) <= 70`."""
    if not formula._is_condition:
        raise TypeError(
            f"&, |, ^ and ~ need conditions, got {formula!r}; put each comparison in parentheses, as in "
            "hit | (spot() <= 70)"
        )
    return formula


def apply(op: str, *inputs: Any) -> Formula:
    """The operation on these operands. "formula" gives its one operand as a formula."""
    operands = tuple(map(as_formula, inputs))
    if op == "formula":
        return operands[0]
    if op in _LOGIC:
        return _node(op, tuple(map(_condition, operands)), condition=True)
    # These give one of their operands, or a product of them, and so keep to 0 and 1 if the operands do.
    keeps = op in ("where", "maximum", "minimum", "multiply", "max", "min")
    kept = operands[1:] if op == "where" else operands
    return _node(op, operands, (), op in COMPARISONS or (keeps and all(own._is_condition for own in kept)))


def _stored_state(name: Any, initial: Any, own: Any, values: Any) -> State:
    state, name = object.__new__(State), _constants.name_of("a state's name", name)
    state._start(name, *_constants.stored(f"the initial value of state {name!r}", initial, own), values)
    return state


_STORED_LEAVES: dict[str, Callable[..., Formula]] = {
    "constant": lambda value: _constant(checks.number("a constant", value) + 0.0),
    "by_asset": lambda values, own: _constant(*_constants.stored("an array by asset", values, own)),
    "curve": lambda times, values: as_formula(Curve(times, values)),
    "bond": bond,
    "state": _stored_state,
}


def from_rows(rows: Iterable[Row]) -> list[Formula]:
    """The formula of each row of a table, with every check that building it by hand would get."""
    built: list[Formula] = []
    for op, places, data in rows:
        operands = [entry(built, place, "a formula's operand") for place in places]
        if op in _STORED_LEAVES and not operands:
            built.append(_STORED_LEAVES[op](*data))
        elif op == "pick" and len(operands) == len(data) == 1:
            built.append(operands[0][data[0]])
        elif _OPERANDS.get(op) == len(operands) and data == ():
            built.append(apply(op, *operands))
        else:
            raise ValueError(f"a formula must be a known operation, got {checks.shown((op, places, data))}")
    return built


def entry(entries: Any, place: Any, what: str) -> Any:
    """The entry that a stored number refers to."""
    if type(place) is not int or not 0 <= place < len(entries):
        raise ValueError(
            f"{what} must be one of the {len(entries):,} listed before, got {checks.shown(place)}"
        )
    return entries[place]


def _last(rows: tuple[Row, ...]) -> Formula:
    return from_rows(rows)[-1]
