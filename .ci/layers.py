"""Checks that Python's imports and C++'s includes run one way, and that no folder is crowded."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON, CPP = ROOT / "python" / "snell", ROOT / "cpp" / "snell"

# Lowest first. A folder may use the layers before its own, and not the other folders of its own.
PYTHON_LAYERS = [
    ["_core"],
    ["_support"],
    ["_data", "_running"],
    ["_models", "_statistics"],
    ["_inputs"],
    ["_trades"],
    ["_options", "contracts"],
    ["products"],
    ["_bounds"],
    ["_methods"],
    ["_effort", "_policy"],
    ["_pricing"],
    ["_greeks", "_implied", "_risk"],
    ["optimize", "regression", "selection", "variance"],
    ["plot"],
]
CPP_LAYERS = [
    ["simd"],
    ["core"],
    ["regression"],
    ["models", "tools"],
    ["formula"],
    ["contracts"],
    ["inputs"],
    ["engine"],
    ["methods"],
]
# The tools stand apart from pricing, except that these methods each use one.
TOOLS_USED = {"methods/barrier_control/": "tools/variance/", "methods/longstaff_schwartz/": "tools/mars/"}

# A header and its source file count as one.
MOST_FILES = 22
SOURCES = {".py", ".cpp", ".hpp"}


def imports(file: Path) -> Iterator[str]:
    """The folders of the package that a file imports."""
    package = ["snell", *file.relative_to(PYTHON).parts[:-1]]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base = base + (node.module.split(".") if node.module else [])
            names = [[*base, alias.name] for alias in node.names]
        yield from (name[1] for name in names if name[0] == "snell" and len(name) > 1)


def fault(layers: list[list[str]], user: str, used: str) -> str | None:
    """Why one folder may not use another, if it may not."""
    height = {folder: place for place, layer in enumerate(layers) for folder in layer}
    if unknown := [folder for folder in (user, used) if folder not in height]:
        return f"{unknown[0]} is in no layer of .ci/layers.py"
    return None if user == used or height[used] < height[user] else f"{user} may not use {used}"


def python_faults() -> Iterator[str]:
    """The package's own `__init__` gathers the public names, and may import anything."""
    for file in sorted(PYTHON.glob("*/**/*.py")):
        for used in sorted(set(imports(file))):
            if why := fault(PYTHON_LAYERS, file.relative_to(PYTHON).parts[0], used):
                yield f"{file.relative_to(ROOT)}: {why}"


def cpp_faults() -> Iterator[str]:
    """The bindings lie outside the library, and may include anything."""
    for file in sorted(CPP.rglob("*.?pp")):
        own = file.relative_to(CPP).as_posix()
        for header in re.findall(r'^#include "snell/(.+)"', file.read_text(encoding="utf-8"), re.MULTILINE):
            user, used = own.split("/")[0], header.split("/")[0]
            why = fault(CPP_LAYERS, user, used)
            listed = any(own.startswith(a) and header.startswith(b) for a, b in TOOLS_USED.items())
            if used == "tools" and user != "tools" and not listed:
                why = f"{user} may not use {header}"
            if why:
                yield f"{file.relative_to(ROOT)}: {why}"


def crowded_folders() -> Iterator[str]:
    """Of the product's sources."""
    for top in (PYTHON, ROOT / "cpp"):
        for folder in sorted([top, *filter(Path.is_dir, top.rglob("*"))]):
            names = {file.stem for file in folder.iterdir() if file.suffix in SOURCES}
            if len(names) > MOST_FILES:
                yield f"{folder.relative_to(ROOT)} has {len(names)} sources, and the limit is {MOST_FILES}"


if __name__ == "__main__":
    sys.exit("\n".join(dict.fromkeys([*python_faults(), *cpp_faults(), *crowded_folders()])) or None)
