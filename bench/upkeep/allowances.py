"""What each allowance adds to the intervals of random contracts. One that never adds anything can go.

Each case is priced once. Its interval is then worked out again from the same paths, with one allowance left out.
"""

import sys
import warnings
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import snell
from snell._effort import limit
from snell._effort.solver import Solver
from snell._running.run import Run
from snell._statistics import allowances, richardson

sys.path.append(str(Path(__file__).parents[1]))
sys.path.append(str(Path(__file__).parents[2] / "tests"))
from oracles.coverage import draw
from oracles.families import FAMILIES
from report import row, table

# For each family. The effort is low, since the allowances matter most where the paths are few.
SEEDS, EFFORT = range(60, 76), 1
WEIGHTS = richardson.weights

WITHOUT: dict[str, Any] = {
    "Unseen paths": patch.object(allowances, "with_unseen", lambda stderr, _: stderr),
    "No path of a kind": patch.object(allowances, "unvisited", lambda *_: 0.0),
    "Unchecked price": patch.object(allowances, "unchecked", lambda *_: 0.0),
    "Rounding": patch.object(allowances, "rounding", lambda _: 0.0),
    "Grids: next term": patch.object(richardson, "weights", lambda r: (WEIGHTS(r).limit, np.zeros(3))),
    "Grids: slow convergence": patch.object(richardson, "slow_remainder", lambda *_: (0.0, True)),
    "Grids: timing": patch.object(limit, "_timing", lambda bounds: np.zeros(len(bounds.task.times))),
    "Grids: margin on the correction": patch.object(limit, "_MARGIN", 0.0),
    "Grids: least doubt": patch.object(limit, "_LEAST_DOUBT", 0.0),
}


def shares(family: str, seed: int) -> list[float]:
    """Of the width, for each allowance."""
    case = draw(family, seed)
    solver = Solver(case.option, case.model, snell.RidgeSplines(), (), None, Run(seed, 1, max_effort=EFFORT))
    solver.reach(None)
    grids, whole = solver.best
    found = []
    for without in WITHOUT.values():
        with without:
            found.append(1 - limit.extrapolate(grids).width / whole.width if whole.width else 0.0)
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", snell.SnellWarning)
    found = np.array([shares(family, seed) for family in FAMILIES for seed in SEEDS])
    title = f"The share of the width in {len(found)} cases"
    table("Allowance", "Cases over 1%", "Cases over 10%", "Largest share", title=title)
    for name, own in zip(WITHOUT, found.T, strict=True):
        row(name, int((own > 0.01).sum()), int((own > 0.1).sum()), f"{own.max():.0%}")
