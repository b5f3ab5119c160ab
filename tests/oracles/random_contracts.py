"""Formulas and contracts drawn at random from the whole language."""

import numpy as np

from snell import Curve
from snell.contracts import Action, Choice, Contract, End, Pay, Right, Set, State, bond, spot, time

TIMES = (0, 0.25, 0.5, 0.75, 1.0)


class Drawing:
    """Prices should be near 1. `labels` are the assets', and `states` are those that formulas may read."""

    def __init__(self, seed, labels, bonds=True):
        self.rng, self.labels, self.bonds = np.random.default_rng(seed), labels, bonds
        self.states = {"number": [], "by asset": [], "condition": []}

    def one_of(self, *makers):
        return makers[self.rng.integers(len(makers))]()

    def constant(self):
        return self.one_of(lambda: self.rng.uniform(-2, 2), lambda: int(self.rng.integers(-1, 3)))

    def array(self):
        values = self.rng.uniform(self.rng.choice([-2, 0.2]), 2, len(self.labels))
        shuffled = self.rng.permutation(len(self.labels))
        return self.one_of(
            lambda: values, values.tolist, lambda: {self.labels[k]: values[k] for k in shuffled}
        )

    def curve(self):
        return Curve([0.25, 0.6, 0.75], self.rng.uniform(-2, 2, 3))

    def _state(self, kind):
        return [lambda state=state: state for state in self.states[kind]]

    def _combined(self, formula, operand, condition):
        """An operation on a formula and on what `operand` makes, in either order."""

        def pair():
            return [formula(), operand()][:: self.rng.choice([1, -1])]

        return self.one_of(
            *(
                lambda f=f: f(*pair())
                for f in (np.add, np.subtract, np.multiply, np.divide, np.maximum, np.minimum)
            ),
            lambda: formula() * operand() + operand(),
            lambda: operand() - formula() / (1 + abs(formula())),
            lambda: np.where(condition(), *pair()),
            lambda: np.clip(formula(), -1, operand()),
            lambda: (0.5 + abs(formula())) ** operand(),
            lambda: formula() ** 2,
            lambda: -formula(),
            lambda: np.exp(np.minimum(formula(), 2)),
            lambda: self.one_of(lambda: np.log, lambda: np.sqrt)(0.1 + abs(formula())),
        )

    def number(self, depth):
        if depth == 0:
            leaves = (
                time,
                lambda: bond(self.rng.uniform(1, 3)) if self.bonds else time(),
                lambda: self._reduced(0),
                lambda: self._reduced(1),
            )
            return self.one_of(*leaves, *self._state("number"))

        def inner():
            return self.number(depth - 1)

        def operand():
            return self.one_of(inner, inner, self.constant, self.curve)

        def combined():
            return self._combined(inner, operand, lambda: self.condition(depth - 1))

        return self.one_of(
            combined, combined, lambda: self._reduced(depth), lambda: inner() * self.condition(0)
        )

    def _reduced(self, depth):
        values = self.by_asset(depth)
        return self.one_of(
            values.max,
            values.min,
            values.sum,
            values.mean,
            lambda: values @ self.array(),
            lambda: values[int(self.rng.integers(-1, len(self.labels)))],
            lambda: values[str(self.rng.choice(self.labels))],
        )

    def by_asset(self, depth):
        if depth == 0:
            return self.one_of(spot, spot, *self._state("by asset"))

        def inner():
            return self.by_asset(depth - 1)

        def operand():
            return self.one_of(inner, self.array, self.array, self.constant, self.constant, self.curve, time)

        return self._combined(inner, operand, lambda: inner() > self.rng.uniform(0, 2))

    def condition(self, depth):
        def compared():
            compare = self.rng.choice([np.less, np.less_equal, np.greater, np.greater_equal])
            return compare(self.number(depth), self.rng.uniform(-0.5, 1.5))

        def inner():
            return self.condition(depth - 1)

        if depth == 0:
            return self.one_of(compared, lambda: (spot() < self.array()).any(), *self._state("condition"))
        logic = lambda: inner() & inner(), lambda: inner() | inner(), lambda: ~inner()
        return self.one_of(compared, *logic, lambda: inner() == inner(), lambda: inner() != inner())

    def times(self):
        return sorted(self.rng.choice(TIMES, self.rng.integers(1, 5), replace=False))

    def _set(self, kind, state):
        value = {"number": self.number, "by asset": self.by_asset, "condition": self.condition}[kind](1)
        return Set(self.times(), state, value)

    def _choice(self, count):
        def action():
            step = int(self.rng.choice([-1, 1]))
            when = (
                (count + step >= 0)
                & (count + step <= 3)
                & self.one_of(lambda: True, lambda: self.condition(1))
            )
            return Action(self.number(1) + count, when=when, sets={count: count + step})

        by = str(self.rng.choice(["holder", "issuer"]))
        return self.one_of(
            lambda: Choice(self.times(), action(), action(), by=by),
            lambda: Choice(self.times(), action(), Action(self.number(1)), by=by, optional=False),
            lambda: Right(self.times(), self.number(1) * count, by=by, when=self.condition(0)),
        )

    def contract(self, choices=False):
        self.states = {
            "number": [State("x", self.constant()), State("y", 0.5)],
            "by asset": [State("each", self.array())],
            "condition": [State("flag", bool(self.rng.integers(2))), State("other flag", False)],
        }
        events = [
            self._set(kind, state) for kind, own in self.states.items() for state in own for _ in range(2)
        ]
        events = [event for event in events if self.rng.random() < 0.5]
        events += [Pay(self.times(), self.number(3)), Pay(1.0, self.number(2))]
        if self.rng.random() < 0.4:
            events.append(End(self.times(), self.condition(1), self.number(1)))
        count = State("count", 1, values=range(4))
        events += [self._choice(count) for _ in range(2 * choices)]
        return Contract(events[place] for place in self.rng.permutation(len(events)))
