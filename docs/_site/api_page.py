"""Fills the API page from the installed package's signatures and docstrings.

The signatures leave out the annotations. Market data may come in so many forms that most of them are `Any`, and the
docstrings say what is accepted.
"""

import dataclasses
import functools
import inspect
import operator
import re
from collections.abc import Iterator
from typing import Any

from sphinx.application import Sphinx

import snell
import snell.contracts
import snell.products

SECTION = re.compile(r"^(?=## )", re.MULTILINE)
NAME = re.compile(r"`(snell\.[\w.]+)`")
# A block of Google's style of docstring.
ENTRIES = re.compile(r"^(Args|Attributes):\n((?:    .*\n?)+)", re.MULTILINE)


def signature(function: Any) -> str:
    given = inspect.signature(function).parameters.values()
    public = (own for own in given if own.name != "self" and own.name[0] != "_")
    return str(inspect.Signature([own.replace(annotation=own.empty) for own in public]))


def as_list(block: re.Match[str]) -> str:
    entries = re.sub(r"^    ([\w, ]+): ", r"- `\1`: ", block[2], flags=re.MULTILINE)
    return f"{block[1].replace('Args', 'Arguments')}:\n\n{entries.replace(' ' * 8, '  ')}"


def docstring(value: Any) -> str:
    return ENTRIES.sub(as_list, inspect.getdoc(value) or "")


def directive(kind: str, heading: str, paragraphs: list[str], fence: str = "````") -> str:
    return "\n\n".join([f"{fence}{{py:{kind}}} {heading}", *paragraphs, fence])


def members(kind: type) -> Iterator[str]:
    """The methods and properties, apart from those that come from Python's own base classes."""
    own = {name for base in kind.__mro__ if base.__module__.startswith("snell") for name in vars(base)}
    for name in sorted(name for name in own if name[0] != "_"):
        member = getattr(kind, name)
        if isinstance(member, property | functools.cached_property):
            yield directive("property", name, [docstring(member)], "```")
        elif inspect.isroutine(member):
            role = "classmethod" if inspect.ismethod(member) else "method"
            yield directive(role, name + signature(member), [docstring(member)], "```")


def entry(name: str, *, is_result: bool) -> str:
    """Users read results and never build them, so a result lists its fields in place of a signature."""
    value = operator.attrgetter(name.removeprefix("snell."))(snell)
    heading, paragraphs = name if is_result else name + signature(value), [docstring(value)]
    if not inspect.isclass(value):
        return directive("function", heading, paragraphs)
    if is_result and dataclasses.is_dataclass(value) and "Attributes:" not in paragraphs[0]:
        fields = (f"`{field.name}`" for field in dataclasses.fields(value) if field.name[0] != "_")
        paragraphs.append(f"Fields: {', '.join(fields)}.")
    return directive("class", heading, [*paragraphs, *members(value)])


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    """Links each name that a section lists to an entry below the list. Results are in the items that say so."""
    if page != "reference/api":
        return
    parts = []
    for section in SECTION.split(source[0]):
        parts.append(NAME.sub(r"{py:obj}`~\1`", section))
        for item in section.split("\n- ")[1:]:
            parts += (entry(name, is_result=item.startswith("Results")) for name in NAME.findall(item))
    source[0] = "\n\n".join(parts)


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill)
