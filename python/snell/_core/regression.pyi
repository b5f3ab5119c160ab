from collections.abc import Iterable

from .._support.checks import Floats
from ..regression import Term

def fit_mars(
    columns: Floats,
    y: Floats,
    weights: Floats,
    degree: int,
    max_terms: int,
    threshold: float,
    penalty: float | None,
    min_span: int,
    end_span: int,
    prune: bool,
    bins: int,
    threads: int,
) -> tuple[float, list[tuple[float, list[tuple[int, float, int]]]], float, float, Floats]: ...
def predict_mars(x: Floats, intercept: float, terms: Iterable[Term], threads: int, /) -> Floats: ...
def default_mars_terms(columns: int, /) -> int: ...
