"""A contract's value on one known path, from its own events and formulas in plain NumPy."""

import functools

import numpy as np

FUNCTIONS = {"and": np.logical_and, "or": np.logical_or, "not": np.logical_not}
COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")


class Fragile(Exception):
    """Rounding could decide the answer, or it is not a number."""


class KnownPath:
    """`prices(t)` gives each asset's price, and `discount(t)` the factor from t to today."""

    def __init__(self, prices, discount=lambda t: 1.0, labels=None):
        self.prices, self.discount, self.labels = prices, discount, labels

    def _by_asset(self, values, labels):
        if labels is None or self.labels is None:
            return np.array(values)
        return np.array([values[labels.index(label)] for label in self.labels])

    def _leaf(self, formula, time, states):
        op, data = formula._op, formula._data
        if op == "curve":
            return next((value for end, value in zip(*data, strict=True) if time <= end + 1e-9), data[1][-1])
        return {
            "constant": lambda: data[0],
            "by_asset": lambda: self._by_asset(*data),
            "spot": lambda: self.prices(time),
            "time": lambda: time,
            "bond": lambda: self.discount(data[0]) / self.discount(time),
            "state": lambda: states[data[0]],
        }[op]()

    def _operation(self, formula, operands):
        op = formula._op
        if op == "pick":
            asset = formula._data[0]
            place = self.labels.index(asset) if isinstance(asset, str) else asset
            return np.atleast_1d(operands[0])[place]
        if op in COMPARISONS:
            first, second = np.broadcast_arrays(*operands)
            close = np.abs(first - second) <= 1e-7 * (1 + np.abs(first))
            if (close & ((first != second) | (first % 0.25 != 0))).any():
                raise Fragile
        result = (FUNCTIONS.get(op) or getattr(np, op))(*operands)
        if not (np.abs(result) < 1e9).all():
            raise Fragile
        return result

    def evaluate(self, formula, time, states):
        @functools.cache
        def value(own):
            operands = [value(operand) for operand in own._operands]
            found = self._operation(own, operands) if operands else self._leaf(own, time, states)
            return np.asarray(found, dtype=float)

        with np.errstate(all="ignore"):
            return value(formula)

    def value(self, contract):
        """Today's worth to the holder when both parties know the path. With no choices, its discounted cash."""
        steps = [
            (time, event)
            for time in contract.times
            for event in contract.events
            if np.abs(np.subtract(event.times, time)).min() < 1e-9
        ]
        start = {state.name: self._by_asset(*state._data[1:3]) for state in contract.states}
        # Forwards, what each party can do from each state that it can reach; then backwards, the best of that.
        reached, options = {_key(start): start}, []
        for time, event in steps:
            following = {}
            options.append({key: self._options(time, event, own, following) for key, own in reached.items()})
            reached = following
        worth = dict.fromkeys(reached, 0.0)
        for (_, event), by_state in zip(steps[::-1], options[::-1], strict=True):
            best, later = min if event.by == "issuer" else max, {**worth, None: 0.0}
            worth = {key: best(cash + later[after] for cash, after in own) for key, own in by_state.items()}
        return worth[_key(start)]

    def _options(self, time, event, states, following):
        """The discounted cash of each thing that may happen, and the key of the states after it, or None."""
        outcomes = []
        for action in event.actions:
            if self.evaluate(action.when, time, states).item():
                sets = {state.name: self.evaluate(new, time, states) for state, new in action.sets.items()}
                cash = self.discount(time) * self.evaluate(action.pays, time, states).item()
                outcomes.append((cash, None if action.ends else states | sets))
        if event.optional and not (outcomes and event.by == "nobody"):
            outcomes.append((0.0, states))
        following.update({_key(after): after for _, after in outcomes if after is not None})
        return [(cash, None if after is None else _key(after)) for cash, after in outcomes]


def _key(states):
    return tuple(tuple(np.round(np.ravel(value), 10)) for value in states.values())


def forward_path(spots, rate, yields=0.0, labels=None):
    """The one path of a market with no volatility."""
    growth = rate - np.asarray(yields)
    return KnownPath(lambda t: np.atleast_1d(spots * np.exp(growth * t)), lambda t: np.exp(-rate * t), labels)
