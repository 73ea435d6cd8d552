"""What `simulate` returns."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING

from shelfmarket.experiments.goods_results import SimulatedGoods
from shelfmarket.experiments.simulated import Simulated, SimulatedMarket
from shelfmarket.report.commitment import commitment_in, commitment_table, commitment_text
from shelfmarket.report.findings import run_text
from shelfmarket.report.goods import goods_findings, goods_tables, of_all_goods
from shelfmarket.report.page import Picture
from shelfmarket.report.run_tables import (
    calendar_table,
    groups_table,
    leading_strategy,
    packs_table,
    sellers_table,
    simulation_table,
    war_table,
)
from shelfmarket.report.shop_tables import season_table, shop_table
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import as_one_finding
from shelfmarket.results.solution import Solution

if TYPE_CHECKING:
    from shelfmarket.report.plots.panels import Drawing


class Simulation(Simulated, Solution):
    """What the agents did under each strategy. See `simulate`.

    Amounts are money, and days count from 1. docs/outputs.md explains the columns.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy, with its status and its totals over the horizon.
    prices, days : DataFrame
        A row for each strategy and day: the price posted; and with sales, stock and profit.
    buyers : DataFrame
        A row for each strategy, day and buyer. It is empty without `buyer_log`.
    groups : DataFrame
        A row for each strategy and group of buyers.
    purchases : DataFrame
        The units by strategy, day bought and day consumed.
    home : DataFrame
        The units `consumed`, `spoiled` and `stored` at home, by strategy, day and `age`.
    shelf : DataFrame
        The shop's inventory at opening, by strategy, day and age. It is empty with no shop.
    sellers : DataFrame
        Each seller's price, sales and profit, by strategy and day. It is empty with no rivals.
    packs : DataFrame
        The packs sold, by strategy, day and size. It is empty where the good comes in single units.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    has_page = True

    @abstractmethod
    def leading_tables(self) -> list[TextTable]:
        """The first of its text tables, which the dashboard always shows."""

    @abstractmethod
    def overview(self) -> "Iterable[Drawing]":
        """The few plots that the dashboard opens with."""

    def _main_table(self) -> TextTable:
        return simulation_table(self)


class MarketSimulation(SimulatedMarket, Simulation):
    @property
    def findings(self) -> list[str]:
        return as_one_finding(run_text(self), commitment_text(commitment_in(self), self.tick))

    def text_tables(self) -> list[TextTable]:
        market = self.market
        return [
            simulation_table(self),
            *season_table(self),
            *([shop_table(self)] if market.shop else []),
            *packs_table(self),
            *([sellers_table(self)] if market.rivals else []),
            *([groups_table(self)] if len(market.groups) > 1 else []),
            *([calendar_table(self, [leading_strategy(self)])] if market.calendar_rules else []),
            *war_table(self),
            *commitment_table(commitment_in(self), self.tick),
        ]

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.gallery import run_pictures

        return run_pictures(self)

    def leading_tables(self) -> list[TextTable]:
        market = self.market
        return self.text_tables()[
            : 1 + bool(self.season_strategies) + bool(market.shop or market.rivals)
        ]

    def overview(self) -> "Iterable[Drawing]":
        from shelfmarket.report.plots.gallery import draw_overview

        return draw_overview(self)


class GoodsSimulation(SimulatedGoods, Simulation):
    @property
    def findings(self) -> list[str]:
        return as_one_finding(run_text(self), goods_findings(self))

    def text_tables(self) -> list[TextTable]:
        parts = self.parts.items()
        return [
            *self.leading_tables(),
            *of_all_goods({good: season_table(part) for good, part in parts}),
            *of_all_goods({good: [shop_table(part)] for good, part in parts if part.market.shop}),
            *of_all_goods({good: packs_table(part) for good, part in parts}),
            *([groups_table(self)] if len(self.assortment.people) > 1 else []),
            *war_table(self),
        ]

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.report.plots.gallery import goods_pictures

        return goods_pictures(self)

    def leading_tables(self) -> list[TextTable]:
        return [simulation_table(self), *goods_tables(self)]

    def overview(self) -> "Iterable[Drawing]":
        from shelfmarket.report.plots.gallery import draw_prices_by_good

        return [draw_prices_by_good(self)]
