"""Term sheets with prices found another way. Each case is (contract, model, low, high), with the price between.

The one-asset values come from grids, which tests/contracts/test_contract_oracles.py repeats.
"""

import numpy as np

from snell import BlackScholes, Curve
from snell.contracts import Action, Choice, Contract, End, Pay, Right, Set, State, spot


def dates(maturity, count):
    return np.arange(1, count + 1) * maturity / count


def swing(times, rights, refraction):
    used, wait = State("used", 0, values=range(rights + 1)), State("wait", 0, values=range(refraction + 1))
    return Contract(
        Right(
            times, 100 - spot(), when=(used < rights) & (wait == 0), sets={used: used + 1, wait: refraction}
        ),
        Set(times, wait, np.maximum(wait - 1, 0)),
    )


def take_or_pay(times, least, most):
    used, later = State("used", 0, values=range(most + 1)), Curve(times, np.arange(len(times))[::-1])
    take = Action(100 - spot(), when=used < most, sets={used: used + 1})
    return Contract(Choice(times, take, Action(when=used + later >= least), optional=False))


def note(watched, paid, coupon, coupon_level, knock_in, autocall=None):
    """On the worst of assets that start at 100. With no autocall, the issuer may call it."""
    worst, hit = spot().min(), State("hit", False)
    return Contract(
        Set(watched, hit, hit | (worst <= knock_in)),
        Pay(paid, coupon * (worst >= coupon_level)),
        End(paid[:-1], when=worst >= autocall, pays=100) if autocall else Right(paid[:-1], 100, by="issuer"),
        Pay(paid[-1], np.where(hit, np.minimum(worst, 100), 100)),
    )


def game_put(times, penalty):
    payoff = np.maximum(100 - spot(), 0)
    return Contract(Right(times, payoff), Right(times, payoff + penalty, by="issuer"))


def convertible(coupon, call):
    months = dates(5, 60)
    accrued = Curve(months, coupon * (np.arange(1, 61) % 6) / 6)
    return Contract(
        Pay(months[5::6], coupon),
        Right(months, spot()),
        Right(3.0, 105),
        Right(months[23:-1], np.maximum(call + accrued, spot()), by="issuer"),
        Pay(5.0, 100),
    )


def lookback_put(times):
    high = State("high", 100.0)
    return Contract(Set(times, high, np.maximum(high, spot())), Pay(times[-1], high - spot()))


def reverse_convertible(assets, correlation):
    model = BlackScholes(
        [100] * assets, 0, 0.2, correlation=correlation, proportional_dividends=[(0.5, 0.05)]
    )
    return note(dates(1, 252), dates(1, 12), 7 / 12, 0, 70), model


def rounded(value):
    return value - 5e-5, value + 5e-5


def published(low, high):
    """A published 95% interval can miss too, so it gets a quarter of its width on each side."""
    return low - (high - low) / 4, high + (high - low) / 4


SWING, NOTE = BlackScholes(100, 0.05, 0.3), BlackScholes(100, 0.03, 0.25, 0.01)

ONE_ASSET = {
    "swing, 2 rights": (swing(dates(1, 50), 2, 5), SWING, *rounded(19.23112)),
    "swing, 3 rights": (swing(dates(1, 50), 3, 5), SWING, *rounded(28.09298)),
    "take or pay": (take_or_pay(dates(1, 12), 4, 6), SWING, *rounded(15.04468)),
    "autocallable": (note(dates(2, 104), dates(2, 8), 2, 75, 65, autocall=100), NOTE, *rounded(97.64509)),
    "callable note": (note(dates(2, 104), dates(2, 8), 2, 75, 65), NOTE, *rounded(97.23112)),
    "game put, 90": (game_put(dates(0.5, 50), 5), BlackScholes(90, 0.06, 0.4), *rounded(12.86315)),
    "game put, 110": (game_put(dates(0.5, 50), 5), BlackScholes(110, 0.06, 0.4), *rounded(4.06125)),
    "convertible": (convertible(4, 110), BlackScholes(100, 0.05, 0.2), *rounded(125.97074)),
    # Broadie, Glasserman and Kou (1999), Table 3.
    "lookback": (lookback_put(dates(0.5, 20)), BlackScholes(100, 0.1, 0.3), *rounded(12.44463)),
}

# Becker, Cheridito and Jentzen (2019), Table 3: by the number of assets, the correlation and the 95% interval.
CALLABLE_NOTES = {
    2: (0.6, 98.213, 98.263),
    5: (0.6, 94.837, 94.894),
    10: (0.1, 83.078, 83.153),
    30: (0.1, 71.830, 72.760),
}
