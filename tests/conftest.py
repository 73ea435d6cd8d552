import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def little_simulation_budget(request, monkeypatch):
    """Searches for mean profit get a tenth of their effort, unless marked `shipped_effort`."""
    if request.node.get_closest_marker("shipped_effort"):
        return
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._WORK", 700_000)
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._FAIR_DRAWS", 300)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
