import re

import numpy as np
import pytest

import snell
from snell import (
    Curve,
    European,
    Heston,
    HullWhite,
    LiborMarket,
    LocalVol,
    MeanReverting,
    Option,
    Put,
    Surface,
    products,
)
from snell.contracts import Contract, Pay, bond, spot

FLAT, HULL_WHITE, LIBOR = (
    Surface(1, 100, 0.2),
    HullWhite(0.04, 0.1, 0.01),
    LiborMarket([0, 1, 2, 3], 0.04, 0.2),
)
SWAPTION, GAPS = products.swaption([1, 2, 3], 0.04), Surface([1, 2], 100, [0.2, np.nan], gaps=True)

REFUSALS = {
    "prices must be one or more, strictly increasing": lambda: Surface(1, [100, 90], [0.2, 0.2]),
    "got shape (3, 2); transpose it": lambda: Surface([1, 2], [1, 2, 3], np.full((3, 2), 0.2)),
    "vols must be finite and at least 0": lambda: Surface(1, [1, 2], [0.2, -1]),
    "got nan for entry (1,); for a table of quotes": lambda: Surface([1, 2], 100, [0.2, np.nan]),
    "got only gaps": lambda: Surface(1, 100, [np.nan], gaps=True),
    "vol must have no gaps, got 1": lambda: LocalVol(100, 0, GAPS),
    "vol must be a Surface, or a list": lambda: LocalVol(100, 0, 0.2),
    "vol must have one entry for each of the 3 assets": lambda: LocalVol([100] * 3, 0, [FLAT] * 2),
    "an implied volatility at time 1 must be finite and above 0": lambda: LocalVol.from_implied_vols(
        100, 0, Surface(1, 100, 0)
    ),
    "vol must have a quote after today": lambda: LocalVol.from_implied_vols(100, 0, Surface(0, 100, 0.2)),
    "dividends must leave a forward above 0": lambda: LocalVol.from_implied_vols(
        100, 0, FLAT, dividends=[(0.5, 101)]
    ),
    "v0 of asset 1 must be finite and at least 0": lambda: Heston([1, 1], 0, [0.1, -0.1], 1, 0.1, 0.3, 0),
    "kappa must be a number, got a Curve": lambda: Heston(1, 0, 0.1, Curve(1, 1), 0.1, 0.3, 0),
    "pass it as asset_correlation": lambda: Heston([1, 1], 0, 0.1, 1, 0.1, 0.3, [[1, 0], [0, 1]]),
    "asset_correlation is not positive semidefinite": lambda: Heston(
        [1] * 3, 0, 0.1, 1, 0.1, 0.3, 0, asset_correlation=-0.6
    ),
    "scheme must be 'qe' when there are 2 assets": lambda: Heston(
        [1, 1], 0, 0.1, 1, 0.1, 0.3, 0, scheme="log-euler"
    ),
    "reversion of factor 1 must be finite and at least 0": lambda: HullWhite(0, [0.1, -0.1], 0.01),
    "vol must have one entry for each of the 2 factors of reversion, got 3": lambda: HullWhite(
        0, [1, 2], [0.01] * 3
    ),
    "reversion must have 1 to 64 factors, got 0": lambda: HullWhite(0, [], 0.01),
    "all pairs of 3 factors must be at least -1/2": lambda: HullWhite(0, [1, 2, 3], 0.01, -0.6),
    "forward must be finite and above 0, got -1.0 for piece 1": lambda: MeanReverting(
        Curve([1, 2], [1, -1]), 0, 1, 0.2
    ),
    "forward must be a number or a Curve, got 2 values": lambda: MeanReverting([20, 21], 0, 1, 0.2),
    "times must start at 0": lambda: LiborMarket([1, 2], 0.04, 0.2),
    "forwards must have one entry for each of the 2 periods": lambda: LiborMarket([0, 1, 2], [0.04] * 3, 0.2),
    "forwards must be above -shift, which is 0, got -0.01; raise shift": lambda: LiborMarket(
        [0, 1], -0.01, 0.2
    ),
    "shift must be finite and at least 0 and below 0.5": lambda: LiborMarket([0, 2], 0.04, 0.2, 0.5),
    "with 2 rates and periods, got shape (3,)": lambda: LiborMarket([0, 1, 2], 0.04, [0.2] * 3),
    "vol must return shape (1,), got shape (2,) at t=0 and fixing=2": lambda: LiborMarket(
        range(4), 0.04, lambda t, fixing: [0.1] * int(fixing)
    ),
    "vol must return finite numbers, got nan at t=1 and fixing=2": lambda: LiborMarket(
        range(4), 0.04, lambda t, _: np.nan if t else 0.1
    ),
    "a bond's maturity must be at most 3": lambda: snell.price(Contract(Pay(1, bond(4))), LIBOR),
    "a contract's last date must be at most 3": lambda: snell.price(Contract(Pay(4, 1)), LIBOR),
    "an Option needs a model with assets, got HullWhite": lambda: snell.price(
        Option(Put(1), European(1)), HULL_WHITE
    ),
    "needs a model with assets, got LiborMarket": lambda: snell.price(Contract(Pay(1, spot())), LIBOR),
    "drift must be a model": lambda: snell.value_at_risk(SWAPTION, HULL_WHITE, horizon=1, drift=0.05),
    "must have the same kind of state": lambda: snell.price(SWAPTION, LIBOR, snell.fit(SWAPTION, HULL_WHITE)),
}
WARNINGS = {
    "vols is a fraction, not a percentage": lambda: Surface(1, [90, 100], [22, 20]),
    "they are in money, and not shares of the spot": lambda: LocalVol(
        100, 0, Surface(1, [0.8, 1.2], [0.2, 0.2])
    ),
    "0.2 means 2,000 basis points": lambda: HullWhite(0.04, 0.1, 0.2),
    "forwards is a fraction": lambda: LiborMarket([0, 1], 4, 0.2),
    "gives the log price a standard deviation": lambda: MeanReverting(20, 0, 1, 30),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_bad_input_is_refused_with_its_name_rule_and_value(words):
    with pytest.raises((ValueError, TypeError), match=re.escape(words)):
        REFUSALS[words]()


@pytest.mark.parametrize("words", WARNINGS)
def test_a_likely_slip_gives_a_warning(words):
    with pytest.warns(snell.SnellWarning, match=re.escape(words)):
        WARNINGS[words]()


@pytest.mark.parametrize(
    "model", [HullWhite(0.04, 0, 0), LiborMarket([0, 1, 2, 3], np.expm1(0.04), 0)], ids=repr
)
def test_no_volatility_gives_the_intrinsic_value(model):
    truth = 100 * (np.expm1(0.04) - 0.04) * (np.exp(-0.08) + np.exp(-0.12))
    assert snell.price(SWAPTION, model, paths=512).value == pytest.approx(truth)
