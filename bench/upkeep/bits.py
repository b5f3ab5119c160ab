"""Shows that a change alters no result, to the last bit.

    python bench/upkeep/bits.py record FILE            before the change
    python bench/upkeep/bits.py compare FILE [WORD]    after it: lists what differs, among the cases named with WORD

The cases are in bits_cases.py. Bits depend on the instruction set and the compiler, so record and compare on
one machine. A field that the record lacks is new, and is no difference.
"""

import argparse
import dataclasses
import hashlib
import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bits_cases import cases

# The clock differs from run to run. A policy is seen through its prices and decisions, whatever its format.
SKIPPED = {"seconds", "policy"}
# A longer array is recorded as a digest.
LONGEST_ARRAY = 24
SHOWN_FOR_EACH_CASE = 4


def leaves(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Each public number of a result, exactly, under a name such as `.lower.mean`."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, np.ndarray) and value.size > LONGEST_ARRAY:
        yield name, f"{value.shape} {hashlib.sha256(value.astype(float).tobytes()).hexdigest()[:16]}"
    elif isinstance(value, np.ndarray | np.generic):
        yield from leaves(value.tolist(), name)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            if key not in SKIPPED and not str(key).startswith("_"):
                yield from leaves(item, f"{name}.{key}")
    elif isinstance(value, list | tuple):
        yield f"{name}.length", str(len(value))
        for index, item in enumerate(value):
            yield from leaves(item, f"{name}[{index}]")
    elif isinstance(value, float):
        yield name, value.hex()
    elif isinstance(value, int | str | None):
        yield name, str(value)
    else:
        raise TypeError(f"{name} must be made of numbers and text, got {type(value).__name__}")


def bits(case: Callable[[], Any]) -> dict[str, str]:
    # Fits this small are often in doubt, which the results record.
    with warnings.catch_warnings(action="ignore"):
        return dict(leaves(case()))


def readable(text: str) -> str:
    return repr(float.fromhex(text)) if text.startswith(("0x", "-0x")) else text


def differences(recorded: dict[str, str], case: Callable[[], Any] | None) -> list[str]:
    if case is None:
        return ["the case is gone"]
    try:
        found = bits(case)
    except Exception as error:
        return [f"{type(error).__name__}: {error}"]
    return [
        f"{name}: was {readable(was)}, is {readable(found.get(name, 'missing'))}"
        for name, was in recorded.items()
        if found.get(name) != was
    ]


def record(file: Path, word: str) -> None:
    found = {name: bits(case) for name, case in cases().items() if word in name}
    file.write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")
    print(f"Recorded {sum(map(len, found.values())):,} values of {len(found)} cases")


def compare(file: Path, word: str) -> bool:
    """Whether every case gives the recorded bits."""
    recorded, today = json.loads(file.read_text(encoding="utf-8")), cases()
    names, changed = [name for name in recorded if word in name], 0
    if not names:
        sys.exit(f"{file} has no case named with {word!r}")
    for name in names:
        if lines := differences(recorded[name], today.get(name)):
            changed += 1
            print(f"{name} ({len(lines)} of {len(recorded[name])})", *lines[:SHOWN_FOR_EACH_CASE], sep="\n  ")
    print(f"{changed} of {len(names)} cases differ, in {time.process_time():.0f} CPU seconds")
    return changed == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    parser.add_argument("word", nargs="?", default="")
    arguments = parser.parse_args()
    if arguments.action == "record":
        record(arguments.file, arguments.word)
    elif not compare(arguments.file, arguments.word):
        sys.exit(1)
