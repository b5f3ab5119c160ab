"""Bonds that the issuer may call, or the holder put or convert."""

from typing import Any, NamedTuple

import numpy as np

from .._data import numbers
from .._models import curve
from .._support import checks
from .._support.checks import Floats
from ..contracts import Contract, Formula, Pay, Right, Set, State, bond
from ..contracts._sizes import MODES
from . import _terms


class _Coupons(NamedTuple):
    """Fixed coupons, the first of which accrues from `start`."""

    times: Floats
    amounts: Floats
    start: float

    def accrued(self, at: Floats) -> Floats:
        """The interest earned since the last coupon, in proportion to time. On a coupon's date it has been paid."""
        period = _terms.passed(self.times, at)
        starts, ends = np.append(self.start, self.times)[period], np.append(self.times, np.inf)[period]
        elapsed = np.where(at - starts > _terms.rounding(self.times), at - starts, 0)
        return np.asarray(np.append(self.amounts, 0)[period] * elapsed / (ends - starts))


def _coupons(times: Any, coupon: Any, start: Any) -> _Coupons:
    times = _terms.schedule("times", times)
    if start is None:
        # The first period is as long as the second, as it is in a live trade with regular coupons.
        start = min(2 * times[0] - times[1], 0) if len(times) > 1 else 0
        start = start if start < times[0] else -1
    start = numbers.number("accrual_start", start, below=times[0])
    return _Coupons(times, _terms.each("coupon", coupon, times, at_least=0), start)


def _repayments(side: str, times: Any, price: Any, coupons: _Coupons, notional: float) -> tuple[Any, Any]:
    """The dates of a call or a put, and its price with accrued interest; or None for both."""
    _terms.require_with(f"{side}_price", price is not None, f"{side}_times", times)
    if times is None:
        return None, None
    times = _terms.schedule(f"{side}_times", times, until=coupons.times[-1])
    clean = _terms.each(f"{side}_price", notional if price is None else price, times, at_least=0)
    return times, _terms.by_date(times, clean + coupons.accrued(times))


def callable_bond(
    times: Any,
    coupon: Any,
    *,
    call_times: Any = None,
    call_price: Any = None,
    put_times: Any = None,
    put_price: Any = None,
    notional: float = 100,
    accrual_start: float | None = None,
) -> Contract:
    """A bond that pays the amount `coupon` on each of `times`, and `notional` at the last.

    The issuer may repay it on `call_times` at `call_price`, and the holder may demand `put_price` on `put_times`.
    Both prices are by default the notional, and accrued interest is added. The first coupon accrues from
    `accrual_start`: by default today, or earlier if that makes its period as long as the second.
    """
    coupons, notional = _coupons(times, coupon, accrual_start), _terms.notional(notional)
    calls, call = _repayments("call", call_times, call_price, coupons, notional)
    puts, put = _repayments("put", put_times, put_price, coupons, notional)
    return Contract(
        Pay(coupons.times, _terms.by_date(coupons.times, coupons.amounts), name="coupon"),
        [] if puts is None else Right(puts, put, name="put"),
        [] if calls is None else Right(calls, call, by="issuer", name="called"),
        Pay(coupons.times[-1], notional, name="redemption"),
    )


def _monthly(maturity: float) -> Floats:
    """Every month, counted back from the maturity."""
    checks.number("the last of times", maturity, above=0, at_most=1000)
    return np.asarray(maturity - np.arange(np.ceil(12 * maturity - 1e-6) or 1)[::-1] / 12)


def _hazard(hazard_rate: Any, credit_spread: Any, recovery: float) -> curve.Term | None:
    """A spread is the expected loss in a year: the hazard rate times 1 - recovery."""
    if credit_spread is None:
        return None if hazard_rate is None else curve.term("hazard_rate", hazard_rate, at_least=0)
    if hazard_rate is not None:
        raise ValueError("give hazard_rate or credit_spread, got both")
    return curve.term("credit_spread", credit_spread, at_least=0) / (1 - recovery)


def _soft_call(
    calls: Any, parity: Any, notional: float, level: Any, days: Any, so_far: Any
) -> tuple[list[Set], Any]:
    """What keeps count, and the condition on which the issuer may call."""
    days = checks.integer("soft_call_days", days, at_least=1, at_most=MODES - 1)
    so_far = min(checks.integer("days_above", so_far), days)
    _terms.require_with("soft_call", level is not None, "call_times", calls)
    _terms.require_with("soft_call_days", days > 1, "soft_call", level)
    if level is None:
        return [], True
    if (level := numbers.number("soft_call", level, at_least=0)) > _terms.HIGHEST_LEVEL:
        raise ValueError(f"soft_call must be a multiple of the conversion price, such as 1.3, got {level:g}")
    above = parity >= level * notional
    if days == 1:
        return [], above
    run = State("days_above", so_far, values=range(days + 1))
    return [Set(calls, run, np.where(above, np.minimum(run + 1, days), 0))], run == days


