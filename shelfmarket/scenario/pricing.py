"""Prices a scenario's strategies, and holds the prices against any that the shop charged."""

from dataclasses import replace

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import error_context
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, JointSchedule, Schedule
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.goods.lineup import GoodLineup, price_goods
from shelfmarket.pricing.strategies.lineup import price_all
from shelfmarket.scenario import schema
from shelfmarket.scenario.population import Population
from shelfmarket.scenario.scenario import Scenario

_FAR = 0.25  # as a share of the highest or lowest price ever charged
_OWN_PRICES = {"fixed": ["price"], "markdown": ["start", "end"], "promotion": ["price", "discount"]}


def price_strategies(scenario: Scenario, market: Market) -> dict[str, Schedule]:
    """Each strategy's schedule for one replication's market.

    Where no values are drawn, every replication has the same prices, so they are found once.
    """
    if scenario.kept_schedules:
        return scenario.kept_schedules
    with error_context(scenario.origin):
        schedules = price_all(
            scenario.strategies,
            market,
            scenario.policies,
            scenario.population.settings.aims_at_plans,
        )
    schedules = checked_against_history(schedules, scenario.population, market)
    if not scenario.population.is_drawn and not scenario.own:
        scenario.kept_schedules = schedules
    return schedules


def price_jointly(scenario: Scenario, assortment: Assortment) -> dict[str, JointSchedule]:
    """The same for a scenario of [[goods]]: each strategy's schedules for all of them."""
    kept = scenario.kept_schedules or {}
    if joint := {name: one for name, one in kept.items() if isinstance(one, JointSchedule)}:
        return joint
    parts, aims_at_plans = scenario.parts, scenario.population.settings.aims_at_plans
    lineups = [GoodLineup(part.strategies, part.policies) for part in parts]
    with error_context(scenario.origin):
        joint = price_goods(scenario.strategies, lineups, assortment, aims_at_plans)
    checked = [
        checked_against_history(
            {name: found.by_good[good] for name, found in joint.items()}, part.population, market
        )
        for good, (part, market) in enumerate(zip(parts, assortment.markets, strict=True))
    ]
    for name, found in joint.items():
        by_good = tuple(replace(each[name], strategy=name) for each in checked)
        notices = (
            f"{good}: {notice}"
            for good, own in zip(scenario.goods, by_good, strict=True)
            for notice in dict.fromkeys(own.notices)
        )
        prices = JointSchedule.of(by_good).prices
        joint[name] = replace(found, prices=prices, by_good=by_good).with_notices(*notices)
    if not scenario.own and not any(part.population.is_drawn for part in parts):
        scenario.kept_schedules = dict(joint)
    return joint


def checked_against_history(
    schedules: dict[str, Schedule], population: Population, market: Market
) -> dict[str, Schedule]:
    """Give idle days the price last charged, and warn of prices far outside the history's."""
    if not population.charged:
        return schedules
    charged = np.array(list(population.charged.values()))
    if (charged == CLOSED).all():
        return schedules
    schedules = dict(schedules)
    rules = population.settings.price_rules
    is_bounded = rules is not None and len(rules.given("min", "max")) == 2
    for block in population.settings.strategies:
        if block.name in schedules and _chooses_prices(block):
            schedule = schedules[block.name]
            has_idle_days = not (market.calendar_rules or market.rivals)
            if block.kind in ("optimal", "forecast") and has_idle_days:
                usual = snap_to_rules(market, _last_charged(charged))
                prices = np.where(_is_idle(market), usual, schedule.prices)
                schedule = replace(schedule, prices=prices)
            if not is_bounded:
                notices = _extrapolation_notices(schedule.prices, charged, market)
                schedule = schedule.with_notices(*notices)
            schedules[block.name] = schedule
    return schedules


def _chooses_prices(block: schema.AnyStrategy) -> bool:
    """Whether a strategy sets any price itself, and is not just given them."""
    if keys := _OWN_PRICES.get(block.kind):
        return block.given(*keys) != keys
    return block.kind not in ("schedule", "as_charged")


def _is_idle(market: Market) -> Flags:
    """The days whose price cannot matter, as nothing is wanted while their units last."""
    watches_past_prices = any(not g.takes_best_day or g.goes_by_memory for g in market.groups)
    if watches_past_prices:
        return np.zeros(market.days, dtype=bool)
    reach = max(group.params(market.good).reach for group in market.groups)
    starts, days = market.demand.starts, np.arange(market.days)
    return np.asarray(starts[np.minimum(days + reach, market.days)] == starts[days])


def _last_charged(charged: Ints) -> Ints:
    """For each day, the latest price that any group was charged; before the first, that one."""
    lowest = charged.min(axis=0)
    open_days = np.flatnonzero(lowest != CLOSED)
    latest = np.searchsorted(open_days, np.arange(len(lowest)), side="right") - 1
    return np.asarray(lowest[open_days[latest.clip(0)]])


def _extrapolation_notices(prices: Ints, charged: Ints, market: Market) -> list[str]:
    """A notice if prices lie far outside those charged.

    It names none, so that a sweep shows it once.
    """
    prices = prices[(prices != CLOSED) & (market.demand.top_by_day > 0)]
    lowest, highest = charged.min(), charged[charged != CLOSED].max()
    if not ((prices < (1 - _FAR) * lowest) | (prices > (1 + _FAR) * highest)).any():
        return []
    ends = (f"{market.tick.amount(end):.{market.tick.decimals}f}" for end in (lowest, highest))
    span = " to ".join(dict.fromkeys(ends))
    return [
        f"Some of these prices lie far outside those ever charged ({span}), by more than "
        f"{_FAR:.0%}. The history says nothing of demand there. To stay near it, set min and max "
        "under [price_rules]."
    ]
