"""Turns settings into a market, for any replication."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, error_context, suggest
from shelfmarket.market.behaviours import MYOPIC, STRATEGIC, Behaviour, BuiltInRule
from shelfmarket.market.group import Group, Surprises, Trips
from shelfmarket.market.market import Market
from shelfmarket.market.money import Tick, as_typed
from shelfmarket.market.rivals import OUR_NAME, Rival
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED, all_closed
from shelfmarket.market.shop import Policy, Shop
from shelfmarket.market.wants import Wants
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.good import make_good
from shelfmarket.scenario.households import (
    check_units_in_a_life,
    make_sight,
    make_trip_model,
    refuse_beside_baskets,
)
from shelfmarket.scenario.inputs.value_models import FixedValues, ValueModel, buyers_in
from shelfmarket.scenario.rules import make_rules
from shelfmarket.scenario.schema import GroupSettings, Settings, StrategySettings
from shelfmarket.scenario.shop import make_policy, make_shop, policy_notices
from shelfmarket.scenario.sources import ValueSources
from shelfmarket.tables.files import TableFiles

_DAYS_AHEAD, _SALE_DISCOUNT = 3, 0.15  # a stockpiler's, unless set
_POOLED_VALUES, _MOST_DRAWS = 500_000, 1000  # what a forecast samples, unless set
_PLANNED_VALUES = 10_000  # the same, where every sampled buyer must be planned in full
_VALUES_BY_TRIPS = 60_000  # and where they are pooled by their trips
_NOBODY = Wants(np.zeros((0, 3), dtype=np.int64), np.zeros(1, dtype=np.int64))


class AmongGoods(NamedTuple):
    """What one good takes from a scenario of several."""

    name: str
    stream: str  # sets its random draws apart from those of the other goods
    sources: ValueSources  # of all the goods
    models: list[ValueModel]  # of the groups that want this one
    buyer_names: dict[str, tuple[str, ...] | None]  # by group, the same for all its goods


class Population(Context):
    """A scenario's good, rules, shop and groups, from which each market is drawn."""

    def __init__(
        self, settings: Settings, files: TableFiles, among: AmongGoods | None = None
    ) -> None:
        super().__init__(settings, files, Tick(as_typed(settings.tick)))
        self._present = [group for group in settings.buyers if group.has_buyers]
        if not self._present:
            raise InputError("there are no buyers. Give some group a normal.count of 1 or more.")
        self.good_name = among.name if among else None
        self.stream = among.stream if among else ""
        self._buyer_names = among.buyer_names if among else {}
        if among:
            sources, self._value_models = among.sources, among.models
        else:
            sources = ValueSources(settings, files, {f"buyers.{g.name}": g for g in self._present})
            self._value_models, self.notices = list(sources.models.values()), sources.notices
        self.calendar, self.days = sources.calendar, sources.days
        self.good = make_good(self)
        self._rules = (
            make_rules(settings.price_rules, self.good, self) if settings.price_rules else None
        )
        self.shop = make_shop(settings.shop, self.good, self) if settings.shop else None
        self._groups = list(map(self._make_group, self._present, self._value_models))
        pairs = zip(self._present, map(buyers_in, self._value_models), strict=True)
        self._trip_models = [make_trip_model(group, buyers, self) for group, buyers in pairs]
        refuse_beside_baskets(self)
        self.rivals: tuple[Rival, ...] = ()  # `make_rivals` needs the rest first

    @property
    def is_drawn(self) -> bool:
        """Whether any group's values or trips differ between replications."""
        return any(model and model.is_drawn for model in (*self._value_models, *self._trip_models))

    @property
    def has_random_events(self) -> bool:
        """Whether there are surprises, or buyers who reach a shelf in a random order."""
        several = sum(values.columns for values in self._value_models) > 1
        return self.has_surprises or (self.shop is not None and several)

    @property
    def has_surprises(self) -> bool:
        return any(group.surprises for group in self._groups)

    @cached_property
    def charged(self) -> dict[str, Ints]:
        """By group, the prices in its sales history. The shop is closed outside its dates."""
        by_group = {}
        for group, known in zip(self._present, self._value_models, strict=True):
            if isinstance(known, FixedValues) and known.charged is not None:
                prices = by_group[group.name] = all_closed(self.days)
                prices[known.days - len(known.charged) : known.days] = known.charged
        return by_group

    def market(self, replication: int) -> Market:
        groups = []
        for group in self._drawn_buyers(partial(RandomKey, self.settings.seed, replication)):
            draw = RandomKey(self.settings.seed, replication, group.name + self.stream)
            surprises = group.surprises and replace(group.surprises, draw=draw)
            groups.append(replace(group, surprises=surprises))
        draw = RandomKey(self.settings.seed, replication, self.stream)
        return self._market_of(groups, replace(self.shop, draw=draw) if self.shop else None)

    def policy_of(self, strategy: StrategySettings) -> Policy | None:
        """A strategy's own inventory policy; None where it keeps to the shop's."""
        key = f"strategies.{strategy.name}.shop"
        if self.shop is None:
            if strategy.shop is not None:
                raise InputError(f"{key} needs a shop. Add a [shop] block, even an empty one.")
            return None
        own = None
        if strategy.shop is not None:
            own = make_policy(strategy.shop, key, self.shop, self.good, self)
        self.notices += policy_notices(own or self.shop.policy, self.has_surprises)
        return own

    def sampled_market(self, draws: int | None) -> Market:
        """Many Monte Carlo draws of the buyers as one market. None of them is a replication."""
        if draws is None:
            affordable = min(map(self._affordable_values, self.sampled_buyers(0)))
            draws = max(2, min(_MOST_DRAWS, affordable // self._values_a_draw))
        limits.WANTS.check(draws * self._values_a_draw / 2)
        drawn = zip(*map(self.sampled_buyers, range(draws)), strict=True)
        groups = [
            replace(
                each[0],
                wants=Wants.joined([group.wants for group in each]),
                buyer_names=None,
                numbers=np.tile(np.arange(each[0].wants.buyers), draws),
                trips=Trips.joined([group.trips for group in each], each[0].wants.buyers),
            )
            for each in drawn
        ]
        return self._market_of(groups, shop=None)

    def sampled_buyers(self, number: int) -> tuple[Group, ...]:
        """One Monte Carlo draw of the buyers, by its number."""
        return tuple(self._drawn_buyers(partial(RandomKey.for_monte_carlo, number)))

    def _drawn_buyers(self, key_of: Callable[[str], RandomKey]) -> Iterator[Group]:
        """The groups with their wants and trips. A buyer's trips are the same for all its goods."""
        models = zip(self._groups, self._value_models, self._trip_models, strict=True)
        for group, values, trip_model in models:
            with error_context(f"buyers.{group.name}"):
                wants = values.wants(self.days, key_of(group.name + self.stream))
            trips = trip_model.trips(wants.buyers, key_of(group.name)) if trip_model else None
            yield replace(group, wants=wants, trips=trips)

    def _affordable_values(self, group: Group) -> int:
        """How many values a forecast can sample, if all buyers are as slow to score as these."""
        if group.budget is not None or self.settings.key_of_packs or group.trip_cost:
            return _PLANNED_VALUES
        if group.is_simple(self.good):
            return _POOLED_VALUES if group.is_poolable(self.good) else _PLANNED_VALUES
        return _VALUES_BY_TRIPS if group.takes_best_day and not self.rivals else _PLANNED_VALUES

    @property
    def _values_a_draw(self) -> int:
        """About how many values one draw of the buyers holds."""
        return 1 + sum(
            len(values.fixed.rows)
            if isinstance(values, FixedValues)
            else values.columns * self.days * (group.normal.units if group.normal else 1)
            for group, values in zip(self._present, self._value_models, strict=True)
        )

    def _market_of(self, groups: list[Group], shop: Shop | None) -> Market:
        # Only a shelf, a surprise or a pack keeps a unit for longer than it was bought for.
        has_packs = self.settings.key_of_packs is not None
        good = self.good if shop or self.has_surprises or has_packs else self.good.cut_to_reach()
        market = Market(
            self.days,
            self.tick,
            good,
            tuple(groups),
            self._rules,
            shop,
            rivals=self.rivals,
            good_name=self.good_name,
        )
        limits.SUMS.check(market.largest_sum)
        check_units_in_a_life(market, has_packs)
        return market

    def _make_group(self, group: GroupSettings, values: ValueModel) -> Group:
        """A group with its settings in ticks, and no wants yet."""
        key = f"buyers.{group.name}"
        storage_cost = self.ticks(self.settings.good.storage_cost, "good.storage_cost")
        if group.storage_cost is not None:
            storage_cost = self.ticks(group.storage_cost, f"{key}.storage_cost")
        budget = None if group.budget is None else self.ticks(group.budget, f"{key}.budget")
        own_names = values.names if isinstance(values, FixedValues) else None
        names = self._buyer_names.get(group.name, own_names)
        behaviour, surprises = self._behaviour(group), None
        if group.skip_chance or group.surprise_sd:
            sd = group.surprise_sd / float(self.tick.size)
            draw = RandomKey.for_monte_carlo(0, group.name + self.stream)
            surprises = Surprises(group.skip_chance, sd, draw, group.caution)
        if group.picks and not self.shop:
            self.notices.append(f"{key}.picks: Only a market with a [shop] uses this setting.")
        habits = (storage_cost, behaviour, budget, surprises)
        picks_oldest, extra_costs = group.picks == "oldest", self._extra_costs(group)
        made = Group(group.name, _NOBODY, *habits, names, picks_oldest, extra_costs)
        trip_cost = self.ticks(group.trip_cost, f"{key}.trip_cost")
        return replace(made, sight=make_sight(group, self), trip_cost=trip_cost)

    def _extra_costs(self, group: GroupSettings) -> tuple[int, ...]:
        """By seller, in ticks."""
        key, given = f"buyers.{group.name}.extra_cost", group.extra_cost or {}
        sellers = [OUR_NAME, *(rival.name for rival in self.settings.rivals or ())]
        for name in given:
            if name not in sellers:
                raise InputError(f'{key}: no seller is named "{name}". {suggest(name, sellers)}')
        costs = tuple(
            CLOSED if (cost := given.get(name, 0)) == "never" else self.ticks(cost, f"{key}.{name}")
            for name in sellers
        )
        if min(costs) == CLOSED:
            raise InputError(
                f'{key} is "never" for every seller, so the group can buy nowhere. Allow one, or '
                "remove the group."
            )
        if len(sellers) == 1 and costs[0]:
            raise InputError(f"{key} needs rivals. Add a [[rivals]] block, or lower the values.")
        return costs

    def _behaviour(self, group: GroupSettings) -> BuiltInRule | Behaviour:
        key = f"buyers.{group.name}"
        if group.behaviour == "stockpiler":
            discount = _SALE_DISCOUNT if group.sale_discount is None else group.sale_discount
            days_ahead = min(group.days_ahead or _DAYS_AHEAD, self.days)
            return BuiltInRule(days_ahead, self.share(discount, f"{key}.sale_discount"))
        for unused in group.given("days_ahead", "sale_discount"):
            self.notices.append(f"{key}.{unused}: Only a stockpiler uses this setting.")
        if isinstance(group.behaviour, Behaviour):
            is_surprised = any(other.skip_chance or other.surprise_sd for other in self._present)
            if (is_surprised or self.shop) and not self.settings.aims_at_plans:
                self.notices.append(f"{key}: With your own behaviour, prices aim at the plans.")
            return group.behaviour
        return MYOPIC if group.behaviour == "myopic" else STRATEGIC
