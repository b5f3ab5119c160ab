"""Simulations whose result is a sum of discounted cashflows."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._support import checks, machine
from .._support.checks import Floats
from ._allocation import step_costs


@dataclass(frozen=True)
class Cashflows:
    """The user's own simulation, one step at a time.

    Attributes:
        initial: The state before the first step: a number or a vector.
        step: `step(k, x, rng)` takes states of shape `(n, dim)` through step k = 0, 1, ..., and returns the
            new states and the step's discounted cashflows, shape `(n,)`. All that a path must remember
            belongs in its state.
        steps: The steps in a whole path.
        costs: The cost of taking one path through each step, or one number for all.
    """

    initial: Any
    step: Callable[[int, Floats, np.random.Generator], tuple[Any, Any]]
    steps: int
    costs: Any = 1.0

    def __post_init__(self) -> None:
        initial = np.atleast_1d(checks.array("initial", self.initial, ndim=(0, 1)))
        if initial.size == 0:
            raise ValueError("initial must have at least one coordinate, got none")
        checks.function("step", self.step)
        steps = checks.integer("steps", self.steps, at_least=1)
        machine.require_memory(64 * steps, "the plan", "lower steps")
        costs = step_costs(self.costs, steps)
        object.__setattr__(self, "initial", tuple(initial.tolist()))
        object.__setattr__(self, "steps", steps)
        object.__setattr__(self, "costs", tuple(costs.tolist()) if np.ndim(self.costs) else float(costs[0]))


class CashflowCallbacks:
    """A `Cashflows` and its generator, as the core calls them."""

    def __init__(self, model: Cashflows, seed: int) -> None:
        self.model, self.rng, self.dimension = model, np.random.default_rng(seed), len(model.initial)

    def start(self, n: int) -> Floats:
        """The first states of n paths."""
        return np.tile(self.model.initial, (n, 1))

    def step(self, k: int, x: Floats) -> tuple[Floats, Floats]:
        """The checked states and cashflows of step k."""
        taken = self.model.step(k, x, self.rng)
        if not isinstance(taken, tuple | list) or len(taken) != 2:
            raise TypeError(f"step must return a pair (states, cashflows), got {checks.shown(taken)}")
        return (
            checks.returned("step", taken[0], x.shape, f" for the states of step {k}"),
            checks.returned("step", taken[1], x.shape[:1], f" for the cashflows of step {k}"),
        )


@dataclass(frozen=True)
class Mortgage:
    """A mortgage-backed security that passes on a pool's level payments and prepayments each month.

    The short rate follows Vasicek's model, and each month is discounted at the rate at its start. The pool
    prepays at a yearly intensity of

        min(month / seasoning, 1) * (slowest + (fastest - slowest) * N(sensitivity * (coupon - spread - r))),

    with N the normal distribution function and r the short rate at the month's end. The state that a guess
    sees is the short rate and the discounted balance. Each month costs 1.

    Attributes:
        principal: The pool's balance at the start.
        coupon: The loans' yearly rate, compounded monthly.
        months: The term.
        rate: The short rate at the start.
        mean_rate: The level that it reverts to.
        reversion: The speed at which it does.
        vol: Its volatility, in units of the rate.
        spread: What a new loan costs above the short rate.
        slowest: The prepayment intensity when refinancing does not pay.
        fastest: The intensity when it pays well.
        sensitivity: How sharply the intensity turns from one to the other.
        seasoning: The months over which prepayment builds up.
    """

    principal: float = 100.0
    coupon: float = 0.06
    months: int = 360
    _: KW_ONLY
    rate: float = 0.04
    mean_rate: float = 0.045
    reversion: float = 0.1
    vol: float = 0.01
    spread: float = 0.02
    slowest: float = 0.06
    fastest: float = 0.4
    sensitivity: float = 100.0
    seasoning: float = 30.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "months", checks.integer("months", self.months, at_least=1, at_most=1200))
        for names, least, most in (
            (("principal", "reversion", "slowest", "fastest", "sensitivity", "seasoning"), 0, None),
            (("coupon", "vol"), 0, 1),
            (("rate", "mean_rate", "spread"), -1, 1),
        ):
            for name in names:
                value = checks.number(name, getattr(self, name), at_least=least, at_most=most)
                object.__setattr__(self, name, value)
        if self.fastest < self.slowest:
            raise ValueError(f"fastest must be at least slowest = {self.slowest}, got {self.fastest}")
