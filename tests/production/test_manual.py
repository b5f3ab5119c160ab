import importlib
import inspect
import re
import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PACKAGES = [
    "snell",
    *(
        f"snell.{name}"
        for name in ("contracts", "products", "optimize", "plot", "regression", "selection", "variance")
    ),
]


def title(page):
    return page.relative_to(ROOT).as_posix()


def code_of(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=title)
def test_the_code_of_each_page_runs(page):
    names = {"__name__": "__main__"}
    for number, block in enumerate(code_of(page)):
        exec(compile(block, f"{page.name}, block {number + 1}", "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_each_example_runs(example, capsys):
    runpy.run_path(example, run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([\w./-]+\.\w+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("package", [importlib.import_module(name) for name in PACKAGES], ids=PACKAGES)
def test_the_public_names_are_those_listed_and_each_has_a_docstring(package):
    own = {
        name
        for name, value in vars(package).items()
        if name[0] != "_" and getattr(value, "__module__", "").startswith("snell")
    }
    assert own == set(package.__all__)
    for name in own:
        value = getattr(package, name)
        assert value.__doc__ and not value.__doc__.startswith(f"{name}("), name
        for member, part in inspect.getmembers(value) if inspect.isclass(value) else ():
            if member[0] != "_" and (inspect.isroutine(part) or isinstance(part, property)):
                assert inspect.getdoc(part), f"{name}.{member}"
