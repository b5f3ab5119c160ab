import numpy as np
import pytest

import exact
import snell
from common import BASE, PUT, SHORT_PUT, assert_holds, width
from snell import (
    American,
    AndersenBroadie,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    European,
    KnockIn,
    KnockOut,
    LongstaffSchwartz,
    MarsControl,
    Option,
    Paths,
    Put,
)

BOTH = pytest.mark.parametrize("method", [None, LongstaffSchwartz()], ids=["default", "regression"])


@pytest.mark.parametrize(
    ("exercise", "truth"),
    [(European(1), 3.8443), (Bermudan([0.5, 1]), 4.1984), (PUT.exercise, 4.4778), (American(1), 4.4867)],
)
def test_the_base_put_has_its_known_price_under_each_exercise_style(exercise, truth):
    assert_holds(snell.price(Option(Put(40), exercise), BASE), truth, rounding=5e-5)


def test_an_american_window_may_start_later():
    result = snell.price(Option(Put(40), American(1, start=0.5)), BASE)
    assert_holds(result, 4.283, rounding=5e-4)
    assert result.exercise_times[0] == 0.5


def test_a_finer_simulation_grid_adds_no_exercise_rights():
    never = KnockOut(upper=1e6, times=np.linspace(0.01, 1, 100))
    result = snell.price(Option(Put(40), Bermudan([0.5, 1]), never), BASE)
    assert_holds(result, 4.1984, rounding=5e-5)
    assert result.exercise_times.tolist() == [0.5, 1]


@BOTH
@pytest.mark.parametrize(
    ("option", "model", "truth"),
    [
        (Option(Put(40), American(1)), BlackScholes(20, 0.06, 0.2), 20),
        (Option(Put(40), Bermudan([0, 0.5, 1])), BlackScholes(20, 0.06, 0.2), 20),
        (Option(Call(80), American(3)), BlackScholes(100, -0.05, 0.03), 20),
        (Option(Put(100), American(1)), BlackScholes(90, 0.05, 0), 10),
    ],
)
def test_a_price_is_never_below_immediate_exercise(option, model, truth, method):
    result = snell.price(option, model, method)
    assert result.value == pytest.approx(truth, rel=1e-14)
    assert result.interval() == pytest.approx((truth, truth if method is None else np.inf), rel=1e-14)
    assert result.exercise_probability[0] == 1


@BOTH
@pytest.mark.parametrize(
    ("payoff", "model", "truth", "rounding"),
    [
        (Put(40), BlackScholes(36, -0.012, 0.2), 5.7951, 5e-5),
        (Call(100), BlackScholes(100, 0, 0.2), 7.9656, 5e-5),
        (Call(100), BlackScholes(110, 0.05, 0), 14.877058, 5e-7),
        (Put(100), BlackScholes(90, -0.02, 0), 12.020134, 5e-7),
    ],
)
def test_an_american_option_not_worth_exercising_is_european(payoff, model, truth, rounding, method):
    result = snell.price(Option(payoff, American(1)), model, method)
    assert_holds(result, truth, rounding=rounding)
    assert width(result) <= 0.005 * truth
    assert not result.exercise_probability[:-1].any()
    assert not result.policy.boundary().early_exercise


@pytest.mark.parametrize("train_paths", [200, 2_000, 50_000])
def test_a_starved_regression_does_not_exercise_early(train_paths):
    option, model = Option(Put(60), PUT.exercise), BlackScholes(100, 0.05, 0.2)
    result = snell.price(option, model, LongstaffSchwartz(train_paths=train_paths), paths=400_000)
    assert abs(result.value - 0.01159) < 4 * result.lower.stderr


@pytest.mark.parametrize(
    "method", [None, LongstaffSchwartz(), LongstaffSchwartz(train_paths=2000, control=MarsControl())]
)
def test_a_worthless_option_is_about_zero_and_not_claimed_exact(method):
    result = snell.price(Option(Put(10), Bermudan.evenly(1, 10)), BlackScholes(100, 0.05, 0.2), method)
    assert 0 <= result.value < 1e-4
    assert result.lower.stderr > 0
    assert result.interval()[0] == 0 < result.interval()[1]
    assert any("were paid" in doubt for doubt in result.doubts)


