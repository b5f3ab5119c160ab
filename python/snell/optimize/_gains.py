"""The step and width sequences of a stochastic approximation."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._support import checks
from .._support.record import Record
from .._support.value import Value


@dataclass(frozen=True, eq=False, repr=False)
class Gains(Value, Record):
    """Iteration n steps by `step / (n + delay)**step_decay` and perturbs by `width / n**width_decay`.

    These are Spall's a, A, alpha, c and gamma. Both sequences are in units of `scale`, which has an entry for
    each coordinate. A `step` or `width` left as None is calibrated, and so is `scale` if both are. `delay` is
    by default a tenth of the iterations, or a third if `step` is calibrated.
    """

    step: float | None = None
    width: float | None = None
    step_decay: float = 0.602
    width_decay: float = 0.101
    delay: float | None = None
    scale: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "step_decay": checks.number("step_decay", self.step_decay, at_least=0, at_most=1),
            "width_decay": checks.number("width_decay", self.width_decay, at_least=0, at_most=0.5),
        }
        for name in ("step", "width"):
            if getattr(self, name) is not None:
                checked[name] = checks.number(name, getattr(self, name), above=0)
        if self.delay is not None:
            checked["delay"] = checks.number("delay", self.delay, at_least=0)
        if self.scale is not None:
            scale = checks.array("scale", self.scale, ndim=1, above=0, item="coordinate")
            checked["scale"] = tuple(scale.tolist())
        self._set(**checked)
