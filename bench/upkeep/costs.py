"""Refits the nominal costs by which snell shares out its effort, and prints them beside those in use.

Effort is counted and never timed, so that results do not depend on the machine. Only the ratios between costs steer
the search; their common scale sets the meaning of `max_effort`. A change to any of them changes results' bits.
Run it on an idle machine.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

import snell
from snell import Average, Basket, Bermudan, BlackScholes, Call, European, KnockOut, Max, Option, Put
from snell._bounds.stage import Stage, Walk
from snell._methods.iteration.rules import ZeroContinuation
from snell._methods.method import Method
from snell._models.model import Model
from snell._running.run import Run
from snell._statistics.sampling import STEPS, Draw

sys.path.append(str(Path(__file__).parents[1]))
from report import row, table, timed

DATES = Bermudan.evenly(1, 12)
ONE, RUN = BlackScholes(100, 0.05, 0.2), Run(threads=1)
# Each timing is of about this many nominal seconds.
SAMPLE = 0.03


def assets(count: int, matrix: bool = False) -> BlackScholes:
    """With one correlation for all pairs, or with a matrix."""
    distances = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    return BlackScholes([100] * count, 0.05, 0.2, 0.1, 0.5**distances if matrix else 0.3)


def step_time(walk: Walk) -> float:
    """Nanoseconds for one step of one path."""
    paths = 1024 * int(1 + SAMPLE / walk.stage.step_cost(walk.task) / walk.task.problem.steps / 1024)
    seconds, (_, counts) = timed(lambda: walk.lower_bound(Draw(0, 0, 0, paths, 1024, 1)), 3)
    return 1e9 * seconds / counts[STEPS]


def bare_step(model: Model) -> float:
    """The same for the model alone: its paths are never stopped, and are paid only at the end."""
    on = Basket() if len(model._spots()) > 1 else None
    task = snell.RidgeSplines()._task(Option(Put(100, on), DATES), model)
    task = replace(task, choices=(*[0.0] * task.problem.steps, 1.0))
    return step_time(Walk(task, Stage(task.layout, ZeroContinuation())))


def refit(name: str, models: list[Model], terms: dict[str, Callable[[int], float]]) -> None:
    """The constants of a formula in the number of assets, by least squares on relative errors."""
    design = np.array(
        [[term(len(model._spots())) for term in terms.values()] for model in models], dtype=float
    )
    used, fitted = (
        nnls(design / np.array(costs)[:, None], np.ones(len(models)))[0]
        for costs in ([model._step_cost() for model in models], [bare_step(model) for model in models])
    )
    for term, *constants in zip(terms, used, fitted, strict=True):
        row(name, term, *(round(float(constant), 6) for constant in constants))


def models() -> None:
    table("Model", "Term", "In use", "Fitted", title="A model's step, in nanoseconds")
    linear: dict[str, Callable[[int], float]] = {"1": lambda _: 1, "assets": lambda n: n}
    counts = (2, 3, 5, 10, 30, 100, 300)
    refit("BlackScholes, one correlation", [assets(n) for n in (1, *counts)], linear)
    refit("BlackScholes, a matrix", [assets(n, True) for n in counts], linear | {"assets^2": lambda n: n * n})
    for model in (
        snell.Heston(100, 0.05, 0.04, 1.5, 0.04, 0.5, -0.6),
        snell.Merton(100, 0.05, 0.2, 1, -0.1, 0.2),
        snell.Kou(100, 0.05, 0.2, 1, 0.4, 10, 5),
    ):
        refit(type(model).__name__, [model], {"1": lambda _: 1})


PROBLEMS = {
    "Put": (Option(Put(100), DATES), ONE),
    "Asian put": (Option(Put(100, Average()), DATES), ONE),
    "Bridged barrier": (Option(Call(100), European(1), KnockOut(upper=140, times="continuous")), ONE),
    "Heston put": (Option(Put(100), DATES), snell.Heston(100, 0.05, 0.04, 1.5, 0.04, 0.5, -0.6)),
    "Max-call, 5 assets": (Option(Call(100, Max()), DATES), assets(5)),
    "Basket put, 30 assets": (Option(Put(100, Basket()), DATES), assets(30)),
}
METHODS: dict[str, tuple[Method, int]] = {
    "RidgeSplines, size 0": (snell.RidgeSplines(), 0),
    "RidgeSplines, size 3": (snell.RidgeSplines(), 3),
    "LongstaffSchwartz": (snell.LongstaffSchwartz(), 0),
    "MarsControl": (snell.LongstaffSchwartz(train_paths=10_000, control=snell.MarsControl()), 0),
    "Mesh": (snell.Mesh(300), 0),
}


def methods() -> None:
    """The factor by which each formula should be scaled. A wide range means that its form is wrong, too."""
    table("Method", "Formula", "Fitted factor", "Least", "Most", title="Time over nominal cost")
    for name, (method, size) in METHODS.items():
        ratios: dict[str, dict[str, float]] = {"_fit_costs": {}, "step_cost": {}}
        for problem, (option, model) in PROBLEMS.items():
            task = method._task(option, model)
            seconds, stage = timed(lambda: method._fit(task, size, RUN))  # noqa: B023
            if task.has_choice or stage.martingale:
                walk = Walk(stage.task(option, model), stage)
                ratios["_fit_costs"][problem] = seconds / method._fit_costs(task)[size]
                ratios["step_cost"][problem] = 1e-9 * step_time(walk) / stage.step_cost(walk.task)
        for formula, own in ratios.items():
            ends = (f"{own[key]:.2f} ({key})" for key in (min(own, key=own.get), max(own, key=own.get)))
            row(name, f"`{formula}`", float(np.exp(np.mean(np.log(list(own.values()))))), *ends)


if __name__ == "__main__":
    models()
    methods()
