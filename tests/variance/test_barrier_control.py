import math
from statistics import geometric_mean

import pytest

import snell
from common import assert_interrupted
from references import ROWS
from snell import Bermudan, BlackScholes, Call, European, KnockOut, LongstaffSchwartz, Option, Put
from snell.variance import BarrierControl

KIMS_ROWS = [row for row in ROWS if row.kim_saa_vr]
# The variance reductions by stochastic approximation in Kim (2006), Tables 3.3 to 3.5.
KIMS_SA = [23, 3.3, 4.2, 49, 5.4, 6.3, 33, 13, 2.0, 170, 45, 12, 84, 63, 15, 119, 245, 28]
METHODS = pytest.mark.parametrize("method", ["saa", "sa"])

DATES = Bermudan.evenly(1, 4)
BAND = KnockOut(lower=80, upper=130, times=DATES.times)
CALL, MODEL = Option(Call(100), European(1), BAND), BlackScholes(100, 0.05, 0.25)


def controlled(method="saa", **settings):
    return LongstaffSchwartz(train_paths=10_000, control=BarrierControl(method, **settings))


@pytest.mark.parametrize(
    ("method", "published"), [("saa", [r.kim_saa_vr for r in KIMS_ROWS]), ("sa", KIMS_SA)]
)
def test_kims_options_are_priced_without_bias_and_with_the_published_variance_reduction(method, published):
    reductions = []
    for seed, row in enumerate(KIMS_ROWS):
        result = snell.price(row.option, row.model, controlled(method), paths=20_000, seed=seed)
        assert row.low - 4 * result.lower.stderr < result.value < row.high + 4 * result.lower.stderr
        reductions.append(result.variance_reduction)
    assert len(reductions) == 18
    assert geometric_mean(reductions) > geometric_mean(published)


@METHODS
@pytest.mark.parametrize(
    ("option", "model", "reduction"),
    [
        (Option(Put(100), European(1), BAND), MODEL, 20),
        (Option(snell.DigitalCall(100), European(1), BAND), MODEL, 20),
        (Option(Call(100), DATES, BAND), MODEL, 20),
        (Option(Put(100), DATES), MODEL, 20),
        (Option(Call(100), European(1), KnockOut(upper=260, times=DATES.times)), MODEL, 20),
        (Option(snell.Payoff(lambda t, x: abs(x[:, 0] - 100)), European(1), BAND), MODEL, 10),
        (CALL, BlackScholes(100, 0.05, 0.25, dividends=[(0.25, 3), (0.6, 3), (1, 2)]), 20),
        (CALL, snell.Merton(100, 0.05, 0.1, jump_rate=0.1, jump_mean=-0.5, jump_vol=0.5), 10),
        (CALL, snell.Heston(100, 0.05, 0.05, 2, 0.05, 0.2, -0.5, steps_per_year=4), 2),
    ],
)
def test_other_options_and_models_keep_their_price(option, model, reduction, method):
    plain = snell.price(option, model, LongstaffSchwartz(train_paths=10_000), paths=100_000).lower
    result = snell.price(option, model, controlled(method), paths=5000)
    assert abs(result.lower.mean - plain.mean) < 4 * math.hypot(plain.stderr, result.lower.stderr)
    assert result.variance_reduction > reduction


@METHODS
def test_a_heavy_open_tail_gets_no_steep_power(method):
    # Under a steep power, most of the control's mean would lie on paths that are never drawn.
    option = Option(Call(100), European(1), KnockOut(lower=1e-9, times=DATES.times))
    result = snell.price(option, BlackScholes(100, 0, 1.5), controlled(method), paths=20_000).lower
    assert abs(result.mean - 100 * math.erf(0.75 / math.sqrt(2))) < 4 * result.stderr


@pytest.mark.parametrize(
    ("option", "model", "value"),
    [
        (Option(Put(40), European(1)), BlackScholes(36, 0.06, 0.2), 3.8443),
        (CALL, BlackScholes(100, 0.05, 0), 100 - 100 * math.exp(-0.05)),
        (Option(snell.DigitalCall(100), European(1), BAND), BlackScholes(100, 0, 0), 0),
        (Option(Call(100), European(1), KnockOut(upper=90, times=[0, 0.5, 1])), MODEL, 0),
        (Option(Call(100), European(1), KnockOut(upper=10, times=[0.5, 1])), MODEL, 0),
    ],
)
def test_cases_with_nothing_to_tune_are_exact(option, model, value):
    assert snell.price(option, model, controlled(), paths=100).value == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_price_scales_with_the_contract(unit):
    band = KnockOut(lower=80 * unit, upper=130 * unit, times=DATES.times)
    option, model = Option(Call(100 * unit), European(1), band), BlackScholes(100 * unit, 0.05, 0.25)
    scaled, usual = (
        snell.price(*case, controlled(), paths=2000).lower for case in ((option, model), (CALL, MODEL))
    )
    assert (scaled.mean, scaled.stderr) == pytest.approx((unit * usual.mean, unit * usual.stderr), rel=1e-5)


def test_a_saved_policy_gives_the_same_bits_on_other_threads(tmp_path):
    result = snell.price(CALL, MODEL, controlled("sa"), paths=5000, threads=1)
    result.policy.save(tmp_path / "policy.json")
    assert (
        snell.price(CALL, MODEL, snell.load(tmp_path / "policy.json"), paths=5000, threads=3).lower
        == result.lower
    )


def test_ctrl_c_ends_the_tuning():
    row = KIMS_ROWS[-1]
    assert_interrupted(lambda: snell.fit(row.option, row.model, controlled("sa", pilot=2_000_000)), 0.1)


@pytest.mark.parametrize(
    ("option", "model", "named"),
    [
        (Option(Call(100), European(1), snell.KnockIn(upper=120, times=[1])), MODEL, "a KnockIn"),
        (Option(Call(100, on=snell.Average()), DATES), MODEL, "an Average"),
        (Option(Call(100, on=snell.Max()), European(1)), BlackScholes([100, 100], 0, 0.2), "2 assets"),
        (CALL, snell.Process([100], lambda t, dt, x, z: x + z, 1), "a Process"),
    ],
)
def test_what_the_family_cannot_describe_is_refused(option, model, named):
    with pytest.raises(ValueError, match=f"BarrierControl needs .* got {named}"):
        snell.price(option, model, controlled(), paths=100)


@pytest.mark.parametrize("settings", [{"method": "sgd"}, {"pilot": 3}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))} must be"):
        BarrierControl(**settings)
