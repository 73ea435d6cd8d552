"""Prices several strategies for one market."""

from collections.abc import Mapping
from dataclasses import replace

from shelfmarket.errors import InputError, located
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.strategy import Strategy, schedule_of

_UNDER_SURPRISES = (
    "These prices are proven best for buyers' plans; after surprises, others may win."
)


def price_all(strategies: Mapping[str, Strategy], market: Market) -> dict[str, Schedule]:
    """Each strategy's schedule. A search comes last, so that it can start from all the others."""
    schedules: dict[str, Schedule] = {}
    for name in sorted(strategies, key=lambda name: isinstance(strategies[name], Optimal)):
        strategy = strategies[name]
        if isinstance(strategy, Optimal):
            strategy = Optimal(tuple(schedule.prices for schedule in schedules.values()))
        try:
            with located(f"strategies.{name}"):
                schedule = schedule_of(strategy, market)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"(in the strategy {name})")
            raise
        if market.has_surprises and schedule.status == "optimal":
            notices = (*schedule.notices, _UNDER_SURPRISES)
            schedule = replace(schedule, status="best found", notices=notices)
        schedules[name] = replace(schedule, strategy=name)
    return {name: schedules[name] for name in strategies}
