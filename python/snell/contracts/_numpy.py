"""NumPy's functions on formulas. Each is written with `apply(op, *operands)`, which builds one operation."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ._table import COMPARISONS

Apply = Callable[..., Any]

_PLAIN = (
    "add",
    "subtract",
    "multiply",
    "divide",
    "power",
    "maximum",
    "minimum",
    "negative",
    "exp",
    "log",
    "sqrt",
)
# The universal functions that are one operation.
_OPS = {
    **{name: name for name in (*_PLAIN, *COMPARISONS)},
    "float_power": "power",
    "absolute": "abs",
    "fabs": "abs",
    "positive": "formula",
    "bitwise_and": "and",
    "bitwise_or": "or",
    "invert": "not",
}
# Those that are a few, as functions of formulas.
_COMPOSED: dict[str, Callable[..., Any]] = {
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "expm1": lambda x: np.exp(x) - 1,
    "log1p": lambda x: np.log(1 + x),
    "sign": lambda x: (x > 0) - (x < 0),
    "logical_and": lambda x, y: (x != 0) & (y != 0),
    "logical_or": lambda x, y: (x != 0) | (y != 0),
    "logical_xor": lambda x, y: (x != 0) ^ (y != 0),
    "logical_not": lambda x: x == 0,
    "bitwise_xor": lambda x, y: x ^ y,
    "matmul": lambda x, y: y @ x if x._op == "constant" else x @ y,
}
_REDUCED = {"maximum": "max", "minimum": "min", "add": "sum", "logical_or": "any", "logical_and": "all"}
_METHODS = {
    "amax": "max",
    "amin": "min",
    **{name: name for name in ("max", "min", "sum", "mean", "any", "all")},
}


def _refuse(name: str) -> NoReturn:
    raise TypeError(
        f"np.{name} cannot take a formula. These can: np.maximum, minimum, where, select, clip, exp, log, sqrt "
        "and abs, and over the assets np.max, min, sum, mean, any, all and dot"
    )


def _require_no_options(name: str, options: dict[str, Any], positional: tuple[Any, ...] = ()) -> None:
    """A formula has only one axis, the assets, so naming it changes nothing."""
    given = {**dict(zip(("axis", "dtype", "out"), positional, strict=False)), **options}
    for key, value in given.items():
        if key != "axis" or value not in (None, 0, -1):
            advice = "; write x = x + formula for x += formula" if key == "out" else ""
            raise TypeError(f"np.{name} of a formula takes no {key}{advice}")


def clip(
    apply: Apply, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    """As `np.clip`. An infinite bound is no bound."""
    result = apply("formula", a)
    floor, cap = min if a_min is None else a_min, max if a_max is None else a_max
    for op, bound, none in (("maximum", floor, -np.inf), ("minimum", cap, np.inf)):
        if bound is not None and not (isinstance(bound, float) and bound == none):
            result = apply(op, result, bound)
    return result


def _select(apply: Apply, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    if len(condlist) != len(choicelist):
        raise ValueError(
            f"np.select needs a choice for each of its {len(condlist)} conditions, got {len(choicelist)}"
        )
    result = default
    for condition, choice in zip(reversed(condlist), reversed(choicelist), strict=True):
        result = apply("where", condition, choice, result)
    return result


def call_ufunc(
    apply: Apply, ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    """What `__array_ufunc__` returns."""
    name = ufunc.__name__
    _require_no_options(name, options)
    if method == "reduce" and name in _REDUCED:
        return getattr(inputs[0], _REDUCED[name])()
    if method != "__call__":
        _refuse(f"{name}.{method}")
    if name in _OPS:
        return apply(_OPS[name], *inputs)
    if name not in _COMPOSED:
        _refuse(name)
    return _COMPOSED[name](*(apply("formula", value) for value in inputs))


def call_function(apply: Apply, function: Any, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """What `__array_function__` returns."""
    name = function.__name__
    if name == "clip":
        return clip(apply, *inputs, **options)
    if name == "select":
        return _select(apply, *inputs, **options)
    if name == "where":
        if len(inputs) != 3:
            raise TypeError("np.where of a formula needs three arguments, as in np.where(condition, a, b)")
        return apply("where", *inputs)
    if name == "dot":
        _require_no_options(name, options)
        return _COMPOSED["matmul"](*(apply("formula", value) for value in inputs))
    if name not in _METHODS or not inputs:
        _refuse(name)
    _require_no_options(name, options, inputs[1:])
    return getattr(inputs[0], _METHODS[name])()
