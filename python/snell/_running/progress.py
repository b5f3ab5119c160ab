"""One progress bar for a whole call."""

import sys
import time
from typing import Any

# Work that ends sooner than this, in seconds, shows nothing unless asked to.
_PATIENCE = 1.0
# The seconds between two drawings of one activity. A notebook keeps every drawing.
_REDRAW = 0.1
# The effort, in nominal seconds, that a call is expected to have ahead of it while it is young.
_USUAL_EFFORT = 10.0


def _watched() -> bool:
    """Whether a person is likely to be looking: in a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class Completion:
    """An estimate of how much of a call is done, which never falls.

    A call learns what it needs one stage at a time. Each stage takes the part effort / (effort + later) of what
    is left of the bar, where `later` guesses the effort after it: twice that spent so far, or the usual effort
    if that is more, as far as the limit allows. A quarter of the stage's own effort is always kept back, since
    a fixed number of paths takes no notice of the limit.
    """

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._spent_before = self._effort = self._done_before = self._part = self._done = 0.0

    def begin_stage(self, spent: float, effort: float) -> None:
        later = max(min(max(2 * spent, _USUAL_EFFORT), self._limit - spent - effort), effort / 4)
        self._spent_before, self._effort, self._done_before = spent, effort, self._done
        self._part = (1 - self._done) * effort / (effort + later) if effort > 0 else 0

    def after(self, spent: float) -> float:
        """The share that is done once this much effort is spent."""
        if self._effort > 0:
            of_stage = min((spent - self._spent_before) / self._effort, 1)
            self._done = max(self._done, self._done_before + self._part * of_stage)
        return self._done


class Progress:
    """The bar. It appears when it is first wanted, and is erased at the end."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = _watched() if wanted is None else wanted
        self._began = time.monotonic()
        self._from = self._began + (0 if wanted else _PATIENCE)
        self._bar: Any = None
        self._activity, self._drawn = "", 0.0

    def show(self, activity: str, done: float) -> None:
        now = time.monotonic()
        if not self._wanted or now < self._from:
            return
        if activity == self._activity and now < self._drawn + _REDRAW and done < 1:
            return
        from tqdm import tqdm

        self._activity, self._drawn = activity, now
        # tqdm's own clock would start only when the bar appears.
        text = f"{tqdm.format_interval(now - self._began)} {activity:<24}"
        if self._bar is None:
            layout = "snell {percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm(total=1, initial=done, leave=False, desc=text, bar_format=layout)
        else:
            self._bar.n = done
            self._bar.set_description_str(text)

    def close(self, finished: bool) -> None:
        if self._bar is not None:
            if finished:
                self.show(self._activity, 1)
            self._bar.close()
