"""Files that format version 1 wrote, with the answers they gave then. Never write these again."""

import json
from pathlib import Path

import pytest

import snell

FOLDER = Path(__file__).with_name("version_1")
ANSWERS = [json.loads(line) for line in (FOLDER / "answers.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("saved", ANSWERS, ids=lambda saved: saved["file"])
def test_a_version_1_file_gives_the_answers_it_gave(saved):
    policy = snell.load(FOLDER / saved["file"])
    assert policy.continuation(saved["t"], saved["x"]) == pytest.approx(
        saved["continuation"], rel=1e-5, abs=1e-9
    )
    if saved["variance_reduction"] > 1:
        result = snell.price(policy.option, policy.model, policy, paths=4000)
        assert result.variance_reduction > 0.7 * saved["variance_reduction"]
