"""An agent-based market simulator and exact pricer for goods that perish or go stale."""

from importlib import import_module
from typing import TYPE_CHECKING

from shelfmarket.version import __version__ as __version__

if TYPE_CHECKING:
    from shelfmarket.advice.catalogue import Catalogue
    from shelfmarket.advice.fit import Fit
    from shelfmarket.advice.trial.result import Trial
    from shelfmarket.api.advice import catalogue, fit, trial
    from shelfmarket.api.experiments import compare, sensitivity, sweep
    from shelfmarket.api.folders import read, save
    from shelfmarket.api.markets import load, simulate, solve
    from shelfmarket.errors import InputError
    from shelfmarket.market.behaviours import Behaviour
    from shelfmarket.pricing.strategies.strategy import Strategy
    from shelfmarket.results.simulation import Simulation
    from shelfmarket.results.solution import Solution
    from shelfmarket.results.sweep import Comparison, Sensitivity, Sweep
    from shelfmarket.scenario.scenario import Scenario
    from shelfmarket.simulation.buyer import BuyerAgent
    from shelfmarket.simulation.model import MarketModel
    from shelfmarket.simulation.seller import SellerAgent
    from shelfmarket.storage.stored import Stored

__all__ = [
    "Behaviour",
    "BuyerAgent",
    "Catalogue",
    "Comparison",
    "Fit",
    "InputError",
    "MarketModel",
    "Scenario",
    "SellerAgent",
    "Sensitivity",
    "Simulation",
    "Solution",
    "Stored",
    "Strategy",
    "Sweep",
    "Trial",
    "catalogue",
    "compare",
    "fit",
    "load",
    "read",
    "save",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "trial",
]

# Each name is imported on first use, so that `--help` does not wait for Mesa and Numba.
_HOMES = {
    "advice.catalogue": ["Catalogue"],
    "advice.fit": ["Fit"],
    "advice.trial.result": ["Trial"],
    "api.advice": ["catalogue", "fit", "trial"],
    "api.experiments": ["compare", "sensitivity", "sweep"],
    "api.folders": ["read", "save"],
    "api.markets": ["load", "simulate", "solve"],
    "errors": ["InputError"],
    "market.behaviours": ["Behaviour"],
    "pricing.strategies.strategy": ["Strategy"],
    "results.simulation": ["Simulation"],
    "results.solution": ["Solution"],
    "results.sweep": ["Comparison", "Sensitivity", "Sweep"],
    "scenario.scenario": ["Scenario"],
    "simulation.buyer": ["BuyerAgent"],
    "simulation.model": ["MarketModel"],
    "simulation.seller": ["SellerAgent"],
    "storage.stored": ["Stored"],
}


def __getattr__(name: str) -> object:
    if name == "plots":
        return import_module("shelfmarket.plots")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"shelfmarket.{module}"), name)
    raise AttributeError(f"module 'shelfmarket' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plots"]
