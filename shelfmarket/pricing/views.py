"""What pricing derives from a market: the prices to try, and simpler markets to try them on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import Concatenate, ParamSpec, Self, TypeVar
from weakref import WeakKeyDictionary

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.shop import Policy

More = ParamSpec("More")
Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False, kw_only=True)
class ImaginedMarket(Market):
    """The market of a seller who forecasts: each simulated draw has other buyers."""

    other_buyers: Callable[[int], tuple[Group, ...]]  # by the draw's number

    @classmethod
    def like(cls, market: Market, other_buyers: Callable[[int], tuple[Group, ...]]) -> Self:
        """That market, with the first imagined buyers in place of its own."""
        parts = {field.name: getattr(market, field.name) for field in fields(Market)}
        return replace(cls(**parts, other_buyers=other_buyers), groups=other_buyers(0))


def per_market(
    derive: Callable[Concatenate[Market, More], Derived],
) -> Callable[Concatenate[Market, More], Derived]:
    """Keep a function's answers for as long as their market lives. No answer may hold it."""
    kept: WeakKeyDictionary[Market, dict[Hashable, Derived]] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(market: Market, /, *more: More.args, **named: More.kwargs) -> Derived:
        answers, key = kept.setdefault(market, {}), (*more, *named.items())
        if key not in answers:
            if (answer := derive(market, *more, **named)) is market:
                return answer
            answers[key] = answer
        return answers[key]

    return remembered


@per_market
def highest_useful_price(market: Market) -> int:
    """The highest price worth a try: the top value, and more for surprises or a bargain pack."""
    spreads = [group.surprises.sd for group in market.groups if group.surprises]
    top, packs = market.demand.top_value + int(3 * max(spreads, default=0)), market.good.packs
    return min(int(top * max(1, packs.most_units_a_price)), limits.TICKS.most) if packs else top


@per_market
def allowed_prices(market: Market) -> Ints | None:
    """The prices that the rules allow, as far as the first that nobody would pay."""
    return market.rules.allowed_prices(highest_useful_price(market)) if market.rules else None


def is_unconstrained(market: Market) -> bool:
    """Whether any price may be posted on any day, and a unit always costs the same."""
    return market.rules is None and market.good.steady_cost is not None


@per_market
def without_calendar(market: Market) -> Market:
    """The same market, in which the allowed prices may be posted in any order."""
    if (rules := market.rules) is None or rules.calendar is None:
        return market
    return replace(market, rules=replace(rules, calendar=None) if rules.limits_prices else None)


@per_market
def without_surprises(market: Market) -> Market:
    calm = tuple(replace(group, surprises=None) for group in market.groups)
    return replace(market, groups=calm) if market.has_surprises else market


@per_market
def without_budgets(market: Market) -> Market:
    unlimited = tuple(replace(group, budget=None) for group in market.groups)
    return replace(market, groups=unlimited) if market.has_budgets else market


@per_market
def as_planned(market: Market) -> Market:
    """The market as buyers plan for it: with no surprises, and no shelf that could be empty."""
    if market.shop or market.good.reach:
        market = replace(market, good=market.good.cut_to_reach(), shop=None)
    return without_surprises(market)


@per_market
def as_seller_sees_it(market: Market) -> Market:
    """The market with simulated surprises and arrivals, alike for every seed, for the true ones."""
    is_alone = market.rivals and all(rival.is_always_closed for rival in market.rivals)
    if is_alone and not any(group.extra_costs[0] for group in market.groups):
        market = replace(market, rivals=())
    if not (market.has_surprises or market.shop):
        return market
    return market.with_random_keys(lambda draw: RandomKey.for_monte_carlo(0, draw.group))


def for_pricing(market: Market, aims_at_plans: bool = False) -> Market:
    """The market that built-in strategies price: this one, or its plans alone.

    The plans serve if the scenario aims at them, or if a user's behaviour needs the agents.
    """
    has_only_a_reach = market.good.reach and not market.is_uncertain  # exact programs know a life
    needs_plans = aims_at_plans or market.has_own_behaviours or has_only_a_reach
    return as_planned(market) if needs_plans else market


@per_market
def with_policy(market: Market, policy: Policy | None) -> Market:
    """The market under an inventory policy."""
    if market.shop is None or policy is None or policy == market.shop.policy:
        return market
    return replace(market, shop=replace(market.shop, policy=policy))
