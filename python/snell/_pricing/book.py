"""Prices for a book of trades."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import _checks
from .._display import Displayed, Lines
from .api import check_target, solve
from .method import Method
from .result import Price
from .run import DEFAULT_EFFORT, Run


@dataclass(frozen=True, repr=False)
class Book(Displayed):
    """The outcome of each trade, by name or position: a `Price` in `prices`, or the exception in `errors`.

    `book[name]` is the price, and raises the trade's own error if it had one.
    """

    names: tuple[Any, ...]
    prices: dict[Any, Price]
    errors: dict[Any, Exception]

    def __getitem__(self, name: Any) -> Price:
        if name in self.errors:
            raise self.errors[name]
        return self.prices[name]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def _error(self, name: Any) -> str | None:
        return f"{type(self.errors[name]).__name__}: {self.errors[name]}" if name in self.errors else None

    def to_dict(self) -> dict[str, list[Any]]:
        """A column for each figure and an entry for each trade, for `pandas.DataFrame`."""
        rows = [self.prices[name].to_dict() if name in self.prices else {} for name in self.names]
        columns = {key: [row.get(key) for row in rows] for key in max(rows, key=len, default={})}
        return {"trade": list(self.names), **columns, "error": [self._error(name) for name in self.names]}

    def _lines(self) -> Lines:
        def outcome(name: Any) -> str:
            return self._error(name) or " in ".join(text for _, text in self.prices[name]._lines()[:2])

        return [("trades", f"{len(self.prices):,} priced, {len(self.errors):,} failed")] + [
            (str(name), outcome(name)) for name in self.names
        ]


def _price_trade(
    method: Method | None, tolerance: float | None, paths: int | None, settings: tuple[Any, ...], trade: Any
) -> Price | Exception:
    try:
        if not isinstance(trade, Sequence) or len(trade) not in (2, 3):
            raise TypeError(
                f"a trade must be (option, model) or (option, model, method), got {_checks.shown(trade)}"
            )
        return solve(
            trade[0], trade[1], trade[2] if len(trade) == 3 else method, tolerance, paths, Run(*settings)
        )
    except Exception as error:
        return error


def price_many(
    trades: Mapping[Any, Sequence[Any]] | Iterable[Sequence[Any]],
    method: Method | None = None,
    *,
    tolerance: float | None = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Book:
    """Price each trade as `price` would. One that fails is reported, with a warning, and the rest are priced.

    `trades` is a list of `(option, model)` or `(option, model, method)`, or a dict of them by name. An
    `executor` takes whole trades, fitting included. `max_effort` applies to each.
    """
    _checks.instance("trades", trades, Iterable, "a list or a dict of (option, model) pairs")
    named = dict(trades if isinstance(trades, Mapping) else enumerate(trades))
    book = Book(tuple(named), {}, {})
    check_target(tolerance, paths)
    with Run(seed, threads, progress, executor, max_effort) as run:
        settings = run.seed, run.threads if executor is None else run.remote_threads, False, None, run.limit
        run.plan("trades", len(named))
        outcomes = run.map(partial(_price_trade, method, tolerance, paths, settings), named.values())
        for name, outcome in zip(named, outcomes, strict=True):
            if isinstance(outcome, Exception):
                book.errors[name] = outcome
            else:
                book.prices[name] = outcome
            run.spend(1)
    if book.errors:
        first = next(iter(book.errors))
        _checks.warn(
            f"{len(book.errors):,} of {len(book):,} trades failed; trade {first!r}: {book._error(first)}"
        )
    return book
