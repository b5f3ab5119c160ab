"""Regression of cash flows on polynomials, with or without a martingale control."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _core
from .._bounds.stage import Part, Stage
from .._inputs.plan import Feature, Features, parts
from .._running.run import Run
from .._support import checks, limits, machine
from .._support.value import Value, frozen_array
from .._trades.task import Task
from .features import StateFunction, choose_features, for_the_core
from .method import Method
from .ridge_splines import SplineFit, describe

_TRAIN_PATHS = 50_000


@dataclass(frozen=True, eq=False, repr=False)
class Control(Value):
    """The base of what `LongstaffSchwartz` accepts as `control`."""

    def _martingale(self, task: Task, rule: Part | None, run: Run) -> Part:
        """Fits the martingale once the rule is known."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class MarsControl(Control):
    """Ehrlichman's (2008) martingale, from an additive MARS fit to the cash flows at each date.

    It is a control variate in the stopping regression and in the lower bound, and gives a dual upper bound.
    With `lda`, nine directions from linear discriminant analysis join the coordinates, which helps baskets most.
    """

    _tag = "mars_control"

    lda: bool = False

    def __post_init__(self) -> None:
        self._set(lda=checks.flag("lda", self.lda))


def _core_basis(
    task: Task, degree: int, features: Features, basis: StateFunction | None, columns: int
) -> "_core.fitting.Basis":
    return _core.fitting.Basis(
        task.problem, degree, for_the_core(task, "basis", features, basis, columns), columns
    )


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialFit(Part):
    """A row for each date. Where there is no fit, and so no exercise, the constant term is infinite.

    A contract with modes has a row of coefficients for each live mode of each date that has a choice.
    """

    _tag = "polynomial_fit"

    degree: int
    basis: StateFunction | None
    centres: Any
    scales: Any
    coefficients: Any
    features: Features = ()  # Unless there is a `basis`.

    def __post_init__(self) -> None:
        coefficients = frozen_array(self.coefficients)
        checks.array("coefficients", np.where(coefficients == np.inf, 0, coefficients), ndim=2)
        self._set(
            degree=checks.integer("degree", self.degree, at_least=1, at_most=limits.BASIS_TERMS),
            basis=None if self.basis is None else checks.function("basis", self.basis),
            centres=frozen_array(checks.array("centres", self.centres, ndim=2)),
            scales=frozen_array(checks.array("scales", self.scales, ndim=2)),
            coefficients=coefficients,
            features=parts("features", self.features, Feature),
        )

    def build(self, task: Task) -> "_core.pricing.Rule":
        basis = _core_basis(task, self.degree, self.features, self.basis, self.centres.shape[1])
        tables = self.centres[task.first :], self.scales[task.first :], self.coefficients
        return _core.fitting.polynomial_rule(task.problem, basis, *tables)

    def step_cost(self, task: Task) -> float:
        return float(
            (15 if self.basis else 2) * self.centres.shape[1]
            + 0.1 * self.coefficients.shape[1] * task.modes.mean()
        )

    def calls_python(self) -> bool:
        return self.basis is not None


