"""Prices several strategies for one market."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from shelfmarket.errors import InputError, error_context, listing
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.decisions.replenishment import discounted
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.mean_profit import tune_policy
from shelfmarket.pricing.season import plans_count_stock, season_plan
from shelfmarket.pricing.strategies.optimal import Optimal, calendar_cost
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_seller_sees_it, for_pricing, with_policy, without_surprises

ONLY_FOR_PLANS = "These prices are proven best for buyers' plans; {}, others may win."
PLANS_SETTLE = (
    "These prices are an equilibrium for buyers' plans; after surprises, they may not be."
)


def check_all(strategies: Mapping[str, Pricer], market: Market) -> None:
    """Refuse, before any long work, a market that one of the strategies cannot price."""
    for name, strategy in strategies.items():
        with error_context(f"strategies.{name}"):
            strategy.check(market)


def price_all(
    strategies: Mapping[str, Pricer],
    market: Market,
    policies: Mapping[str, Policy | None] | None = None,
    aims_at_plans: bool = False,
) -> dict[str, Schedule]:
    """Each strategy's schedule. A search comes last, so that it can start from all the others."""
    check_all(strategies, market)
    schedules: dict[str, Schedule] = {}
    announced: list[Schedule] = []  # an equilibrium's prices would meet other purchases
    best = None
    for name, strategy in sorted(strategies.items(), key=lambda item: item[1].starts_from_others):
        try:
            with error_context(f"strategies.{name}"):
                policy = (policies or {}).get(name)
                schedule = price_one(strategy, market, policy, announced, aims_at_plans)
        except Exception as error:
            if not isinstance(error, InputError):
                error.add_note(f"(in the strategy {name})")
            raise
        schedules[name] = replace(schedule, strategy=name)
        announced += [] if strategy.is_game else [schedules[name]]
        best = schedules[name] if strategy.starts_from_others else best
    if games := [name for name, strategy in strategies.items() if strategy.is_game]:
        best = best or Optimal().prices(market, announced)
        schedules |= {name: replace(schedules[name], committed=best) for name in games}
    if market.calendar_rules:
        if best and (best.packs or (market.shop and best.policy != market.shop.policy)):
            best = None  # it was found for other packs, or another stock, than the scenario's
        cost = calendar_cost(market, best)
        schedules = {name: replace(found, calendar_cost=cost) for name, found in schedules.items()}
    return {name: schedules[name] for name in strategies}


def price_one(
    strategy: Pricer,
    market: Market,
    policy: Policy | None,
    others: Sequence[Schedule],
    aims_at_plans: bool,
) -> Schedule:
    """One strategy's schedule, with any shop tuned. A proof for plans alone is withdrawn."""
    seen = with_policy(as_seller_sees_it(market.in_packs(strategy.packs)), policy)
    schedule = strategy.schedule(for_pricing(seen, aims_at_plans), others)
    schedule = replace(schedule, packs=schedule.packs or strategy.packs)
    market, seen = market.in_packs(schedule.packs), seen.in_packs(schedule.packs)
    if market.shop and schedule.policy is None:
        seen = without_surprises(seen) if aims_at_plans else seen
        tuned = tune_policy(_with_built_in_behaviours(seen), schedule.prices)
        schedule = replace(schedule, policy=tuned.policy)
    stocked = with_policy(market, policy)
    if schedule.status == "optimal" and stocked.is_uncertain and not schedule.season:
        notice = ONLY_FOR_PLANS.format("at a shelf" if market.shop else "after surprises")
        bound = None if market.shop else schedule.upper_bound
        schedule = replace(schedule, status="best found", upper_bound=bound).with_notices(notice)
    if not schedule.season and plans_count_stock(stocked):
        schedule = replace(schedule, season=season_plan(Scorer(stocked), schedule.prices))
    if schedule.status == "equilibrium" and market.is_uncertain:
        schedule = replace(schedule, status="best found").with_notices(PLANS_SETTLE)
    if market.rivals and schedule.rival_prices is None:
        schedule = replace(schedule, rival_prices=market.all_prices(schedule.prices)[1:])
    return schedule.with_notices(*_broken_rules(market, schedule))


def _with_built_in_behaviours(market: Market) -> Market:
    """With users' own behaviours taken as strategic, so that the compiled engine can run it."""
    groups = (
        group if isinstance(group.behaviour, BuiltInRule) else replace(group, behaviour=STRATEGIC)
        for group in market.groups
    )
    return replace(market, groups=tuple(groups)) if market.has_own_behaviours else market


def _broken_rules(market: Market, schedule: Schedule) -> Iterator[str]:
    """Notices of the price rules that a schedule breaks. Only given or `spaced` prices can."""
    if (rules := market.rules) is None:
        return
    if len(days := rules.broken_by(schedule.prices).nonzero()[0] + 1):
        where = f"day{'s' * (len(days) > 1)} {listing(days)}"
        yield f"Your prices are kept, though they break price_rules on {where}."
    if breach := rules.first_broken(schedule.prices):
        yield (
            f"These prices are kept, though they break price_rules.{breach.key} on day "
            f"{breach.day + 1:,}."
        )
    discount = schedule.policy.discount if schedule.policy else 0
    if discount and discounted(int(schedule.prices.min()), discount) < rules.lowest:
        yield "A clearance sticker may go below price_rules.min, which binds the day's price alone."
