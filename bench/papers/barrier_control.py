"""Kim's 18 knock-out calls: `BarrierControl` under each tuner, beside the thesis and beside ridge splines."""

import functools
import sys
from pathlib import Path
from statistics import geometric_mean

import snell
from snell import Bermudan, BlackScholes, Call, European, KnockOut, LongstaffSchwartz, Option
from snell.variance import BarrierControl

sys.path.append(str(Path(__file__).parents[1]))
from report import row, table, timed

# Kim (2006), Tables 3.3 to 3.5: the variance reductions by SAA and by SA, for 3, 6 and 12 dates.
PUBLISHED = {
    (75, 115, 0.4): ([96, 25, 3.6], [23, 3.3, 4.2]),
    (75, 115, 0.6): ([543, 76, 9.1], [49, 5.4, 6.3]),
    (80, 105, 0.4): ([179, 65, 9.8], [33, 13, 2.0]),
    (80, 105, 0.6): ([1058, 158, 25], [170, 45, 12]),
    (85, 100, 0.4): ([142, 146, 27], [84, 63, 15]),
    (85, 100, 0.6): ([174, 387, 9.0], [119, 245, 28]),
}
METHODS = {
    "SAA": LongstaffSchwartz(control=BarrierControl("saa")),
    "SA": LongstaffSchwartz(control=BarrierControl("sa")),
    "Splines": snell.RidgeSplines(),
}


def compare(option: Option, model: BlackScholes) -> list[float]:
    """Each method's variance reduction on 20,000 paths, then its gain at equal time on 200,000 with the fit."""
    price = functools.partial(snell.price, option, model, progress=False)
    plain_seconds, plain = timed(functools.partial(price, LongstaffSchwartz(), paths=200_000), 3)
    reductions, gains = [], []
    for method in METHODS.values():
        seconds, result = timed(functools.partial(price, method, paths=200_000), 3)
        reductions.append(price(result.policy, paths=20_000).variance_reduction)
        gains.append(plain.lower.stderr**2 * plain_seconds / (result.lower.stderr**2 * seconds))
    return reductions + gains


def main() -> None:
    table("Barriers, vol, dates", "Kim's SAA", "Kim's SA", *METHODS, *(f"{name} gain" for name in METHODS))
    figures = []
    for (lower, upper, vol), published in PUBLISHED.items():
        for dates, *kims in zip((3, 6, 12), *published, strict=True):
            barrier = KnockOut(lower, upper, times=Bermudan.evenly(0.25, dates).times)
            figures.append(
                kims + compare(Option(Call(90), European(0.25), barrier), BlackScholes(90, 0.05, vol))
            )
            row(f"{lower} and {upper}, {vol}, {dates}", *map(float, figures[-1]))
    row("Geometric mean", *map(geometric_mean, zip(*figures, strict=True)))


if __name__ == "__main__":
    main()
