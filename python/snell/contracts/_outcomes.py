"""What the pricing paths show of a contract besides its price."""

from typing import Any

import numpy as np

from .._statistics.sampling import EXERCISES, PLAIN, Series
from .._support.checks import Floats
from .._support.estimate import Estimate
from .._support.value import frozen_array
from ._program import Program

# The columns that a contract adds to a lower bound: the size of all its discounted cash, then that cash by date.
CASH_SIZE, _CASH = 3, 4
_MATURITY = "maturity"


def outcomes(program: Program, times: Floats, paths: Series) -> dict[str, Any]:
    """The fields of `Price`. All come from the paths that were not sent into the tails, with no control variate."""
    dates, plain = len(times), max(paths.counts[PLAIN], 1)
    # The counts by date of the actions taken come first, then those of the paths that end, then each ending's.
    by_date, by_ending = np.split(paths.counts[EXERCISES + dates :] / plain, [dates])
    rest = max(1 - float(by_date.sum()), 0)
    endings = dict(zip(program.endings, by_ending.tolist(), strict=True))
    endings[_MATURITY] = endings.get(_MATURITY, 0) + rest
    own = np.flatnonzero(np.array(program.script_of_date) >= 0)
    cash = [paths.estimate(_CASH + date) for date in own.tolist()]
    means, errors = frozen_array([each.mean for each in cash]), frozen_array([each.stderr for each in cash])
    return {
        "cash": Estimate(means, errors, int(plain)),
        "cash_times": frozen_array(times[own]),
        "expected_life": float(by_date @ times + rest * times[-1]),
        "_endings": tuple(endings.items()),
    }
