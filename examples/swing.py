"""The right to take gas at 24 in at least four and at most eight of twelve months."""

import numpy as np

import snell
from snell import products

months, strike = np.arange(1, 13) / 12, 24
forward = snell.Curve(months, 23 + 3 * np.cos(2 * np.pi * months))
gas = snell.MeanReverting(forward, rate=0.03, reversion=8, vol=0.9)
result = snell.price(products.swing(months, strike, most=8, least=4), gas)
print(result)
