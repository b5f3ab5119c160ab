"""Prices of early-exercise options and term sheets by simulation, as intervals that hold the true price."""

import importlib as _importlib
import typing as _typing

from . import contracts as contracts
from . import products as products
from ._bounds.nesting import AndersenBroadie
from ._effort.limit import Grid
from ._greeks.api import greeks
from ._greeks.result import Greeks
from ._implied.api import implied_vol
from ._implied.result import ImpliedVol
from ._methods.iteration.method import PolicyIteration
from ._methods.iteration.rules import FirstInTheMoney
from ._methods.longstaff_schwartz import LongstaffSchwartz, MarsControl
from ._methods.mesh.method import Mesh
from ._methods.ridge_splines import RidgeSplines
from ._models.black_scholes import BlackScholes
from ._models.curve import Curve
from ._models.day_counts import year_fractions
from ._models.heston import Heston
from ._models.jumps import Kou, Merton
from ._models.local_vol.model import LocalVol
from ._models.local_vol.surface import Surface
from ._models.mean_reverting import MeanReverting
from ._models.nearest_correlation import nearest_correlation
from ._models.paths import Paths
from ._models.process import Process
from ._models.rates.hull_white import HullWhite
from ._models.rates.libor_market import LiborMarket
from ._options.barriers import KnockIn, KnockOut
from ._options.exercise import American, Bermudan, European
from ._options.option import Option
from ._options.payoffs import Call, DigitalCall, DigitalPut, Payoff, Put
from ._options.underlyings import Average, Basket, Geometric, Max, Min
from ._policy.policy import Policy, load
from ._pricing.api import fit, price
from ._pricing.book import Book, price_many
from ._pricing.result import Price
from ._risk.api import exposure_profile, value_at_risk
from ._risk.results import Exposure, Risk
from ._statistics.level import Level
from ._support.checks import SnellWarning
from ._support.config import show_config
from ._support.estimate import Estimate
from ._trades.boundary import Boundary
from ._trades.decision import Decision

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
    "Decision",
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
    "HullWhite",
    "ImpliedVol",
    "KnockIn",
    "KnockOut",
    "Kou",
    "Level",
    "LiborMarket",
    "LocalVol",
    "LongstaffSchwartz",
    "MarsControl",
    "Max",
    "MeanReverting",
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
    "Surface",
    "exposure_profile",
    "fit",
    "greeks",
    "implied_vol",
    "load",
    "nearest_correlation",
    "price",
    "price_many",
    "show_config",
    "value_at_risk",
    "year_fractions",
]

# The tools load when first used, which keeps `import snell` quick.
_SUBPACKAGES = ("optimize", "plot", "regression", "selection", "variance")

if _typing.TYPE_CHECKING:
    from . import optimize as optimize
    from . import plot as plot
    from . import regression as regression
    from . import selection as selection
    from . import variance as variance
else:

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'snell' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_SUBPACKAGES})
