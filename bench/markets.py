"""Unequal assets, American exercise and Heston, on two threads. Q is the time of QuantLib's max-call in this run."""

import statistics
import warnings
from functools import partial

import peers
import snell
from problems import AMERICAN_PUT, BASE, MAX_CALL, assets, interval, market, price
from report import row, table, timed
from snell import American, Basket, Bermudan, Call, European, Heston, Max, Min, Option, Put

PAYOFFS = {
    "Max-call": Call(110, Max()),
    "Worst-of put": Put(90, Min()),
    "Basket put": Put(100, Basket()),
    "Min-call": Call(70, Min()),
    "Max-put": Put(125, Max()),
}
HESTON = Heston(100, 0.03, 0.04, 1.5, 0.04, 0.9, -0.7)
# The width to reach, as a share of the price.
SHARE = 0.001
# A width that is out of reach stops at this effort, which is about 2 Q.
MAX_EFFORT = 24


def unequal(q: float, count: int, seed: int) -> None:
    model, times, widths = market(count, seed), [], []
    for payoff in PAYOFFS.values():
        option = Option(payoff, Bermudan.evenly(2, 24))
        rough = price(option, model, snell.RidgeSplines(8, 2048, 1), paths=4096).value
        seconds, result = timed(partial(price, option, model, tolerance=SHARE * rough, max_effort=MAX_EFFORT))
        low, high = result.interval()
        times.append(seconds / q)
        widths.append(f", for {(high - low) / result.value:.2%}" if high - low > SHARE * rough else "")
    row(
        count,
        seed,
        *(f"{time:.2f}{width}" for time, width in zip(times, widths, strict=True)),
        f"{sum(times):.2f}",
    )


def others(q: float) -> None:
    table("Problem", "Tolerance", "Seconds", "Q", "95% interval", title="Narrow intervals")
    for name, option, model, tolerance in [
        ("American put", AMERICAN_PUT, BASE, 0.00045),
        ("American put under Heston", Option(Put(100), American(1)), HESTON, None),
        ("European put under Heston", Option(Put(100), European(1)), HESTON, 0.003),
        ("Max-call, 100 assets", MAX_CALL, assets(100), 0.01),
    ]:
        runs = [timed(partial(price, option, model, tolerance=tolerance, seed=seed)) for seed in range(3)]
        seconds = statistics.median(seconds for seconds, _ in runs)
        row(name, f"{tolerance or 'default'}", seconds, seconds / q, interval(runs[0][1], 5))


if __name__ == "__main__":
    warnings.simplefilter("ignore", snell.SnellWarning)
    yardstick = peers.yardstick()
    table("Assets", "Market", *PAYOFFS, "Together", title="The time to a width of 0.1% of the price, in Q")
    for size, seeds in ((5, (1, 2, 3)), (30, (1, 2))):
        for number in seeds:
            unequal(yardstick, size, number)
    others(yardstick)
