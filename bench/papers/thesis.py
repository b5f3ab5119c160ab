"""Ehrlichman's (2008) Tables 3.1 to 3.6: as published, by snell's MARS control, and by ridge splines.

Like the thesis, the MARS runs train on 10,000 paths, and all runs price on 20,000. Its random correlation
matrices were not published, so those rows are left out.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import snell
from snell import (
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Heston,
    KnockOut,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Put,
)

sys.path.append(str(Path(__file__).parents[1]))
from problems import MAX_CALL
from report import figure, row, table

HESTON = Heston(100, 0.06, 0.16, 1.5, 0.36, 0.2, -0.75, scheme="log-euler")
MODELS = {"0.3": BlackScholes(100, 0.06, 0.3), "0.6": BlackScholes(100, 0.06, 0.6), "Heston": HESTON}

# Each row ends with the lower bound, the upper bound and the variance reduction; for baskets, with LDA.
# fmt: off
ASIANS = [
    ("0.3", 95, 2.73, 2.78, 210), ("0.3", 115, 15.86, 15.95, 230), ("0.6", 95, 7.80, 7.94, 190),
    ("0.6", 115, 20.48, 20.65, 230), ("Heston", 95, 4.96, 5.06, 150), ("Heston", 115, 17.66, 17.78, 200),
]
AVERAGES = [
    (0, 2, 90, 1.99, 2.08, 51), (0, 2, 100, 4.93, 5.06, 73), (0, 3, 90, 1.10, 1.26, 18), (0, 3, 100, 3.63, 3.85, 32),
    (0, 5, 90, 0.42, 0.58, 6.4), (0, 5, 100, 2.37, 2.59, 19), (0, 10, 90, 0.05, 0.15, 2.3),
    (0, 10, 100, 1.25, 1.42, 13), (0.45, 2, 90, 3.09, 3.15, 83), (0.45, 2, 100, 6.38, 6.48, 120),
    (0.45, 3, 90, 2.62, 2.70, 67), (0.45, 3, 100, 5.80, 5.91, 95), (0.45, 5, 90, 2.24, 2.33, 60),
    (0.45, 5, 100, 5.30, 5.41, 91), (0.45, 10, 90, 1.96, 2.08, 35), (0.45, 10, 100, 4.90, 5.02, 80),
]
MAXIMA = [
    (0, 2, 90, 8.08, 8.40, 37), (0, 2, 100, 13.90, 14.46, 40), (0, 2, 110, 21.33, 22.09, 39),
    (0, 3, 90, 11.17, 11.92, 17), (0, 3, 100, 18.60, 20.01, 16), (0, 3, 110, 27.43, 29.22, 16),
    (0, 5, 90, 16.46, 18.18, 7.5), (0, 5, 100, 25.97, 28.79, 6.8), (0, 5, 110, 36.53, 40.20, 6.5),
    (0, 10, 90, 25.87, 29.20, 4.3), (0, 10, 100, 37.94, 42.14, 4.2), (0, 10, 110, 50.45, 55.25, 4.1),
]
CORRELATED_MAXIMA = [
    (0.45, 2, 90, 7.19, 7.68, 28), (0.45, 2, 100, 12.35, 13.08, 31), (0.45, 2, 110, 19.03, 20.00, 35),
    (0.45, 3, 90, 9.30, 10.47, 15), (0.45, 3, 100, 15.38, 17.04, 17), (0.45, 3, 110, 22.97, 24.98, 17),
    (0.45, 5, 90, 12.49, 14.53, 8.1), (0.45, 5, 100, 19.84, 22.94, 8), (0.45, 5, 110, 28.55, 32.42, 9),
    (0.45, 10, 90, 17.64, 20.86, 6), (0.45, 10, 100, 26.67, 31.20, 6.2), (0.45, 10, 110, 36.69, 42.21, 6.5),
]
BARRIERS = [
    (Call, 95, 130, 13.36, 14.11, 18), (Call, 115, 130, 3.19, 3.44, 8.5), (Put, 95, 70, 6.70, 7.25, 14),
    (Put, 115, 70, 18.45, 19.30, 79), (Put, 95, 130, 7.09, 7.13, 180), (Put, 115, 130, 17.86, 17.92, 350),
]
HESTON_BARRIERS = [
    (Call, 95, 130, 13.98, 14.82, 9.9), (Call, 115, 130, 3.33, 3.66, 5), (Put, 95, 70, 8.99, 9.82, 5.2),
    (Put, 115, 70, 22.20, 23.72, 9.6), (Put, 95, 130, 13.10, 13.16, 170), (Put, 115, 130, 22.34, 22.51, 170),
]
# fmt: on


class Case(NamedTuple):
    name: str
    option: Option
    model: Any
    published: list[float]


def asians() -> Iterator[Case]:
    for model, strike, *published in ASIANS:
        yield Case(
            f"{model}, {strike}",
            Option(Put(strike, on=Average()), Bermudan.evenly(0.5, 6)),
            MODELS[model],
            published,
        )


def baskets(option: Option, rows: list[Any]) -> Iterator[Case]:
    for correlation, count, spot, *published in rows:
        yield Case(
            f"{correlation}, {count}, {spot}",
            option,
            BlackScholes([spot] * count, 0.05, 0.2, 0.1, correlation),
            published,
        )


def barriers(model: Any, rows: list[Any]) -> Iterator[Case]:
    for kind, strike, level, *published in rows:
        barrier = KnockOut(upper=level) if level > 100 else KnockOut(lower=level)
        yield Case(
            f"{kind.__name__}, {strike}, {level}",
            Option(kind(strike), Bermudan.evenly(1, 12), barrier),
            model,
            published,
        )


def compare(title: str, key: str, cases: Iterator[Case], lda: bool = False) -> None:
    thesis = LongstaffSchwartz(2 if lda else 4, 10_000, control=MarsControl(lda))
    table(key, "Published", "VR", "MARS", "VR", "Ridge splines", "VR", title=title)
    ratios = []
    for name, option, model, (lower, upper, reduction) in cases:
        results = [snell.price(option, model, method, paths=20_000) for method in (thesis, None)]
        cells = [
            cell
            for own in results
            for cell in (f"{own.lower.mean:.3f}, {own.upper.mean:.3f}", figure(own.variance_reduction, 2))
        ]
        row(name, f"{lower:.2f}, {upper:.2f}", f"{reduction:g}", *cells)
        ratios.append([own.variance_reduction / reduction for own in results])
    mars, splines = map(geometric_mean, zip(*ratios, strict=True))
    row("Geometric mean, over the published", "", 1, "", mars, "", splines)


if __name__ == "__main__":
    by_size, average = "Correlation, assets, spot", Option(Call(100, on=Basket()), MAX_CALL.exercise)
    compare("Table 3.1: Asian puts", "Volatility, strike", asians())
    compare("Table 3.2: calls on the average", by_size, baskets(average, AVERAGES), lda=True)
    compare("Table 3.3: calls on the maximum", by_size, baskets(MAX_CALL, MAXIMA), lda=True)
    compare(
        "Table 3.4: calls on the maximum, correlated", by_size, baskets(MAX_CALL, CORRELATED_MAXIMA), lda=True
    )
    compare(
        "Table 3.5: knock-outs, Black-Scholes", "Payoff, strike, level", barriers(MODELS["0.3"], BARRIERS)
    )
    compare("Table 3.6: knock-outs, Heston", "Payoff, strike, level", barriers(HESTON, HESTON_BARRIERS))
