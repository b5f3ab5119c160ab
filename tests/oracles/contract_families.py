"""Term sheets on one asset that nobody chose. Each family draws one, with its oracle."""

from dataclasses import dataclass, replace

import numpy as np

from snell import products
from snell.contracts import Contract, Right, spot

from . import contract_grids
from .cases import Case, model_of
from .terms import Market


@dataclass(frozen=True)
class ContractCase(Case):
    """`option` is a `Contract`, which `product(**terms)` made."""

    product: str = ""
    terms: dict | None = None

    def __str__(self):
        return f"{self.product}(**{self.terms}), {self.model}"

    @property
    def maturity(self):
        return self.option.maturity


def game_option(times, strike, penalty, kind="put"):
    payoff = np.maximum(spot() - strike if kind == "call" else strike - spot(), 0)
    return Contract(Right(times, payoff), Right(times, payoff + penalty, by="issuer"))


def case_of(product, market, **terms):
    contract = (game_option if product == "game_option" else getattr(products, product))(**terms)

    def oracle(fineness, vol, rate, today):
        value = getattr(contract_grids, product)(market.moved(vol, rate, today), fineness, **terms)
        return lambda spots: value(spots[0])

    reach = market.variance(0, contract.times[0]) ** 0.5
    return ContractCase(contract, model_of(market), oracle, market.vol, reach, product, terms)


def _between(rng, low, high):
    return round(float(rng.uniform(low, high)), 4)


def _count(rng, low, high):
    return int(rng.integers(low, high + 1))


def _maybe(rng, chance=0.5, **terms):
    return terms if rng.random() < chance else {}


def _kind(rng):
    return str(rng.choice(["call", "put"]))


def _market(rng, maturity):
    """With a standard deviation of the log price at maturity from 0.02 to 1."""
    vol = round(
        float(np.clip(np.exp(rng.uniform(np.log(0.06), np.log(0.7))), 0.02 / maturity**0.5, maturity**-0.5)),
        4,
    )
    return Market(100.0, _between(rng, -0.01, 0.1), vol, _between(rng, 0, 0.08) * (rng.random() < 0.6))


def _schedule(rng, fewest, most):
    """The times, evenly spaced or not, and a market for them."""
    maturity, count = round(float(np.exp(rng.uniform(np.log(0.1), np.log(6)))), 3), _count(rng, fewest, most)
    steps = np.ones(count) if rng.random() < 0.6 else rng.uniform(0.3, 1.7, count)
    times = [*(maturity * np.cumsum(steps[:-1]) / steps.sum()).tolist(), maturity]
    market = _market(rng, maturity)
    return times, market, market.variance(0, maturity) ** 0.5


def _near(rng, spread, centre=100.0):
    return round(centre * float(np.exp(spread * rng.normal(0, 0.6))), 4)


def _swing(obliged):
    def family(rng):
        times, market, spread = _schedule(rng, 6, 30)
        refraction = _count(rng, 2, 3) if rng.random() < 0.4 else 1
        wait = _count(rng, 0, refraction - 1)
        room = (len(times) - wait + refraction - 1) // refraction
        left, used = _count(rng, 1, min(room, 6)), _count(rng, 0, 2)
        least = used + _count(rng, 1, left) if obliged else 0
        terms = {"most": used + left, "least": least, "refraction": refraction, "used": used, "wait": wait}
        terms |= _maybe(rng, 0.3, volume=rng.uniform(0.5, 2, len(times)).round(2).tolist())
        return case_of("swing", market, times=times, strike=_near(rng, spread), kind=_kind(rng), **terms)

    return family


def _storage(rng):
    """The price outgrows the rate, and holding costs about that gain at today's price. So it pays only above."""
    times, market, spread = _schedule(rng, 6, 16)
    market = replace(market, dividend_yield=-_between(rng, 0.02, 0.2))
    gains = -100 * market.dividend_yield * np.diff(times, append=times[-1])
    capacity = _count(rng, 2, 8)
    ratchet = {0: _count(rng, 2, 3), _count(rng, 1, capacity - 1): 1}
    terms = {
        "injection": ratchet if rng.random() < 0.5 else _count(rng, 1, 2),
        "withdrawal": {0: 1, _count(rng, 1, capacity): 2} if rng.random() < 0.5 else _count(rng, 1, 2),
        "level": _count(rng, 0, capacity),
        "injection_cost": _between(rng, 0, gains.mean() * spread / 2),
        "withdrawal_cost": (rng.uniform(0, gains.mean() * spread / 2, len(times))).round(4).tolist(),
        "holding_cost": (gains * _near(rng, spread / 2, 1)).round(4).tolist(),
        **_maybe(rng, final_level=_count(rng, 1, min(capacity, 5))),
    }
    return case_of("storage", market, times=times, capacity=capacity, **terms)


