"""Policy files that hold a contract, whole and damaged."""

import json

import pytest

import snell
from oracles.random_contracts import Drawing
from policy_files import places, share_refused, write_policy
from snell import BlackScholes, RidgeSplines
from snell.contracts import Contract, Pay, spot

pytestmark = pytest.mark.filterwarnings("ignore::snell.SnellWarning")

MODEL = BlackScholes({"b": 1.0, "a": 0.8}, 0.05, [0.2, 0.3])


def saved(contract, file):
    policy = snell.fit(contract, MODEL, RidgeSplines(4, 512))
    policy.save(file)
    return policy, json.loads(file.read_text())["policy"]


def contract_in(content):
    return next(node for node, key in places(content) if key == "type" and node[key] == "contract")


@pytest.mark.parametrize("seed", range(3))
def test_a_loaded_policy_has_the_same_contract_and_gives_the_same_bits(seed, tmp_path):
    contract, file = Drawing(seed, ["b", "a"]).contract(choices=True), tmp_path / "policy.json"
    policies = saved(contract, file)[0], snell.load(file)
    assert policies[1].option == contract
    first, second = (snell.price(own.option, own.model, own, paths=256) for own in policies)
    assert first.interval() == second.interval()


@pytest.mark.parametrize("part", [contract_in, lambda content: content], ids=["the contract", "anywhere"])
def test_a_fuzzed_file_is_refused_or_gives_a_finite_price(part, tmp_path):
    saved(Drawing(1, ["b", "a"]).contract(choices=True), file := tmp_path / "policy.json")
    assert 0.5 < share_refused(file, 120, part) < 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["spot", [], []], ["negative", [1], []]], "listed before"),
        ([["spot", [], []], ["system", [0], []]], "known operation"),
        ([["spot", [], []], *(["negative", [row], []] for row in range(6000))], "nest 5,001 operations"),
        ([["state", [], ["x", 0, None, list(range(10_001))]]], "1 to 10,000 numbers"),
    ],
    ids=["a loop", "unknown", "too deep", "too many values"],
)
def test_a_file_is_held_to_the_language_and_its_limits(rows, message, tmp_path):
    content = saved(Contract(Pay(1, spot().sum())), file := tmp_path / "policy.json")[1]
    contract_in(content)["formulas"] = rows
    write_policy(file, content)
    with pytest.raises(ValueError, match=f"damaged: .*{message}"):
        snell.load(file)
