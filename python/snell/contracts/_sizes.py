"""The largest contracts that snell takes. Past these, a request is more likely a slip than a term sheet."""

# The product of the modes' numbers of values. A store of 1,000 levels with a wait of 10 days has this many.
MODES = 10_000
# Operations inside one another. Python's sum() nests one for each term, and a model has up to 2,000 assets.
DEPTH = 5_000
# Distinct operations on one date. A swap with 30 years of monthly coupons has about 1,500.
DATE_NODES = 20_000
# The same, where an operation by asset counts once for each asset.
DATE_WIDTH = 200_000
# The sum of those operations over dates that differ in their events.
NODES = 1_000_000
# Each of those dates holds its curves and bonds with a value for every date simulated: 400 MB of them at most.
DATED_VALUES = 50_000_000
# Pairs of an event and one of its dates: 50 events on each of the 100,000 dates that a timeline may have.
OCCURRENCES = 5_000_000
EVENTS = 100_000
ACTIONS = 1_000
STATES = 1_000
NAME = 200


def require(count: float, limit: int, what: str, advice: str) -> None:
    """Refuse a count above its limit. `what` is like "a choice would have {} actions"."""
    if count > limit:
        raise ValueError(f"{what.format(f'{count:,}')}, and the limit is {limit:,}; {advice}")


def require_date_size(nodes: int, time: float) -> None:
    """Refuse a date with this many operations, if they are too many."""
    require(
        nodes,
        DATE_NODES,
        f"the formulas at time {time:g} would have {{}} operations",
        "use .sum(), .max() or @ over the assets, and a State for what builds up over time",
    )