def _note(product):
    def family(rng):
        times, market, spread = _schedule(rng, 2, 12)

        def level(low, high):
            return round(float(np.exp(spread * rng.uniform(low, high))), 4)

        terms = {"initial": _near(rng, spread / 2), "coupon": _between(rng, 0, 40 * spread / len(times))}
        terms |= _maybe(rng, 0.7, coupon_barrier=level(-1.2, 0))
        if "coupon_barrier" in terms:
            terms |= _maybe(rng, memory=True, owed=terms["coupon"] * _count(rng, 0, 2))
        between = np.interp(np.arange(1, 4 * len(times) + 1) / 4, range(len(times) + 1), [0, *times]).tolist()
        terms |= _maybe(rng, 0.8, knock_in=level(-1.8, -0.4), **_maybe(rng, 0.7, knock_in_times=between))
        terms |= _maybe(rng, 0.1, knocked_in=True) | _maybe(rng, 0.3, strike=level(-0.4, 0.1))
        if product == "autocallable":
            steps = np.linspace(level(-0.1, 0.4), level(-0.6, -0.1), len(times)).round(4).tolist()
            terms["autocall"] = steps if rng.random() < 0.5 else steps[0]
        if product == "reverse_convertible" or rng.random() < 0.2:
            terms["call_times"] = times[_count(rng, 0, len(times) - 2) : -1]
        return case_of(product, market, times=times, **terms)

    return family


def _game(rng):
    times, market, spread = _schedule(rng, 3, 40)
    terms = {"strike": _near(rng, spread), "penalty": _between(rng, spread, 25 * spread), "kind": _kind(rng)}
    return case_of("game_option", market, times=times, **terms)


def _convertible(rng):
    count = 6 * _count(rng, 2, 8)
    months = (np.arange(1, count + 1) / 12).tolist()
    market = _market(rng, months[-1])
    terms = {
        "coupon": _between(rng, 0, 4),
        "conversion_ratio": _between(rng, 0.6, 1.3),
        "conversion_times": months,
    }
    terms |= _maybe(
        rng, 0.8, call_times=months[_count(rng, 0, count // 2) : -1], call_price=_between(rng, 100, 120)
    )
    if "call_times" in terms:
        terms |= _maybe(rng, soft_call=_between(rng, 1.1, 1.5), soft_call_days=_count(rng, 1, 3))
    terms |= _maybe(rng, put_times=[months[_count(rng, 2, count - 2)]], put_price=_between(rng, 92, 100))
    credit = {"recovery": _between(rng, 0, 0.6), "share_loss": float(rng.choice([1, 0.3]))}
    terms |= _maybe(rng, hazard_rate=_between(rng, 0.005, 0.08), **credit)
    return case_of("convertible_bond", market, times=months[5::6], **terms)


def _lookback(rng):
    times, market, spread = _schedule(rng, 3, 30)
    style = rng.integers(3)
    terms = [{}, {"strike": _near(rng, spread)}, {"exercise_times": times[len(times) // 3 :]}][style]
    return case_of(
        "lookback", market, times=times, kind=_kind(rng), **terms, **_maybe(rng, extreme=_near(rng, spread))
    )


def _asian(rng):
    times, market, spread = _schedule(rng, 3, 24)
    terms = _maybe(rng, past=[_near(rng, spread) for _ in range(_count(rng, 1, 5))])
    terms |= _maybe(rng, exercise_times=times[len(times) // 3 :])
    return case_of("average_strike_asian", market, times=times, kind=_kind(rng), **terms)


def _cliquet(rng):
    times, market, spread = _schedule(rng, 3, 12)
    period = spread / len(times) ** 0.5
    terms = {
        "local_floor": round(-period * rng.uniform(0, 1), 4),
        "local_cap": _between(rng, period / 2, 2 * period),
    }
    terms |= _maybe(rng, 0.7, global_floor=_between(rng, 0, spread / 4))
    terms |= _maybe(rng, global_cap=_between(rng, spread / 2, 2 * spread))
    terms |= _maybe(rng, last_fixing=_near(rng, period), accrued=_between(rng, -period, period))
    return case_of("cliquet", market, times=times, **terms)


CONTRACT_FAMILIES = {
    "Swing": _swing(obliged=False),
    "Take or pay": _swing(obliged=True),
    "Storage": _storage,
    "Autocallables": _note("autocallable"),
    "Callable notes": _note("reverse_convertible"),
    "Game options": _game,
    "Convertibles": _convertible,
    "Lookbacks": _lookback,
    "Average-strike Asians": _asian,
    "Cliquets": _cliquet,
}
