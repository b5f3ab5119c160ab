"""The max-calls of Becker, Cheridito and Jentzen (2019): their 95% intervals beside snell's."""

import resource

import numpy as np

import snell
from problems import MAX_CALL, ROWS, assets, interval
from report import figure, row, table

if __name__ == "__main__":
    cases = [(own.model, own.low, own.high, 0.02) for own in ROWS if own.group == "max-call"]
    cases.sort(key=lambda case: len(case[0].spot))
    table("Assets", "Published", "Tolerance", "snell", "Variance reduction", "Gap", "Peak memory, MB")
    for model, low, high, tolerance in [*cases, (assets(500), 116.210, 116.685, 0.1)]:
        result = snell.price(MAX_CALL, model, tolerance=tolerance)
        name = f"{len(model.spot)}{', unequal volatilities' * (np.size(model.vol) > 1)}"
        gap, peak = (
            result.upper.mean - result.lower.mean,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000,
        )
        row(
            name,
            f"[{low:.3f}, {high:.3f}]",
            str(tolerance),
            interval(result),
            figure(result.variance_reduction, 2),
            f"{gap:.4f}",
            peak,
        )
