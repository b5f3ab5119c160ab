"""Quotes come from closed forms and finite differences at known volatilities."""

import numpy as np
import pandas as pd
import pytest

import exact
import snell
from common import assert_covers
from oracles.differences import by_differences
from oracles.terms import Market, Terms
from snell import American, BlackScholes, Call, European, Option, Put, implied_vol
from snell.contracts import Contract, Pay, spot

DIVIDENDS = ((0.2, 1.0), (0.7, 1.5))
MODEL, PAYING = BlackScholes(100, 0.04, 0.2), BlackScholes(100, 0.04, 0.2, dividends=DIVIDENDS)
CALL = Option(Call(100), European(1))


def american(side, strike, vol, dividends=DIVIDENDS):
    terms = Terms(side, strike, (1.0,), american=0.0)
    quote = by_differences(terms, Market(100, 0.04, vol, dividends=dividends), 2)(100)
    return Option((Call if side > 0 else Put)(strike), American(1)), float(quote)


def call_quote(vol, strike=100):
    return exact.black_scholes(1, 100, strike, 0.04, vol, 1)


@pytest.mark.parametrize(("vol", "strike"), [(0.01, 104), (0.3, 100), (0.15, 150), (2.0, 60)])
@pytest.mark.parametrize("start", [0, 0.6])
def test_a_european_call_gives_back_its_volatility_from_any_start(vol, strike, start):
    found = implied_vol(
        Option(Call(strike), European(1)), BlackScholes(100, 0.04, start), call_quote(vol, strike)
    )
    assert isinstance(found, snell.Estimate) and float(found) == pytest.approx(vol, rel=1e-4)
    assert_covers(found, vol)
    assert found.vega == pytest.approx(
        (call_quote(vol + 1e-6, strike) - call_quote(vol, strike)) / 1e-6, rel=0.1
    )


def test_an_american_chain_with_dividends_is_within_a_fiftieth_of_a_point():
    rows = [(-1, 85, 0.31), (-1, 115, 0.22), (1, 90, 0.28), (1, 120, 0.17)]
    options, quotes = zip(*(american(*row) for row in rows), strict=True)
    found, vols = implied_vol(options, PAYING, quotes), [vol for *_, vol in rows]
    assert found.mean == pytest.approx(vols, abs=2e-4)
    assert_covers(found, vols)
    assert found.stderr.max() < 5e-4 and not found.errors


def test_beside_the_exercise_boundary_the_error_grows_as_vega_falls():
    option, quote = american(-1, 128, 0.24, ())
    found = implied_vol(option, MODEL, quote)
    assert_covers(found, 0.24)
    assert found.vega < 20 and found.stderr < 5e-3


def test_a_quote_within_its_error_of_exercise_is_refused_or_held():
    option, quote = american(-1, 128, 0.215, ())
    assert 0 < quote - 28 < 0.02
    try:
        assert_covers(implied_vol(option, MODEL, quote), 0.215)
    except ValueError as error:
        assert "must depend on the volatility by more than its own error" in str(error)


def test_a_tolerance_narrows_the_interval():
    option, quote = american(1, 95, 0.25)
    tolerance = np.ptp(implied_vol(option, PAYING, quote).interval()) / 2
    found = implied_vol(option, PAYING, quote, tolerance=tolerance)
    assert np.ptp(found.interval()) <= tolerance
    assert found.mean == pytest.approx(0.25, abs=3e-5)


def test_a_tolerance_beyond_the_effort_is_a_warning():
    option, quote = american(1, 95, 0.25)
    with pytest.warns(snell.SnellWarning) as caught:
        implied_vol(option, PAYING, quote, tolerance=1e-9, max_effort=0.1)
    assert "the volatility's interval is" in str(caught[-1].message)


def test_jumps_stay_and_the_diffusion_is_found():
    quote = exact.merton_put(100, 95, 0.04, 0.17, 1, 0.5, -0.1, 0.2)
    found = implied_vol(Option(Put(95), European(1)), snell.Merton(100, 0.04, 0.3, 0.5, -0.1, 0.2), quote)
    assert found.mean == pytest.approx(0.17, abs=1e-4)


def test_a_contract_and_a_curve_to_start_from():
    model = BlackScholes(100, 0.04, snell.Curve([0.5, 1], [0.1, 0.2]))
    found = implied_vol(Contract(Pay(1, np.maximum(spot() - 100, 0))), model, call_quote(0.33))
    assert found.mean == pytest.approx(0.33, abs=1e-4)


def test_of_two_volatilities_the_start_chooses_one_and_above_the_peak_there_is_none():
    option = Option(snell.DigitalCall(120), European(1))
    peak = np.sqrt(2 * (np.log(1.2) - 0.04))
    for vol, start in (0.3, 0.2), (1.2, 1.5), (0.95 * peak, 0.05):
        quote = exact.digital(1, 100, 120, 0.04, vol, 1)
        found = implied_vol(option, BlackScholes(100, 0.04, start), quote)
        assert exact.digital(1, 100, 120, 0.04, found.mean, 1) == pytest.approx(quote, abs=1e-6)
        assert start == 0.05 or (
            found.mean == pytest.approx(vol, abs=1e-4) and (found.vega > 0) == (vol < peak)
        )
    with pytest.raises(ValueError, match=r"price must be at most about 0\.285"):
        implied_vol(option, MODEL, 0.3)


