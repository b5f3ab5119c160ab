"""How often intervals and Greeks hold, on contracts and markets drawn at random.

`coverage_study.py [first seed] [options | contracts | models]` takes ten minutes or more on two cores. Each case that
fails is named on the error stream, and `oracles.coverage.draw(family, seed)` gives it again.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from report import figure, row, table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from oracles.contract_families import CONTRACT_FAMILIES
from oracles.coverage import Verdict, check_greeks, check_price
from oracles.families import FAMILIES
from oracles.models.families import MODEL_FAMILIES

# For each family.
PRICES = {"options": 160, "contracts": 40, "models": 40}
GREEKS = {"options": 16, "contracts": 6, "models": 6}
FIRST_SEED = 90_000
KINDS = {"options": list(FAMILIES), "contracts": list(CONTRACT_FAMILIES), "models": list(MODEL_FAMILIES)}
# Few cases want more effort than this, and they would take most of the time. They count with the width they reach.
OPTIONS = {"threads": 1, "max_effort": 4}


def run(check: Callable[..., Any], seeds: range, families: list[str]) -> dict[str, list[Any]]:
    with ProcessPoolExecutor() as pool:
        started = {name: pool.map(partial(check, name, **OPTIONS), seeds) for name in families}
        return {name: list(results) for name, results in started.items()}


def price_row(name: str, verdicts: list[Verdict]) -> None:
    covered, outside, widths, doubted, vague = np.transpose(verdicts)
    counts = (int(flags.sum()) for flags in (outside, doubted, vague))
    row(
        name, f"{len(verdicts):,}", f"{covered.mean():.1%}", *counts, f"{figure(100 * np.median(widths), 2)}%"
    )


def prices(seeds: range, kind: str) -> None:
    found = run(check_price, seeds, KINDS[kind])
    table(
        "Family",
        "Cases",
        "95% covers",
        "Outside 99.9%",
        "With a doubt",
        "Oracle vague",
        "Median width",
        title=f"Prices of {kind}",
    )
    for name, verdicts in found.items():
        price_row(name, verdicts)
        for seed in (seed for seed, verdict in zip(seeds, verdicts, strict=True) if verdict.outside):
            print(f"outside: {name}, seed {seed}", file=sys.stderr)
    price_row("All", [verdict for verdicts in found.values() for verdict in verdicts])


def greek_row(name: str, rows: list[Any]) -> None:
    errors, shares = np.vstack(rows).T
    covered, far = (f"{np.mean(event):.1%}" for event in (errors <= 1.96, errors > 3.3))
    row(name, f"{len(errors):,}", covered, far, f"{figure(100 * np.median(shares), 2)}%")


def greeks(seeds: range, kind: str) -> None:
    found = run(check_greeks, seeds, KINDS[kind])
    cases = [case for own in found.values() for case in own]
    table(
        "Greek",
        "Figures",
        "95% covers",
        "Over 3.3 errors off",
        "Median error",
        title=f"Greeks of {len(cases)} {kind}",
    )
    for name in cases[0]:
        greek_row(name, [case[name] for case in cases if name in case])
    greek_row("All", [rows for case in cases for rows in case.values()])
    for family, own in found.items():
        for seed, case in zip(seeds, own, strict=True):
            if far := [name for name, rows in case.items() if rows[:, 0].max() > 3.3]:
                print(f"{', '.join(far)} off: {family}, seed {seed}", file=sys.stderr)


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else FIRST_SEED
    for kind in sys.argv[2:] or KINDS:
        prices(range(first, first + PRICES[kind]), kind)
        greeks(range(first, first + GREEKS[kind]), kind)
