from collections.abc import Callable

from .._support.checks import Floats

_Tables = tuple[float, Floats, Floats, Floats, Floats]

class Model: ...

def black_scholes(tables: _Tables, correlation: Floats, /) -> Model: ...
def merton(tables: _Tables, expected: Floats, mean: float, deviation: float, /) -> Model: ...
def kou(tables: _Tables, expected: Floats, up: float, up_rate: float, down_rate: float, /) -> Model: ...
def heston(
    unit: float,
    spot: float,
    v0: float,
    kappa: float,
    theta: float,
    vol_of_vol: float,
    correlation: float,
    log_euler: bool,
    lengths: Floats,
    carry: Floats,
    /,
) -> Model: ...
def process(
    initial: Floats, shocks: int, times: Floats, step: Callable[[float, float, Floats, Floats], Floats], /
) -> Model: ...
def scenarios(values: Floats, discount: Floats, columns: Floats, /) -> Model: ...
