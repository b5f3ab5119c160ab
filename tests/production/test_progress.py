import io
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import snell
from common import BASE, SHORT_PUT
from snell import American, Option, Put
from snell._running import progress

AMERICAN = Option(Put(40), American(1))


def price_book_on_threads(**settings):
    with ThreadPoolExecutor(2) as pool:
        snell.price_many([(SHORT_PUT, BASE)] * 3, executor=pool, **settings)


CALLS = {
    "price": lambda **settings: snell.price(AMERICAN, BASE, max_effort=1, **settings),
    "greeks": lambda **settings: snell.greeks(SHORT_PUT, BASE, paths=5000, **settings),
    "book": lambda **settings: snell.price_many([(SHORT_PUT, BASE)] * 3, **settings),
    "book on threads": price_book_on_threads,
}


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("call", CALLS)
def test_one_bar_rises_through_a_whole_call_and_is_full_only_at_its_end(call, monkeypatch):
    monkeypatch.setattr("sys.stderr", stream := io.StringIO())
    monkeypatch.setattr(progress, "_REDRAW", 0)
    CALLS[call](progress=True)
    shown = [int(percent) for percent in re.findall(r"(\d+)%", stream.getvalue())]
    assert shown == sorted(shown)
    assert (shown[0], shown[-1]) == (0, 100) and len(shown) > 3 and shown.count(100) <= 2
    assert len(re.findall(r"\r +\r", stream.getvalue())) == 1


def test_a_long_stage_moves_the_bar_evenly_and_leaves_room_for_more():
    completion = progress.Completion(limit=120)
    completion.begin_stage(0, 1000)
    assert [completion.after(spent) for spent in (250, 500, 1000, 2000)] == pytest.approx(
        [0.2, 0.4, 0.8, 0.8]
    )
    completion.begin_stage(2000, 1000)
    assert 0.8 == completion.after(2000) < completion.after(3000) < 1


@pytest.mark.parametrize(
    ("terminal", "wanted", "patience", "shown"),
    [
        (False, None, 0, False),
        (True, None, 0, True),
        (True, None, 1e9, False),
        (True, False, 0, False),
        (False, True, 1e9, True),
    ],
)
def test_progress_shows_on_long_work_in_a_terminal_or_on_request(
    terminal, wanted, patience, shown, monkeypatch
):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_PATIENCE", patience)
    snell.price(SHORT_PUT, BASE, progress=wanted)
    assert ("lower bound" in stream.getvalue()) == shown
