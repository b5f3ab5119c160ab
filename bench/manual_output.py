"""Runs the manual's examples, and writes their output and pictures into the pages.

With names, such as `tutorial README`, it runs only those pages.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import manual

STYLE = {
    "figure.figsize": (7, 3.6),
    "savefig.dpi": 110,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def rewrite(page: Path) -> None:
    text, kept, pieces = page.read_text(encoding="utf-8"), 0, []
    for example, printed in manual.run(page):
        if example["output"] is not None:
            start, end = example.span("output")
            pieces += [text[kept:start], printed]
            kept = end
        if example["picture"]:
            plt.savefig(page.parent / example["picture"], metadata={"Software": None})
            plt.close("all")
    page.write_text("".join(pieces) + text[kept:], encoding="utf-8")


if __name__ == "__main__":
    plt.switch_backend("agg")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), plt.rc_context(STYLE):
        for page in manual.PAGES:
            if manual.examples(page) and page.stem in (sys.argv[1:] or [page.stem]):
                print(manual.title(page), flush=True)
                rewrite(page)
