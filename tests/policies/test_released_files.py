"""Files that each format version wrote, with the answers they gave then. Never write these again."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import snell
from common import SURE, assert_holds

HERE = Path(__file__).parent
# The subfolders of version 1 have a fit for each way of choosing a spline's inputs and a regression's features.
ANSWERS = [
    saved | {"file": listing.with_name(saved["file"])}
    for listing in sorted(HERE.glob("version_*/**/answers.jsonl"))
    for saved in map(json.loads, listing.read_text().splitlines())
]

# Files hold no functions. These are the ones that were fitted.
PAYOFFS = {
    "capped_put": lambda t, x: np.clip(100 - x[:, 0], 0, 20),
    "first_less_last": lambda t, x: np.maximum(x[:, 0] - 0.9 * x[:, -1], 0),
    "range_of_prices": lambda t, x: np.maximum(np.ptp(x, axis=1) - 10, 0) * np.exp(-0.5 * t),
}


def local_vol_step(t, dt, x, z):
    vol = 0.25 * (100 / x) ** 0.25
    shocks = 0.8 * z + 0.6 * np.roll(z, 1, axis=1) if z.shape[1] > 1 else z
    return x * np.exp((0.03 - vol**2 / 2) * dt + vol * np.sqrt(dt) * shocks)


def load_with_functions(saved):
    policy, given = snell.load(saved["file"]), {}
    if "payoff" in saved:
        given["option"] = replace(policy.option, payoff=snell.Payoff(PAYOFFS[saved["payoff"]]))
    if isinstance(policy.model, snell.Process):
        given["model"] = replace(policy.model, step=local_vol_step)
    return snell.load(saved["file"], **given)


def test_every_file_has_its_answers():
    assert {saved["file"] for saved in ANSWERS} == set(HERE.glob("version_*/**/*.json"))


@pytest.mark.usefixtures("no_seed_offset")
@pytest.mark.parametrize("saved", ANSWERS, ids=lambda saved: saved["file"].relative_to(HERE).as_posix())
def test_a_file_gives_the_answers_it_gave(saved, monkeypatch):
    policy = load_with_functions(saved)
    if "decided" in saved:
        # A contract's regression values waiting only as part of a choice.
        found, wanted = policy.decide(saved["t"], saved["x"]).continuation, saved["decided"]
    else:
        found, wanted = policy.continuation(saved["t"], saved["x"]), saved["continuation"]
    assert found == pytest.approx(wanted, rel=1e-5, abs=1e-9)
    if saved["variance_reduction"] == 1 and "lower" not in saved:
        return
    if "version_1" in saved["file"].parts:
        # Its variance reduction was measured on these very paths, with none of them tilted towards the tails.
        monkeypatch.setattr("snell._bounds.stage.choose_tilt", lambda task: None)
    result = snell.price(policy.option, policy.model, policy, paths=4000)
    assert result.variance_reduction > 0.7 * saved["variance_reduction"]
    if "lower" in saved:
        (low, high), (bottom, top) = saved["lower"], result.lower.interval(SURE)
        assert bottom < high and low < top


def test_a_version_1_file_of_unequal_assets_is_read_against_its_own_market():
    policy = snell.load(HERE / "version_1" / "max_call.json")
    assert policy._stages[0].layout.market == policy.model


def test_a_version_1_american_barrier_still_bounds_the_continuous_price():
    policy = snell.load(HERE / "version_1" / "american_barrier.json")
    result = snell.price(policy.option, policy.model, policy, paths=4000)
    # By finite differences.
    assert_holds(result, 6.07579)
    assert not result.grid.strict_lower
