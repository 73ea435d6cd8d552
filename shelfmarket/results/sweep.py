"""What `compare`, `sweep`, `sensitivity` and the command `paper` return."""

import json
from collections.abc import Iterable
from functools import cached_property

from shelfmarket.experiments.grid import Grid, describe_failed_run
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.paper import Claim, check_claims
from shelfmarket.experiments.swept import Compared, Sampled, Swept
from shelfmarket.report.claims import claims_finding, claims_table
from shelfmarket.report.commitment import commitment_by_point, commitment_table, commitment_text
from shelfmarket.report.differences import gainers_table
from shelfmarket.report.findings import comparison_text, sensitivity_finding, sweep_text
from shelfmarket.report.goods import mean_gain_text, mean_goods_table
from shelfmarket.report.page import Picture
from shelfmarket.report.sweep_tables import sobol_tables, sweep_table
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Result, as_one_finding, title_of
from shelfmarket.scenario.export import as_files
from shelfmarket.scenario.scenario import Scenario

_MOST_FAILURES = 50  # on a page


class Sweep(Swept, Result):
    """Every strategy over several replications, at each point of a grid. See `sweep`.

    Attributes
    ----------
    summary : DataFrame
        A row for each point and strategy. Each metric has a `_mean`, and the `_low` and
        `_high` of its 95% confidence interval, in money or units.
    runs : DataFrame
        The totals of each point, replication and strategy.
    groups : DataFrame
        The same for each group of buyers.
    days : DataFrame
        Each run's daily series. It is empty without `daily`.
    goods : DataFrame
        With several goods, what each sells and earns in each run. It is empty with one `[good]`.
    failures : list of dict
        The runs that failed, each with its `settings`, `replication` and `error`.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    def __repr__(self) -> str:
        shown = [*self.grid.vary, "strategy", "profit_mean", "profit_low", "profit_high", "verdict"]
        table = self.summary[shown].to_string(index=False, max_rows=60)
        return "\n".join([self.name, table, *self.notices])

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def title(self) -> str:
        return title_of(self.scenario)

    @property
    def findings(self) -> list[str]:
        return as_one_finding(sweep_text(self), self._on_commitment)

    @property
    def files(self) -> dict[str, bytes]:
        return sweep_files(self.scenario, self.grid, self.replications)

    def text_tables(self) -> list[TextTable]:
        return [
            sweep_table(self),
            *([mean_goods_table(self)] if self.scenario.goods else []),
            *commitment_table(commitment_by_point(self), self.scenario.population.tick),
        ]

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.gallery import sweep_pictures

        return sweep_pictures(self)

    @property
    def _on_commitment(self) -> str:
        return commitment_text(commitment_by_point(self), self.scenario.population.tick)

    def _notices_on_page(self) -> list[str]:
        failures = map(describe_failed_run, self.failures[:_MOST_FAILURES])
        return [*self.notices, *(f"Failed: {failure}" for failure in failures)]


class Comparison(Compared, Sweep):
    """Every strategy over several replications: a sweep of one point. See `compare`.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy. Each metric has a `_mean`, and the `_low` and
        `_high` of its 95% confidence interval, in money or units.
    runs : DataFrame
        The totals of each replication and strategy.
    groups : DataFrame
        The same for each group of buyers.
    prices : DataFrame
        The price posted under each strategy on each day, in the first 20 replications.
    days, goods, failures, notices
        As a `Sweep` has them.
    """

    @property
    def findings(self) -> list[str]:
        return as_one_finding(comparison_text(self), self._on_commitment, mean_gain_text(self))

    def text_tables(self) -> list[TextTable]:
        return [*super().text_tables(), *gainers_table(self)]

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.gallery import comparison_pictures

        return comparison_pictures(self)


class Sensitivity(Sampled, Sweep):
    """How much of each metric's variance each setting explains. See `sensitivity`.

    Attributes
    ----------
    indices : DataFrame
        A row for each `strategy`, metric (`figure`) and `key`. `first` and `total` are Sobol
        indices, as shares of the variance, each with the `_low` and `_high` of a 95% interval.
    summary, runs, groups, failures, notices
        As a `Sweep` has them, for the sampled points.
    """

    def __repr__(self) -> str:
        shown = self.indices[self.indices["figure"] == self.grid.figure]
        return "\n".join([self.name, shown.to_string(index=False), *self.notices])

    @property
    def findings(self) -> list[str]:
        return [sensitivity_finding(self)]

    def text_tables(self) -> list[TextTable]:
        return sobol_tables(self)

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.gallery import sensitivity_pictures

        return sensitivity_pictures(self)


class PaperStudy(Sweep):
    """The paper's sweep, with a verdict on each of its claims. Failed runs leave it none."""

    @cached_property
    def claims(self) -> list[Claim]:
        return [] if self.failures else check_claims(self)

    @property
    def findings(self) -> list[str]:
        if not self.claims:
            return ["Some runs failed, so the claims are not checked."]
        return [claims_finding(self.claims, self.replications)]

    def to_dict(self) -> Record:
        return self.document | {"claims": claims_table(self.claims).rows}

    @property
    def files(self) -> dict[str, bytes]:
        claims = json.dumps({"claims": claims_table(self.claims).rows})
        return super().files | {"claims.json": claims.encode()}

    def text_tables(self) -> list[TextTable]:
        return [claims_table(self.claims)] if self.claims else []

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.paper import paper_pictures

        return paper_pictures(self) if self.claims else ()


def sweep_files(scenario: Scenario, grid: Grid, replications: int) -> dict[str, bytes]:
    """The scenario file and tables of a sweep, with its [sweep] block."""
    return as_files(scenario, sweep={"replications": replications, **grid.as_sweep_block})
