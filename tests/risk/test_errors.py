"""The standard errors of risk, where they rest on the fit alone or on few scenarios."""

import numpy as np
from scipy.stats import norm

import snell
from common import assert_near
from snell import HullWhite, RidgeSplines, products
from snell._statistics.quantiles import lower_tail_mean


def test_the_fit_s_error_is_allowed_for_on_the_first_date():
    # Swaps that cancel leave nothing else. That error can be many times larger on the first date than on the second.
    times = np.arange(6.0)
    swaps = [
        products.swap(times, 0.032),
        *(products.swap(own, 0.032, payer=False) for own in (times[:4], times[3:])),
    ]
    for seed in range(6):
        profile = snell.exposure_profile(
            swaps,
            HullWhite(0.03, 0.05, 0.02),
            RidgeSplines(12, 2048),
            times=times[1:] - 0.5,
            paths=2000,
            seed=seed,
        )
        first = snell.Estimate(profile.quantiles.mean[:, 0], profile.quantiles.stderr[:, 0], 2000)
        assert_near(first, 0, 0.05)


def test_the_mean_of_a_thin_tail_is_covered():
    # With 25 values in the tail, the plain standard error covers 93%. This count has an error of 0.3 points.
    samples, truth = np.random.default_rng(0).standard_normal((4000, 500)), -norm.pdf(norm.ppf(0.05)) / 0.05
    low, high = np.transpose([lower_tail_mean(own, 0.05).interval() for own in samples])
    assert 0.945 < np.mean((low <= truth) & (truth <= high)) < 0.985
