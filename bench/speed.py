"""snell on two threads beside QuantLib and NumPy. Q is the time of QuantLib's max-call in this run."""

import os
import subprocess
import sys
from functools import partial

import peers
import snell
from problems import AMERICAN_PUT, BASE, MAX_CALL, PUT, ROOT, assets, interval, price
from report import row, table, timed, typical
from snell import LongstaffSchwartz
from snell._core import kernels, runtime


def equal_work() -> None:
    table(
        "Longstaff-Schwartz",
        "Peer",
        "Its seconds",
        "Its price",
        "snell's seconds",
        "snell's price",
        "Times faster",
        title="Equal work",
    )
    plain = partial(price, MAX_CALL, assets(5), LongstaffSchwartz(2, 50_000), paths=200_000)
    max_call, quantlib = timed(plain, 20), peers.quantlib_max_call()
    put = timed(lambda: price(PUT, BASE, LongstaffSchwartz(3, 20_000), paths=100_000), 20)
    for name, (seconds, own), peer, (its_seconds, its_price) in [
        ("Max-call, 5 assets", max_call, "QuantLib", quantlib),
        ("The same on one thread", timed(partial(plain, threads=1), 20), "QuantLib", quantlib),
        ("Max-call, 5 assets", max_call, "NumPy", timed(peers.numpy_max_call, 3)),
        ("Put, 50 dates", put, "QuantLib", peers.quantlib_put("simulation")),
    ]:
        row(name, peer, its_seconds, f"{its_price:.3f}", seconds, f"{own.value:.3f}", its_seconds / seconds)


def to_a_tolerance() -> None:
    q = peers.quantlib_max_call()[0]
    table(
        "Problem", "Tolerance", "Seconds", "Q", "95% interval", title="The default method, fitting included"
    )
    for name, option, model, tolerance, seeds in [
        *(("Max-call, 5 assets", MAX_CALL, assets(5), width, 5) for width in (0.036, 0.01)),
        ("Max-call, 5 assets", MAX_CALL, assets(5), 0.0026, 3),
        ("Max-call, 5 unequal volatilities", MAX_CALL, assets(5, [0.08, 0.16, 0.24, 0.32, 0.4]), 0.05, 5),
        *((f"Max-call, {count} assets", MAX_CALL, assets(count), 0.05, 3) for count in (20, 50, 100)),
        ("Max-call, 500 assets", MAX_CALL, assets(500), 0.1, 3),
        ("Put, 50 dates", PUT, BASE, None, 5),
        ("American put", AMERICAN_PUT, BASE, None, 5),
    ]:
        seconds, result = typical(partial(price, option, model, tolerance=tolerance), seeds)
        row(name, f"{tolerance or 'default'}", seconds, seconds / q, interval(result, 4))


def fresh(code: str, **environment: str) -> float:
    """The number that a new interpreter prints."""
    code = f"from report import timed\n{code}"
    return float(
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | environment, cwd=ROOT / "bench"
        )
    )


def ratios() -> None:
    table("Time of", "Over the time of", "Ratio", title="Threads, instruction sets and overheads")
    policy = snell.fit(MAX_CALL, assets(5), LongstaffSchwartz())
    for name, work in [
        (
            "Longstaff-Schwartz, 4 million paths",
            partial(snell.price, MAX_CALL, assets(5), LongstaffSchwartz(), paths=4e6),
        ),
        ("Default call on the max-call", partial(snell.price, MAX_CALL, assets(5))),
        ("The same to 0.01", partial(snell.price, MAX_CALL, assets(5), tolerance=0.01)),
    ]:
        rounds = [[timed(partial(work, threads=threads))[0] for threads in (1, 2)] for _ in range(7)]
        one, two = map(min, zip(*rounds, strict=True))
        row(f"{name}, one thread", "Two threads", one / two)
    code = "from problems import *\nprint(timed(lambda: snell.price(MAX_CALL, assets(5), threads=2), 15)[0])"
    best = fresh(code)
    for name in {"avx512": ["avx2", "baseline"], "avx2": ["baseline"]}.get(runtime.instruction_set, []):
        row(
            f"Default call with `SNELL_ISA={name}`",
            runtime.instruction_set,
            fresh(code, SNELL_ISA=name) / best,
        )
    seconds, result = timed(lambda: price(MAX_CALL, assets(5), policy, paths=2e6), 5)
    steps = round(2e6 * (9 - result.exercise_probability @ range(8, -1, -1)))
    floor = timed(lambda: kernels.draw_and_exponentiate(steps, 5, 2), 5)[0]
    row(
        "A pricing pass's normals and exponentials alone",
        "The whole pass, by Longstaff-Schwartz",
        floor / seconds,
    )
    importing = min(fresh("import numpy\nprint(timed(lambda: __import__('snell'))[0])") for _ in range(5))
    row("`import snell`, after NumPy", "One second", importing)


def where_snell_loses() -> None:
    table("American put", "Milliseconds", "Price", "Error", title="One asset")
    truth = peers.quantlib_put("precise fixed point")[1]
    runs = {
        f"QuantLib, {engine}": min(peers.quantlib_put(engine) for _ in range(3))
        for engine in ("finite differences", "fixed point")
    }
    seconds, result = timed(lambda: price(AMERICAN_PUT, BASE), 3)
    for name, (time, value) in (runs | {"snell, default": (seconds, result.value)}).items():
        row(name, 1000 * time, f"{value:.5f}", f"{abs(value - truth):.0e}")


if __name__ == "__main__":
    equal_work()
    to_a_tolerance()
    ratios()
    where_snell_loses()
