"""Turns [price_rules] into the rules."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, error_context, listing
from shelfmarket.market.good import Good
from shelfmarket.market.price_rules import PriceRules
from shelfmarket.market.schedule import CLOSED
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.schema import WEEKDAYS, PriceRuleSettings


def make_rules(settings: PriceRuleSettings, good: Good, context: Context) -> PriceRules:
    rules = PriceRules(_closed_days(settings, context))
    if settings.min is not None:
        rules = replace(rules, lowest=context.ticks(settings.min, "price_rules.min"))
    if settings.max is not None:
        rules = replace(rules, highest=context.ticks(settings.max, "price_rules.max"))
    if amounts := settings.ladder or settings.endings:
        key = "ladder" if settings.ladder else "endings"
        endings = tuple(context.ticks(amount, f"price_rules.{key}") for amount in amounts)
        period = CLOSED if settings.ladder else _period_of_endings(max(amounts), context)
        rules = replace(rules, endings=endings, period=period)
        if not len(rules.allowed_prices(rules.lowest)):
            bounds = (f"{end} = {getattr(settings, end):g}" for end in settings.given("min", "max"))
            raise InputError(
                f"price_rules leave no price: none from the {key} ({listing(amounts)}) fits "
                f"{' and '.join(bounds)}. Widen those, or change the {key}."
            )
    if settings.endings and min(settings.endings) >= 10 and context.tick.size < 1:
        context.notices.append("price_rules.endings: For 99 cents, write 0.99 and not 99.")
    if rules.allowed_prices(good.least_cost)[-1] <= good.least_cost:
        context.notices.append("price_rules allow no price above the unit cost, so nothing pays.")
    return rules


def _period_of_endings(largest_ending: float, context: Context) -> int:
    """In ticks, how often an ending comes round: 0.99 with every 1, and 99 with every 100."""
    period = Fraction(10 ** len(str(int(largest_ending)).lstrip("0"))) / context.tick.size
    if period.denominator != 1:
        raise InputError(
            f"price_rules.endings do not come round on a tick of {context.tick}. Use a ladder."
        )
    return int(period)


def _closed_days(settings: PriceRuleSettings, context: Context) -> Flags:
    closed = np.zeros(context.days, dtype=bool)
    with error_context("price_rules.closed"):
        closed[[_day_index(named, context) for named in settings.closed or ()]] = True
    if settings.closed_weekdays:
        dates = context.calendar.dates(context.days)
        if dates is None or context.calendar.step != "day":
            raise InputError(
                "price_rules.closed_weekdays needs a table with a date for each day. "
                "List the days' numbers instead, such as closed = [7, 14]."
            )
        closed |= np.isin([WEEKDAYS[day.weekday()] for day in dates], settings.closed_weekdays)
    if closed.all():
        raise InputError("price_rules close the shop on every day. Leave some day open.")
    return closed


def _day_index(named: int | str, context: Context) -> int:
    """The index from 0 of a day that is named by its number or its date."""
    step, dates = context.calendar.step, context.calendar.dates(context.days)
    if isinstance(named, int):
        if not 1 <= named <= context.days:
            raise InputError(f"there is no {step} {named}. Use 1 to {context.days:,}.")
        return named - 1
    if dates is None:
        raise InputError(
            f"{named} is a date, but no table of buyers gives dates. Use the {step}'s number."
        )
    if (day := date.fromisoformat(named)) not in dates:
        raise InputError(
            f"{named} is not the date of a {step} from {dates[0]} to {dates[-1]}. Use one that is."
        )
    return dates.index(day)
