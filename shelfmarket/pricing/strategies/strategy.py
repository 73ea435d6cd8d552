"""The one method that a pricing strategy needs."""

from typing import Protocol, runtime_checkable

from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Prices, Schedule, schedule_from_money


@runtime_checkable
class Strategy(Protocol):
    def prices(self, market: Market) -> Prices | Schedule:
        """One price a day, in money, with None for a closed day."""


def schedule_of(strategy: Strategy, market: Market) -> Schedule:
    """The strategy's answer, in ticks. It is never shown the surprises."""
    answer = strategy.prices(market.as_planned)
    if isinstance(answer, Schedule):
        return answer
    return schedule_from_money(answer, market.tick, market.days)


def cached_schedule(rule: Strategy, market: Market) -> Schedule:
    """A built-in rule's schedule, which a search that starts from it need not tune again."""
    if rule not in market.cache:
        market.cache[rule] = rule.prices(market)
    schedule: Schedule = market.cache[rule]
    return schedule
