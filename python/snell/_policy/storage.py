"""The policy file: versioned JSON that holds data alone. docs/pricing/policies.md describes it."""

import base64
import dataclasses
import hashlib
import importlib
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from .._support import checks, files
from .._support.value import Value
from .migration import migrate

_FORMAT, _VERSION = "snell-policy", 4


@dataclasses.dataclass(frozen=True)
class Missing:
    """Stands for a function that a file could not hold."""

    field: str

    def __call__(self, *arguments: object) -> NoReturn:
        argument = {"fn": "option", "step": "model"}.get(self.field, self.field)
        raise ValueError(
            f"a policy file holds no code; pass {argument}= to snell.load to supply the function"
        )


def _encode(value: Any, field: str = "") -> Any:
    if isinstance(value, Value):
        if not value._tag:
            raise TypeError(f"a policy file cannot hold a {type(value).__name__}, whose class has no _tag")
        names = [own.name for own in dataclasses.fields(Value._by_tag[value._tag])]
        return {
            "type": value._tag,
            **{name.lstrip("_"): _encode(getattr(value, name), name) for name in names},
        }
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.astype("<f8").tobytes()).decode()
        return {"type": "array", "shape": list(value.shape), "data": data}
    if isinstance(value, tuple):
        return [_encode(entry, field) for entry in value]
    return {"type": "function", "field": field} if callable(value) else value


def _decode(value: Any, functions: dict[str, Callable[..., Any] | None]) -> Any:
    if isinstance(value, list):
        return tuple(_decode(entry, functions) for entry in value)
    if not isinstance(value, dict):
        return value
    fields = dict(value)
    kind = fields.pop("type")
    if kind == "function":
        return functions.get(fields["field"]) or Missing(fields["field"])
    if kind == "array":
        data = base64.b64decode(fields["data"], validate=True)
        shape = [
            checks.integer("an array's shape", size, at_most=max(len(data), 2**20))
            for size in fields["shape"]
        ]
        if 8 * math.prod(shape) != len(data):
            raise ValueError(f"an array of shape {checks.shown(shape)} has {len(data):,} bytes")
        return np.frombuffer(data, dtype="<f8").reshape(shape)
    if kind not in Value._by_tag:
        # The tools are imported on first use, and one of them defines a control.
        importlib.import_module("snell.variance")
    if kind not in Value._by_tag:
        raise ValueError(f"it names the unknown type {checks.shown(kind)}")
    names = {own.name.lstrip("_"): own.name for own in dataclasses.fields(Value._by_tag[kind])}
    return Value._by_tag[kind](**{names[name]: _decode(entry, functions) for name, entry in fields.items()})


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _file(path: Any) -> Path:
    checks.instance("path", path, (str, os.PathLike), "a file name")
    return Path(path)


def write(value: Value, path: str | os.PathLike[str]) -> None:
    content = _encode(value)
    document = {"format": _FORMAT, "version": _VERSION, "sha256": _checksum(content), "policy": content}
    files.write_whole(_file(path), json.dumps(document, allow_nan=False) + "\n")


def read(
    path: str | os.PathLike[str], check: Callable[[Any], None], **functions: Callable[..., Any] | None
) -> Any:
    """What `write` wrote. `check` raises if that makes no sense. `functions` fill the fields of those names."""
    name = os.fspath(_file(path))
    with open(name, "rb") as file:
        head = file.read(4096)
        if _FORMAT not in head.decode(json.detect_encoding(head), "replace"):
            raise ValueError(f"{name} is not a snell policy file")
        raw = head + file.read()
    try:
        document = json.loads(raw)
        format_name, version = document["format"], document["version"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise ValueError(
            f"{name} is truncated or damaged: it is not a whole snell policy file ({error})"
        ) from None
    if format_name != _FORMAT or type(version) is not int or version < 1:
        raise ValueError(f"{name} is not a snell policy file")
    if version > _VERSION:
        raise ValueError(
            f"{name} has format version {version}, newer than the {_VERSION} this snell reads; upgrade snell"
        )
    try:
        if document["sha256"] != _checksum(document["policy"]):
            raise ValueError("its checksum does not match")
        if version < 3:
            migrate(document["policy"], lambda node: _decode(node, functions), _encode)
        value = _decode(document["policy"], functions)
        check(value)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
    ) as error:
        raise ValueError(f"{name} is damaged: {error}") from None
    return value
