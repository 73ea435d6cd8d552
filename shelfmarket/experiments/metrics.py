"""The metrics that every command reports for a strategy, in money and units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule, SeasonPlan
from shelfmarket.market.shop import EVERY_DAY, Policy
from shelfmarket.market.totals import Totals
from shelfmarket.simulation.planned import planned_market_totals
from shelfmarket.simulation.records import SHOP_METRICS, Records

Record = dict[str, Any]

MONEY = ("revenue", "profit", "utility", "storage_paid")
UNITS = ("sold", "consumed", "stored", "spoiled", "left_over")
METRICS = ("upper_bound", *MONEY, *UNITS, "waste_share", "planned_profit")
SHOP_TOTALS = (*SHOP_METRICS, "unsold", "fill_rate", "sell_through")
RIVAL_TOTALS = ("rival_sold", "rival_profit", "market_share")
EXTRA = ("extra_paid",)  # where buyers pay for top-ups, trips, or going to another seller
SEASON_PLAN, NEXT_UNIT = ("sell_through", "salvage"), ("next_unit_profit",)
WAR = ("rounds", "cycle_length", "gain_by_leaving")
GAIN = ("gain_over_separate",)  # of pricing several goods together
COMPARED = ("profit", "utility", "stored")  # of an equilibrium, with the best announced schedule's
COMMITTED = (*(f"committed_{name}" for name in COMPARED), "committed_bound")
CALENDAR_COST = ("calendar_cost", "calendar_cost_is_proven")
IN_MONEY = (
    *("upper_bound", *MONEY, "planned_profit", "holding_paid", "price", "announced", "value"),
    *("committed_profit", "committed_utility", "committed_bound"),
    *("profit_vs_committed", "utility_vs_committed", "calendar_cost"),
    *("rival_profit", "extra_paid", "gain_by_leaving", "salvage", *NEXT_UNIT),
    *("mean_price", *GAIN),
)
SHARES = ("fill_rate", "sell_through", "market_share", "waste_share")


def metrics_of(market: Market, totals: Totals | SeasonPlan, names: Sequence[str]) -> Record:
    """Some of the totals, with those that are money turned from ticks into money."""
    ticks = {name: getattr(totals, name) for name in names}
    return ticks | {name: market.tick.amount(ticks[name]) for name in names if name in IN_MONEY}


def money_metrics(market: Market, totals: Totals) -> Record:
    optional = RIVAL_TOTALS * bool(market.rivals) + EXTRA * market.has_extra_costs
    others = ("storage_paid", *UNITS, "waste_share", *optional)
    return {
        **metrics_of(market, totals, ("revenue", "profit")),
        "utility": market.tick.amount(totals.utility(market), market.good.scale),
        **metrics_of(market, totals, others),
    }


def filled_in(metrics: Record, names: Iterable[str]) -> Record:
    """With the metrics that only other points or strategies of a sweep have.

    A market with no shop has those of a perfect one, and rivals and calendar rules cost it nothing.
    """
    sold = np.asarray(metrics["sold"])
    plain: Record = dict.fromkeys((*COMMITTED, *WAR, *NEXT_UNIT, *GAIN), np.nan)
    plain["calendar_cost_is_proven"] = True
    plain |= {"delivered": metrics["sold"], "fill_rate": 1.0, "market_share": float(sold.any())}
    delivered = np.sum(metrics.get("delivered", 0))
    plain["sell_through"] = float(sold.sum() / delivered) if delivered else 1.0
    return metrics | {
        name: plain.get(name, (sold * (0.0 if name in IN_MONEY else 0)).tolist())
        for name in names
        if metrics.get(name) is None
    }


def policy_settings(policy: Policy) -> Record:
    """An inventory policy as the keys of a strategy's `shop`."""
    amounts = [policy.amounts[0] / WHOLE] if policy.ordering == "safety" else list(policy.amounts)
    settings: Record = {policy.ordering: amounts[0] if len(amounts) == 1 else amounts}
    if policy.max_order:
        settings["max_order"] = policy.max_order
    if policy.case_size > 1:
        settings["case_size"] = policy.case_size
    if policy.delivery_days != EVERY_DAY:
        settings["delivery_days"] = [day + 1 for day in policy.delivery_days]
    if policy.opening_stock:
        settings["opening_stock"] = list(policy.opening_stock)
    if policy.days_left and policy.discount:
        settings["clearance"] = {"days_left": policy.days_left, "discount": policy.discount / WHOLE}
    return settings


