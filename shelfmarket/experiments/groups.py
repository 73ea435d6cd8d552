"""What each group of buyers bought, gained and wasted, in money and units."""

from collections.abc import Sequence
from dataclasses import replace

from shelfmarket.experiments.goods_metrics import joint_metrics
from shelfmarket.experiments.metrics import Record, metrics_of, money_metrics
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.simulation.planned import planned_market_totals

AT_A_SHELF = ("cleared", "turned_away", "fill_rate")


def planned_by_group(market: Market, schedule: Schedule) -> list[Totals]:
    """Each group's totals if every plan is kept."""
    market = market.under(schedule)
    alone = [replace(market, groups=(group,)) for group in market.groups]
    return [planned_market_totals(one, schedule) for one in (alone if alone[1:] else [market])]


def group_rows(market: Market, by_group: Sequence[Totals]) -> list[Record]:
    return [
        {"name": group.name, "buyers": group.wants.buyers, **money_metrics(market, totals)}
        | metrics_of(market, totals, AT_A_SHELF * bool(market.shop))
        for group, totals in zip(market.groups, by_group, strict=True)
    ]


def joint_group_rows(assortment: Assortment, by_good: Sequence[Sequence[Totals]]) -> list[Record]:
    """The same over several goods, from the totals of the groups in each good's market."""
    markets, rows = assortment.markets, []
    by_name = [
        dict(zip((group.name for group in market.groups), by_group, strict=True))
        for market, by_group in zip(markets, by_good, strict=True)
    ]
    at_shelf = AT_A_SHELF * any(market.shop for market in markets)
    for group, goods in zip(assortment.people, assortment.groups, strict=True):
        totals = {good: by_name[good][group.name] for good in goods}
        rows.append(
            {"name": group.name, "buyers": group.wants.buyers, **joint_metrics(assortment, totals)}
            | metrics_of(markets[0], assortment.added_up(totals), at_shelf)
        )
    return rows
