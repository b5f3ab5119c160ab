"""The cases whose bits bits.py records. They use public names alone, and are as small as their branches allow."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import snell
from snell import (
    American,
    AndersenBroadie,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Call,
    Curve,
    DigitalCall,
    DigitalPut,
    European,
    FirstInTheMoney,
    Geometric,
    Heston,
    KnockIn,
    KnockOut,
    Kou,
    LongstaffSchwartz,
    MarsControl,
    Max,
    Merton,
    Mesh,
    Min,
    Option,
    Paths,
    Payoff,
    PolicyIteration,
    Process,
    Put,
    RidgeSplines,
    optimize,
    regression,
    selection,
    variance,
)

Problems = dict[str, tuple[Option, Any]]
Cases = Iterator[tuple[str, Callable[[], Any]]]

DATES = Bermudan.evenly(1, 3)
PUT = Option(Put(100), DATES)
MAX_CALL = Option(Call(100, on=Max()), DATES)
ONE = BlackScholes(100, 0.05, 0.25, 0.02)
HESTON = Heston(100, 0.04, 0.05, 1.5, 0.06, 0.5, -0.7, steps_per_year=6)
MERTON = Merton(100, 0.05, 0.2, 0.8, -0.1, 0.15)
KOU = Kou(100, 0.05, 0.2, 1.0, 0.4, 12, 8)

SPLINES = RidgeSplines(ridges=4, train_paths=1024, iterations=3)
REGRESSION = LongstaffSchwartz(train_paths=3000)
NESTED = AndersenBroadie(outer=64, inner=16)
PATHS = 1500

# One thread keeps out of the way of other work, and threads change no bit.
price = partial(snell.price, threads=1)
fit = partial(snell.fit, threads=1)
greeks = partial(snell.greeks, threads=1)


def equal(count: int, correlation: float = 0.0) -> BlackScholes:
    return BlackScholes([100] * count, 0.05, 0.2, 0.1, correlation)


def unequal(count: int, shift: float = 0.0) -> BlackScholes:
    """Assets that differ in spot, volatility, drift and correlation. `shift` moves all of them."""
    spots, vols, yields = np.linspace([95, 0.15, 0.12], [105, 0.3, 0.04], count).T
    correlation = (0.6 - shift) ** np.abs(np.subtract.outer(range(count), range(count)))
    return BlackScholes(spots * (1 + shift), 0.05, vols + shift, yields - shift, correlation)


def local_vol_step(t: float, dt: float, x: Any, z: Any) -> Any:
    vol = 0.25 * (100 / x) ** 0.25
    shocks = 0.8 * z + 0.6 * np.roll(z, 1, axis=1) if z.shape[1] > 1 else z
    return x * np.exp((0.03 - vol**2 / 2) * dt + vol * np.sqrt(dt) * shocks)


def process(count: int) -> Process:
    return Process(np.linspace(98, 103, count), local_vol_step, shocks=count, rate=0.05)


def capped_put(t: float, x: Any) -> Any:
    return np.clip(100 - x[:, 0], 0, 20)


def range_of_prices(t: float, x: Any) -> Any:
    return np.maximum(np.ptp(x, axis=1) - 10, 0) * np.exp(-0.5 * t)


def first_less_last(t: float, x: Any) -> Any:
    return np.maximum(x[:, 0] - 0.9 * x[:, -1], 0)


def bermudan(payoff: Any, barrier: Any = None) -> Option:
    return Option(payoff, DATES, barrier)


def input_problems() -> Problems:
    """One for each way of choosing a spline's inputs and a regression's features."""
    min_put, basket_put = bermudan(Put(100, on=Min())), bermudan(Put(100, on=Basket()))
    geometric_put, symmetric = bermudan(Put(100, on=Geometric())), bermudan(Payoff(range_of_prices))
    max_of_averages = bermudan(Call(100, on=Max(of=Average())))
    best, worst = MAX_CALL.payoff, KnockOut(lower=70, on=Min())
    return {
        "put": (PUT, ONE),
        "digital": (bermudan(DigitalPut(95, cash=3)), ONE),
        "knock-out": (bermudan(Put(100), KnockOut(75, 125)), ONE),
        "knock-in": (bermudan(Put(100), KnockIn(lower=90, times=[0.2, 0.5, 0.8])), ONE),
        "average": (bermudan(Put(100, on=Average())), ONE),
        "average with a past": (bermudan(Put(100, on=Average(times=[0.1, 0.5, 0.9], past=[97]))), ONE),
        "average, barrier on the price": (bermudan(Put(100, on=Average()), KnockOut(lower=75)), ONE),
        "barrier on an average": (bermudan(Put(100), KnockOut(lower=85, on=Average())), ONE),
        "basket of one": (bermudan(Put(200, on=Basket([2]))), ONE),
        "max of 2": (MAX_CALL, equal(2)),
        "max of 3 correlated": (MAX_CALL, equal(3, 0.4)),
        "max of 3 unequal": (MAX_CALL, unequal(3)),
        "max of 3 unequal vols": (MAX_CALL, BlackScholes([100] * 3, 0.05, [0.1, 0.2, 0.3], 0.1)),
        "max of 3 unequal drifts": (MAX_CALL, BlackScholes([100] * 3, 0.05, 0.2, [0.05, 0.1, 0.15])),
        "max of 10 unequal": (MAX_CALL, unequal(10)),
        "digital on max of 4": (bermudan(DigitalCall(115, on=Max())), equal(4)),
        "min of 3 unequal": (min_put, unequal(3)),
        "min of 10": (min_put, equal(10, 0.3)),
        "geometric of 4 unequal": (geometric_put, unequal(4)),
        "basket of 3 unequal": (bermudan(Put(100, on=Basket([0.2, 0.5, 0.3]))), unequal(3)),
        "basket of 5": (basket_put, equal(5, 0.3)),
        "basket of 14 unequal": (basket_put, unequal(14)),
        "spread of 2": (bermudan(Call(0, on=Basket([-1, 1]))), unequal(2)),
        "spread of 6": (bermudan(Call(2, on=Basket([0.3, -0.4, 0.3, -0.6, 0.2, 0.2]))), unequal(6)),
        "average of max of 3": (bermudan(Call(100, on=Average(of=Max()))), unequal(3)),
        "average of basket of 3": (bermudan(Put(100, on=Average(of=Basket()))), unequal(3)),
        "max of 2 averages": (max_of_averages, equal(2)),
        "max of 7 averages": (max_of_averages, unequal(7)),
        "min of 3 averages": (bermudan(Put(100, on=Min(of=Average()))), unequal(3)),
        "max of 3, barrier on max": (bermudan(best, KnockOut(upper=140, on=Max())), equal(3)),
        "max of 3, barrier on min": (bermudan(best, worst), unequal(3)),
        "max of 14, barrier on min": (bermudan(best, KnockOut(lower=60, on=Min())), equal(14, 0.5)),
        "basket of 3, barrier on min": (bermudan(basket_put.payoff, worst), unequal(3)),
        "basket of 7, knock-in on min": (bermudan(basket_put.payoff, KnockIn(85, on=Min())), unequal(7)),
        "max of 3, barrier on geometric": (bermudan(best, KnockOut(85, on=Geometric())), unequal(3)),
        "max of 3, barrier on averages": (bermudan(best, KnockOut(80, on=Min(of=Average()))), unequal(3)),
        "two sums": (bermudan(geometric_put.payoff, KnockOut(80, on=Basket())), unequal(3)),
        "one sum twice": (bermudan(Put(100, on=Average(of=Basket())), KnockOut(80, on=Basket())), equal(3)),
        "payoff of 1": (bermudan(Payoff(capped_put)), ONE),
        "payoff of 3": (bermudan(Payoff(first_less_last)), unequal(3)),
        "symmetric payoff of 3": (symmetric, unequal(3)),
        "symmetric payoff of 11": (symmetric, equal(11)),
        "payoff of 14": (symmetric, unequal(14)),
        "payoff of 3, barrier on min": (bermudan(Payoff(first_less_last), worst), unequal(3)),
        "process": (PUT, process(1)),
        "process, average": (bermudan(Put(100, on=Average())), process(1)),
        "process, max of 3": (MAX_CALL, process(3)),
        "process, geometric of 3": (geometric_put, process(3)),
        "process, basket of 6": (basket_put, process(6)),
        "process, basket of 13": (basket_put, process(13)),
        "process, payoff of 2": (bermudan(Payoff(first_less_last)), process(2)),
        "process, symmetric payoff of 3": (symmetric, process(3)),
        "process, payoff of 13": (symmetric, process(13)),
        "heston, average": (bermudan(Put(100, on=Average())), HESTON),
        "merton, knock-out": (bermudan(Put(100), KnockOut(lower=70)), MERTON),
    }


def model_problems() -> Problems:
    rate, vol = Curve([0.4, 1], [0.03, 0.06]), Curve([0.5, 1], [0.3, 0.2])
    paying = BlackScholes(100, 0.05, 0.25, dividends=[(0.45, 3)], proportional_dividends=[(0.8, 0.02)])
    return {
        "curves": (PUT, BlackScholes(100, rate, vol, Curve([0.7, 1], [0.01, 0.02]))),
        "dividends": (bermudan(Call(95)), paying),
        "negative rates": (PUT, BlackScholes(90, -0.01, 0.1, -0.04)),
        "european": (Option(Call(100), European(1)), ONE),
        "exercise today": (Option(Put(130), Bermudan([0, 0.5, 1])), ONE),
        "heston": (PUT, HESTON),
        "heston, log-euler": (PUT, Heston(100, 0.04, 0.05, 1.5, 0.06, 0.3, -0.5, 0.01, "log-euler", 6)),
        "merton": (PUT, MERTON),
        "kou": (PUT, KOU),
        "process with its own times": (PUT, Process(100, local_vol_step, 1, rate, 5, times=[0.45])),
    }


def american_problems() -> Problems:
    soon = American(0.25)
    return {
        "put": (Option(Put(100), soon), ONE),
        "late start": (Option(Put(100), American(0.5, start=0.25)), ONE),
        "dividend": (Option(Call(95), soon), BlackScholes(100, 0.05, 0.25, dividends=[(0.15, 3)])),
        "average": (Option(Put(100, on=Average()), soon), ONE),
        "max of 2": (Option(MAX_CALL.payoff, soon), unequal(2)),
        "heston": (Option(Put(100), soon), HESTON),
        "one-touch": (Option(DigitalCall(110, cash=2), soon), ONE),
        "one-touch on min of 2": (Option(DigitalPut(85, on=Min()), soon), unequal(2)),
        "one-touch with jumps": (Option(DigitalPut(90), soon), MERTON),
    }


def barrier_problems() -> Problems:
    """One for each branch of the Brownian bridge."""
    out, in_ = (partial(kind, times="continuous", rebate=1.5) for kind in (KnockOut, KnockIn))
    end, soon, call, spread = European(0.25), American(0.25), Call(100), Basket([-1, 1])
    best, basket_call = MAX_CALL.payoff, Call(100, on=Basket())
    paying = BlackScholes(100, 0.05, Curve([0.1, 1], [0.3, 0.2]), dividends=[(0.15, 2)])
    return {
        "rebate on dates": (bermudan(call, KnockOut(lower=90, rebate=2)), ONE),
        "knock-in rebate on dates": (bermudan(Put(100), KnockIn(lower=90, rebate=2)), ONE),
        "down and out": (Option(call, end, out(lower=90)), ONE),
        "up and in": (bermudan(Put(110), in_(upper=110)), ONE),
        "corridor": (Option(call, end, out(88, 115)), ONE),
        "curve and dividend": (Option(call, end, out(lower=90)), paying),
        "short position": (Option(call, end, out(upper=-90, on=Basket([-1]))), ONE),
        "average": (bermudan(Put(100), out(lower=88, on=Average())), ONE),
        "american": (Option(Put(100), soon, KnockOut(lower=88, rebate=1)), ONE),
        "american knock-in": (Option(Put(100), soon, KnockIn(lower=92, rebate=1)), ONE),
        "american, max of 2": (Option(best, soon, KnockOut(upper=120, on=Max())), unequal(2)),
        "american, max of 2 on basket": (Option(best, soon, KnockOut(upper=110, on=Basket())), unequal(2)),
        "any of 3": (Option(best, end, out(lower=85, on=Min())), unequal(3)),
        "all of 2": (Option(best, end, out(lower=95, on=Max())), equal(2, 0.5)),
        "geometric": (Option(Call(100, on=Geometric()), end, out(92, on=Geometric())), unequal(3)),
        "basket": (Option(basket_call, end, in_(upper=106, on=Basket())), unequal(3)),
        "spread": (Option(Call(8, on=spread), end, out(lower=-2, on=spread)), unequal(2)),
        "heston": (Option(call, end, out(lower=90)), HESTON),
        "merton": (Option(call, end, out(85, 125)), MERTON),
        "kou": (Option(Put(100), end, in_(lower=90)), KOU),
        "process": (Option(call, end, out(lower=90)), process(1)),
        "process, american": (Option(Put(100), soon, KnockOut(lower=88, rebate=1)), process(1)),
        "process, min of 2": (Option(best, end, out(lower=85, on=Min())), process(2)),
        "process, basket": (Option(basket_call, end, out(lower=92, on=Basket())), process(2)),
        "process, geometric": (Option(basket_call, end, out(lower=92, on=Geometric())), process(2)),
    }


def by_both_methods(option: Option, model: Any) -> dict[str, snell.Price]:
    return {
        "splines": price(option, model, SPLINES, paths=PATHS),
        "regression": price(option, model, REGRESSION, paths=PATHS),
    }


def problem_cases() -> Cases:
    groups = {
        "inputs": input_problems(),
        "model": model_problems(),
        "american": american_problems(),
        "barrier": barrier_problems(),
    }
    for group, problems in groups.items():
        for name, problem in problems.items():
            yield f"{group}: {name}", partial(by_both_methods, *problem)


def method_cases() -> Cases:
    pair, asian = (MAX_CALL, unequal(2)), bermudan(Put(100, on=Average()))
    corridor = Option(Call(90), European(0.25), KnockOut(80, 115, times=Bermudan.evenly(0.25, 4).times))
    nested_splines = RidgeSplines(ridges=4, train_paths=1024, iterations=3, upper=NESTED)
    regress, mesh = partial(LongstaffSchwartz, train_paths=2000), partial(Mesh, 64, replications=4)
    methods = {
        "two leaders": (MAX_CALL, unequal(5), RidgeSplines(4, 1024, 3, leaders=2)),
        "nested splines": (*pair, nested_splines),
        "nested splines, heston": (PUT, HESTON, nested_splines),
        "nested splines, bridge": (*barrier_problems()["up and in"], nested_splines),
        "nested regression": (*pair, regress(degree=3, upper=NESTED)),
        "nested regression, american": (Option(Put(100), American(0.25)), ONE, regress(upper=NESTED)),
        "basis": (PUT, ONE, regress(basis=lambda t, x: np.hstack([x, np.sqrt(x)]))),
        "mars": (*pair, regress(control=MarsControl())),
        "mars, lda": (MAX_CALL, equal(3), regress(control=MarsControl(lda=True))),
        "mars, average": (asian, ONE, regress(control=MarsControl(), upper=NESTED)),
        "mars, heston": (PUT, HESTON, regress(control=MarsControl())),
        "mars, process": (asian, process(1), regress(control=MarsControl())),
        "barrier control": (corridor, ONE, regress(control=variance.BarrierControl("saa", pilot=200))),
        "mesh": (*pair, mesh()),
        "mesh, plain": (PUT, ONE, mesh(plain=True)),
        "mesh, merton": (PUT, MERTON, mesh()),
        "mesh, nearest": (MAX_CALL, unequal(3), mesh(weights="nearest")),
        "mesh, heston": (asian, HESTON, mesh()),
        "mesh, metric": (*pair, mesh(metric=lambda t, x: np.log(np.sort(x, axis=1)))),
        "first in the money": (*pair, FirstInTheMoney(upper=NESTED)),
        "policy iteration": (*pair, PolicyIteration(FirstInTheMoney(), inner=16)),
        "policy iteration, one level": (PUT, ONE, PolicyIteration(SPLINES, inner=8, multilevel=False)),
    }
    for name, arguments in methods.items():
        yield f"method: {name}", partial(price, *arguments, paths=500)


def search_cases() -> Cases:
    """Calls that leave the sizes to snell."""
    yield "search: put", partial(price, Option(Put(100), Bermudan.evenly(1, 10)), ONE)
    yield "search: max of 3", partial(price, MAX_CALL, unequal(3))
    yield "search: american", partial(price, Option(Put(100), American(0.5)), ONE)
    yield "search: heston", partial(price, PUT, HESTON)
    yield "search: barrier", partial(price, *barrier_problems()["down and out"])
    yield "search: american barrier", partial(price, *barrier_problems()["american"])
    yield "search: far from the money", partial(price, bermudan(Put(45)), ONE)
    yield "search: at once", partial(price, Option(Put(200), American(1)), ONE)
    yield "search: out of effort", partial(price, MAX_CALL, unequal(2), tolerance=1e-5, max_effort=0.2)
    yield "search: regression", partial(price, PUT, ONE, LongstaffSchwartz(), tolerance=0.2)
    yield "search: multilevel", partial(price, PUT, ONE, PolicyIteration(FirstInTheMoney()), tolerance=0.5)
    trades = {"put": (PUT, ONE), "max": (MAX_CALL, equal(2))}
    yield "search: book", lambda: snell.price_many(trades, tolerance=0.1, threads=1).prices


def on_a_moved_market(option: Option, model: Any, moved: Any) -> list[snell.Price]:
    return [price(option, moved, fit(option, model, method), paths=PATHS) for method in (SPLINES, REGRESSION)]


def decisions(option: Option, model: Any, method: Any, t: float, x: Any) -> list[Any]:
    policy = fit(option, model, method)
    answers = [policy.state_names, policy.times, policy.continuation(t, x), policy.exercise(t, x)]
    return [*answers, policy.boundary()] if len(policy.state_names) == 1 else answers


def policy_cases() -> Cases:
    moved, inputs, american = BlackScholes(103, 0.04, 0.3, 0.01), input_problems(), american_problems()
    for name, count in (("max of 3 unequal", 3), ("basket of 14 unequal", 14), ("max of 7 averages", 7)):
        yield f"moved: {name}", partial(on_a_moved_market, *inputs[name], unequal(count, 0.03))
    yield "moved: equal to unequal", partial(on_a_moved_market, MAX_CALL, equal(3), unequal(3))
    yield "moved: american", partial(on_a_moved_market, *american["put"], moved)
    yield "moved: barrier", partial(on_a_moved_market, *barrier_problems()["corridor"], moved)

    spots, date = [85, 95, 105], DATES.times[0]
    questions = {
        "between dates": (PUT, ONE, SPLINES, 0.5, spots),
        "regression": (PUT, ONE, REGRESSION, date, spots),
        "mesh": (PUT, ONE, Mesh(64, replications=4), date, spots),
        "american": (*american["put"], SPLINES, 0.11, spots),
        "band": (*model_problems()["negative rates"], SPLINES, date, spots),
        "max": (MAX_CALL, unequal(3), SPLINES, date, [spots, [130, 90, 100]]),
        "average": (*inputs["average"], SPLINES, 0.5, [[90, 95], [105, 92]]),
        "knock-in": (*barrier_problems()["up and in"], SPLINES, date, [[95, 0], [95, 1]]),
        "heston": (PUT, HESTON, SPLINES, date, [[90, 0.03], [100, 0.08]]),
    }
    for name, arguments in questions.items():
        yield f"decisions: {name}", partial(decisions, *arguments)


def risk_cases() -> Cases:
    inputs, barriers = input_problems(), barrier_problems()
    problems = {
        "put": (PUT, ONE),
        "max of 3 unequal": inputs["max of 3 unequal"],
        "basket of 5": inputs["basket of 5"],
        "average": inputs["average with a past"],
        "dividends": model_problems()["dividends"],
        "american": american_problems()["put"],
        "one-touch": american_problems()["one-touch"],
        "barrier": barriers["down and out"],
        "knock-in": barriers["up and in"],
        "heston": (PUT, HESTON),
        "kou": (PUT, KOU),
        "process": (PUT, process(1)),
    }
    for name, problem in problems.items():
        yield f"greeks: {name}", partial(greeks, *problem, SPLINES, paths=PATHS)
    yield "greeks: regression", partial(greeks, PUT, ONE, REGRESSION, paths=PATHS)
    yield "greeks: search", partial(greeks, PUT, ONE)

    sizes = {"paths": PATHS, "threads": 1}
    at_risk, exposure = partial(snell.value_at_risk, **sizes), partial(snell.exposure_profile, **sizes)
    for name in ("put", "max of 3 unequal", "american", "barrier", "heston"):
        yield f"value at risk: {name}", partial(at_risk, *problems[name], SPLINES, horizon=0.1, level=0.95)
        yield f"exposure: {name}", partial(exposure, *problems[name], SPLINES)
    yield "value at risk: short", partial(at_risk, PUT, ONE, SPLINES, horizon=0.5, position=-2, drift=0.1)
    yield "exposure: drift", partial(exposure, PUT, ONE, SPLINES, times=[0.2, 0.7], drift=0.1)


def scenario_cases() -> Cases:
    rng, times = np.random.default_rng(0), DATES.times
    values = 100 * np.exp(np.cumsum(0.01 + 0.14 * rng.standard_normal((4000, 3, 3)), axis=1))
    discount = np.exp(-np.cumsum(0.02 + 0.01 * rng.standard_normal((4000, 3)), axis=1))
    options = {
        "put": (PUT, values[..., 0]),
        "max of 3": (MAX_CALL, values),
        "basket, rebate": (bermudan(Put(100, on=Basket()), KnockOut(70, on=Min(), rebate=2)), values),
        "average, knock-in": (bermudan(Put(100, on=Average()), KnockIn(90, rebate=1)), values[..., 0]),
    }
    for name, (option, given) in options.items():
        yield f"paths: {name}", partial(price, option, Paths(given, times, rate=0.05))
        yield f"paths: {name}, own discount", partial(price, option, Paths(given, times, discount=discount))
    scenarios = Paths(values[..., 0], times, discount=discount)
    yield "paths: in sample", lambda: fit(PUT, scenarios, LongstaffSchwartz(in_sample=True)).in_sample_value


def tool_cases() -> Cases:
    def noisy(search: Callable[..., Any], fun: Callable[[Any], Any], start: Any) -> Any:
        rng = np.random.default_rng(0)
        return search(lambda x: fun(x) + 0.1 * rng.standard_normal(), start, maxfev=300)

    def excess(x: float) -> float:
        return x * x / 200 - 8

    def profit(stock: float, n: int, rng: Any) -> Any:
        return 3 * np.minimum(rng.exponential(10, n), stock) - stock

    def call(z: Any) -> Any:
        return np.maximum(np.exp(0.2 * z).mean(axis=1) - 1, 0)

    def sample(n: int, rng: Any) -> Any:
        z = rng.standard_normal((n, 1))
        return call(z), z[:, 0]

    def control(z: Any, theta: Any) -> Any:
        return theta[0] * (np.exp(theta[1] * z - theta[1] ** 2 / 2) - 1)

    def step(k: int, x: Any, rng: Any) -> Any:
        x = x + rng.standard_normal(x.shape)
        return x, 0.7**k * x[:, 0]

    z = np.random.default_rng(0).standard_normal((2000, 3))
    walk = np.diag([2 / 3] * 29, -1) + np.diag([1 / 3] * 29, 1) + np.diag([2 / 3, *[0] * 28, 1 / 3])
    flows, root = variance.Cashflows(2, step, 12), {"a": 0, "b": 100, "max_slope": 1}
    tools = {
        "spsa": lambda: noisy(optimize.spsa, lambda x: x @ x, [2, 1]),
        "kiefer_wolfowitz": lambda: noisy(optimize.kiefer_wolfowitz, lambda x: x @ x, [2, 1]),
        "robbins_monro": lambda: noisy(optimize.robbins_monro, lambda x: x[0] - 1, 0),
        "convex_root": lambda: optimize.convex_root(excess, **root, delta=1e-6),
        "noisy_convex_root": lambda: optimize.noisy_convex_root(
            lambda x, n, rng: excess(x) + rng.standard_normal(n), **root, delta=0.3
        ),
        "Mars": lambda: regression.Mars(degree=2, threads=1).fit(z, call(z)).predict(z[:5]),
        "allocate": lambda: selection.allocate(1000, z + np.array([0, 0.1, 0.3])),
        "compare": lambda: selection.compare(call, lambda z: call(z[:, :1]), 3, samples=5000),
        "select_best": lambda: selection.select_best(profit, [5, 11, 17], budget=2000),
        "linear_control": lambda: variance.linear_control(call(z), z),
        "adaptive_control": lambda: variance.adaptive_control(sample, control, [1, 0.1], samples=3000),
        "absorption_cost": lambda: variance.absorption_cost(walk, np.sqrt, 10, samples=1000),
        "steady_state": lambda: variance.steady_state(walk, np.sqrt, steps=20_000),
        "series_mean": lambda: variance.series_mean(z[1:, 0] + z[:-1, 0]),
        "allocate_steps": lambda: variance.allocate_steps([9, 5, -0.5, 1], 1, 1000),
        "simulate_in_full": lambda: variance.simulate_in_full(flows, budget=20_000),
        "stop_at_random": lambda: variance.stop_at_random(flows, budget=50_000),
        "stop_by_plan": lambda: variance.stop_by_plan(variance.Mortgage(months=60), budget=200_000),
        "nearest_correlation": lambda: snell.nearest_correlation([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]]),
    }
    for name, tool in tools.items():
        yield f"tool: {name}", tool


def cases() -> dict[str, Callable[[], Any]]:
    groups = (problem_cases, method_cases, search_cases, policy_cases, risk_cases, scenario_cases, tool_cases)
    return {name: case for group in groups for name, case in group()}
