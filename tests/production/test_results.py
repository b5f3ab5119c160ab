import json
import pickle

import pandas as pd
import pytest

import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets, run_python
from snell import LongstaffSchwartz, SnellWarning

NAME = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def book():
    trades = {
        "put": (SHORT_PUT, BASE),
        NAME: (SHORT_PUT, assets(2)),
        "half": (SHORT_PUT,),
        "last": (MAX_CALL, assets(2), LongstaffSchwartz()),
    }
    with pytest.warns(SnellWarning, match="2 of 4 trades failed"):
        return snell.price_many(trades, paths=5000)


def test_a_bad_trade_is_reported_and_the_others_are_priced(book):
    assert book["put"] == snell.price(SHORT_PUT, BASE, paths=5000)
    assert book["last"] == snell.price(MAX_CALL, assets(2), LongstaffSchwartz(), paths=5000)
    assert list(book.errors) == [NAME, "half"]
    with pytest.raises(ValueError, match="on"):
        book[NAME]


def test_results_go_straight_into_pandas(book):
    table = pd.DataFrame(book.to_dict()).set_index("trade")
    assert table.loc["put", "value"] == book["put"].value
    assert table["error"].notna().tolist() == [False, True, True, False]
    greeks = snell.greeks(MAX_CALL, assets(2), paths=2000)
    assert pd.DataFrame([greeks.to_dict()]).loc[0, "delta"] == greeks.delta.mean.tolist()
    assert json.loads(json.dumps(book["put"].to_dict()))["high"] == book["put"].interval()[1]


def test_users_text_stays_text_in_a_notebook(book):
    assert "<script>" not in book._repr_html_()
    assert "&lt;script&gt;" in book._repr_html_()


def test_a_result_prints_its_value_interval_effort_and_doubts(book):
    labels = [line.split("  ")[0] for line in str(book["last"]).splitlines()]
    assert labels == ["price", "95% interval", "lower bound", "upper bound", "effort", "doubt"]
    assert "<th" in book["last"]._repr_html_()


def test_a_result_survives_pickling(book):
    assert pickle.loads(pickle.dumps(book["put"])) == book["put"]


def test_importing_and_pricing_load_no_heavy_library():
    code = """if True:
        import sys
        from snell import *
        price(Option(Put(40), American(1)), BlackScholes(36, 0.06, 0.2))
        print(*{"scipy", "tqdm", "matplotlib", "pandas", "distributed"} & set(sys.modules))
    """
    assert run_python(code).strip() == ""
