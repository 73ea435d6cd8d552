import gc

import pytest
from hypothesis import HealthCheck, settings

from shelfmarket.simulation.compiled.days import simulate_days
from tests.effort import TRIES_ALL, some_of

settings.register_profile(
    "seeded",
    max_examples=some_of(100),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The libraries and the compiler make many lasting objects, which are slow to scan for garbage.
gc.set_threshold(700_000, 3, 3)

LITTLE_EFFORT = {
    "search.monte_carlo._WORK": 700_000,
    "search.monte_carlo._FAIR_DRAWS": 300,
    "search.annealing._MOVES_A_DAY": 2000,
    "search.annealing._POOLED_STEPS": 12_000_000,
    "search.annealing._PLANNED_STEPS": 300_000,
    "search.calendars._STEPS": 300_000,
    "goods.lineup._STEPS": 1_200_000,
    "goods.mean_profit._WORK": 500_000,
    "rivals.replies._OUR_STEPS": 300_000,
    "rivals.replies._REPLY_STEPS": 20_000,
}


@pytest.fixture(autouse=True)
def little_search_effort(request, monkeypatch):
    """Searches get about a tenth of their effort, unless the test is marked `shipped_effort`."""
    if not request.node.get_closest_marker("shipped_effort"):
        for name, effort in LITTLE_EFFORT.items():
            monkeypatch.setattr(f"shelfmarket.pricing.{name}", effort)
        monkeypatch.setattr("shelfmarket.scenario.model_study._MOST_EFFORT", 0.3)


@pytest.fixture(autouse=True)
def few_engines(monkeypatch):
    """Each mix of features compiles its own engine. The quick tests share the fullest ones."""

    def with_more(*arguments):
        *common, budgets, stock, shelf, outlooks, packs = arguments
        if stock:
            budgets, packs = True, outlooks and True
        simulate_days(*common, budgets, stock, shelf, outlooks, packs)

    if not TRIES_ALL:
        monkeypatch.setattr("shelfmarket.simulation.compiled.engine.simulate_days", with_more)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
