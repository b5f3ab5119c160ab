"""Adds the menu and the examples' code to the pages. On a code host, Sphinx's directives would only be noise."""

import re
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]
SCRIPT = re.compile(r"^<!-- (examples/\w+\.py) -->$", re.MULTILINE)
# Each folder's caption and pages. The build fails if a page is missing.
MENU = {
    "": ("First steps", "tutorial gallery"),
    "pricing/": (
        "Pricing",
        "intervals methods greeks implied-vol risk policies plots clusters mesh policy-iteration",
    ),
    "models/": ("Models", "models-and-contracts market-data volatility rates-and-commodities own-model"),
    "contracts/": ("Term sheets", "contracts products contract-results"),
    "tools/": ("Simulation tools", "regression variance optimize selection"),
    "mathematics/": ("Mathematics", "README bounds splines modes american greeks errors"),
    "reference/": ("Reference", "api limits quantlib bibliography"),
    "benchmarks/": ("Benchmarks", "README speed coverage *"),
    "development/": ("Development", "architecture extending manual"),
}


def menu() -> str:
    trees = []
    for folder, (caption, pages) in MENU.items():
        entries = [folder + page for page in pages.split()]
        trees += ["", "```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", "", *entries, "```"]
    return "\n".join(trees)


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    text = SCRIPT.sub(lambda mark: f"```python\n{(ROOT / mark[1]).read_text(encoding='utf-8')}```", source[0])
    source[0] = text + menu() if page == "index" else text


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
