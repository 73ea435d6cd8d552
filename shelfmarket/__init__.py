"""An agent-based market simulator and exact pricer for goods that perish or go stale."""

from importlib import import_module
from typing import TYPE_CHECKING

from shelfmarket.version import __version__ as __version__

if TYPE_CHECKING:
    from shelfmarket.advice.catalogue import Catalogue
    from shelfmarket.advice.fit import Fit
    from shelfmarket.advice.trial.result import Trial
    from shelfmarket.api import (
        catalogue,
        compare,
        fit,
        load,
        save,
        sensitivity,
        simulate,
        solve,
        sweep,
        trial,
    )
    from shelfmarket.errors import InputError
    from shelfmarket.experiments.results import Comparison, Sensitivity, Simulation, Solution, Sweep
    from shelfmarket.market.behaviours import Behaviour
    from shelfmarket.pricing.strategies.strategy import Strategy
    from shelfmarket.scenario.scenario import Scenario
    from shelfmarket.simulation.buyer import BuyerAgent
    from shelfmarket.simulation.model import MarketModel
    from shelfmarket.simulation.seller import SellerAgent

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
    "Strategy",
    "Sweep",
    "Trial",
    "catalogue",
    "compare",
    "fit",
    "load",
    "save",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "trial",
]

# Each name is imported on first use, so that `--help` does not wait for Mesa and Numba.
_HOMES = {
    "Behaviour": "market.behaviours",
    "BuyerAgent": "simulation.buyer",
    "Catalogue": "advice.catalogue",
    "Comparison": "experiments.results",
    "Fit": "advice.fit",
    "InputError": "errors",
    "MarketModel": "simulation.model",
    "Scenario": "scenario.scenario",
    "SellerAgent": "simulation.seller",
    "Sensitivity": "experiments.results",
    "Simulation": "experiments.results",
    "Solution": "experiments.results",
    "Strategy": "pricing.strategies.strategy",
    "Sweep": "experiments.results",
    "Trial": "advice.trial.result",
}


def __getattr__(name: str) -> object:
    if name == "plots":
        return import_module("shelfmarket.plots")
    if name not in __all__:
        raise AttributeError(f"module 'shelfmarket' has no attribute {name!r}")
    return getattr(import_module(f"shelfmarket.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "plots"]
