"""Files that each format version wrote, with the answers they gave then. Never write these again."""

import json
from pathlib import Path

import pytest

import snell
from common import assert_holds

FOLDERS = [Path(__file__).with_name(f"version_{version}") for version in (1, 2)]
ANSWERS = [
    saved | {"file": folder / saved["file"]}
    for folder in FOLDERS
    for saved in map(json.loads, (folder / "answers.jsonl").read_text().splitlines())
]


@pytest.mark.usefixtures("no_seed_offset")
@pytest.mark.parametrize("saved", ANSWERS, ids=lambda saved: "/".join(saved["file"].parts[-2:]))
def test_a_file_gives_the_answers_it_gave(saved):
    policy = snell.load(saved["file"])
    assert policy.continuation(saved["t"], saved["x"]) == pytest.approx(
        saved["continuation"], rel=1e-5, abs=1e-9
    )
    if saved["variance_reduction"] > 1:
        result = snell.price(policy.option, policy.model, policy, paths=4000)
        assert result.variance_reduction > 0.7 * saved["variance_reduction"]


def test_a_version_1_file_of_unequal_assets_is_read_against_its_own_market():
    policy = snell.load(FOLDERS[0] / "max_call.json")
    assert policy._stages[0].layout.market == policy.model


def test_a_version_1_american_barrier_still_bounds_the_continuous_price():
    policy = snell.load(FOLDERS[0] / "american_barrier.json")
    result = snell.price(policy.option, policy.model, policy, paths=4000)
    # By finite differences.
    assert_holds(result, 6.07579)
    assert not result.grid.strict_lower
