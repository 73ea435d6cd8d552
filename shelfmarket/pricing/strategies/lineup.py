"""Prices several strategies for one market."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from shelfmarket.errors import InputError, error_context, listing
from shelfmarket.market.behaviours import STRATEGIC, BuiltInBehaviour
from shelfmarket.market.decisions.replenishment import discounted
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.game.checks import check_game
from shelfmarket.pricing.search.mean_profit import tune_policy
from shelfmarket.pricing.strategies.contingent import Contingent
from shelfmarket.pricing.strategies.forecast import Forecast
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Fixed, Markdown, Promotion
from shelfmarket.pricing.strategies.strategy import Strategy, cached_schedule, schedule_of

_ONLY_FOR_PLANS = "These prices are proven best for buyers' plans; {}, others may win."


def has_game(strategies: Mapping[str, Strategy]) -> bool:
    return any(isinstance(strategy, Contingent) for strategy in strategies.values())


def check_all(strategies: Mapping[str, Strategy], market: Market) -> None:
    """Refuse, before any long work, a market that one of the strategies cannot price."""
    for name, strategy in strategies.items():
        if isinstance(strategy, Contingent):
            with error_context(f"strategies.{name}"):
                check_game(market)


def price_all(
    strategies: Mapping[str, Strategy],
    market: Market,
    policies: Mapping[str, Policy | None] | None = None,
) -> dict[str, Schedule]:
    """Each strategy's schedule. A search comes last, so that it can start from all the others."""
    check_all(strategies, market)
    schedules: dict[str, Schedule] = {}
    for name in sorted(strategies, key=lambda name: isinstance(strategies[name], Optimal)):
        strategy, policy = strategies[name], (policies or {}).get(name)
        if isinstance(strategy, Optimal):
            strategy = _searching_from(schedules)
        try:
            with error_context(f"strategies.{name}"):
                schedule = _price(strategy, market.as_seller_sees_it.with_policy(policy))
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"(in the strategy {name})")
            raise
        if schedule.status == "optimal" and market.with_policy(policy).is_uncertain:
            notice = _ONLY_FOR_PLANS.format("at a shelf" if market.shop else "after surprises")
            bound = None if market.shop else schedule.upper_bound
            schedule = replace(schedule, status="best found", upper_bound=bound)
            schedule = replace(schedule, notices=(*schedule.notices, notice))
        notices = (*schedule.notices, *_broken_rules(market, schedule))
        schedules[name] = replace(schedule, strategy=name, notices=notices)
    if equilibria := [name for name in schedules if schedules[name].status == "equilibrium"]:
        listed = [schedules[name] for name in strategies if isinstance(strategies[name], Optimal)]
        committed = listed[-1] if listed else _searching_from(schedules).prices(market)
        schedules |= {name: replace(schedules[name], committed=committed) for name in equilibria}
    return {name: schedules[name] for name in strategies}


def _searching_from(schedules: Mapping[str, Schedule]) -> Optimal:
    """An equilibrium is no rival: announced, its prices would meet other purchases."""
    return Optimal(tuple(start for start in schedules.values() if start.status != "equilibrium"))


def _price(strategy: Strategy, market: Market) -> Schedule:
    if isinstance(strategy, Fixed | Markdown | Promotion):
        schedule = cached_schedule(strategy, market.for_pricing)
    elif isinstance(strategy, Optimal | Forecast):
        schedule = strategy.prices(market.for_pricing)
    else:
        schedule = schedule_of(strategy, market)
    if market.shop and schedule.policy is None:
        return replace(schedule, policy=tune_policy(_built_in(market), schedule.prices).policy)
    return schedule


def _built_in(market: Market) -> Market:
    """With users' own behaviours taken as strategic, so that the compiled engine can run it."""
    groups = (
        group
        if isinstance(group.behaviour, BuiltInBehaviour)
        else replace(group, behaviour=STRATEGIC)
        for group in market.groups
    )
    return replace(market, groups=tuple(groups)) if market.has_own_behaviours else market


def _broken_rules(market: Market, schedule: Schedule) -> Iterator[str]:
    if (rules := market.rules) is None:
        return
    if len(days := rules.broken_by(schedule.prices).nonzero()[0] + 1):
        where = f"day{'s' * (len(days) > 1)} {listing(days)}"
        yield f"Your prices are kept, though they break price_rules on {where}."
    discount = schedule.policy.discount if schedule.policy else 0
    if discount and discounted(int(schedule.prices.min()), discount) < rules.lowest:
        yield "A clearance sticker may go below price_rules.min, which binds the day's price alone."
