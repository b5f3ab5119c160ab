import json
import os
import pickle
import stat
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import snell
from common import BASE, MAX_CALL, SHORT_PUT, assets, lognormal_step
from policy_files import share_refused, write_policy
from snell import (
    American,
    AndersenBroadie,
    Average,
    Basket,
    Bermudan,
    BlackScholes,
    Curve,
    Heston,
    KnockIn,
    LongstaffSchwartz,
    MarsControl,
    Merton,
    Option,
    Payoff,
    Process,
    Put,
    RidgeSplines,
)

SMALL, DATES = RidgeSplines(4, 512, 2), Bermudan([0.5, 1])
LABELLED = BlackScholes(
    pd.Series([36, 38], ['"</b>\n', "é"]), Curve([0.5, 1], [0.05, 0.06]), [0.2, 0.3], dividends=[(0.5, 1)]
)
TRADES = {
    "ridge splines": (MAX_CALL, assets(3), SMALL),
    "American": (Option(Put(40), American(1)), BASE, SMALL),
    "regression": (
        Option(Put(40, Basket()), DATES),
        LABELLED,
        LongstaffSchwartz(3, 500, upper=AndersenBroadie(9, 9)),
    ),
    "MARS": (
        Option(Put(40, Average()), DATES),
        Merton(36, 0.06, 0.2, 1, 0, 0.1),
        LongstaffSchwartz(2, 500, control=MarsControl(True)),
    ),
    "knock-in": (
        Option(Put(40), DATES, KnockIn(34)),
        Heston(36, 0.06, 0.04, 1, 0.04, 0.3, -0.5, steps_per_year=4),
        SMALL,
    ),
}


@pytest.fixture
def file(tmp_path):
    snell.fit(SHORT_PUT, BASE, SMALL).save(tmp_path / "policy.json")
    return tmp_path / "policy.json"


@pytest.mark.parametrize("trade", TRADES)
def test_a_reloaded_policy_gives_the_same_bits(trade, file):
    option, model, _ = TRADES[trade]
    policy = snell.fit(*TRADES[trade])
    policy.save(file)
    loaded = snell.load(file)
    assert loaded == policy
    assert loaded.state_names == policy.state_names
    assert snell.price(option, model, loaded, paths=2000) == snell.price(option, model, policy, paths=2000)


def test_functions_are_not_saved_and_are_asked_for(file):
    option = Option(Payoff(lambda t, x: np.maximum(40 - x[:, 0], 0)), DATES)
    model, method = (
        Process(36, lognormal_step(0.06, 0.2), 1),
        LongstaffSchwartz(train_paths=500, basis=lambda t, x: x**2),
    )
    policy = snell.fit(option, model, method)
    policy.save(file)
    with pytest.raises(ValueError, match="pass basis= to snell.load"):
        snell.price(option, model, snell.load(file), paths=100)
    with pytest.raises(ValueError, match="pass option= to snell.load"):
        snell.load(file, basis=method.basis).continuation(0.5, 36)
    assert snell.load(file, option=option, model=model, basis=method.basis) == policy


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_may_be_laid_out_and_encoded_anew(file, encoding):
    policy = snell.load(file)
    file.write_text(
        json.dumps(json.loads(file.read_text()), indent=2, sort_keys=True), encoding, newline="\r\n"
    )
    assert snell.load(file) == policy


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[: len(data) // 2], "is truncated or damaged"),
        (lambda data: b"", "is not a snell policy file"),
        (lambda data: pickle.dumps(BASE), "is not a snell policy file"),
        (lambda data: b'{"format": "other", "version": 1}', "is not a snell policy file"),
        (
            lambda data: data.replace(b'"version": 4', b'"version": 5'),
            "version 5, newer than the 4 .* upgrade snell",
        ),
        (lambda data: data.replace(b'"strike": 40', b'"strike": 41'), "checksum does not match"),
        (lambda data: b'["snell-policy", ' + b"[" * 10**5, "is truncated or damaged"),
    ],
)
def test_a_bad_file_gets_a_clear_error(file, change, message):
    file.write_bytes(change(file.read_bytes()))
    with pytest.raises(ValueError, match=f"policy.json .*{message}"):
        snell.load(file)


@pytest.mark.parametrize("shape", [[10**6] * 4, [1, 5, 0, 10**15]])
def test_a_file_that_claims_huge_arrays_is_refused(file, shape):
    content = json.loads(file.read_text())["policy"]
    content["stages"][0]["martingale"]["splines"]["shape"] = shape
    write_policy(file, content)
    with pytest.raises(ValueError, match="is damaged: an array"):
        snell.load(file)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(file, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    before = file.read_bytes()
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space left.*policy.json"):
        snell.fit(SHORT_PUT, BASE, LongstaffSchwartz()).save(file)
    assert list(file.parent.iterdir()) == [file]
    assert file.read_bytes() == before


def test_saving_over_a_private_file_never_shows_it_and_syncs_the_folder(file, monkeypatch):
    synced, opened, real_open = [], [], os.open

    def watched_open(name, *arguments):
        descriptor = real_open(name, *arguments)
        opened.append(os.fstat(descriptor).st_mode)
        return descriptor

    file.chmod(0o600)
    monkeypatch.setattr(os, "open", watched_open)
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_mode))
    snell.load(file).save(file)
    assert opened[0] == synced[0] == file.stat().st_mode == stat.S_IFREG | 0o600
    assert stat.S_ISDIR(synced[1])


def test_saving_to_a_pipe_writes_into_it(file, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_bytes)
        snell.load(file).save(pipe)
        assert received.result(timeout=30) == file.read_bytes()
    assert pipe.is_fifo()


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("trade", TRADES)
def test_a_fuzzed_file_is_refused_or_gives_a_finite_price(trade, file):
    snell.fit(*TRADES[trade]).save(file)
    assert 0.5 < share_refused(file, 200) < 1
