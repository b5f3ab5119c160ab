"""Meshes, policy iteration and risk beside the other features: threads, executors, files, Greeks and the process."""

import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import exact
import snell
from common import (
    BASE,
    MAX_CALL,
    SHORT_PUT,
    SURE,
    assert_holds,
    assert_interrupted,
    assert_passes_in_a_fork,
    assets,
    lognormal_paths,
    lognormal_step,
    run_python,
)
from policy_files import share_refused
from snell import (
    Bermudan,
    BlackScholes,
    FirstInTheMoney,
    KnockOut,
    LongstaffSchwartz,
    Merton,
    Mesh,
    Option,
    Paths,
    PolicyIteration,
    Process,
    Put,
    RidgeSplines,
)
from snell._core import runtime

POOR, TIMES = FirstInTheMoney(), SHORT_PUT.exercise.times
TWO_DATES = Option(Put(40), Bermudan([0.5, 1]))
TRADES = {
    "likelihood": (MAX_CALL, assets(2), Mesh(70, replications=3)),
    "jumps": (SHORT_PUT, Merton(36, 0.06, 0.2, 1, -0.1, 0.1), Mesh(40, replications=3, plain=True)),
    "nearest": (
        Option(Put(40), SHORT_PUT.exercise, KnockOut(30)),
        BASE,
        Mesh(70, weights="nearest", replications=3),
    ),
    "poor": (SHORT_PUT, BASE, POOR),
    "iteration": (SHORT_PUT, BASE, PolicyIteration(RidgeSplines(4, 512), 16)),
    "iterated policy": (SHORT_PUT, BASE, PolicyIteration(snell.fit(SHORT_PUT, BASE, Mesh(20)), 4)),
}
ENDLESS = {
    "likelihood": lambda: snell.fit(TWO_DATES, BASE, Mesh(200_000, replications=0)),
    "nearest": lambda: snell.fit(
        TWO_DATES, BASE, Mesh(20_000, weights="nearest", transitions=10**5, replications=0)
    ),
    "replications": lambda: snell.price(SHORT_PUT, BASE, Mesh(1000, replications=50_000), paths=2),
    "iteration": lambda: snell.price(
        SHORT_PUT, BASE, PolicyIteration(POOR, 10**7, multilevel=False), paths=1000
    ),
    "risk": lambda: snell.value_at_risk(SHORT_PUT, BASE, PolicyIteration(POOR, 10**7), horizon=0.5),
    "exposure": lambda: snell.exposure_profile(SHORT_PUT, BASE, PolicyIteration(POOR, 10**7)),
}


def prices(**settings):
    chosen = snell.price(SHORT_PUT, BASE, PolicyIteration(POOR), tolerance=0.15, **settings)
    return [chosen, *(snell.price(*trade, paths=1500, **settings) for trade in TRADES.values())]


def some_work(threads=2):
    risk = snell.value_at_risk(
        SHORT_PUT, BASE, RidgeSplines(4, 512), horizon=0.3, paths=3000, threads=threads
    )
    return [risk, *prices(threads=threads)]


@pytest.fixture(scope="module")
def alone():
    return some_work(1)


def test_any_number_of_threads_gives_the_same_bits(alone):
    assert some_work(3) == alone


def test_an_executor_takes_the_replications_and_gives_the_same_bits(alone):
    class Counting(ProcessPoolExecutor):
        meshes = 0

        def submit(self, function, draw):
            self.meshes += draw.paths if getattr(draw, "chunk", 0) == 1 else 0
            return super().submit(function, draw)

    with Counting(2, multiprocessing.get_context("spawn")) as pool:
        assert prices(executor=pool) == alone[1:]
        assert pool.meshes == 9
        assert list(snell.price_many(TRADES.values(), paths=1500, executor=pool).prices.values()) == alone[2:]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_results_are_the_same_from_several_threads_and_after_a_fork(alone):
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(some_work, [2, 2])) == [alone] * 2

    def compare():
        assert some_work() == alone

    compare()
    assert_passes_in_a_fork(compare)


@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_ends_long_work_and_the_next_call_works(work, alone):
    assert_interrupted(ENDLESS[work], 0.2)
    assert snell.price(*TRADES["likelihood"], paths=1500) == alone[2]


