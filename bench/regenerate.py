"""Runs the benchmarks that the docs quote, and writes their output into the pages.

With names, such as `speed thesis`, it runs only those. The rows that the README repeats are then renewed.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
QUOTE = re.compile(r"^<!-- (bench/(?:\w+/)?(\w+)\.py) -->\n.*?^<!-- end -->", re.DOTALL | re.MULTILINE)

EXCERPT = re.compile(r"^<!-- rows of (\S+) -->\n\n(.*?)\n\n<!-- end -->", re.DOTALL | re.MULTILINE)


def renewed(quote: re.Match[str]) -> str:
    script, name = quote.groups()
    if sys.argv[1:] and name not in sys.argv[1:]:
        return quote[0]
    print(script, flush=True)
    output = subprocess.check_output([sys.executable, script], cwd=ROOT, encoding="utf-8")
    return f"<!-- {script} -->\n\n{output.strip()}\n\n<!-- end -->"


def with_current_rows(excerpt: re.Match[str]) -> str:
    """Each row of a table is known by its first two cells."""
    source, (header, _, *rows) = excerpt[1], excerpt[2].splitlines()
    lines = (ROOT / source).read_text(encoding="utf-8").splitlines()

    def find(row: str, start: int) -> int:
        for place in range(start, len(lines)):
            if lines[place].split("|")[:3] == row.split("|")[:3]:
                return place
        raise ValueError(f"{source} has no row that starts as {row!r} does")

    top = find(header, 0)
    table = [*lines[top : top + 2], *(lines[find(row, top)] for row in rows)]
    return excerpt[0].replace(excerpt[2], "\n".join(table))


if __name__ == "__main__":
    for page in sorted(ROOT.glob("docs/**/*.md")):
        page.write_text(QUOTE.sub(renewed, page.read_text(encoding="utf-8")), encoding="utf-8")
    readme = ROOT / "README.md"
    readme.write_text(EXCERPT.sub(with_current_rows, readme.read_text(encoding="utf-8")), encoding="utf-8")
