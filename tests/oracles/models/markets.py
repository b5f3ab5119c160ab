"""Markets and trades that the tests and the benchmarks share."""

from functools import cache
from itertools import pairwise

import numpy as np

import snell
from snell import Curve, products
from snell.contracts import Contract, Pay, bond

from ..heston import european_heston
from ..terms import Terms
from .prices import implied_vol

# v0, kappa, theta, vol_of_vol and correlation, as for an index; with a spot of 100, a rate of 3% and a yield of 1%.
INDEX = 0.04, 1.5, 0.05, 0.5, -0.7
EXPIRIES, STRIKES = (0.25, 0.5, 1, 2, 3), (60, 70, 80, 90, 95, 100, 105, 110, 120, 135)


def forward(time):
    return 100 * np.exp(0.02 * time)


def european(maturity, strike, side, rate, dividend_yield, terms, today=0):
    """Under Heston's model, as a function of the spot."""
    return european_heston(Terms(side, strike, (maturity,)), rate, dividend_yield, *terms, today)


def heston_price(maturity, strike, terms=INDEX):
    """Of a call if the strike is above 100, and else of a put."""
    return european(maturity, strike, 1 if strike > 100 else -1, 0.03, 0.01, terms)(100)


def as_implied_vol(price, maturity, strike):
    side = 1 if strike > 100 else -1
    return implied_vol(price * np.exp(0.03 * maturity), forward(maturity), strike, maturity, side)


@cache
def heston_smile(times=EXPIRIES, strikes=STRIKES):
    return np.array([[as_implied_vol(heston_price(t, k), t, k) for k in strikes] for t in times])


@cache
def heston_local_vol():
    return snell.LocalVol.from_implied_vols(100, 0.03, snell.Surface(EXPIRIES, STRIKES, heston_smile()), 0.01)


def cap(times, strike, side=1):
    """On every period but the first; a floor with a side of -1. Each part is paid at its fixing, discounted."""
    return Contract(
        *(
            Pay(start, np.maximum(side * (1 - (1 + strike * (end - start)) * bond(end)), 0))
            for start, end in pairwise(times[1:])
        )
    )


def andersen_swaption(years, strike, factors=2, per_year=4):
    """Andersen and Piterbarg (2010), section 19.7: a payer from year 1 on rates flat at 10%, in basis points."""
    times = np.arange(per_year * years + 1) / per_year
    vol = 0.2 if factors == 1 else lambda t, fixing: [0.15, 0.15 - np.sqrt(0.009 * (fixing - t))]
    return products.swaption(times[per_year:], strike, notional=1e4), snell.LiborMarket(times, 0.1, vol)


def gas_store(factors):
    """Boogert and de Jong's (2011): a year of daily moves of one unit, and room for 100."""
    days, speed = np.arange(365) / 365, -365 * np.log(0.88)
    months = [26, 25, 23, 22, 21.5, 21, 20.8, 20.7, 22, 23, 24, 25.5]
    curve = Curve(days + 0.5 / 365, np.repeat(months, [30, 31, 30, 31, 31, 30, 31, 30, 31, 31, 28, 31]))
    season = Curve(days + 0.5 / 365, 0.5 * np.cos(2 * np.pi * (np.arange(365) - 306) / 365.25))
    vols = [np.sqrt(2 * speed / 365 / (1 - 0.88**2)), 0.2 * np.sqrt(365 / 365.25)]
    model = snell.MeanReverting(curve, 0, [speed, 0][:factors], vols[:factors], loading=[1, season][:factors])
    return products.storage(days, 100), model
