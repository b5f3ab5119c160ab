import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import snell
from common import MAX_CALL, assert_agree, assets, run_python
from snell import Average, Bermudan, Heston, KnockOut, LongstaffSchwartz, Merton, Option, Put
from snell._core import runtime

NAMES = ["baseline", "avx2", "avx512"]
OTHERS = [
    name for name in NAMES[: NAMES.index(runtime.best_instruction_set) + 1] if name != runtime.instruction_set
]
DATES = Bermudan.evenly(0.5, 4)
TRADES = [
    (MAX_CALL, assets(3, [0.1, 0.2, 0.3]), snell.RidgeSplines(12, 2048)),
    (MAX_CALL, assets(5), LongstaffSchwartz(train_paths=5000)),
    (
        Option(Put(100), DATES, KnockOut(70)),
        Heston(100, 0.05, 0.04, 1, 0.04, 0.9, -0.7),
        snell.RidgeSplines(8, 2048),
    ),
    (
        Option(Put(100, on=Average()), DATES),
        Merton(100, 0.05, 0.2, 1, -0.1, 0.2),
        snell.RidgeSplines(8, 2048),
    ),
]


def forced(name):
    return os.environ | {"SNELL_ISA": name}


@pytest.mark.parametrize("name", OTHERS)
def test_each_set_passes_the_kernel_tests(name):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-n0",
        "-p",
        "no:cacheprovider",
        Path(__file__).with_name("test_kernels.py"),
    ]
    done = subprocess.run(command, env=forced(name), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.usefixtures("no_seed_offset")
def test_each_set_prices_a_policy_alike_and_fits_as_well(name, tmp_path):
    here = [snell.price(*trade, paths=5000) for trade in TRADES]
    (tmp_path / "policies").write_bytes(pickle.dumps([result.policy for result in here]))
    code = """if True:
        import pathlib, pickle, snell
        snell.show_config()
        policies = pickle.loads(pathlib.Path("policies").read_bytes())
        prices = [[snell.price(p.option, p.model, how, paths=5000) for how in (p, p.method)] for p in policies]
        pathlib.Path("prices").write_bytes(pickle.dumps(prices))
    """
    assert f"instruction set: {name}" in run_python(code, env=forced(name), cwd=tmp_path)
    for own, (reused, refitted) in zip(here, pickle.loads((tmp_path / "prices").read_bytes()), strict=True):
        assert reused.value == pytest.approx(own.value, abs=0.05 * own.lower.stderr)
        assert_agree(refitted, own)
        assert refitted.variance_reduction > own.variance_reduction / 3


def test_an_unknown_set_is_refused_at_import():
    done = subprocess.run(
        [sys.executable, "-c", "import snell"], env=forced("mmx"), capture_output=True, text=True
    )
    assert "SNELL_ISA must be baseline, avx2 or avx512, got 'mmx'" in done.stderr


def test_show_config_says_what_is_in_use(capsys):
    snell.show_config()
    shown = capsys.readouterr().out
    assert f"instruction set: {runtime.instruction_set}" in shown
    assert f"OpenMP:          {'yes' if runtime.openmp else 'no'}" in shown
