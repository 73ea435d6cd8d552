"""The tables that people read, as text shared by the terminal, the report and the dashboard."""

from shelfmarket.experiments.goods_results import GoodsSimulation, GoodsSolution
from shelfmarket.experiments.priced import Solution
from shelfmarket.experiments.results import Result
from shelfmarket.experiments.simulated import Simulation
from shelfmarket.experiments.swept import Sensitivity, Sweep
from shelfmarket.report.commitment import commitment_table, commitment_values
from shelfmarket.report.goods import goods_tables, mean_goods_table
from shelfmarket.report.run_tables import (
    calendar_table,
    groups_table,
    leading_strategy,
    prices_table,
    sellers_table,
    simulation_table,
    solution_table,
    war_table,
)
from shelfmarket.report.shop_tables import season_table, shop_table
from shelfmarket.report.sweep_tables import sobol_tables, sweep_table
from shelfmarket.report.text_table import TextTable


def _main_tables(result: Result) -> list[TextTable]:
    if isinstance(result, GoodsSolution):
        return _goods_tables(result)
    if isinstance(result, Simulation):
        by_group = [groups_table(result)] if len(result.market.groups) > 1 else []
        return [
            simulation_table(result),
            *season_table(result),
            *([shop_table(result)] if result.market.shop else []),
            *([sellers_table(result)] if result.market.rivals else []),
            *by_group,
            *(
                [calendar_table(result, [leading_strategy(result)])]
                if result.market.calendar_rules
                else []
            ),
        ]
    if isinstance(result, Solution):
        has_calendar, names = result.market.calendar_rules, list(result.schedules)
        prices = calendar_table(result, names) if has_calendar else prices_table(result)
        return [prices, solution_table(result), *season_table(result)]
    by_good = [TextTable(*mean_goods_table(result))] if result.scenario.goods else []
    return [sweep_table(result), *by_good]


def _goods_tables(result: GoodsSolution) -> list[TextTable]:
    joint = [TextTable(*table) for table in goods_tables(result)]
    seasons = _of_all_goods({good: season_table(part) for good, part in result.parts.items()})
    if not isinstance(result, GoodsSimulation):
        prices = _of_all_goods({good: [prices_table(part)] for good, part in result.parts.items()})
        return [*prices, solution_table(result), *joint, *seasons]
    shops = {good: [shop_table(p)] for good, p in result.simulations.items() if p.market.shop}
    by_group = [groups_table(result)] * (len(result.assortment.people) > 1)
    return [simulation_table(result), *joint, *seasons, *_of_all_goods(shops), *by_group]


def _of_all_goods(by_good: dict[str, list[TextTable]]) -> list[TextTable]:
    """The goods' tables of one kind as one, with a column for the good; none if no good has any."""
    tables = [(good, table) for good, own in by_good.items() for table in own]
    headings = dict.fromkeys(heading for _, table in tables for heading in table.headings)
    rows = [
        {"good": good} | {heading: row.get(heading, "–") for heading in headings}
        for good, table in tables
        for row in table.rows
    ]
    return [table._replace(rows=rows) for _, table in tables[:1]]


def tables_of(result: Result) -> list[TextTable]:
    """The tables that are shown for any result."""
    if isinstance(result, Sensitivity):
        return sobol_tables(result)
    values = commitment_values(result)
    commitment = [commitment_table(values, result.scenario.population.tick)] if values else []
    wars = war_table(result) if isinstance(result, Solution) else []
    return [*_main_tables(result), *wars, *commitment]


def main_table_of(result: Result) -> TextTable | None:
    """The one table that sums a result up; None for a sensitivity analysis whose runs failed."""
    if isinstance(result, Simulation | Sweep):
        return next(iter(tables_of(result)), None)
    return solution_table(result)
