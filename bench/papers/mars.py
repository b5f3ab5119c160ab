"""MARS beside R's earth: time to fit, and error against the noiseless function on new rows."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from snell._support.checks import Floats
from snell.regression import Mars

sys.path.append(str(Path(__file__).parents[1]))
from report import figure, row, table, timed

TEST_ROWS = 20_000
INSTALL = "R's earth is missing: run `apt-get install r-cran-earth`, or `install.packages('earth')` in R."
EARTH = """
suppressMessages(library(earth))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
given <- as.numeric(arguments[-1])
read <- function(name) readBin(name, "double", file.size(name) / 8)
x <- matrix(read("x"), ncol = given[1], byrow = TRUE)
y <- read("y")
seconds <- system.time(fit <- earth(x, y, degree = given[2], nk = given[3], thresh = given[4]))[["elapsed"]]
writeBin(as.vector(predict(fit, matrix(read("new"), ncol = given[1], byrow = TRUE))), "predicted")
cat(seconds, length(fit$selected.terms))
"""


def friedman_1(x: Floats) -> Floats:
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def friedman_2(x: Floats) -> Floats:
    frequency = np.pi * (40 + 520 * x[:, 1])
    return np.hypot(100 * x[:, 0], frequency * x[:, 2] - 1 / (frequency * (1 + 10 * x[:, 3])))


def waves(x: Floats) -> Floats:
    return np.sin(6 * x[:, :20]).sum(axis=1)


class Case(NamedTuple):
    name: str
    function: Callable[[Floats], Floats]
    noise: float
    rows: int
    columns: int
    degree: int
    terms: int
    threshold: float = 1e-3


class Run(NamedTuple):
    seconds: float
    terms: int
    predicted: Floats


CASES = [
    Case("Friedman 1", friedman_1, 1, 100_000, 10, 2, 21),
    Case("Friedman 1, threshold 0", friedman_1, 1, 100_000, 10, 2, 21, threshold=0),
    Case("Friedman 1", friedman_1, 1, 1_000, 10, 2, 21),
    Case("Friedman 2", friedman_2, 125, 10_000, 4, 2, 21),
    Case("20 sines", waves, 1, 10_000, 50, 1, 101),
]


def run_snell(case: Case, x: Floats, y: Floats, new: Floats, threads: int) -> Run:
    model = Mars(case.degree, case.terms, threshold=case.threshold, threads=threads)
    seconds, _ = timed(lambda: model.fit(x, y), 3)
    return Run(seconds, len(model.terms_) + 1, model.predict(new))


def has_earth() -> bool:
    command = ["Rscript", "-e", "library(earth)"]
    return bool(shutil.which("Rscript")) and subprocess.run(command, capture_output=True).returncode == 0


def run_earth(case: Case, x: Floats, y: Floats, new: Floats) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "fit.R").write_text(EARTH)
        for file, values in (("x", x), ("y", y), ("new", new)):
            values.tofile(folder / file)
        arguments = (folder / "fit.R", folder, case.columns, case.degree, case.terms, case.threshold)
        seconds, terms = subprocess.check_output(["Rscript", *map(str, arguments)], text=True).split()
        return Run(float(seconds), int(terms), np.fromfile(folder / "predicted"))


def main() -> None:
    compare = has_earth()
    if not compare:
        print(INSTALL)
    table(
        "Function", "Rows, columns, degree", "snell, s", "earth, s", "Ratio", "On 1 thread", "RMSE", "Terms"
    )
    for case in CASES:
        rng = np.random.default_rng(0)
        x, new = rng.random((case.rows, case.columns)), rng.random((TEST_ROWS, case.columns))
        y = case.function(x) + case.noise * rng.standard_normal(case.rows)
        ours, alone = run_snell(case, x, y, new, threads=2), run_snell(case, x, y, new, threads=1)
        runs, speed = [ours], ["", "", ""]
        if compare:
            runs.append(earth := run_earth(case, x, y, new))
            speed = [earth.seconds, *(figure(earth.seconds / run.seconds, 2) for run in (ours, alone))]
        errors = (np.sqrt(np.mean((run.predicted - case.function(new)) ** 2)) for run in runs)
        row(
            case.name,
            f"{case.rows:,}, {case.columns}, {case.degree}",
            ours.seconds,
            *speed,
            " / ".join(map(figure, errors)),
            " / ".join(str(run.terms) for run in runs),
        )
    print("\nErrors and terms are snell's / earth's. snell runs on 2 threads; earth has one.")


if __name__ == "__main__":
    main()
