"""One input for all the assets behind the leaders: a soft maximum, or a soft minimum.

Over a horizon h, the largest of many log prices behaves like a soft maximum of today's. An asset counts for more if it
grows faster, or if it moves more against the others, since that gives it a better chance to come to the front.
docs/mathematics/splines.md derives the input and its controls.
"""

import numpy as np

from .._models.model import Transition
from .._support.checks import Floats
from .builder import FRONT_RANKS
from .plan import Inputs, KnownInput, RandomInput

# The maximum of many normals with the deviation s is close to a soft maximum with the slope of this over s.
_SHARPNESS = 2.0
# An asset that comes to the front has typically moved by this many of its deviations.
_REACH = 1.2
# The horizon includes this share of the step itself: 1 - 0.6^2, for controls at about 0.6 of the move.
_OWN_STEP = 0.64
# An asset's deviation against the others counts as at least these shares of the typical one, and of its own. Slopes
# then stay moderate where assets move as one, or not at all.
_OF_TYPICAL, _OF_OWN = 0.3, 0.1
# Keeps the slopes finite where nothing moves.
_STILL = 1e-8


def with_crowd(inputs: Inputs, law: Transition, *, to_maturity: bool, shares: tuple[float, ...]) -> Inputs:
    """`inputs` has the ranks from one end, and no other random input. The horizon is maturity, or else the step.

    With s an asset's deviation over the horizon against the mean of the log prices, and S their root mean square:
    advantage = its growth + side * reach * (s - S), and slope = side * sharpness / s.
    """
    side, assets = (1 if inputs.top else -1), law.drift.shape[1]
    with_mean = law.deviation * (law.deviation @ law.correlation) / assets
    against = (
        (law.deviation**2 - 2 * with_mean + with_mean.mean(axis=1, keepdims=True)) * assets / (assets - 1)
    )
    against = np.maximum(against, (_OF_OWN * law.deviation) ** 2)

    def later(by_step: Floats) -> Floats:
        return np.asarray((np.cumsum(by_step[::-1], axis=0)[::-1] - by_step) * to_maturity)

    deviations = np.sqrt(np.maximum(later(against), 0) + _OWN_STEP * against) + _STILL
    typical = np.sqrt(np.mean(deviations**2, axis=1, keepdims=True))
    advantages = later(law.drift + law.deviation**2 / 2) + side * _REACH * (deviations - typical)
    advantages -= advantages.mean(axis=1, keepdims=True)
    slopes = side * _SHARPNESS / np.maximum(deviations, _OF_TYPICAL * typical)
    unequal = bool((np.ptp(advantages, axis=1) > 1e-9 * typical[:, 0]).any())
    return inputs._with(
        random=(*inputs.random, RandomInput("crowd", True, weights=slopes)),
        known=tuple(
            KnownInput("advantage", rank) for rank in range(min(len(inputs.random), FRONT_RANKS) * unequal)
        ),
        advantages=advantages if unequal else inputs.advantages,
        shares=np.array(shares),
    )
