"""Turns the keys on trips, sight and packs into their parts of a market."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, counted, error_context
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.group import Sight, Trips
from shelfmarket.market.market import Market
from shelfmarket.market.packs import Packs
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, block_offsets
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.rules import weekday_flags
from shelfmarket.scenario.schema import GroupSettings, PackSettings, TripSettings


@dataclass(frozen=True, eq=False)
class TripModel:
    """Gives one group's trips in any replication."""

    settings: TripSettings
    days: int
    weekdays: Flags | None
    top_up_cost: int

    @property
    def is_drawn(self) -> bool:
        return any(0 < chance < 1 for chance in np.ravel(self.settings.chance or 0))

    def trips(self, buyers: int, draw: RandomKey) -> Trips | None:
        """None if every day is a trip for every buyer."""
        settings, on_day = self.settings, np.zeros((buyers, self.days), dtype=bool)
        if settings.chance is not None:
            chances = np.resize(settings.chance, self.days)
            on_day = draw.stream("trips").random_sample(on_day.shape) < chances
        elif settings.every:
            every = min(settings.every, max(buyers, self.days))
            on_day = np.arange(self.days) % every == np.arange(buyers)[:, None] % every
        elif settings.days is not None:
            for buyer, days in enumerate(settings.days):
                on_day[buyer, [day - 1 for day in days]] = True
        else:
            on_day[:] = self.weekdays
        return None if on_day.all() else Trips(on_day, self.top_up_cost)


def make_trip_model(group: GroupSettings, buyers: int, context: Context) -> TripModel | None:
    key, trips = f"buyers.{group.name}", group.trips
    if trips is None:
        if group.top_up_cost is not None:
            context.notices.append(f"{key}.top_up_cost: Only buyers with trips use this setting.")
        return None
    if trips.days is not None:
        if len(trips.days) != buyers:
            raise InputError(
                f"{key}.trips.days has {counted(len(trips.days), 'list')} for "
                f"{counted(buyers, 'buyer')}. Give each buyer its own list of days, such as [1, 4]."
            )
        if (latest := max(max(days, default=0) for days in trips.days)) > context.days:
            raise InputError(
                f"{key}.trips.days has day {latest:,}, but there are only "
                f"{counted(context.days, 'day')}. Remove it, or raise days."
            )
    weekdays = None
    if trips.weekdays:
        instead = "give seven chances from day 1, such as chance = [0, 0, 0, 0, 0, 1, 0]"
        weekdays = weekday_flags(trips.weekdays, f"{key}.trips.weekdays", instead, context)
    cost = group.top_up_cost
    top_up_cost = CLOSED if cost is None else context.ticks(cost, f"{key}.top_up_cost")
    return TripModel(trips, context.days, weekdays, top_up_cost)


def make_sight(group: GroupSettings, context: Context) -> Sight | None:
    """None where the buyers see every price, or never look at a later one."""
    key = f"buyers.{group.name}"
    if group.memory is not None and (group.sees_ahead is None or group.expects):
        context.notices.append(
            f"{key}.memory: Only buyers with sees_ahead, and no expects, use this setting."
        )
    expects = tuple(context.ticks(price, f"{key}.expects") for price in group.expects or ())
    looks_ahead = group.behaviour != "myopic" or group.budget is not None
    if group.sees_ahead is None or group.sees_ahead >= context.days - 1 or not looks_ahead:
        return None
    return Sight(group.sees_ahead, expects, min(group.memory or Sight.memory, context.days))


def make_packs(packs: Sequence[PackSettings], key: str, context: Context) -> Packs:
    pay_by_units = {pack.units: pay_of(pack, key, context) for pack in packs}
    return Packs.daily(pay_by_units, context.days)


def pay_of(pack: PackSettings, key: str, context: Context) -> int:
    """How many times the day's price a pack costs, in 1/WHOLE."""
    return int(context.share(pack.pay or pack.units, f"{key}.pay") * WHOLE)


def refuse_beside_baskets(context: Context) -> None:
    """Refuse what no buyer of packs, or payer of a trip cost, can be combined with."""
    settings = context.settings
    for group in settings.buyers:
        key = f"buyers.{group.name}"
        cause = f"{key}.trip_cost" if group.trip_cost else settings.key_of_packs
        if cause is None:
            continue
        obstacles = {
            f"{key}.budget": group.budget is not None,
            f"{key}.sales": group.sales is not None,
            "[[rivals]]": bool(settings.rivals),
        }
        reasons = (
            "a buyer would have to weigh whole baskets against its money",
            "a sales file's buyers are a whole crowd, and no household",
            "a buyer could then shop at several sellers on one day",
        )
        for (other, is_there), reason in zip(obstacles.items(), reasons, strict=True):
            if is_there:
                raise InputError(
                    f"{cause} cannot be combined with {other}: {reason}. Remove one of the two."
                )


def check_units_in_a_life(market: Market, may_have_packs: bool) -> None:
    """Refuse a buyer of baskets who wants more within a shelf life than can be planned."""
    life = max(1, market.good.life)
    for group in market.groups:
        rows = group.wants.rows
        if not (may_have_packs or group.trip_cost) or not len(rows):
            continue
        buyer = np.arange(group.wants.buyers).repeat(np.diff(group.wants.starts))
        times, before = buyer * (market.days + life) + rows[:, DAY], block_offsets(rows[:, COUNT])
        with error_context(f"buyers.{group.name}"):
            limits.UNITS_IN_A_LIFE.check(
                (before[times.searchsorted(times + life)] - before[:-1]).max()
            )
