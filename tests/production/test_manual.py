import importlib
import inspect
import re
import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import pytest

import manual
from manual import PAGES, ROOT, title

PACKAGES = [
    "snell",
    *(
        f"snell.{name}"
        for name in ("contracts", "products", "optimize", "plot", "regression", "selection", "variance")
    ),
]


PRICE = """price         4.4777
95% interval  [4.4774, 4.4785]
lower bound   4.47766 ± 0.00014 from 16,384 paths
endings       called 76.9%
effort        RidgeSplines, 0.11 s
delta         -0.690 ± 0.002
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", [page for page in PAGES if manual.examples(page)], ids=title)
def test_each_example_prints_what_its_page_shows(page):
    names = {}
    for example, printed in manual.run(page, names):
        differences = manual.differences(example["output"] or "", printed, example["within"])
        assert differences == [], f"if the page is out of date, run bench/manual_output.py {page.stem}"
        assert manual.false_claims(example.string, example.end(), names) == []
        if example["picture"]:
            assert plt.gcf().axes and all(ax.has_data() for ax in plt.gcf().axes)
            plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_the_claims_that_need_no_example_hold(page):
    text = page.read_text(encoding="utf-8")
    assert manual.false_claims(text) == []
    assert text.count('\n<!-- "') == len(manual.CLAIM.findall(text)), "a claim is not in the usual form"


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ('"8, 32 and 2,048 steps" = 8, 32, 2048', True),
        ('"8, 32 and 2,048 steps" = 8, 32, 2047', False),
        ('"8, 32 and 2,048 steps" = 8, 32', False),
        ('"8, 32 and 2" = 8, 32, 2', False),
        ('"16 steps" = 16', False),
        ('"0.5%" = 0.0054', True),
        ('"0.5%" = 0.0056', False),
        ('"a quarter of 10⁻¹⁰" = 0.25, 1e-10', True),
        ('"near 100" ≈ [96, 104]', True),
        ('"near 100" ≈ [96, 106]', False),
        ('"near 100" ≈ []', False),
        ('"near 100" ≈ np.nan', False),
        ('"near 100" = 100.3', False),
    ],
)
def test_a_claim_must_quote_the_paragraph_above_and_be_true(claim, holds):
    text = "It has 16 steps.\n\nIt has 8, 32 and\n2,048 steps, 0.5%, a quarter of 10⁻¹⁰, and is near 100.\n\n"
    assert (manual.false_claims(f"{text}<!-- {claim} -->\n") == []) == holds


@pytest.mark.parametrize(
    ("old", "new", "agrees"),
    [
        ("4.4777", "4.4790", True),
        ("4.4777", "4.4810", False),
        ("4.47766 ± 0.00014", "4.49 ± 0.01", False),
        ("-0.690 ± 0.002", "-0.699 ± 0.003", True),
        ("-0.690 ± 0.002", "-0.710 ± 0.010", False),
        ("-0.690 ± 0.002", "0.690 ± 0.002", False),
        ("-0.690 ± 0.002", "-0.690 ± 0.050", False),
        ("-0.690", "nan", False),
        ("76.9%", "78.1%", True),
        ("76.9%", "80.1%", False),
        ("16,384", "4,096", True),
        ("0.11 s", "9.5 s", True),
        ("lower", "upper", False),
        ("delta", "doubt  few paths were paid\ndelta", False),
    ],
)
def test_output_may_differ_by_chance_and_no_more(old, new, agrees):
    assert (manual.differences(PRICE, PRICE.replace(old, new), "2 points") == []) == agrees


def test_the_gallery_runs_every_script():
    shown = {ROOT / own["script"] for own in manual.examples(ROOT / "docs/gallery.md") if own["script"]}
    assert shown == set(ROOT.glob("examples/*.py"))


def test_the_readme_repeats_the_measured_rows():
    readme, speed = (
        (ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/benchmarks/speed.md")
    )
    rows = readme.partition("<!-- rows of")[2].partition("<!-- end")[0].strip().splitlines()[2:]
    assert len(rows) > 2 and set(rows) <= set(speed.splitlines())


def test_the_api_page_lists_each_public_name_once():
    listed = re.findall(r"`(snell\.[\w.]+)`", (ROOT / "docs/reference/api.md").read_text(encoding="utf-8"))
    public = [
        f"{package}.{name}" for package in PACKAGES for name in importlib.import_module(package).__all__
    ]
    assert sorted(listed) == sorted(public)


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


def test_importing_snell_is_enough_to_reach_every_package():
    subprocess.run([sys.executable, "-c", f"import snell; {', '.join(PACKAGES)}"], check=True)
