"""Files as people and spreadsheets save them, read with pandas' defaults: the clean result, or the cause."""

import io
import re
import unicodedata

import pandas as pd
import pytest

from snell import BlackScholes, Paths

SPOTS = "asset,price\nNestlé,1101.5\nBMW,95.25\nSAP,120.75\n"
FILES = {
    "spots": (SPOTS, lambda table: BlackScholes(table, 0, 0.2, labels=["SAP", "Nestlé", "BMW"])),
    "correlations": (
        "asset,Nestlé,BMW,SAP\nNestlé,1.0,0.5,-0.25\nBMW,0.5,1.0,0.125\nSAP,-0.25,0.125,1.0\n",
        lambda table: BlackScholes({"SAP": 1, "Nestlé": 2, "BMW": 3}, 0, 0.2, correlation=table),
    ),
    "scenarios": (
        "path,0.5,1.0\n1,1036.5,1101.25\n2,990.75,940.5\n3,1010.5,1055.25\n4,970.25,1002.5\n",
        lambda table: Paths(table, [0.5, 1], 0),
    ),
}


def by_row(change):
    """A change to the list of rows, each a list of cells."""
    return lambda text: "\n".join(map(",".join, change([line.split(",") for line in text.splitlines()])))


def by_number(change):
    """A change to each decimal number below the header."""
    return by_row(
        lambda rows: [rows[0], *([c if "." not in c else change(c) for c in row] for row in rows[1:])]
    )


def with_total(rows):
    return [
        *rows,
        ["Total", *(str(sum(map(float, column))) for column in list(zip(*rows[1:], strict=True))[1:])],
    ]


HARMLESS = {
    "byte-order mark": lambda text: "\ufeff" + text,
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "capital headers": by_row(lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]]),
    "empty rows": by_row(lambda rows: [*rows[:2], [""] * len(rows[0]), *rows[2:], [" "] * len(rows[0])]),
    "empty last column": by_row(lambda rows: [[*row, ""] for row in rows]),
    "remarks": by_row(lambda rows: [[*rows[0], "Remarks"], *([*row, "checked"] for row in rows[1:])]),
    "no first header": lambda text: text[text.index(",") :],
    "thousands": by_number(lambda cell: f'"{float(cell):,}"'),
    "accountants' signs": by_number(lambda cell: re.sub("-(.*)", r"(\1)", cell)),
    "currency": by_number(lambda cell: f"{cell} €"),
}
HARMFUL = {
    "semicolons": (lambda text: text.replace(",", ";"), "sep=';'"),
    "tabs": (lambda text: text.replace(",", "\t"), r"sep='\\t'"),
    "semicolons and decimal commas": (lambda text: text.replace(",", ";").replace(".", ","), "sep=';'"),
    "decimal commas": (by_number(lambda cell: f'"{cell.replace(".", ",")}"'), "decimal=','"),
    "separator line": (lambda text: "sep=,\n" + text, "skiprows"),
    "title": (by_row(lambda rows: [["Report", *[""] * (len(rows[0]) - 1)], *rows]), "skiprows"),
    "units": (by_row(lambda rows: [rows[0], ["-"] * len(rows[0]), *rows[1:]]), "skiprows"),
    "totals": (by_row(with_total), "Total"),
    "error cell": (by_row(lambda rows: [*rows[:-1], [*rows[-1][:-1], "#DIV/0!"]]), "error value"),
    "empty cell": (by_row(lambda rows: [*rows[:-1], [*rows[-1][:-1], ""]]), "the cell is empty"),
}


def read(kind, change, index_col):
    text, build = FILES[kind]
    return build(pd.read_csv(io.BytesIO(change(text).encode()), index_col=index_col))


@pytest.mark.parametrize("index_col", [None, 0])
@pytest.mark.parametrize("kind", FILES)
class TestResavedFiles:
    @pytest.mark.parametrize("change", HARMLESS)
    def test_a_harmless_change_gives_the_clean_result(self, kind, change, index_col):
        assert read(kind, HARMLESS[change], index_col) == read(kind, str, 0)

    @pytest.mark.parametrize("change", HARMFUL)
    def test_any_other_is_named(self, kind, change, index_col):
        with pytest.raises((ValueError, TypeError)) as caught:
            read(kind, HARMFUL[change][0], index_col)
        # pandas itself cannot make an index from lines that have more fields than the header.
        assert caught.type is pd.errors.ParserError or caught.match(HARMFUL[change][1])


@pytest.mark.parametrize("kind", FILES)
def test_the_columns_may_be_in_any_order(kind):
    assert read(kind, by_row(lambda rows: [row[::-1] for row in rows]), None) == read(kind, str, 0)


def test_the_clean_files_give_their_numbers():
    assert read("spots", str, 0).spot == (120.75, 1101.5, 95.25)
    assert read("correlations", str, 0).correlation[0] == (1, -0.25, 0.125)
    assert read("scenarios", str, 0).values[1, :, 0].tolist() == [990.75, 940.5]


def test_the_decimals_of_a_column_are_not_taken_for_its_numbers():
    table = pd.read_csv(io.StringIO(SPOTS.replace(",", ";").replace(".", ",")))
    with pytest.raises(ValueError, match="sep=';' and decimal=','"):
        BlackScholes(table.squeeze(), 0, 0.2)


def test_a_first_spot_is_not_lost_as_the_header():
    with pytest.raises(ValueError, match="header=None"):
        BlackScholes(pd.read_csv(io.StringIO("101.5\n95.25\n")), 0, 0.2)
