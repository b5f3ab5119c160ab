"""A Bermudan payer swaption under Hull and White's short rate."""

import snell
from snell import products

swaption = products.swaption(times=[1, 2, 3, 4, 5, 6], fixed_rate=0.04, notional=100)
model = snell.HullWhite(rate=0.04, reversion=0.1, vol=0.01)
print(snell.price(swaption, model))
