"""Sets snell's answers beside the oracles'. bench/coverage_study.py runs thousands of these, and the tests a few."""

import warnings
import zlib
from typing import NamedTuple

import numpy as np

import snell

from .contract_families import CONTRACT_FAMILIES
from .families import FAMILIES
from .models.families import MODEL_FAMILIES

# Differences below this share of a figure's size are the oracles' rounding.
ROUNDING = 1e-11


class Verdict(NamedTuple):
    covered: bool  # By the 95% interval.
    outside: bool  # The 99.9% interval.
    width: float  # As a share of the price.
    doubted: bool
    vague: bool  # The oracle's own error is over a tenth of the width, so the case says little.


def draw(family, seed):
    """A random trade of a family of options, contracts or models, with its oracle."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
    return (FAMILIES | CONTRACT_FAMILIES | MODEL_FAMILIES)[family](rng)


def _quietly(function, case, seed, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", snell.SnellWarning)
        return function(case.option, case.model, seed=seed, **options)


def check_price(family, seed, **options):
    case = draw(family, seed)
    (truth, error), result = case.price(), _quietly(snell.price, case, seed, options)
    slack = error + ROUNDING * max(abs(truth), 1)

    def holds(confidence):
        low, high = result.interval(confidence)
        return low - slack <= truth <= high + slack

    width = np.ptp(result.interval())
    vague = error > 0.1 * width + ROUNDING
    return Verdict(holds(0.95), not holds(0.999), width / max(abs(truth), 1e-6), bool(result.doubts), vague)


def check_greeks(family, seed, **options):
    """By name, a row for each asset: how many standard errors it is off, and the error as a share of the Greek."""
    case = draw(family, seed)
    result, rows = _quietly(snell.greeks, case, seed, options), {}
    for name, (truth, error) in case.greeks().items():
        estimate = getattr(result, name)
        # Differences divide the rounding by their steps.
        miss = np.maximum(
            np.abs(estimate.mean - truth) - error - 1e4 * ROUNDING * np.maximum(np.abs(truth), 1), 0
        )
        # An asset that the trade ignores has a Greek of 0, and its error is set beside the largest of the others.
        size = np.abs(truth)
        size = np.maximum(np.where(size < 1e-6 * size.max(), size.max(), size), 1e-9)
        rows[name] = np.column_stack([miss / np.maximum(estimate.stderr, 1e-300), estimate.stderr / size])
    return rows
