"""Runs the manual's examples, and compares what they print and what the prose says with what snell does.

docs/development/manual.md describes the marks that a page may use.
"""

import contextlib
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

import snell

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
CLAIM = re.compile(r'^<!-- "(?P<words>[^"]+)" (?P<relation>[=≈]) (?P<expression>.+) -->$', re.MULTILINE)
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
# A claim with ≈ may be off by this share of the number stated.
ROUGHLY = 0.05
COUNTS = "one two three four five six seven eight nine ten eleven twelve"
SPELLED = {word: count for count, word in enumerate(COUNTS.split(), 1)} | {
    word: 1 / parts for word, parts in {"half": 2, "third": 3, "quarter": 4, "tenth": 10}.items()
}
SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
STATED = re.compile(
    rf"10(?P<power>[{SUPERSCRIPTS}]+)|(?P<digits>{NUMBER})(?P<percent>%?)|\b(?P<word>{'|'.join(SPELLED)})\b"
)


class Figure(NamedTuple):
    mean: float
    error: float | None
    last_digit: float
    is_percentage: bool


def title(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return list(EXAMPLE.finditer(page.read_text(encoding="utf-8")))


def run(page, names=None):
    """Yields each example with what it printed. A page's examples share their `names`, as in one session."""
    names = {} if names is None else names
    names["__name__"] = "__main__"
    for number, example in enumerate(examples(page), 1):
        code = example["code"] or (ROOT / example["script"]).read_text(encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, f"{title(page)}, example {number}", "exec"), names)
        yield example, re.sub(r" +$", "", printed.getvalue(), flags=re.MULTILINE)


def _stated(words):
    """Each number in the words, with half of its last decimal place."""
    for found in STATED.finditer(words.lower()):
        if found["word"]:
            yield SPELLED[found["word"]], 0
        elif found["power"]:
            yield 10.0 ** int(found["power"].translate(str.maketrans(SUPERSCRIPTS, "-0123456789"))), 0
        else:
            figure, unit = next(_figures(found["digits"].rstrip("."))), 0.01 if found["percent"] else 1
            yield figure.mean * unit, figure.last_digit * unit / 2


def _fault(claim, names):
    before = CLAIM.sub("", claim.string[: claim.start()]).rstrip().rpartition("\n\n")[2]
    if not re.search(rf"(?<![\w.,]){re.escape(claim['words'])}(?![.,]?\d)", " ".join(before.split())):
        return "the text above does not say that"
    stated, slack = np.array(list(_stated(claim["words"])), dtype=float).T
    own = {name: getattr(snell, name) for name in dir(snell)}
    found = np.ravel(eval(f"[{claim['expression']}]", own | {"np": np} | names)).astype(float)
    # The smaller share allows for binary fractions.
    slack += np.abs(stated) * (ROUGHLY if claim["relation"] == "≈" else 1e-9)
    agrees = found.size and stated.size in (1, found.size) and np.all(np.abs(found - stated) <= slack)
    return None if agrees else f"it is {found.tolist()}"


def false_claims(text, start=0, names=None):
    """What is wrong with the claims from `start` up to the next example, given the names that exist there."""
    following = EXAMPLE.search(text, start)
    claims = CLAIM.finditer(text, start, following.start() if following else len(text))
    return [f"{claim[0]}: {fault}" for claim in claims if (fault := _fault(claim, names or {}))]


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
