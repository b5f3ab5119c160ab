"""Prices for a book of trades."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from .._methods.method import Method
from .._methods.ridge_splines import RidgeSplines
from .._models.model import Model
from .._models.paths import Paths
from .._models.process import Process
from .._options.option import Option
from .._options.payoffs import Payoff
from .._running.recovery import outcomes
from .._running.run import DEFAULT_EFFORT, Run
from .._running.side_by_side import side_by_side
from .._running.workers import Reply
from .._support import checks
from .._support.display import Displayed, Lines
from .api import check_target, resolve, solve
from .result import Price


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


def is_built_in(option: object, model: object, method: object) -> bool:
    """Whether a price runs none of the user's functions, whose time is unknown and which may not expect company."""
    return (
        isinstance(model, Model)
        and bool(model._tag)  # A model from outside snell has none.
        and not isinstance(model, Process | Paths)
        and not (isinstance(option, Option) and isinstance(option.payoff, Payoff))
        and (method is None or isinstance(method, RidgeSplines))
    )


def _is_trade(trade: object) -> bool:
    return isinstance(trade, Sequence) and len(trade) in (2, 3)


@dataclass(frozen=True)
class _Pricer:
    """The settings that the trades of a book share."""

    method: Method | None
    tolerance: float | None
    paths: int | None
    seed: int
    threads: int
    max_effort: float
    home: int = field(default_factory=os.getpid)

    def _method_of(self, trade: Sequence[Any]) -> Any:
        return trade[2] if len(trade) == 3 else self.method

    def is_shareable(self, trade: Any) -> bool:
        return _is_trade(trade) and is_built_in(trade[0], trade[1], self._method_of(trade))

    def price(self, trade: Any, run: Run | None = None) -> Price | Exception:
        try:
            if not _is_trade(trade):
                raise TypeError(
                    f"a trade must be (option, model) or (option, model, method), got {checks.shown(trade)}"
                )
            run = run or Run(self.seed, self.threads, False, None, self.max_effort)
            option, model = trade[0], trade[1]
            method = resolve(option, model, self._method_of(trade))
            return solve(option, model, method, self.tolerance, self.paths, run)
        except Exception as error:
            return error

    def price_on_worker(self, trade: Any) -> Price | Exception:
        """An exception that cannot be rebuilt from its arguments would break a process pool on its way back."""
        outcome = self.price(trade)
        if isinstance(outcome, Exception) and os.getpid() != self.home:
            try:
                copy.copy(outcome)
            except Exception:
                return RuntimeError(f"{type(outcome).__name__}: {outcome}")
        return outcome


def _show(run: Run, priced: int, trades: int) -> None:
    run.show(f"{priced:,} of {trades:,} trades", priced / max(trades, 1))


def _price_here(pricer: _Pricer, trades: dict[Any, Any], run: Run) -> dict[Any, Price | Exception]:
    return side_by_side(pricer.price, trades, pricer.is_shareable, run, "trades")


def _received(reply: Reply) -> Price | Exception:
    """A warning that the caller's filters turn into an error is the trade's error, as without an executor."""
    try:
        for notice in reply.notices:
            notice.issue()
    except Warning as error:
        return error
    outcome: Price | Exception = reply.value
    return outcome


def _price_on_workers(pricer: _Pricer, trades: dict[Any, Any], run: Run) -> dict[Any, Price | Exception]:
    found: dict[Any, Price | Exception] = {}
    _show(run, 0, len(trades))
    with closing(outcomes(run.workers, pricer.price_on_worker, trades)) as replies:
        for name, reply in replies:
            if isinstance(reply, Exception):
                found[name] = reply
            else:
                run.workers.check_instruction_set(reply)
                found[name] = _received(reply)
            _show(run, len(found), len(trades))
    return found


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
    `executor` takes whole trades, fitting included; one that cannot be sent, or that kills its worker, fails
    alone too. Without one, small trades are priced side by side, one on each thread. `max_effort` applies to each
    trade.
    """
    checks.instance("trades", trades, Iterable, "a list or a dict of (option, model) pairs")
    named = dict(trades if isinstance(trades, Mapping) else enumerate(trades))
    book = Book(tuple(named), {}, {})
    tolerance, paths = check_target(tolerance, paths)
    with Run(seed, threads, progress, executor, max_effort) as run:
        each = run.threads if executor is None else run.remote_threads
        pricer = _Pricer(method, tolerance, paths, run.seed, each, run.limit)
        found = (_price_here if executor is None else _price_on_workers)(pricer, named, run)
    for name in named:
        if isinstance(outcome := found[name], Exception):
            book.errors[name] = outcome
        else:
            book.prices[name] = outcome
    if book.errors:
        first = next(iter(book.errors))
        checks.warn(
            f"{len(book.errors):,} of {len(book):,} trades failed; trade {first!r}: {book._error(first)}"
        )
    return book
