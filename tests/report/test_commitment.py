"""What every kind of result says that commitment is worth."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import shelfmarket
from shelfmarket.experiments.statistics import summarise
from shelfmarket.pricing.strategies import lineup
from shelfmarket.report.plots import sweeps
from tests.commands import cli

FEARFUL = {
    "tick": 1,
    "good": {"shelf_life": 2, "storage_cost": 2},
    "buyers": [{"values": [[5], [8]]}],
    "strategies": [{"kind": "contingent"}],
}


def small(settings=None):
    return shelfmarket.load("commitment", {"days": 6, "buyers.normal.count": 3, **(settings or {})})


@pytest.mark.parametrize("command", [shelfmarket.solve, shelfmarket.simulate])
def test_it_is_shown_where_no_optimal_is_listed(command):
    view = command(FEARFUL).text_tables()[-1]
    rows = [list(row.values()) for row in view.rows]
    assert rows == [
        ["profit", "12", "10", "-2"],
        ["utility", "1", "1", "0"],
        ["stored", "0", "1", "1"],
    ]
    assert "the optimal announced" in view.caption


@pytest.mark.parametrize("command", [shelfmarket.simulate, shelfmarket.compare])
def test_the_finding_says_who_gains(command):
    words = " Commitment gains the seller 2 and changes nothing for the buyers."
    assert command(FEARFUL).findings[0].endswith(words)


def test_in_the_bundled_scenario_both_sides_do_better_without_it():
    rows = (result := shelfmarket.simulate("commitment")).summary.set_index("strategy")
    profit, utility = (rows[key].contingent - rows[key].optimal for key in ("profit", "utility"))
    assert (
        f"costs the seller {profit:.1f} and costs the buyers {utility:.1f}." in result.findings[0]
    )
    assert "with commitment" in cli("solve", "commitment", "--strategy", "contingent").stdout


def test_a_comparison_pairs_each_equilibrium_with_the_optimum_for_its_buyers():
    both, alone = (shelfmarket.compare(s, 6) for s in (small(), small().with_only("contingent")))
    utility = both.runs.pivot(index="replication", columns="strategy", values="utility")
    change = utility.contingent - utility.optimal
    found = alone.summary.iloc[0]
    assert found.status == "equilibrium"
    assert alone.runs.committed_utility.tolist() == utility.optimal.tolist()
    assert found.utility_vs_committed_mean == pytest.approx(change.mean())
    half_width = found.utility_vs_committed_high - found.utility_vs_committed_mean
    assert half_width == pytest.approx(2.570582 * change.sem())
    agents = shelfmarket.compare(small(), 6, engine="agents")
    assert agents.runs.equals(both.runs)


def test_a_sweep_shows_the_change_at_each_point():
    vary = {"good.shelf_life": [1, 2], "good.storage_cost": [0, 1, 2]}
    result = shelfmarket.sweep(FEARFUL, vary, 1)
    assert set(result.summary.status) == {"equilibrium"}
    changes = [float(row["profit change"]) for row in result.text_tables()[-1].rows]
    assert changes == [0, 0, 0, 0, -1, -2]
    assert "Commitment is worth from 0.00 to 2.00 to the seller" in result.findings[0]
    lines = sweeps.commitment_change(result, "profit", Figure().subplots()).get_lines()
    assert [list(line.get_ydata()) for line in lines[:2]] == [changes[:3], changes[3:]]


def test_a_committed_schedule_that_is_not_proven_is_not_called_optimal():
    normal = {"count": 2, "mean": 30, "day_sd": 5}
    buyers = [{"name": f"at {cost}", "normal": normal, "storage_cost": cost} for cost in (0, 2)]
    result = shelfmarket.simulate(small({"buyers": buyers}))
    assert result.summary.status.tolist() == ["best found", "equilibrium"]
    assert result.summary.committed_profit[1] == result.summary.profit[0]
    assert "not proven" in result.text_tables()[-1].caption
    assert result.findings[0].endswith("by the best announced prices that a search found.")


def test_the_search_does_not_start_from_an_equilibrium(monkeypatch):
    warm_starts, prices = [], lineup.Optimal.prices

    def watched(self, market, others):
        warm_starts.extend(other.strategy for other in others)
        return prices(self, market, others)

    monkeypatch.setattr(lineup.Optimal, "prices", watched)
    shelfmarket.solve(small().with_only("contingent", "daily", "optimal"))
    assert warm_starts == ["daily"]


def test_agents_who_depart_from_it_are_in_no_equilibrium():
    class Frugal(shelfmarket.BuyerAgent):
        def order(self, planned):
            return min(planned, 1)

    class Model(shelfmarket.MarketModel):
        buyer_class = Frugal

    kept, departed = (shelfmarket.simulate(FEARFUL, model=model) for model in (None, Model))
    assert departed.summary[["status", "profit", "planned_profit"]].values.tolist() == [
        ["given", 5, 10]
    ]
    assert "Commitment" not in departed.findings[0]
    runs = [{"contingent": result.to_dict()["strategies"][0]} for result in (kept, departed)]
    assert summarise(runs, is_random=True)[0]["status"] == "given"


def test_a_sweep_is_refused_before_it_runs(tmp_path):
    with pytest.raises(shelfmarket.InputError, match=r"at good.shelf_life = 6: .*states of the"):
        shelfmarket.sweep("commitment", {"good.shelf_life": [2, 6]}, 1, out="refused")
    assert not list(tmp_path.iterdir())


def test_runs_have_the_same_columns_with_or_without_a_game(monkeypatch):
    monkeypatch.setattr("shelfmarket.experiments.sweeps._RUNS_A_CHUNK", 1)
    scenario = {**FEARFUL, "strategies": [{"name": "seller", "kind": "optimal"}]}
    vary = {"strategies.seller.kind": ["optimal", "contingent"]}
    runs = shelfmarket.sweep(scenario, vary, 1, out="out", format="parquet").runs
    assert runs.committed_profit.fillna(-1).tolist() == [-1, 12]
    assert Path("out/plots/commitment.svg").exists()