@pytest.mark.parametrize(
    "name", ["baseline", "avx2"][: ["baseline", "avx2", "avx512"].index(runtime.best_instruction_set)]
)
@pytest.mark.usefixtures("no_seed_offset")
def test_each_instruction_set_builds_the_same_meshes_up_to_rounding(name, tmp_path):
    trades = [
        TRADES["likelihood"],
        TRADES["jumps"],
        (MAX_CALL, assets(3), Mesh(1100, weights="nearest", transitions=9, replications=4)),
    ]
    (tmp_path / "trades").write_bytes(pickle.dumps(trades))
    code = "import pickle, snell\nfor t in pickle.load(open('trades', 'rb')): print(snell.price(*t, paths=2).mesh.mean)"
    there = run_python(code, env=os.environ | {"SNELL_ISA": name}, cwd=tmp_path).split()
    assert [*map(float, there)] == pytest.approx(
        [snell.price(*t, paths=2).mesh.mean for t in trades], rel=1e-3
    )


@pytest.mark.parametrize("method", [Mesh(600), Mesh(600, weights="nearest"), PolicyIteration(POOR, 256)])
def test_greeks_a_boundary_and_a_moved_market(method):
    def truth(spot):
        return exact.lattice(exact.put(40), spot, 0.06, 0.2, [0.5, 1])

    greeks = snell.greeks(TWO_DATES, BASE, method, paths=8000)
    low, high = greeks.delta.interval(SURE)
    assert low < (truth(36.1) - truth(35.9)) / 0.2 < high < low + 0.15
    policy = greeks.price.policy
    # With one date left, waiting is the European put, which the payoff overtakes at 36.56.
    assert policy.boundary().levels[0] == pytest.approx(36.56, abs=1.5)
    assert policy.continuation(0.5, 40) == pytest.approx(
        exact.black_scholes(-1, 40, 40, 0.06, 0.2, 0.5), rel=0.35
    )
    assert_holds(snell.price(TWO_DATES, BlackScholes(42, 0.06, 0.2), policy, paths=8000), truth(42))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "policy.json"


@pytest.mark.parametrize("trade", TRADES)
def test_a_reloaded_policy_gives_the_same_bits(trade, file):
    fitted = snell.price(*TRADES[trade], paths=500)
    fitted.policy.save(file)
    loaded = snell.load(file)
    assert loaded == fitted.policy == pickle.loads(pickle.dumps(loaded))
    again = snell.price(*TRADES[trade][:2], loaded, paths=500)
    assert (again.lower, again.upper, again.mesh) == (fitted.lower, fitted.upper, fitted.mesh)


def test_a_metric_is_not_saved_and_is_asked_for(file):
    policy = snell.fit(SHORT_PUT, BASE, Mesh(30, metric=lambda t, x: np.log(x)))
    policy.save(file)
    with pytest.raises(ValueError, match="pass metric= to snell.load"):
        snell.price(SHORT_PUT, BASE, snell.load(file), paths=100)
    assert snell.load(file, metric=policy.method.metric) == policy


def test_the_user_s_paths_are_neither_saved_with_a_base_nor_simulated_from(file):
    paths, model = (
        Paths(lognormal_paths(5000, TIMES), TIMES, 0.06),
        Process(36, lognormal_step(0.06, 0.2), 1, 0.06),
    )
    for method in PolicyIteration(snell.fit(SHORT_PUT, paths, LongstaffSchwartz()), 4), Mesh(10):
        snell.fit(SHORT_PUT, model, method).save(file)
        assert file.stat().st_size < paths.values.nbytes / 10
        with pytest.raises(ValueError, match="simulates to decide, which Paths cannot do"):
            snell.load(file, model=paths).exercise(0.2, 30)


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("trade", TRADES)
def test_a_fuzzed_file_is_refused_or_gives_a_finite_price(trade, file):
    snell.fit(*TRADES[trade]).save(file)
    assert 0.4 < share_refused(file, 150, lambda content: [content["method"], content["stages"]]) < 1


@pytest.mark.parametrize("trade", ["likelihood", "nearest"])
def test_a_mesh_of_wild_numbers_is_refused_or_is_still_a_rule(trade, file):
    policy, rng, refused = snell.fit(*TRADES[trade]), np.random.default_rng(0), 0
    stage = policy._stages[0]
    for wild in [np.nan, -1.0, 0.0, 2.0**53, 1e30, 1e300, -1e300] * 4:
        table = stage.rule.table.copy()
        table[rng.random(table.shape) < 0.01] = wild
        policy._with(_stages=(stage._with(rule=stage.rule._with(table=table)),)).save(file)
        try:
            assert 0 <= snell.price(policy.option, policy.model, snell.load(file), paths=64).value < 100
        except (ValueError, OverflowError):
            refused += 1
    assert 4 <= refused < 28
