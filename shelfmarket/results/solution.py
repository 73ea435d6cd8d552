"""What `solve` returns."""

from collections.abc import Iterable
from typing import cast

from shelfmarket.experiments.goods_results import PricedGoods
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.report.commitment import commitment_in, commitment_table
from shelfmarket.report.findings import plan_headline
from shelfmarket.report.goods import goods_tables, of_all_goods
from shelfmarket.report.page import Picture
from shelfmarket.report.run_tables import calendar_table, prices_table, solution_table, war_table
from shelfmarket.report.shop_tables import season_table
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Result, title_of
from shelfmarket.scenario.export import as_files


class Solution(Priced, Result):
    """Each strategy's prices, and what they earn if every buyer keeps to plan. See `solve`.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy: its `status`, and `upper_bound`, `revenue` and `profit` in money.
    prices : DataFrame
        A row for each strategy and day, from 1, with its `price` in money. NaN is a closed day.
    goods, cross_effects : DataFrame
        With several goods, what each sells and earns, and how its price moves the others' sales.
        They are empty with one `[good]`.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    has_page = False
    most_printed_rows = None

    def __repr__(self) -> str:
        return "\n".join([self.name, self.summary.to_string(index=False), *self.notices])

    def for_good(self, good: str) -> "Solution":
        """The result for one of several goods, as its own seller sees it. The plots take this.

        Parameters
        ----------
        good : str
            Its name under [[goods]].

        Returns
        -------
        Solution or Simulation

        Examples
        --------
        >>> result = shelfmarket.solve(shelfmarket.load("budgets"))
        >>> result.for_good("bread").prices["price"].tolist()
        [25.0]
        """
        self.scenario.part_for(good)  # which refuses it, unless there is such a good
        return cast(Solution, cast(PricedGoods, self).parts[good])

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def title(self) -> str:
        chosen = self.scenario.settings.replication
        return title_of(self.scenario) + f", replication {chosen}" * bool(chosen)

    @property
    def findings(self) -> list[str]:
        return [plan_headline(self)]

    @property
    def files(self) -> dict[str, bytes]:
        return as_files(self.scenario, schedules=self.schedules)

    def pictures(self) -> Iterable[Picture]:
        return ()

    def _main_table(self) -> TextTable:
        return solution_table(self)


class MarketSolution(PricedMarket, Solution):
    def text_tables(self) -> list[TextTable]:
        has_calendar, names = self.market.calendar_rules, list(self.schedules)
        return [
            calendar_table(self, names) if has_calendar else prices_table(self),
            solution_table(self),
            *season_table(self),
            *war_table(self),
            *commitment_table(commitment_in(self), self.tick),
        ]


class GoodsSolution(PricedGoods, Solution):
    def text_tables(self) -> list[TextTable]:
        parts = self.parts.items()
        return [
            *of_all_goods({good: [prices_table(part)] for good, part in parts}),
            solution_table(self),
            *goods_tables(self),
            *of_all_goods({good: season_table(part) for good, part in parts}),
            *war_table(self),
        ]
