"""Reads versions 1 and 2, which have class names for types and hold no inputs."""

from collections.abc import Callable, Iterator
from typing import Any

from .._trades.task import Task

Node = dict[str, Any]

# fmt: off
_TAGS = {
    "American": "american", "AndersenBroadie": "andersen_broadie", "Average": "average",
    "BarrierControl": "barrier_control", "Basket": "basket", "Bermudan": "bermudan",
    "BlackScholes": "black_scholes", "Call": "call", "Curve": "curve", "DigitalCall": "digital_call",
    "DigitalPut": "digital_put", "European": "european", "FirstInTheMoney": "first_in_the_money",
    "Geometric": "geometric", "Heston": "heston", "ImprovedRule": "improved_rule", "KnockIn": "knock_in",
    "KnockOut": "knock_out", "Kou": "kou", "Layout": "layout", "LongstaffSchwartz": "longstaff_schwartz",
    "MarsControl": "mars_control", "Max": "max", "Merton": "merton", "Mesh": "mesh",
    "MeshDesign": "mesh_design", "MeshFit": "mesh_fit", "Min": "min", "Option": "option", "Paths": "paths",
    "Payoff": "payoff", "Policy": "policy", "PolicyIteration": "policy_iteration",
    "PolynomialFit": "polynomial_fit", "PowerFit": "power_fit", "Process": "process", "Put": "put",
    "RidgeSplines": "ridge_splines", "SplineFit": "spline_fit", "Split": "split", "Stage": "stage",
    "Traits": "traits", "ZeroContinuation": "zero_continuation",
}
# fmt: on


def _nodes(tree: Any, *, but: str = "") -> Iterator[Node]:
    """The objects below the root, inner ones first. Those of the type `but` are left out, with all that they hold."""
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        if isinstance(child, dict) and child.get("type") == but:
            continue
        yield from _nodes(child, but=but)
        if isinstance(child, dict):
            yield child


def _write_out_inputs(part: Node, task: Task, encode: Callable[[Any], Any]) -> None:
    """Such a file holds coefficients, and leaves what they multiply to the rules that snell had."""
    if part["type"] == "spline_fit":
        leaders = part.pop("leaders")
        part["inputs"] = encode(task.inputs(leaders) if leaders else task.plain_inputs())
    elif part["type"] == "polynomial_fit":
        part["features"] = [] if part["basis"] else encode(task.features())
    elif part["type"] == "mesh_design":
        part["features"] = [] if part["metric"] or part["matrices"] else encode(task.features())


def migrate(root: Node, decode: Callable[[Any], Any], encode: Callable[[Any], Any]) -> None:
    """Changes the file's content in place to today's form."""
    nodes = [*_nodes(root), root]
    for node in nodes:
        node["type"] = _TAGS.get(node["type"], node["type"])
    for policy in (node for node in nodes if node["type"] == "policy"):
        option, model = decode(policy["option"]), decode(policy["model"])
        # Several assets are told apart by the market that they were fitted on, which was the policy's own.
        market = policy["model"] if policy["model"]["type"] == "black_scholes" else None
        for stage in (node for node in _nodes(policy, but="policy") if node["type"] == "stage"):
            stage["layout"].setdefault("market", market if len(model._spots()) > 1 else None)
            task = option._task_type()(option, model, decode(stage["layout"]))
            for part in _nodes(stage, but="stage"):
                _write_out_inputs(part, task, encode)