@dataclass(frozen=True, eq=False, repr=False)
class LongstaffSchwartz(Method):
    """Longstaff and Schwartz's (2001) rule: regress what in-the-money paths go on to pay on their state.

    The basis is every monomial up to `degree` in a few features that suit the payoff, such as the leading
    order statistics under `Max`. Or `basis(t, x)` maps states of shape `(n, dim)` to `(n, k)` regressors of
    your own, to which a constant is added; `Policy.state_names` lists the columns of `x`.

    `train_paths` is 50,000 by default, or half of the user's `Paths`. Alone the method gives a lower bound.
    `control=MarsControl()` or `upper=AndersenBroadie()` adds an upper one.

    `in_sample=True` gives the textbook algorithm: it fits every term however few paths are in the money, trains
    on all of the user's `Paths` by default, and sets `Policy.in_sample_value`, which is no bound.
    """

    _tag = "longstaff_schwartz"

    degree: int = 2
    train_paths: int | None = None
    basis: StateFunction | None = None
    control: Control | None = None
    in_sample: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            degree=checks.integer("degree", self.degree, at_least=1, at_most=20),
            in_sample=checks.flag("in_sample", self.in_sample),
        )
        if self.train_paths is not None:
            self._set(
                train_paths=checks.integer("train_paths", self.train_paths, at_least=1, at_most=limits.PATHS)
            )
        if self.basis is not None:
            checks.function("basis", self.basis)
        if self.control is not None:
            checks.instance("control", self.control, Control, "a MarsControl, a BarrierControl or None")

    def _paths(self, task: Task) -> int:
        return self.train_paths or _TRAIN_PATHS if task.model._simulates else len(task.model._scenarios())

    def _regresses(self, task: Task) -> bool:
        return task.has_choice or self.in_sample or isinstance(self.control, MarsControl)

    def _fit(self, task: Task, size: int, run: Run) -> Stage:
        stage = Stage(task.layout)
        if self._regresses(task):
            stage = self._regress(task if self.basis is None else replace(task, callbacks=True), run)
        if self.control is None or stage.martingale is not None:
            return stage
        return stage._with(
            martingale=self.control._martingale(stage.task(task.trade, task.model), stage.rule, run)
        )

    def _regress(self, task: Task, run: Run) -> Stage:
        paths, degree = self._paths(task), self.degree if self.basis is None else 1
        features, columns = choose_features(task, self.basis)
        if (terms := math.comb(columns + degree, degree)) > limits.BASIS_TERMS:
            raise ValueError(
                f"a basis of degree {degree} in {columns:,} features would need {terms:,} terms, and the limit is "
                f"{limits.BASIS_TERMS:,}; lower {'degree' if self.basis is None else 'the columns of basis'}"
            )
        mars = self.control if isinstance(self.control, MarsControl) else None
        inputs = task.plain_inputs() if mars else None
        rows = task.regression_rows(columns)
        if inputs is not None:
            # The training set, and what MARS keeps of one step.
            rows += task.problem.steps * describe(task, inputs).training_rows + 4 * inputs.count + 60
        what = f"fitting on {paths:,} training paths and {task.problem.steps:,} dates"
        machine.require_memory(8 * paths * rows, what, "lower train_paths or the number of dates")
        basis = _core_basis(task, degree, features, self.basis, columns)
        centres, scales, coefficients, in_sample, splines = _core.fitting.fit_longstaff_schwartz(
            task.problem, basis, paths, self.in_sample, inputs, bool(mars and mars.lda), run.seed, run.threads
        )
        rule = PolynomialFit(degree, self.basis, centres, scales, coefficients, features)
        martingale = None if inputs is None else SplineFit(inputs, splines)
        return Stage(task.layout, rule, martingale, max(in_sample, task.floor) if self.in_sample else None)

    def _fit_costs(self, task: Task) -> list[float]:
        step = (
            task.model._step_cost()
            + (500 if isinstance(self.control, MarsControl) else 25)
            + 3 * (task.modes.mean() - 1)
        )
        return [1e-9 * step * task.problem.steps * self._paths(task) * self._regresses(task)]

    def _training_scenarios(self, task: Task, available: int) -> int:
        if self.control is not None:
            raise ValueError(
                "control needs the law of each step, which Paths does not have; "
                "leave it out, or describe the dynamics as a Process"
            )
        if not self._regresses(task):
            return 0
        wanted = self.train_paths or (available if self.in_sample else max(available // 2, 1))
        return checks.integer("train_paths", wanted, at_most=available)

    def _serves_contracts(self) -> bool:
        return self.control is None

    def _bounds_above(self, task: Task) -> bool:
        return self.upper is not None or self.control is not None
