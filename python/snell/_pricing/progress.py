"""A progress bar for long work."""

import sys
import time
from typing import Any

# Work that ends sooner than this, in seconds, shows nothing unless asked to.
_PATIENCE = 1.0


def _watched() -> bool:
    """Whether a person is likely to be looking: in a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class Progress:
    """Shows the effort spent as a share of that planned so far. The plan grows as snell learns more."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = _watched() if wanted is None else wanted
        self._from = time.monotonic() + (0 if wanted else _PATIENCE)
        self._bar: Any = None

    def show(self, activity: str, spent: float, planned: float) -> None:
        if not self._wanted or time.monotonic() < self._from:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=1, leave=False, desc=activity, bar_format="snell: {l_bar}{bar}| {elapsed}")
        self._bar.set_description(activity, refresh=False)
        self._bar.n = min(spent / planned, 1) if planned > 0 else 0
        self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