def planned_outcome(market: Market, schedule: Schedule, totals: Totals | None = None) -> Record:
    """A schedule's status and metrics if every buyer keeps to plan, from any known `totals`."""
    totals = totals or planned_market_totals(market.under(schedule), schedule)
    outcome = outcome_of(market, schedule, totals, totals.profit)
    if season := schedule.season:
        outcome |= metrics_of(market, season, ("revenue", "profit", *SEASON_PLAN))
    return outcome


def simulated_outcome(records: Records) -> Record:
    """A simulated run's status and metrics. One that left the plans loses its proven status."""
    market, schedule, totals = records.market, records.schedule, records.totals()
    if season := schedule.season:
        planned_profit = season.profit
        is_as_planned = (totals.profit, totals.sold) == (season.profit, season.sold)
    else:
        planned = planned_market_totals(market, schedule) if records.may_depart else totals
        planned_profit = planned.profit
        is_as_planned = (totals.profit, totals.value) == (planned.profit, planned.value)
    is_as_announced = records.kept_to_schedule and records.rivals_kept_to_schedules
    if not (is_as_planned and is_as_announced):  # proofs do not cover other agents
        if schedule.status == "optimal":
            schedule = replace(schedule, status="best found", upper_bound=None, season=None)
        elif schedule.status == "equilibrium":
            schedule = replace(schedule, status="given", committed=None)
        elif market.rivals and not is_as_announced:  # the bound is for the rivals' announced prices
            schedule = replace(schedule, upper_bound=None)
    shop = metrics_of(market, totals, SHOP_TOTALS * bool(market.shop))
    return outcome_of(market, schedule, totals, planned_profit) | shop


def outcome_of(market: Market, schedule: Schedule, totals: Totals, planned_profit: int) -> Record:
    """A strategy's status and METRICS, from its realised totals and its planned profit."""
    amount, bound = market.tick.amount, schedule.upper_bound
    outcome: Record = {
        "status": schedule.status,
        "upper_bound": None if bound is None else amount(bound),
        **money_metrics(market, totals),
        "planned_profit": amount(planned_profit),
    }
    if schedule.committed:  # the best announced schedule, to set beside an equilibrium
        best = planned_outcome(market, schedule.committed)
        outcome |= zip(COMMITTED, (best[name] for name in (*COMPARED, "upper_bound")), strict=True)
    if cost := schedule.calendar_cost:
        outcome |= zip(CALENDAR_COST, (amount(cost.ticks), cost.is_proven), strict=True)
    if schedule.season and schedule.season.next_unit_profit is not None:
        outcome |= metrics_of(market, schedule.season, NEXT_UNIT)
    if war := schedule.war:
        figures = (len(war.mean_prices) - 1, war.cycle_length, amount(war.gain_by_leaving))
        outcome |= zip(WAR, figures, strict=True)
    return outcome


def with_knowledge(knows: Mapping[str, str], outcomes: Mapping[str, Record]) -> dict[str, Record]:
    """Each strategy's outcome, with `knows` beside its status."""
    return {
        name: {"status": outcome["status"], "knows": knows[name], **outcome}
        for name, outcome in outcomes.items()
    }


def notices_of(schedules: Mapping[str, Schedule]) -> list[str]:
    return [f"{name}: {notice}" for name, found in schedules.items() for notice in found.notices]
