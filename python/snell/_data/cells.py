"""One cell of a spreadsheet: empty, a number, or a number written as text."""

import re
import unicodedata
from decimal import Decimal
from typing import Any

# The typographic minus and dash, and the full-width signs of East Asian keyboards.
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\uff0d": "-", "\uff0b": "+", "\uff0e": ".", "\uff05": "%", "\u2019": "'"}
)
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)\s*
        (?P<digits>
            (?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?
            # Thousands, except after a lone comma with no point, which may as well mark decimals.
            | (?!\d+,\d+(?![\d,.]))[1-9]\d{0,2}(?P<mark>[,'\s])\d{3}(?:(?P=mark)\d{3})*(?:\.\d*)?
        )\s*
        (?P<unit>%|bps?)?""",
    re.VERBOSE | re.IGNORECASE,
)
# The power of ten that each unit stands for.
_UNITS = {"": 0, "%": -2, "bp": -4, "bps": -4}


def visible(text: str) -> str:
    """The text without the spaces, byte-order marks and other unseen characters around it."""
    unseen = {letter for letter in text if letter.isspace() or unicodedata.category(letter) in ("Cf", "Cc")}
    return text.strip("".join(unseen))


def is_blank(cell: Any) -> bool:
    """Whether it is None, NaN, one of pandas' missing values, or nothing but spaces."""
    if isinstance(cell, str):
        return not visible(cell)
    try:
        return cell is None or bool(cell != cell)
    except TypeError:  # pandas.NA is neither equal nor unequal to itself.
        return True
    except ValueError:  # An array has no single answer.
        return False


def _bare(text: str) -> str:
    """Without its currency sign, and with a minus in front where accountants put brackets or one behind."""
    text = visible(text).translate(_SIGNS)
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Sc").strip()
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1].strip()}" if text.endswith("-") else text


def parse(text: str) -> float | None:
    """The number that the text stands for, or None unless there is exactly one."""
    if not (found := _NUMBER.fullmatch(_bare(text))):
        return None
    digits = found["digits"].replace(found["mark"] or ",", "")
    # In decimal arithmetic "7.3%" is the same double as 0.073.
    return float(Decimal(found["sign"] + digits).scaleb(_UNITS[(found["unit"] or "").lower()]))


def is_word(cell: Any) -> bool:
    """Whether it is text that has letters and is no number."""
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and parse(cell) is None


def fault(text: str) -> str | None:
    """Why text that `parse` refused is no number, where the cause is a known one."""
    if re.fullmatch(r"[+-]?[\d.\s']*\d,\d+\s*%?", _bare(text)):
        return (
            "a comma may mark decimals or thousands; write a decimal point, or read the file with "
            "decimal=',' or thousands=','"
        )
    if re.search(r"\d\s*[;\t|]|[;\t|]\s*-?\d", text):
        return "it holds several fields; give the file's separator to the reader, as in sep=';' or sep='\\t'"
    if re.fullmatch(r"#[A-Z/0]+[!?]?", visible(text)):
        return "that is a spreadsheet's error value"
    return None
