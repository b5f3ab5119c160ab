"""Results as aligned text, and as a table in a notebook."""

import html
from collections.abc import Sequence

Lines = Sequence[tuple[str, str]]


def as_text(lines: Lines) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in lines)


def as_html(lines: Lines) -> str:
    left = 'style="text-align:left"'
    rows = (
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in lines
    )
    return f"<table>{''.join(rows)}</table>"


def as_html_grid(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first row is its header."""
    tags = ["th", *["td"] * (len(rows) - 1)]
    lines = (
        "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in row)
        for tag, row in zip(tags, rows, strict=True)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


class Displayed:
    """A result that prints its `_lines`."""

    def _lines(self) -> Lines:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._lines())

    def _repr_html_(self) -> str:
        return as_html(self._lines())
