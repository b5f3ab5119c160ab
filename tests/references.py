"""Prices found without snell. The true price of each row lies between `low` and `high`."""

import json
from dataclasses import dataclass
from pathlib import Path

import snell


@dataclass(frozen=True)
class Row:
    group: str
    name: str
    option: snell.Option
    model: object
    low: float
    high: float
    source: str
    # The best variance reduction and duality gap in Ehrlichman (2008), and Kim's (2006) variance reduction.
    thesis_vr: float | None = None
    thesis_gap: float | None = None
    kim_saa_vr: float | None = None

    @property
    def truth(self):
        """The range of the true price. A published 95% interval gets a quarter of its width on each side."""
        margin = (self.high - self.low) / 4 * (self.group == "max-call")
        return self.low - margin, self.high + margin


def _row(line):
    fields = json.loads(line)
    name = f"{fields['option']} under {fields['model']}"
    return Row(
        **fields | {key: eval(fields[key], dict(vars(snell))) for key in ("option", "model")}, name=name
    )


ROWS = [_row(line) for line in Path(__file__).with_suffix(".jsonl").read_text().splitlines()]
