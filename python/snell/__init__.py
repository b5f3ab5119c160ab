"""Bermudan and American option prices by simulation, as intervals that hold the true price."""

import importlib as _importlib
import typing as _typing

from ._checks import SnellWarning
from ._contracts.barriers import KnockIn, KnockOut
from ._contracts.exercise import American, Bermudan, European
from ._contracts.option import Option
from ._contracts.payoffs import Call, DigitalCall, DigitalPut, Payoff, Put
from ._contracts.underlyings import Average, Basket, Geometric, Max, Min
from ._estimate import Estimate
from ._iteration.method import PolicyIteration
from ._iteration.rules import FirstInTheMoney
from ._machine import show_config
from ._mesh.method import Mesh
from ._models.black_scholes import BlackScholes
from ._models.curve import Curve
from ._models.day_counts import year_fractions
from ._models.heston import Heston
from ._models.jumps import Kou, Merton
from ._models.nearest_correlation import nearest_correlation
from ._models.paths import Paths
from ._models.process import Process
from ._pricing.american import Grid
from ._pricing.api import fit, price
from ._pricing.book import Book, price_many
from ._pricing.boundary import Boundary
from ._pricing.greeks import greeks
from ._pricing.greeks_result import Greeks
from ._pricing.level import Level
from ._pricing.longstaff_schwartz import LongstaffSchwartz, MarsControl
from ._pricing.nesting import AndersenBroadie
from ._pricing.policy import Policy, load
from ._pricing.result import Price
from ._pricing.ridge_splines import RidgeSplines
from ._risk.api import exposure_profile, value_at_risk
from ._risk.results import Exposure, Risk

__all__ = [
    "American",
    "AndersenBroadie",
    "Average",
    "Basket",
    "Bermudan",
    "BlackScholes",
    "Book",
    "Boundary",
    "Call",
    "Curve",
    "DigitalCall",
    "DigitalPut",
    "Estimate",
    "European",
    "Exposure",
    "FirstInTheMoney",
    "Geometric",
    "Greeks",
    "Grid",
    "Heston",
    "KnockIn",
    "KnockOut",
    "Kou",
    "Level",
    "LongstaffSchwartz",
    "MarsControl",
    "Max",
    "Merton",
    "Mesh",
    "Min",
    "Option",
    "Paths",
    "Payoff",
    "Policy",
    "PolicyIteration",
    "Price",
    "Process",
    "Put",
    "RidgeSplines",
    "Risk",
    "SnellWarning",
    "exposure_profile",
    "fit",
    "greeks",
    "load",
    "nearest_correlation",
    "price",
    "price_many",
    "show_config",
    "value_at_risk",
    "year_fractions",
]

# The tools load when first used, which keeps `import snell` quick.
_TOOLS = ("optimize", "plot", "regression", "selection", "variance")

if _typing.TYPE_CHECKING:
    from . import optimize as optimize
    from . import plot as plot
    from . import regression as regression
    from . import selection as selection
    from . import variance as variance
else:

    def __getattr__(name: str) -> object:
        if name in _TOOLS:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'snell' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_TOOLS})
