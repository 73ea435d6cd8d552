"""The totals that every command reports, in money."""

from dataclasses import replace
from typing import Any

from shelfmarket.market.decisions.planned import planned_market_totals
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.simulation.records import Records

Record = dict[str, Any]

MONEY = ("revenue", "profit", "utility", "storage_paid")
UNITS = ("sold", "consumed", "stored", "spoiled", "left_over")
FIGURES = ("upper_bound", *MONEY, *UNITS, "planned_profit")
IN_MONEY = (*(name for name in FIGURES if name not in UNITS), "price", "announced", "value")


def in_money(market: Market, totals: Totals) -> Record:
    amount = market.tick.amount
    return {
        "revenue": amount(totals.revenue),
        "profit": amount(totals.profit),
        "utility": amount(totals.utility(market), market.good.scale),
        "storage_paid": amount(totals.storage_paid),
        **{name: getattr(totals, name) for name in UNITS},
    }


def planned_outcome(market: Market, schedule: Schedule) -> Record:
    totals = planned_market_totals(market, schedule.prices)
    return _outcome(market, schedule, totals, totals)


def simulated_outcome(records: Records) -> Record:
    market, schedule = records.market, records.schedule
    planned = totals = records.totals()
    if market.has_surprises or records.has_own_agents:
        planned = planned_market_totals(market, schedule.prices)
    if schedule.status == "optimal" and (totals != planned or not records.kept_to_schedule):
        schedule = replace(schedule, status="best found", upper_bound=None)  # for other agents
    return _outcome(market, schedule, totals, planned)


def _outcome(market: Market, schedule: Schedule, totals: Totals, planned: Totals) -> Record:
    """A strategy's status and FIGURES."""
    bound = schedule.upper_bound
    return {
        "status": schedule.status,
        "upper_bound": None if bound is None else market.tick.amount(bound),
        **in_money(market, totals),
        "planned_profit": market.tick.amount(planned.profit),
    }


def notices_of(schedules: dict[str, Schedule]) -> list[str]:
    return [f"{name}: {notice}" for name, found in schedules.items() for notice in found.notices]
