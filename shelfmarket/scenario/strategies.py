"""Turns a strategy's settings into the strategy."""

from dataclasses import replace
from functools import partial

import numpy as np

from shelfmarket.errors import InputError, error_context, listing, suggest
from shelfmarket.market.schedule import CLOSED, Schedule, check_one_a_day
from shelfmarket.pricing.strategies.best_replies import BestReplies
from shelfmarket.pricing.strategies.contingent import Contingent
from shelfmarket.pricing.strategies.forecast import Forecast
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Daily, Fixed, Listed, Markdown, Promotion, Spaced
from shelfmarket.pricing.strategies.separate import Separate
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.scenario import schema
from shelfmarket.scenario.households import make_packs, pay_of
from shelfmarket.scenario.inputs.daily import read_prices
from shelfmarket.scenario.population import Population


def make_strategy(settings: schema.AnyStrategy, population: Population, key: str = "") -> Pricer:
    """`key` is for messages, where the settings are a rival's."""
    key = key or f"strategies.{settings.name}"
    strategy = _knowing_the_buyers(settings, population, key)
    if getattr(settings, "knows", None) == "distribution" and strategy.knows == "buyers":
        strategy = replace(_forecast(population, None), pricer=strategy)
    packs = make_packs(settings.packs, f"{key}.packs", population) if settings.packs else None
    return replace(strategy, packs=packs)


def _forecast(population: Population, draws: int | None) -> Forecast:
    pooled = partial(population.sampled_market, draws) if population.is_drawn else None
    return Forecast(pooled, population.sampled_buyers, population.settings.aims_at_plans)


def _knowing_the_buyers(settings: schema.AnyStrategy, population: Population, key: str) -> Pricer:
    """The strategy, but for its keys `knows` and `packs`."""

    def ticks(field: str) -> int | None:
        amount = getattr(settings, field)
        return None if amount is None else population.ticks(amount, f"{key}.{field}")

    match settings:
        case schema.FixedSettings():
            return Fixed(ticks("price"))
        case schema.MarkdownSettings():
            return Markdown(ticks("start"), ticks("end"), settings.steps)
        case schema.PromotionSettings(discount=discount, every=every, first_day=first_day):
            if first_day and first_day > population.days:
                raise InputError(f"{key}.first_day is after the last day. Use an earlier one.")
            share = None if discount is None else population.share(discount, f"{key}.discount")
            length = settings.length if isinstance(settings.length, int) else None
            pack = settings.offer
            offer = (pack.units, pay_of(pack, f"{key}.offer", population)) if pack else None
            return Promotion(ticks("price"), share, every, first_day, length, offer)
        case schema.ForecastSettings():
            return _forecast(population, settings.draws)
        case schema.BestRepliesSettings():
            return BestReplies(settings.rounds)
        case schema.ScheduleSettings():
            return Listed(_listed_schedule(settings, population, key))
        case schema.AsChargedSettings():
            with error_context(key):
                return Listed(_as_charged_schedule(settings.group, population))
    plain: dict[str, Pricer] = {
        "optimal": Optimal(full_search=population.settings.searches_in_full),
        "separate": Separate(Optimal(full_search=population.settings.searches_in_full)),
        "daily": Daily(),
        "spaced": Spaced(),
        "contingent": Contingent(),
    }
    return plain[settings.kind]


def _as_charged_schedule(group: str | None, population: Population) -> Schedule:
    charged = population.charged
    if not charged:
        raise InputError('no group has sales. Give one a history, or use kind = "schedule".')
    if group is None and len(charged) > 1:
        raise InputError(
            f'several groups have sales ({listing(charged)}). Name one: group = "...".'
        )
    if group is not None and group not in charged:
        raise InputError(f'no group with sales is named "{group}". {suggest(group, charged)}')
    return Schedule(charged[group or next(iter(charged))])


def _listed_schedule(
    settings: schema.ScheduleSettings, population: Population, key: str
) -> Schedule:
    if settings.prices is None:
        with error_context(key), error_context(str(settings.file)):
            prices, notices = read_prices(settings, population)
        population.notices += [f"{settings.file}: {notice}" for notice in notices]
        return Schedule(prices)
    with error_context(f"{key}.prices"):
        check_one_a_day(len(settings.prices), population.days)
    typed = [
        CLOSED if price is None else population.ticks(price, f"{key}.prices[{day}]")
        for day, price in enumerate(settings.prices, 1)
    ]
    return Schedule(np.array(typed, dtype=np.int64))
