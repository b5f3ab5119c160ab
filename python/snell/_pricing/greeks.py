"""`greeks`."""

import math
from dataclasses import replace
from typing import Any

from .._contracts.option import Option
from .._models.model import Model
from .._models.paths import Paths
from .._models.process import Process
from .api import fit_policy, resolve, solve
from .differences import Differentiator
from .greeks_result import Greeks
from .method import Method
from .policy import Policy
from .run import DEFAULT_EFFORT, Run

_LEAST_PATHS = 32_768
# The shares of the effort that the fit may take, and that the fit and the price may take together.
_FIT_SHARE, _PRICE_SHARE = 0.2, 0.4


def greeks(
    option: Option,
    model: Model,
    method: Method | Policy | None = None,
    *,
    tolerance: float | None = None,
    paths: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Any = None,
    max_effort: float = DEFAULT_EFFORT,
) -> Greeks:
    """Delta and gamma for each asset, vega, rho and theta, each with a standard error.

    The arguments are those of `price`, whose policy is then valued on moved markets. `tolerance` applies to
    the price; a smaller one, or more `paths`, also narrows the Greeks. `max_effort` limits the whole call. A method with no martingale gives the
    Greeks of its lower bound, with much more noise.
    """
    if isinstance(model, Paths):
        raise ValueError("greeks moves the market, which Paths cannot do; describe the dynamics as a Process")
    with Run(seed, threads, progress, executor, max_effort) as run:
        effort = run.limit
        run.limit = _PRICE_SHARE * effort
        if method is None and tolerance is None and paths is None:
            # Differences magnify a fit's errors, so the smallest that gives the price will not do.
            chosen = resolve(option, model, None)
            assert isinstance(chosen, Method)
            method = fit_policy(option, model, chosen, run, _FIT_SHARE * effort)
        price = solve(option, model, method, tolerance, paths, run)
        run.limit = effort
        wanted = paths or max(price.lower.samples, _LEAST_PATHS)
        own = Differentiator(option, model, price, wanted, run, exact=paths is not None)
        vols, root = model._vols(), math.sqrt(own.life)
        vol = float(vols.mean()) or 0.01
        vega = own.by_parameter("vol", 0.04 * vol, vol, one_sided=bool(vols.min() < 0.1 * vol))
        rho = own.by_parameter("rate", 0.02 * vol / root, 0.3 * vol / root)
        delta, gamma, theta = own.by_spots_and_time()
        if isinstance(model, Process) and model.shocks < len(model.initial) and own.task.has_choice:
            doubt = (
                "the process has fewer shocks than coordinates; if moving one alone gives states that it never "
                "reaches, the policy was not fitted there, and delta and gamma may be far off"
            )
            price = replace(price, doubts=(*price.doubts, doubt))
        return Greeks(delta, gamma, vega, rho, theta, price)
