"""How often the 95% interval covers the truth, over 200 seeds."""

import runpy
from typing import Any

import numpy as np

import snell
from problems import AMERICAN_PUT, BASE, MAX_CALL, PUT, ROOT, ROWS, assets
from report import figure, row, table
from snell import Average, Bermudan, BlackScholes, Call, European, Geometric, KnockOut, Option, Put

SEEDS = 200
exact = runpy.run_path(str(ROOT / "tests" / "exact.py"))


def reference(option: Option, model: Any) -> tuple[Option, Any, float]:
    """The middle of a reference row, which is narrow beside the intervals."""
    wanted = np.ravel(model.spot).tolist(), np.unique(model.vol).tolist()
    found = next(
        own
        for own in ROWS
        if own.option == option
        and (np.ravel(own.model.spot).tolist(), np.unique(own.model.vol).tolist()) == wanted
    )
    return option, found.model, (found.low + found.high) / 2


def study(name: str, option: Option, model: Any, truth: float, tolerance: float | None = None) -> None:
    results = [snell.price(option, model, tolerance=tolerance, seed=seed) for seed in range(SEEDS)]
    low, high = np.transpose([result.interval() for result in results])
    shares = (
        f"{np.mean(event):.1%}" for event in ((low <= truth) & (truth <= high), truth < low, truth > high)
    )
    row(name, f"{truth:.5f}", figure(np.median(high - low), 2), *shares)


if __name__ == "__main__":
    one, months = BlackScholes(100, 0.06, 0.3), Bermudan.evenly(1, 12)
    table("Problem", "Truth", "Median width", "Covered", "Truth below", "Truth above")
    study("Put, 50 dates", *reference(PUT, BASE))
    # Its reference row has too few digits for so narrow an interval.
    far = exact["lattice"](exact["put"](60), 100, 0.05, 0.2, PUT.exercise.times)
    study("Put far out of the money", Option(Put(60), PUT.exercise), BlackScholes(100, 0.05, 0.2), far)
    study("Max-call, 2 assets", *reference(MAX_CALL, assets(2)))
    study("The same to 0.005", *reference(MAX_CALL, assets(2)), tolerance=0.005)
    study(
        "Geometric basket, 7 assets",
        *reference(Option(Call(100, on=Geometric()), Bermudan.evenly(1, 10)), assets(7, 0.4)),
    )
    study("Asian put", *reference(Option(Put(95, on=Average()), Bermudan.evenly(0.5, 6)), one))
    study("Up-and-out call", *reference(Option(Call(95), months, KnockOut(upper=130)), one))
    study("American put", AMERICAN_PUT, BASE, 4.48667)
    # With no gap between the bounds, these show the standard error alone.
    knock_out = exact["lattice"](
        exact["call"](95), 100, 0.06, 0.3, months.times, early=False, corridor=(None, 130), cells=2**18
    )
    study(
        "European up-and-out call",
        Option(Call(95), European(1), KnockOut(upper=130, times=months.times)),
        one,
        knock_out,
    )
    study(
        "European exchange option",
        Option(Call(0, on=snell.Basket([1, -1])), European(1)),
        BlackScholes([100, 95], 0, [0.2, 0.3]),
        exact["exchange"]([100, 95], [0.2, 0.3], 0, 1),
    )
