import datetime

import numpy as np
import pandas as pd
import pytest

from snell import Curve, European, SnellWarning, year_fractions


@pytest.mark.parametrize(
    ("start", "end", "actual", "thirty"),
    [
        ("2027-01-31", "2027-03-31", 59, 60),
        ("2027-01-15", "2027-03-31", 75, 76),
        ("2027-08-31", "2028-02-29", 182, 179),
    ],
)
def test_day_counts_agree_with_the_days_on_a_calendar(start, end, actual, thirty):
    assert year_fractions(start, end) == actual / 365
    assert year_fractions(start, end, "Actual/360") == actual / 360
    assert year_fractions(start, end, "30/360") == thirty / 360


def test_every_kind_of_date_is_accepted():
    dates = [
        "2028-01-01",
        datetime.date(2028, 1, 1),
        np.datetime64("2028-01-01T09:30"),
        pd.Timestamp("2028-01-01"),
    ]
    assert year_fractions(datetime.datetime(2027, 1, 1, 17), dates).tolist() == [1] * 4
    assert year_fractions("2027-01-01", pd.date_range("2027-01-01", periods=2)).tolist() == [0, 1 / 365]


def test_curves_give_back_their_quotes():
    assert Curve.from_zero_rates([1, 3], [0.02, 0.04]).values == pytest.approx([0.02, 0.05])
    assert Curve.from_discount_factors([1, 3], np.exp([-0.02, -0.12])).values == pytest.approx([0.02, 0.05])
    assert Curve.from_implied_vols([1, 2], [0.1, 0.5]).values == pytest.approx([0.1, 0.7])


@pytest.mark.parametrize(
    "date",
    [
        "2028-01-01T09:30:00Z",
        "2028-01-01 23:30+09:00",
        " 2028/1/1 ",
        "1 Jan 2028",
        "01-JAN-2028",
        "January 1st, 2028",
    ],
)
def test_dates_may_be_written_in_any_way_that_has_one_meaning(date):
    assert year_fractions("2027-01-01", date) == 1


@pytest.mark.parametrize(
    ("date", "cause"), [("01/02/2028", "day may come first"), (46753, "serial dates"), (pd.NaT, "missing")]
)
def test_other_dates_are_refused_with_the_cause(date, cause):
    with pytest.raises(ValueError, match=cause):
        year_fractions("2027-01-01", [date])


# From 2027-02-28 to 2028-03-31: 397 days, of which 307 are in 2027, and 284 are weekdays.
@pytest.mark.parametrize(
    ("spellings", "years"),
    [
        (["ACT/365", "Act/365F", "Actual/365 (Fixed)", "A365"], 397 / 365),
        (["ACT/360", "a/360"], 397 / 360),
        (["ACT/365.25"], 397 / 365.25),
        (["ACT/ACT", "Actual/Actual (ISDA)"], 307 / 365 + 90 / 366),
        (["30/360 (Bond Basis)"], 393 / 360),
        (["30E/360", "Eurobond basis"], 392 / 360),
        (["30/360 (US)", "30U/360"], 390 / 360),
        (["BUS/252", "Business/252"], 284 / 252),
    ],
)
def test_each_day_count_has_its_usual_spellings(spellings, years):
    for spelling in spellings:
        assert year_fractions("2027-02-28", "2028-03-31", spelling) == pytest.approx(years, rel=1e-14)


def test_business_days_leave_out_holidays():
    holidays = ["2027-01-06", "2027-01-09"]
    assert year_fractions("2027-01-04", "2027-01-11", "BUS/252", holidays=holidays) == 4 / 252
    with pytest.raises(ValueError, match="holidays needs the convention 'business/252', got 'actual/365'"):
        year_fractions("2027-01-04", "2027-01-11", holidays=holidays)


@pytest.mark.parametrize(
    ("start", "end", "convention", "years"),
    [
        ("2027-03-19T10:00", "2027-03-19T16:00", "actual/365", 0.25 / 365),
        ("2027-03-19T10:00-04:00", "2027-03-19T20:00Z", "actual/360", 0.25 / 360),
        ("2027-03-19T18:00", "2027-03-22T06:00", "business/252", 0.5 / 252),
        (
            *(pd.Timestamp(f"2027-03-{day} 12:00", tz="Europe/Paris") for day in (27, 28)),
            "act/365",
            23 / 24 / 365,
        ),
    ],
)
def test_the_time_of_day_counts_when_asked_for(start, end, convention, years):
    assert year_fractions(start, end, convention, time_of_day=True) == pytest.approx(years)


def test_an_option_that_expires_today_is_told_of_the_time_of_day():
    with pytest.raises(ValueError, match="time_of_day=True"):
        European(year_fractions("2027-03-19T10:00", "2027-03-19T16:00"))
    with pytest.raises(ValueError, match="all have a time zone or all have none"):
        year_fractions("2027-03-19T10:00", "2027-03-19T16:00Z", time_of_day=True)


def test_a_curve_may_start_today():
    assert Curve.from_discount_factors([0, 1, 3], [1, 0.98, 0.9]) == Curve.from_discount_factors(
        [1, 3], [0.98, 0.9]
    )
    assert Curve.from_zero_rates([0, 1], [0.01, 0.02]) == Curve([0, 1], [0.02, 0.02]) == Curve([1], [0.02])
    assert Curve.from_implied_vols([0, 1], [0, 0.5]) == Curve([1], [0.5])
    with pytest.raises(ValueError, match="factors must be 1 at time 0, got 0.99"):
        Curve.from_discount_factors([0, 1], [0.99, 0.98])
    with pytest.warns(SnellWarning, match="holds up to its time, not from it"):
        Curve([0, 1], [0.01, 0.02])


def test_the_columns_of_a_curve_are_matched_by_row():
    quotes = pd.DataFrame({"time": [3, 1], "rate": [0.04, 0.02]})
    assert Curve(quotes.time.sort_values(), quotes.rate) == Curve([1, 3], [0.02, 0.04])


def test_the_labels_of_a_curve_s_values_must_agree_with_its_times():
    plain = Curve([0.25, 0.5], [0.01, 0.02])
    assert Curve([0.25, 0.5], pd.Series({"6M": 0.02, "3M": 0.01})) == plain
    assert Curve([0.25, 0.5], pd.Series([0.01, 0.02], [90.0, 180.0])) == plain
    with pytest.raises(ValueError, match="values must have labels that agree with the times"):
        Curve([0.25, 0.5], pd.Series([0.01, 0.02], [0.5, 0.75]))
    with pytest.raises(ValueError, match="may be its times or the row numbers"):
        Curve.from_zero_rates([0, 1], pd.Series([0.01, 0.02], [1, 0]))
