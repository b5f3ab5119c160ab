"""Value a 30-year mortgage-backed security four ways on the same budget of simulated months."""

from snell.variance import Mortgage, simulate_in_full, stop_at_random, stop_by_plan

pool = Mortgage(principal=100, coupon=0.06, months=360, rate=0.04, vol=0.01)
budget = 360 * 20_000

results = {
    "whole paths": simulate_in_full(pool, budget=budget),
    "planned stopping": stop_by_plan(pool, budget=budget),
    "with missing data": stop_by_plan(pool, budget=budget, guess="missing-data"),
    "random stopping": stop_at_random(pool, budget=budget),
}

print(f"{'':18}{'value':>16}{'variance ratio':>16}")
for name, result in results.items():
    print(f"{name:18}{result.estimate!s:>16}{result.ratio:16.2f}")
