"""Where to split paths in two, so that the steps with the most noise are taken most often.

If step t adds the variance v and costs c, and a path takes it n times, then the effort for a given standard error is in
proportion to (sum of v / n) (sum of c n). Kahn and Harris (1951) introduced the device.
"""

import numpy as np

from .._support.checks import Floats

# A path ends as at most 2 to this power copies.
_MOST_SPLITS = 4
# One more split must save this share of the effort. All of them must save the second, since the variances are rough.
_WORTH_A_SPLIT, _WORTH_SPLITTING = 0.03, 0.12


def choose_splits(variances: Floats, costs: Floats) -> tuple[int, ...]:
    """The steps before which each copy splits in two, in order. A step may be named more than once."""

    def if_split(by_step: Floats, factor: float) -> Floats:
        """The sum, for each step from which its terms might be multiplied by the factor."""
        return np.asarray(by_step.sum() + (factor - 1) * np.cumsum(by_step[::-1])[::-1])

    variances, costs, splits = variances.copy(), costs.copy(), []
    unsplit = effort = variances.sum() * costs.sum()
    for _ in range(_MOST_SPLITS):
        efforts = if_split(variances, 1 / 2) * if_split(costs, 2)
        step = int(efforts.argmin())
        if not efforts[step] < (1 - _WORTH_A_SPLIT) * effort:
            break
        variances[step:] /= 2
        costs[step:] *= 2
        effort = efforts[step]
        splits.append(step)
    return tuple(sorted(splits)) if effort < (1 - _WORTH_SPLITTING) * unsplit else ()
