"""One market: a good, a horizon, and one draw of its buyers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.demand import Demand
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.money import Tick
from shelfmarket.market.packs import Packs
from shelfmarket.market.price_rules import CalendarRules, PriceRules
from shelfmarket.market.rivals import OUR_NAME, Rival, prices_before_replies
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.shop import Shop
from shelfmarket.market.wants import Wants

_POOLED: WeakKeyDictionary[Wants, dict[int, Demand]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Market:
    """Users' code may rely on `days`, `good_name` and `wants_on`; the rest is internal."""

    days: int
    tick: Tick
    good: Good
    groups: tuple[Group, ...]
    rules: PriceRules | None = None
    shop: Shop | None = None  # None: any number of fresh units
    agent_seed: int = 0  # for whatever users' own agents draw
    rivals: tuple[Rival, ...] = ()
    good_name: str | None = None  # its name under [[goods]]; None with [good]

    def wants_on(self, day: int) -> list[tuple[float, int]]:
        """All buyers' planned wants on one day.

        Parameters
        ----------
        day : int
            Counted from 1.

        Returns
        -------
        list of (float, int)
            Each value in money, with the units wanted at it. The highest comes first.
        """
        if not 1 <= day <= self.days:
            raise IndexError(f"day {day} is not among days 1 to {self.days}")
        today = self.demand.between(day - 1, day)
        return list(zip(self.tick.amounts(today.value).tolist(), today.count.tolist(), strict=True))

    @cached_property
    def demand(self) -> Demand:
        return pooled_demand(self.groups, self.days)

    @property
    def closed(self) -> Flags:
        """[day]: whether the rules close the shop."""
        return self.rules.closed if self.rules else np.zeros(self.days, dtype=bool)

    @property
    def calendar_rules(self) -> CalendarRules | None:
        return self.rules.calendar if self.rules else None

    def keeps_calendar(self, prices: Ints) -> bool:
        return self.rules is None or self.rules.first_broken(prices) is None

    @property
    def buyers(self) -> int:
        return sum(group.wants.buyers for group in self.groups)

    @property
    def seller_names(self) -> list[str]:
        return [OUR_NAME, *(rival.name for rival in self.rivals)]

    @cached_property
    def unit_costs_by_seller(self) -> Ints:
        """[seller, day]"""
        return np.array([self.good.unit_costs, *(rival.unit_costs for rival in self.rivals)])

    @cached_property
    def repliers(self) -> list[int]:
        """The numbers of the sellers who reply to our prices."""
        return [seller for seller, rival in enumerate(self.rivals, 1) if rival.reply]

    @property
    def rivals_react(self) -> bool:
        return any(rival.reacts for rival in self.rivals)

    def all_prices(self, ours: Ints, quick: bool = False) -> Ints:
        """[seller, day]: our prices, and each rival's answer. They reply in turn, for the plans."""
        prices = prices_before_replies(self.rivals, ours)
        for seller, rival in enumerate(self.rivals, 1):
            if rival.reply:
                prices[seller] = rival.reply(self, prices, seller, quick)
        return prices

    def announced_prices(self, schedule: Schedule) -> Ints:
        """[seller, day]: the schedule's prices, and its rivals'."""
        if not self.rivals:
            return schedule.prices[None]
        if schedule.rival_prices is None:
            return self.all_prices(schedule.prices)
        return np.vstack((schedule.prices, schedule.rival_prices))

    @property
    def has_own_behaviours(self) -> bool:
        return not all(isinstance(group.behaviour, BuiltInRule) for group in self.groups)

    @property
    def has_budgets(self) -> bool:
        return any(group.budget is not None for group in self.groups)

    @property
    def has_surprises(self) -> bool:
        return any(group.surprises for group in self.groups)

    @property
    def storers(self) -> list[Group]:
        """The groups that may buy for a later day."""
        return [group for group in self.groups if group.params(self.good).reach > 1]

    @property
    def is_simple(self) -> bool:
        """Whether all buyers shop daily, see all prices and buy single units."""
        return all(group.is_simple(self.good) for group in self.groups)

    @property
    def has_baskets(self) -> bool:
        return any(group.buys_baskets(self.good) for group in self.groups)

    @property
    def has_short_sight(self) -> bool:
        return any(group.sight for group in self.groups)

    @property
    def has_extra_costs(self) -> bool:
        """Whether buyers may pay for more than the good and its storage."""
        tops_up = any(g.trips and g.trips.top_up_cost != CLOSED for g in self.groups)
        return bool(self.rivals) or tops_up or any(group.trip_cost for group in self.groups)

    def decides_daily(self, group: Group) -> bool:
        """Whether the group's buyers decide anew each morning, since no one plan would hold."""
        if group.sight or not isinstance(group.behaviour, BuiltInRule):
            return group.sight is not None
        if group.buys_baskets(self.good):
            may_hold_spares = group.surprises or self.shop or self.good.reach
            return bool(may_hold_spares) or group.behaviour != STRATEGIC
        return group.caution > 0 and group.params(self.good).reach > 1

    @property
    def is_uncertain(self) -> bool:
        """Whether plans do not tell what a schedule earns."""
        return self.has_surprises or bool(self.shop and not self.shop.is_perfect)

    @property
    def is_as_planned(self) -> bool:
        """Whether plans tell every figure of a run. A shop has its own, even if it is perfect."""
        return not (self.is_uncertain or self.shop)

    def under(self, schedule: Schedule) -> "Market":
        """The market with the packs, and buyers' envelopes, that go with this schedule."""
        market = self.in_packs(schedule.packs)
        if not (envelopes := schedule.envelopes):
            return market
        groups = (replace(group, envelopes=envelopes.get(group.name)) for group in self.groups)
        return replace(market, groups=tuple(groups))

    def in_packs(self, packs: Packs | None) -> "Market":
        """The market with these packs in place of the good's own."""
        if packs is None or packs is self.good.packs:
            return self
        return replace(self, good=self.good.in_packs(packs))

    def redrawn(self, variant: str) -> "Market":
        """The same buyers, with other surprises and another order of arrival."""
        return self.with_random_keys(lambda draw: draw._replace(variant=variant))

    def with_agents_seeded(self, draw: RandomKey) -> "Market":
        return replace(self, agent_seed=int(draw.stream("agents").randint(2**31 - 1)))

    def with_random_keys(self, change: Callable[[RandomKey], RandomKey]) -> "Market":
        """The market with the random keys of its surprises and arrivals changed."""

        def changed(part: Any) -> Any:
            return part and replace(part, draw=change(part.draw))

        groups = tuple(replace(group, surprises=changed(group.surprises)) for group in self.groups)
        return replace(self, groups=groups, shop=changed(self.shop))

    @cached_property
    def largest_sum(self) -> float:
        """No total of ticks can be greater."""
        largest, unit_cost = 0.0, self.good.highest_cost
        for rival in self.rivals:
            unit_cost = max(unit_cost, int(rival.unit_costs.max()))
        for group in self.groups:
            top = group.wants.top_value + (group.surprises.largest_rise if group.surprises else 0)
            limits.TICKS.check(top)
            # Nights are summed too, even where they cost nothing.
            storage = max(1, group.storage_cost) * min(self.good.life, self.days)
            per_unit = (top + storage + unit_cost) * self.good.scale
            if group.sight:  # the gains at all expected prices are added up
                per_unit *= len(group.sight.expects) or min(group.sight.memory, self.days)
            if self.good.packs:  # each wanted unit may bring a pack's spare ones
                per_unit *= int(self.good.packs.units[-1])
            if self.shop:
                per_unit += (1 + limits.MOST_SAFETY) * self.shop.max_cost_per_unit(self.good)
            largest += self.most_units(group) * per_unit
        return largest

    def most_units(self, group: Group) -> float:
        """An upper bound on a group's purchases.

        After each surprise, a buyer may buy a want again.
        """
        return group.wants.units * (self.days if group.surprises else 1)


def pooled_demand(groups: tuple[Group, ...], days: int) -> Demand:
    """The groups' wants, pooled. One group's are pooled once, for every market that has them."""
    if len(groups) > 1:
        return Demand.pooled(np.concatenate([group.wants.rows for group in groups]), days)
    wants = groups[0].wants
    by_days = _POOLED.setdefault(wants, {})
    if days not in by_days:
        by_days[days] = Demand.pooled(wants.rows, days)
    return by_days[days]
