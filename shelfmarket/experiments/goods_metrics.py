"""The metrics of a strategy that prices several goods, in money and units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.experiments.metrics import (
    EXTRA,
    GAIN,
    RIVAL_TOTALS,
    SHOP_TOTALS,
    Record,
    filled_in,
    metrics_of,
    money_metrics,
    outcome_of,
    planned_outcome,
    simulated_outcome,
)
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.decisions.envelopes import JointPlanner
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import CLOSED, JointSchedule, Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.simulation.planned import planned_market_totals
from shelfmarket.simulation.records import RIVAL_METRICS, SHOP_METRICS, Records, with_announced

RISE_PERCENT = 5  # of one good's prices, in the cross effects


def joint_outcome(
    assortment: Assortment, schedule: JointSchedule, runs: Sequence[Records] | None = None
) -> Record:
    """A strategy's status and metrics over all goods, with each good's own under "goods".

    They are those of each good's simulated run, or with no `runs` those of buyers' plans.
    """
    markets = [m.under(own) for m, own in zip(assortment.markets, schedule.by_good, strict=True)]
    totals = [run.totals() for run in runs] if runs else _planned_totals(markets, schedule)
    if assortment.sellers == (OUR_NAME,):
        alone = schedule.by_good[0]
        outcome = simulated_outcome(runs[0]) if runs else planned_outcome(markets[0], alone)
    else:
        may_depart = runs and any(run.may_depart for run in runs)
        planned = _planned_totals(markets, schedule) if may_depart else totals
        if runs and not _went_as_planned(assortment, schedule, runs, planned):
            schedule = _without_proof(schedule)
        planned_profit = sum(planned[good].profit for good in assortment.goods_of())
        outcome = outcome_of(markets[0], schedule, Totals(), planned_profit)
        outcome |= joint_metrics(assortment, by_good := dict(enumerate(totals)))
        if runs and any(market.shop for market in markets):
            outcome |= metrics_of(markets[0], assortment.added_up(by_good), SHOP_TOTALS)
    if schedule.gain_over_separate is not None:
        outcome |= dict.fromkeys(GAIN, markets[0].tick.amount(schedule.gain_over_separate))
    return outcome | {"goods": list(map(_good_metrics, markets, assortment.sellers, totals))}


def joint_metrics(assortment: Assortment, by_good: Mapping[int, Totals]) -> Record:
    """Our sales and buyers' figures, added up over some goods' totals."""
    market, totals = assortment.markets[0], assortment.added_up(by_good)
    return {
        **{name: x for name, x in money_metrics(market, totals).items() if name not in EXTRA},
        "utility": market.tick.amount(assortment.utility(by_good), assortment.scale),
        **metrics_of(market, totals, RIVAL_TOTALS * assortment.has_other_sellers),
        **metrics_of(market, totals, EXTRA * assortment.has_extra_costs),
    }


def _planned_totals(markets: Sequence[Market], schedule: JointSchedule) -> list[Totals]:
    """Each good's totals if every plan is kept. A season's sales stop where its stock does."""
    by_good = []
    for market, own in zip(markets, schedule.by_good, strict=True):
        totals = planned_market_totals(market, own)
        if season := own.season:
            cost = season.revenue + season.salvage - season.profit
            sales = {name: getattr(season, name) for name in ("sold", "revenue", "salvage")}
            totals = totals._replace(**sales, cost=cost)
        by_good.append(totals)
    return by_good


def _went_as_planned(
    assortment: Assortment, schedule: JointSchedule, runs: Sequence[Records], planned: list[Totals]
) -> bool:
    """Whether the goods that a proof is about earned what was planned, at the announced prices."""
    goods = range(len(runs)) if schedule.war else assortment.goods_of()
    totals = {good: runs[good].totals() for good in goods}
    return all(run.kept_to_schedule for run in runs) and all(
        (totals[good].profit, totals[good].sold) == (planned[good].profit, planned[good].sold)
        for good in goods
    )


def _without_proof(schedule: JointSchedule) -> JointSchedule:
    if schedule.status == "optimal":
        return replace(schedule, status="best found", upper_bound=None)
    return replace(schedule, status="given") if schedule.status == "equilibrium" else schedule


def _good_metrics(market: Market, seller: str, totals: Totals) -> Record:
    """What one good's own seller sells and earns. The mean price is over the units sold."""
    mean_price = market.tick.amount(totals.revenue, totals.sold) if totals.sold else None
    about = {"good": market.good_name, "seller": seller, "mean_price": mean_price}
    return about | metrics_of(market, totals, ("sold", "revenue", "profit"))


def joint_days(assortment: Assortment, runs: Sequence[Records], announced: bool) -> Record:
    """The daily series of all goods, one good after another, with `announced` if asked for.

    As among rivals, another seller's sales are `rival_sold` and `rival_profit`, and not ours.
    """
    has_shop = any(market.shop for market in assortment.markets)
    optional = SHOP_METRICS * has_shop + RIVAL_METRICS * assortment.has_other_sellers
    optional += EXTRA * assortment.has_extra_costs
    parts = []
    for run, seller in zip(runs, assortment.sellers, strict=True):
        days: Record = filled_in(run.days(), optional)
        if seller != OUR_NAME:
            days |= {"rival_sold": days["sold"], "rival_profit": days["profit"]}
            ours = ("sold", "revenue", "profit", *SHOP_METRICS * has_shop)
            days |= {name: np.zeros_like(days[name]) for name in ours if name != "turned_away"}
        days = with_announced(days) if announced else days
        good: Any = np.full(len(days["day"]), run.market.good_name, dtype=object)
        parts.append({"day": days["day"], "good": good, **days})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def binding_budgets(planner: JointPlanner, schedule: Schedule) -> list[int]:
    """By group, the buyers who plan to spend all of their budget, or would buy more with none."""
    plans, assortment, counts = planner.plans(schedule.prices), planner.assortment, []
    for group, members in zip(assortment.people, assortment.members.values(), strict=True):
        is_spent = plans.spent[members].sum(axis=1) == (group.budget or -1)
        counts.append(int((plans.is_short[members] | is_spent).sum()))
    return counts


def cross_effects(scorer: JointScorer, schedule: JointSchedule) -> list[Record]:
    """The change in each good's planned units, when one good's prices are raised."""
    names, rows, packs = scorer.assortment.names, [], [own.packs for own in schedule.by_good]
    planned = scorer.units_sold(schedule.prices, packs)
    for place, raised in enumerate(names):
        prices = schedule.prices.copy()
        prices[place] = _raised(prices[place])
        change = scorer.units_sold(prices, packs) - planned
        rows += [
            {"raised": raised, "good": good, "planned": units, "change": more}
            for good, units, more in zip(names, planned.tolist(), change.tolist(), strict=True)
        ]
    return rows


def _raised(prices: Ints) -> Ints:
    """To the nearest tick, but by one at least, so that a coarse tick does not hide the rise."""
    rise = np.maximum((prices * RISE_PERCENT + 50) // 100, prices > 0)
    return np.where(prices == CLOSED, CLOSED, prices + rise)
