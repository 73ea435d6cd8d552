"""Turns [price_rules] into the rules."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, error_context, listing
from shelfmarket.market.good import Good
from shelfmarket.market.price_rules import CalendarRules, PriceRules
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
    if settings.has_calendar:
        rules = replace(rules, calendar=_calendar_rules(settings, rules, context))
    return rules


def _calendar_rules(
    settings: PriceRuleSettings, rules: PriceRules, context: Context
) -> CalendarRules:
    step, rise = settings.max_step, settings.max_rise
    calendar = CalendarRules(
        _change_days(settings, rules.closed, context),
        _regular_price(rules) if settings.given("max", "ladder") else None,
        settings.max_changes,
        settings.min_hold or 1,
        None if step is None else context.ticks(step, "price_rules.max_step"),
        settings.max_promotions,
        settings.max_promotion_days,
        settings.min_promotion_gap or 1,
        "change_weekdays" if settings.change_weekdays else "change_days",
        None if rise is None else context.ticks(rise, "price_rules.max_rise"),
    )
    if calendar.max_step is not None and (settings.ladder or settings.endings):
        gaps = np.diff(rules.allowed_prices(calendar.regular or rules.lowest + 2 * rules.period))
        if len(gaps) and calendar.max_step < gaps.min():
            raise InputError(
                f"price_rules.max_step is {step:g}, but the allowed prices are at least "
                f"{context.tick.amount(int(gaps.min())):g} apart, so none could ever change. "
                "Raise max_step, or set max_changes = 0 for one price throughout."
            )
    if calendar.max_rise == 0 and (
        keys := settings.given("max_promotion_days", "min_promotion_gap")
    ):
        context.notices.append(
            f"price_rules: With max_rise = 0 a cut never ends, so {' and '.join(keys)} can "
            "concern only one promotion, which lasts until the final day."
        )
    shortest = calendar.shortest_run
    if calendar.max_promotion_days and calendar.max_promotion_days < shortest:
        cause = "min_hold" if shortest == calendar.min_hold else calendar.change_key
        context.notices.append(
            f"price_rules: {cause} holds a price for longer than max_promotion_days, so a "
            "promotion fits only at the start or the end of the horizon, if at all."
        )
    return calendar


def _regular_price(rules: PriceRules) -> int:
    """The highest allowed price."""
    tops = (rules.highest - (rules.highest - ending) % rules.period for ending in rules.endings)
    return max(tops)


def _change_days(settings: PriceRuleSettings, closed: Flags, context: Context) -> Flags:
    """The days on which the price may change. A closed one moves to the next open day."""
    named = np.ones(context.days, dtype=bool)
    if settings.change_days or settings.change_weekdays:
        named = _named_days("change_days", "change_weekdays", settings, context)
    open_days = np.flatnonzero(~closed)
    places = open_days.searchsorted(np.flatnonzero(named))
    may_change = np.zeros_like(named)
    may_change[open_days[places[(places > 0) & (places < len(open_days))]]] = True
    return may_change


def _period_of_endings(largest_ending: float, context: Context) -> int:
    """In ticks, how often an ending comes round: 0.99 with every 1, and 99 with every 100."""
    period = Fraction(10 ** len(str(int(largest_ending)).lstrip("0"))) / context.tick.size
    if period.denominator != 1:
        raise InputError(
            f"price_rules.endings do not come round on a tick of {context.tick}. Use a ladder."
        )
    return int(period)


def _closed_days(settings: PriceRuleSettings, context: Context) -> Flags:
    closed = _named_days("closed", "closed_weekdays", settings, context)
    if closed.all():
        raise InputError("price_rules close the shop on every day. Leave some day open.")
    return closed


def _named_days(
    days_key: str, weekdays_key: str, settings: PriceRuleSettings, context: Context
) -> Flags:
    """For each day, whether the list of days or the list of weekdays under these keys names it."""
    named = np.zeros(context.days, dtype=bool)
    with error_context(f"price_rules.{days_key}"):
        named[[_day_index(day, context) for day in getattr(settings, days_key) or ()]] = True
    if weekdays := getattr(settings, weekdays_key):
        instead = f"list the days' numbers, such as {days_key} = [7, 14]"
        named |= weekday_flags(weekdays, f"price_rules.{weekdays_key}", instead, context)
    return named


def weekday_flags(weekdays: list[str], key: str, instead: str, context: Context) -> Flags:
    """For each day, whether it is one of these weekdays. `instead` is a remedy for no dates."""
    dates = context.calendar.dates(context.days)
    if dates is None or context.calendar.step != "day":
        raise InputError(
            f"{key} needs a date for each day, from a table or from start = 2027-01-04. "
            f"Or {instead}."
        )
    return np.isin([WEEKDAYS[day.weekday()] for day in dates], weekdays)


def _day_index(named: int | str, context: Context) -> int:
    """The index from 0 of a day that is named by its number or its date."""
    step, dates = context.calendar.step, context.calendar.dates(context.days)
    if isinstance(named, int):
        if not 1 <= named <= context.days:
            raise InputError(f"there is no {step} {named}. Use 1 to {context.days:,}.")
        return named - 1
    if dates is None:
        raise InputError(
            f"{named} is a date, but neither start nor a table of buyers gives dates. "
            f"Use the {step}'s number."
        )
    if (day := date.fromisoformat(named)) not in dates:
        raise InputError(
            f"{named} is not the date of a {step} from {dates[0]} to {dates[-1]}. Use one that is."
        )
    return dates.index(day)