@pytest.mark.parametrize(
    ("option", "quote", "message"),
    [
        (Option(Put(120), American(1)), 19.5, "above 20, what exercise today pays.*got 19.5"),
        (Option(Put(120), American(1)), 20, "above 20, what exercise today pays"),
        (Option(Put(120), American(1)), 121, "below 120, the most"),
        (CALL, 0, "above 0, the least"),
        (CALL, 100, "below 100, the most"),
        (CALL, 3.5, r"at least about 3\.921.*got 3\.5"),
        (CALL, 99, "at most about 86.*from 0.001 to 3"),
        (CALL, np.nan, "price must be finite"),
        (Contract(Pay(1, spot())), 100, "price must depend on the volatility"),
    ],
)
def test_a_quote_that_no_volatility_gives_is_refused(option, quote, message):
    with pytest.raises(ValueError, match=message):
        implied_vol(option, MODEL, quote)


def test_bad_quotes_in_an_array_do_not_lose_the_rest():
    quotes = pd.Series({"bid": call_quote(0.24), "stale": 1.0, "blank": None, "ask": call_quote(0.26)})
    with pytest.warns(snell.SnellWarning, match="2 of 4 quotes imply no volatility; quote 'stale'") as caught:
        found = implied_vol(CALL, MODEL, quotes)
    assert caught[0].filename == __file__
    assert found.mean == pytest.approx([0.24, np.nan, np.nan, 0.26], abs=1e-5, nan_ok=True)
    assert list(found.errors) == ["stale", "blank"] and found.labels == tuple(quotes.index)
    table = pd.DataFrame(found.to_dict()).set_index("quote")
    assert table["error"].notna().tolist() == [False, True, True, False]
    assert "ask: 0.26" in str(found) or "ask: 0.2599" in str(found)


def test_labels_are_matched_and_shapes_broadcast():
    options = pd.Series({strike: Option(Call(strike), European(1)) for strike in (90, 110)})
    found = implied_vol(options, MODEL, {110: call_quote(0.2, 110), 90: call_quote(0.3, 90)})
    assert found.names == (90, 110) and found.mean == pytest.approx([0.3, 0.2], abs=1e-5)
    vols = np.array([[0.2, 0.25], [0.3, 0.35]])
    quotes = pd.DataFrame(call_quote(vols, np.array([90, 110])), ["bid", "ask"], [90, 110])
    found = implied_vol(list(options), MODEL, quotes)
    assert found.mean == pytest.approx(vols, abs=1e-5) and found.names[1] == ("bid", 110)
    assert implied_vol([], MODEL, []).mean.shape == (0,)


def test_threads_and_company_change_no_bit():
    options = [Option(Put(strike), snell.Bermudan.evenly(1, 4)) for strike in (95, 100, 105)]
    found = implied_vol(options, MODEL, 8, threads=2)
    assert found == implied_vol(options, MODEL, 8, threads=1)
    assert found.mean[1] == implied_vol(options[1], MODEL, 8).mean


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (
            (CALL, snell.Heston(100, 0.04, 0.04, 1, 0.04, 0.3, -0.5), 10),
            TypeError,
            "model must be a BlackScholes",
        ),
        ((CALL, BlackScholes([100, 90], 0.04, 0.2), 10), ValueError, "one asset.*got 2"),
        ((Call(100), MODEL, 10), TypeError, "option must be an Option"),
        (([CALL] * 2, MODEL, [9, 10, 11]), ValueError, "one quote for each option"),
        (({"a": CALL}, MODEL, {"b": 10}), ValueError, "missing.*'a'"),
        ((CALL, MODEL, pd.Series([9, 10], ["a", "a"])), ValueError, "distinct labels, got 'a'"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        implied_vol(*arguments)


def test_a_table_of_quotes_prints_and_converts_with_its_own_labels():
    strikes, vols = [95, 100, 105], {"bid": 0.2, "ask": 0.3}
    options = pd.DataFrame({side: [Option(Call(k), European(1)) for k in strikes] for side in vols}, strikes)
    quotes = pd.DataFrame({side: [call_quote(vols[side], k) for k in strikes] for side in vols}, strikes)
    found = implied_vol(options, MODEL, quotes)
    pd.testing.assert_frame_equal(found.to_pandas(), pd.DataFrame(vols, strikes), rtol=1e-4)
    assert [line[: line.index(": 0.")] for line in str(found).splitlines()] == [f"{k}: [bid" for k in strikes]


@pytest.mark.parametrize("order", [(90, 110), (110, 90)])
def test_several_quotes_under_one_label_all_go_with_its_option(order):
    options = {strike: Option(Call(strike), European(1)) for strike in (90, 110)}
    quotes = {strike: [call_quote(vol, strike) for vol in (0.2, 0.3)] for strike in order}
    assert implied_vol(options, MODEL, quotes).mean == pytest.approx(np.array([[0.2, 0.3]] * 2), rel=1e-4)
