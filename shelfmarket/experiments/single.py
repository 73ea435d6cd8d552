"""Simulates one schedule."""

from typing import TYPE_CHECKING

from shelfmarket import progress
from shelfmarket.experiments.figures import Record, outcome
from shelfmarket.market.decisions.planned import planned_market_totals
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals

if TYPE_CHECKING:
    from shelfmarket.simulation.records import Records


def run_model(market: Market, name: str, schedule: Schedule, buyer_log: bool) -> "Records":
    # Mesa takes most of a second to import, and many sweeps never need it.
    from shelfmarket.simulation.model import MarketModel

    model = MarketModel(market, schedule, buyer_log=buyer_log)
    while model.running:
        model.step()
        progress.report(f"Simulating {name}", model.day, market.days)
    return model.records()


def simulated_outcome(records: "Records") -> Record:
    market, totals = records.market, Totals.sum(records.totals_by_group())
    is_as_planned = not market.has_surprises
    planned = totals if is_as_planned else planned_market_totals(market, records.schedule.prices)
    return outcome(market, records.schedule, totals, planned)


def planned_outcome(market: Market, schedule: Schedule) -> Record:
    totals = planned_market_totals(market, schedule.prices)
    return outcome(market, schedule, totals, totals)
