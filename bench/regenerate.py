"""Runs the benchmarks that the docs quote, and writes their output into the pages.

With names, such as `speed thesis`, it runs only those.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
QUOTE = re.compile(r"^<!-- (bench/(?:\w+/)?(\w+)\.py) -->\n.*?^<!-- end -->", re.DOTALL | re.MULTILINE)


def renewed(quote: re.Match[str]) -> str:
    script, name = quote.groups()
    if sys.argv[1:] and name not in sys.argv[1:]:
        return quote[0]
    print(script, flush=True)
    output = subprocess.check_output([sys.executable, script], cwd=ROOT, encoding="utf-8")
    return f"<!-- {script} -->\n\n{output.strip()}\n\n<!-- end -->"


if __name__ == "__main__":
    for page in sorted(ROOT.glob("docs/**/*.md")):
        page.write_text(QUOTE.sub(renewed, page.read_text(encoding="utf-8")), encoding="utf-8")
