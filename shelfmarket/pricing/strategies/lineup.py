"""Prices several strategies for one market."""

from collections.abc import Mapping
from dataclasses import replace

from shelfmarket.errors import InputError, listing, located
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.strategies.discounts import Markdown, Promotion
from shelfmarket.pricing.strategies.forecast import Forecast
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Fixed
from shelfmarket.pricing.strategies.strategy import Strategy, remembered, schedule_of

_UNDER_SURPRISES = (
    "These prices are proven best for buyers' plans; after surprises, others may win."
)


def price_all(strategies: Mapping[str, Strategy], market: Market) -> dict[str, Schedule]:
    """Each strategy's schedule. A search comes last, so that it can start from all the others."""
    schedules: dict[str, Schedule] = {}
    for name in sorted(strategies, key=lambda name: isinstance(strategies[name], Optimal)):
        strategy = strategies[name]
        if isinstance(strategy, Optimal):
            strategy = Optimal(tuple(schedules.values()))
        try:
            with located(f"strategies.{name}"):
                if isinstance(strategy, Fixed | Markdown | Promotion):
                    schedule = remembered(strategy, market.as_foreseen)
                elif isinstance(strategy, Optimal | Forecast):
                    schedule = strategy.prices(market.as_foreseen)
                else:
                    schedule = schedule_of(strategy, market)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"(in the strategy {name})")
            raise
        if market.has_surprises and schedule.status == "optimal":
            notices = (*schedule.notices, _UNDER_SURPRISES)
            schedule = replace(schedule, status="best found", notices=notices)
        notices = (*schedule.notices, *_broken_rules(market, schedule))
        schedules[name] = replace(schedule, strategy=name, notices=notices)
    return {name: schedules[name] for name in strategies}


def _broken_rules(market: Market, schedule: Schedule) -> list[str]:
    days = market.rules.broken_by(schedule.prices).nonzero()[0] + 1 if market.rules else ()
    if not len(days):
        return []
    where = f"day{'s' * (len(days) > 1)} {listing(days)}"
    return [f"Your prices are kept, though they break price_rules on {where}."]