def convertible_bond(
    times: Any,
    coupon: Any,
    conversion_ratio: float,
    *,
    conversion_times: Any = None,
    call_times: Any = None,
    call_price: Any = None,
    soft_call: float | None = None,
    soft_call_days: int = 1,
    put_times: Any = None,
    put_price: Any = None,
    hazard_rate: Any = None,
    credit_spread: Any = None,
    recovery: float = 0.4,
    share_loss: float = 1,
    notional: float = 100,
    accrual_start: float | None = None,
    days_above: int = 0,
    on: Formula | None = None,
) -> Contract:
    """A `callable_bond` that the holder may exchange for `conversion_ratio` shares.

    The holder may convert on `conversion_times`, by default each month, and whenever the bond is called. A coupon
    due that day is paid first. With `soft_call`, the issuer may call only once the share has been at or above that
    multiple of the conversion price on `soft_call_days` of `call_times` in a row; `days_above` is the run so far.

    The issuer defaults at `hazard_rate`, or at `credit_spread` / (1 - `recovery`): a number or a curve. The share
    then loses the fraction `share_loss`, and on the next date the holder gets the better of the shares and
    `recovery` times the notional. Each amount is weighted by its probability, and the model's price stands for the
    share's before the drift that makes up for that loss.
    """
    coupons, notional = _coupons(times, coupon, accrual_start), _terms.notional(notional)
    maturity = coupons.times[-1]
    conversions = _monthly(maturity) if conversion_times is None else conversion_times
    conversions = _terms.schedule("conversion_times", conversions, until=maturity)
    calls, call = _repayments("call", call_times, call_price, coupons, notional)
    puts, put = _repayments("put", put_times, put_price, coupons, notional)
    parity = numbers.number("conversion_ratio", conversion_ratio, above=0) * _terms.underlying(on)
    recovery = numbers.number("recovery", recovery, at_least=0, below=1)
    share_loss = numbers.number("share_loss", share_loss, at_least=0, at_most=1)

    alive: Any = 1
    default = []
    if (hazard := _hazard(hazard_rate, credit_spread, recovery)) is not None:
        lists = [
            own for own in (coupons.times, conversions, calls, puts, _monthly(maturity)) if own is not None
        ]
        dates = np.unique(np.concatenate(lists))
        dates = dates[np.diff(dates, append=np.inf) > 2 * _terms.rounding(dates)]
        # With H the integral of the hazard rate, the issuer survives with probability exp(-H). Until it defaults
        # the share grows by exp(share_loss * H) more than the model's, which leaves its mean as it was.
        total = np.cumsum(curve.integrals(hazard, np.append(0, dates)))
        alive, lost = (
            _terms.by_date(dates, own) for own in (np.exp(-total), -np.diff(np.exp(-total), prepend=1))
        )
        parity = parity * _terms.by_date(dates, np.exp(share_loss * total))
        claim = recovery * notional
        default = [
            Pay(
                dates,
                lost * (np.maximum(claim, (1 - share_loss) * parity) if share_loss < 1 else claim),
                name="default",
            )
        ]

    def weighted(amount: Any) -> Any:
        return amount if hazard is None else alive * amount

    counting, may_call = _soft_call(calls, parity, notional, soft_call, soft_call_days, days_above)
    return Contract(
        default,
        Pay(coupons.times, weighted(_terms.by_date(coupons.times, coupons.amounts)), name="coupon"),
        counting,
        Right(conversions, weighted(parity), name="converted"),
        [] if puts is None else Right(puts, weighted(put), name="put"),
        []
        if calls is None
        else Right(calls, weighted(np.maximum(call, parity)), by="issuer", when=may_call, name="called"),
        Pay(maturity, weighted(notional), name="redemption"),
    )


def callable_range_accrual(
    times: Any,
    coupon: Any,
    observation_times: Any,
    *,
    lower: float | None = None,
    upper: float | None = None,
    tenor: float = 0.25,
    call_times: Any = None,
    call_price: Any = None,
    notional: float = 100,
    past: Any = (),
    on: Formula | None = None,
) -> Contract:
    """A bond whose coupons count the days on which a rate is from `lower` to `upper`.

    On each of `times` it pays the amount `coupon` times the share of `observation_times` in range, out of those
    after the last payment and up to this one. The rate is the simple one for `tenor` years, unless `on` gives another
    index. The issuer may repay it on `call_times` at `call_price`, by default the notional, with what has accrued.
    For a live trade, `past` lists the index's fixings so far in the current period.
    """
    times, notional = _terms.schedule("times", times), _terms.notional(notional)
    days = _terms.schedule("observation_times", observation_times, until=times[-1])
    tenor, past = numbers.number("tenor", tenor, above=0), numbers.array("past", past, ndim=1)
    lower, upper = _terms.require_ordered("lower", lower, "upper", upper)
    if lower is None and upper is None:
        raise ValueError("a range accrual needs lower or upper, got neither")

    def in_range(index: Any) -> Any:
        if lower is None:
            return index <= upper
        return index >= lower if upper is None else (index >= lower) & (index <= upper)

    period = np.searchsorted(times[:-1], days - _terms.rounding(times))
    counts = np.bincount(period, minlength=len(times)) + past.size * (np.arange(len(times)) == 0)
    if not counts.all():
        raise ValueError(
            f"observation_times must have a date in each period, got none in that ending at {times[counts == 0][0]:g}"
        )
    daily = _terms.each("coupon", coupon, times, at_least=0) / counts
    accrued = State("accrued", daily[0] * in_range(past).sum())
    if on is None:
        rates = ((1 / bond(day + tenor) - 1) / tenor for day in days.tolist())
        observations = [
            Set(day, accrued, accrued + amount * in_range(rate))
            for day, amount, rate in zip(days.tolist(), daily[period].tolist(), rates, strict=True)
        ]
    else:
        observations = [
            Set(
                days, accrued, accrued + _terms.by_date(days, daily[period]) * in_range(_terms.underlying(on))
            )
        ]
    calls, call = _repayments(
        "call", call_times, call_price, _Coupons(times, np.zeros(len(times)), -1), notional
    )
    return Contract(
        observations,
        Pay(times, accrued, name="coupon"),
        Set(times, accrued, 0),
        [] if calls is None else Right(calls, call + accrued, by="issuer", name="called"),
        Pay(times[-1], notional, name="redemption"),
    )