@pytest.mark.parametrize("strike", [14, 100])
def test_a_digital_that_every_path_settles_alike_is_not_claimed_exact(strike):
    option = Option(snell.DigitalCall(strike), European(1))
    result = snell.price(option, BASE, LongstaffSchwartz(), paths=1000)
    assert result.exercise_probability[0] in (0, 1)
    assert_holds(result, exact.digital(1, 36, strike, 0.06, 0.2, 1))


def test_exercise_is_possible_just_before_a_dividend():
    model = BlackScholes(100, 0.02, 0.25, dividends=[(0.225, 3.0)])
    result = snell.price(Option(Call(95), American(0.25)), model)
    busiest = result.exercise_times[np.argmax(result.exercise_probability)]
    assert 0.225 - 1e-6 < busiest < 0.225
    on_the_date = snell.price(Option(Call(95), Bermudan([0.225, 0.25])), model)
    assert on_the_date.interval()[1] < result.interval()[0] - 1


@BOTH
def test_two_copies_of_an_asset_are_one(method):
    option = Option(Put(40, on=Basket()), SHORT_PUT.exercise)
    truth = exact.lattice(exact.put(40), 36, 0.06, 0.2, option.exercise.times)
    for correlation in (1, np.ones((2, 2))):
        result = snell.price(option, BlackScholes([36, 36], 0.06, 0.2, correlation=correlation), method)
        assert_holds(result, truth)
        assert result.value == pytest.approx(truth, rel=0.01)


@BOTH
@pytest.mark.parametrize("scale", [1e6, 1e-6])
def test_the_price_and_its_interval_scale(scale, method):
    plain = snell.price(SHORT_PUT, BASE, method)
    scaled = snell.price(
        Option(Put(40 * scale), SHORT_PUT.exercise), BlackScholes(36 * scale, 0.06, 0.2), method
    )
    assert np.divide(scaled.interval(), scale) == pytest.approx(plain.interval(), rel=1e-5)
    assert scaled.lower.stderr / scale == pytest.approx(plain.lower.stderr, rel=0.05)


@BOTH
@pytest.mark.parametrize("level", [36, 38])
def test_an_option_knocked_out_today_is_worth_nothing(level, method):
    result = snell.price(Option(Put(40), Bermudan([0, 0.5, 1]), KnockOut(lower=level)), BASE, method)
    assert result.value == result.interval()[0] == 0
    assert result.interval()[1] in (0, np.inf if method else 0)


def test_an_option_knocked_in_today_is_the_plain_one():
    assert_holds(
        snell.price(Option(Put(40), Bermudan([0.5, 1]), KnockIn(lower=38, times=[0])), BASE),
        4.1984,
        rounding=5e-5,
    )


def test_a_zero_payoff_never_beats_a_negative_fit():
    policy = snell.fit(SHORT_PUT, BASE, LongstaffSchwartz(degree=1))
    prices = np.linspace(45, 200, 50)
    assert (policy.continuation(0.8, prices) == 0).all()
    assert not policy.exercise(0.8, prices).any()


@pytest.mark.parametrize("method", [None, LongstaffSchwartz(upper=AndersenBroadie(50, 20))])
def test_zero_is_an_ordinary_seed(method):
    values = [
        snell.price(SHORT_PUT, BASE, method, paths=2000, seed=seed).value for seed in (0, 0, 1, 2**64 - 1)
    ]
    assert values[0] == values[1]
    assert len(set(values)) == 3


def test_longstaff_and_schwartz_s_eight_paths():
    later = [
        (1.09, 1.08, 1.34), (1.16, 1.26, 1.54), (1.22, 1.07, 1.03), (0.93, 0.97, 0.92),
        (1.11, 1.56, 1.52), (0.76, 0.77, 0.90), (0.92, 0.84, 1.01), (0.88, 1.22, 1.34),
    ]  # fmt: skip
    paths = Paths([(1, *path) for path in later], [0, 1, 2, 3], rate=0.06)
    policy = snell.fit(Option(Put(1.10), Bermudan([1, 2, 3])), paths, LongstaffSchwartz(in_sample=True))
    assert policy.in_sample_value == pytest.approx(0.1144, abs=5e-5)
    assert snell.price(Option(Put(1.10), European(3)), paths).value == pytest.approx(0.0564, abs=5e-5)
    x = np.array([0.8, 0.9, 1.0])
    for time, published in ((1, [1.356, -3.335, 2.038]), (2, [-1.813, 2.983, -1.070])):
        assert np.polyfit(x, policy.continuation(time, x), 2) == pytest.approx(published, abs=1e-3)
