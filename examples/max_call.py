"""The right to buy the best of five assets at 100, on any of nine dates."""

import snell
from snell import Bermudan, BlackScholes, Call, Max, Option

model = BlackScholes(spot=[100] * 5, rate=0.05, vol=0.2, dividend_yield=0.10)
option = Option(Call(100, on=Max()), Bermudan.evenly(maturity=3, dates=9))
result = snell.price(option, model, tolerance=0.01)
print(result)
