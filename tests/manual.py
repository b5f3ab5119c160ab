"""Runs the manual's examples, and compares what they print with what their pages show.

docs/development/manual.md describes the marks that a page may use.
"""

import contextlib
import io
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLE = re.compile(
    r"""
    ^(?:```python\n(?P<code>(?s:.*?))^```\n | <!--\ (?P<script>examples/\w+\.py)\ -->\n)
    (?:\n(?:<!--\ within\ (?P<within>.*)\ -->\n)?```text\n(?P<output>(?s:.*?))^```\n)?
    (?:\n!\[.*\]\((?P<picture>.*)\)\n)?
    """,
    re.MULTILINE | re.VERBOSE,
)
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d*)?(?:e[-+]?\d+)?"
FIGURE = re.compile(rf"(?<![\w.])(?P<mean>{NUMBER})(?P<percent>%?)(?: ± (?P<error>{NUMBER}))?")
INTERVAL = re.compile(rf"^95% interval +\[({NUMBER}), ({NUMBER})\]", re.MULTILINE)
PRICE_LINES = ("price ", "95% interval", "lower bound", "upper bound", "the rules earn", "estimate ")
# What a result says of the work behind it. That depends on the machine, or on where the search happened to stop.
WORK = re.compile(r"^(effort|grid) .*\n?| from [\d,]+ paths", re.MULTILINE)
# Two runs differ with a standard deviation of 1.4 errors, so this is over 4 of those.
ERRORS = 6
# A standard error rests on rare paths and on the size of the fit, and may differ by this factor between runs.
ERROR_FACTOR = 8


class Figure(NamedTuple):
    mean: float
    error: float | None
    last_digit: float
    is_percentage: bool


def title(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return list(EXAMPLE.finditer(page.read_text(encoding="utf-8")))


def run(page):
    """Yields each example with what it printed. A page's examples share their names, as in one session."""
    names = {"__name__": "__main__"}
    for number, example in enumerate(examples(page), 1):
        code = example["code"] or (ROOT / example["script"]).read_text(encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, f"{title(page)}, example {number}", "exec"), names)
        yield example, re.sub(r" +$", "", printed.getvalue(), flags=re.MULTILINE)


def _figures(line):
    for found in FIGURE.finditer(line):
        mean, error = (text and text.replace(",", "") for text in found.group("mean", "error"))
        digits, _, power = mean.partition("e")
        decimals = len(digits.partition(".")[2])
        last_digit = 10.0 ** (int(power or 0) - decimals) if decimals else 0
        yield Figure(float(mean), error and float(error), last_digit, bool(found["percent"]))


def _words(line):
    return re.sub(r"\s", "", FIGURE.sub("#", line))


def _slack(within, figure):
    """The most that any term of the page's mark allows: "0.1", "5%" of the figure, or "2 points" of a percentage."""
    allowed = [0.0]
    for size, unit in re.findall(r"([\d.]+)(%| points|)", within or ""):
        if (unit == " points") == figure.is_percentage:
            allowed.append(float(size) * (abs(figure.mean) / 100 if unit == "%" else 1))
    return max(allowed)


def _agrees(shown, printed, slack):
    """The tolerance comes from the page alone, so a wider error in the product makes nothing easier."""
    if abs(printed.mean - shown.mean) > slack + shown.last_digit + ERRORS * (shown.error or 0):
        return False
    return shown.error is None or (printed.error or 0) <= ERROR_FACTOR * shown.error + slack


def differences(shown, printed, within=None):
    """The pairs of lines that differ in their words, or in a figure by more than chance explains."""
    interval = INTERVAL.search(shown)
    # Each run's interval holds the true price, so their ends are at most about two widths apart.
    price_slack = 2 * (float(interval[2]) - float(interval[1])) if interval else 0
    old, new = (WORK.sub("", text).splitlines() for text in (shown, printed))
    if len(old) != len(new):
        return [(shown, printed)]

    def agree(before, after):
        least = price_slack * before.startswith(PRICE_LINES)
        return _words(before) == _words(after) and all(
            _agrees(a, b, max(least, _slack(within, a)))
            for a, b in zip(_figures(before), _figures(after), strict=True)
        )

    return [(before, after) for before, after in zip(old, new, strict=True) if not agree(before, after)]
