"""The advice in plain words: what to do, what it should gain, and how sure that is."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.errors import counted, listing, setting
from shelfmarket.fitting.advice import Advice, Doubt, break_even_cost, propose_trial
from shelfmarket.fitting.bootstrap import BootstrapFit, Interval
from shelfmarket.fitting.calendars import Calendars
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.market.price_rules import true_runs

_OTHER_PRODUCTS = (
    "The file has other products, and sales taken from them count here as gain, so the shop as a "
    "whole may gain less from a lower price, or lose. To price them together, use catalogue."
)
_WHY_KEEP = {
    Doubt.FOLLOWS_COST: (
        "the price only ever followed the cost, so the history cannot show what a change of your "
        "own would do"
    ),
    Doubt.NO_SIGNAL: "the history says too little of how sales answer to price",
    Doubt.NO_SURE_GAIN: "no change within your limits is sure enough to gain",
}
_RULE_WORDS = {  # with what each counts, if not steps
    "max_promotions": ("at most {}", "promotion"),
    "max_promotion_days": ("no promotion longer than {}", ""),
    "min_promotion_gap": ("at least {} between promotions", ""),
    "max_changes": ("at most {}", "price change"),
    "min_hold": ("each price held for at least {}", ""),
    "change_days": ("changes only on {}", ""),
    "change_weekdays": ("changes only on {}", ""),
    "max_step": ("no change of more than {}", ""),
}
_MUCH = 0.25  # of the gain


def verdict_text(data: Dataset, estimate: BootstrapFit, advice: Advice) -> str:
    """Two or three sentences."""
    if advice.doubt is Doubt.NO_COST:
        return _ask_for_cost(data, estimate, advice.calendars.habits.today)
    if advice.doubt:
        return f"Keep your prices: {_WHY_KEEP[advice.doubt]}. {_trial_text(data, estimate, advice)}"
    steps = data.horizon
    span = counted(len(steps), steps.calendar.step)
    should = (
        f"Over the next {span} that should add {{}} to {{}}, against your latest prices once more"
        if data.looks_ahead
        else f"Over the history's {span} that would have added {{}} to {{}}"
    )
    estimate_text, low, high = gain_texts(advice.gain, advice.charged_profit)
    gain = should.format(estimate_text, "profit" if steps.unit_costs.any() else "revenue")
    caveat = "so try it for a while and fit again"
    if data.has_other_products and _is_a_cut(data, estimate, advice):
        caveat = "but that counts sales taken from your other products"
    return (
        f"{_action_text(data, advice)} {gain}{_share_of_holding(data, estimate, advice)}. "
        f"The 95% range is {low} to {high}, {caveat}."
    )


def _share_of_holding(data: Dataset, estimate: BootstrapFit, advice: Advice) -> str:
    """Where today's price already earns much of the gain, the move must not get the credit."""
    today = advice.calendars.habits.today
    if advice.chosen.regular in (None, today):
        return ""
    held = estimate.model.profit(data.horizon.at(advice.calendars.flat(today)))
    share = (held - advice.charged_profit) / advice.gain.estimate
    if share < _MUCH:
        return ""
    return f"; just holding {data.past.money(today)} would bring {min(share, 1):.0%} of that"


def _is_a_cut(data: Dataset, estimate: BootstrapFit, advice: Advice) -> bool:
    """Whether the advice lowers the regular price, or sells more in some other way."""
    regular, units = advice.chosen.regular, estimate.model.units
    is_lower = regular is not None and regular < advice.calendars.habits.today
    return is_lower or bool(units(advice.advised).sum() > units(data.horizon).sum())


def gain_texts(gain: Interval, profit: float) -> list[str]:
    """The estimate in money and as a share, and its two ends in the one or the other."""
    decimals = 2 if max(map(abs, gain)) < 100 else 0
    amounts = [f"{amount:+z,.{decimals}f}" for amount in gain]
    if profit <= 0:
        return amounts
    estimate, *ends = (f"{amount / profit:+z.1%}" for amount in gain)
    return [f"{amounts[0].lstrip('+')} ({estimate})", *ends]


def _action_text(data: Dataset, advice: Advice) -> str:
    steps, regular, today = data.horizon, advice.chosen.regular, advice.calendars.habits.today
    prices = advice.chosen.prices[steps.is_open]
    if regular is None:
        move = float(np.mean(prices / steps.posted[steps.is_open])) - 1
        return f"{'Raise' if move > 0 else 'Lower'} your prices by {abs(move):.0%} on average."
    is_offer = prices < regular
    if is_offer.all():
        offers = " or ".join(map(steps.money, np.unique(prices).tolist()))
        return f"Post {offers} throughout, as a promotion from {steps.money(regular)}."
    action = f"Hold the regular price at {steps.money(today)}"
    if data.past.posted[data.past.is_open][-1] != today:
        action = f"Go back to the regular price of {steps.money(today)}"
    if regular != today:
        verb = "Raise" if regular > today else "Lower"
        action = f"{verb} the regular price from {steps.money(today)} to {steps.money(regular)}"
    if count := len(true_runs(is_offer)):
        span = counted(int(is_offer.sum()), steps.calendar.step)
        offers = " or ".join(map(steps.money, np.unique(prices[is_offer]).tolist()))
        return f"{action}, and run {counted(count, 'promotion')} at {offers} ({span} in all)."
    return f"{action}, with no promotions." if advice.calendars.habits.depths else f"{action}."


def _trial_text(data: Dataset, estimate: BootstrapFit, advice: Advice) -> str:
    trial, past = propose_trial(estimate, advice.calendars), data.past
    span = counted(trial.steps, past.calendar.step)
    return (
        f"As a trial, post {past.money(trial.low)} and {past.money(trial.high)} in turn: about "
        f"{span} would measure the elasticity to within {trial.precision:g}."
    )


def _ask_for_cost(data: Dataset, estimate: BootstrapFit, today: int) -> str:
    past, cost = data.past, break_even_cost(data, estimate, today)
    likely, low, high = (f"{amount:.{past.tick.decimals}f}" for amount in cost)
    pays = f"if a unit costs you more than about {likely} (95% interval: {low} to {high})"
    if not cost.estimate:
        pays = "at any cost" + (f", and surely at one above {high}" if cost.high else "")
    return (
        f"Keep your prices until you give a unit cost. A rise from today's {past.money(today)} "
        f"should pay {pays}. Set {setting('unit_cost', data.costs.likely_column or 'COST')}, or "
        f"{setting('unit_cost', 0)} for the most revenue."
    )


def plan_text(data: Dataset, gain: Interval, advice: Advice) -> str:
    """The user's own plan, held against the same prices as the advice is."""
    assert data.plan is not None
    estimate, low, high = gain_texts(gain, advice.charged_profit)
    text = (
        f"Your own plan should change profit by {estimate} against your latest prices once more "
        f"(95% range: {low} to {high})."
    )
    if not data.horizon.unit_costs.any():
        text = text.replace("profit", "revenue")
    planned, (lowest, highest) = data.plan.posted[data.plan.is_open], data.price_range
    if len(new := np.unique(planned[(planned < lowest) | (planned > highest)])):
        prices = listing(map(data.plan.money, new.tolist()))
        text += f" That is a guess where it goes beyond all prices ever charged: {prices}."
    return text


def limits_text(calendars: Calendars) -> str:
    """The rules that the advice kept to, in one line."""
    steps, menu = calendars.data.horizon, calendars.menu
    limits = [f"each price within {calendars.max_move:.0%} of that charged, at a usual markup"]
    if calendars.has_one_regular_price:
        ends = dict.fromkeys(map(steps.money, calendars.regular_prices[[0, -1]].tolist()))
        limits = [f"a regular price of {' to '.join(ends)}", *_calendar_limits(calendars)]
    if calendars.rules.get("ladder"):
        limits.insert(1, "your ladder")
    elif menu.period > 1:
        size = max(1, int(steps.tick.size))  # where the smallest coin is 10, prices end in 0 too
        digits = len(str(menu.period * size)) - 1
        point = "." * (digits == steps.tick.decimals)
        endings = " or ".join(f"{point}{ending * size:0{digits}}" for ending in menu.endings)
        limits.insert(1, f"prices ending in {endings}")
    return f"The limits, from your habits and any rules that you set: {'; '.join(limits)}."


def _calendar_limits(calendars: Calendars) -> Iterator[str]:
    regulars = calendars.regular_prices[[0, -1]].tolist()
    if all(len(calendars.ladder(price)) == 1 for price in (*regulars, calendars.nearest_to_today)):
        yield "no promotions"
        return
    if not calendars.rules.get("ladder"):
        yield f"promotions of {' or '.join(f'{d:.0%}' for d in calendars.habits.depths)} off"
    steps, rules = calendars.data.horizon, calendars.calendar_rules
    for key in filter(rules.__contains__, _RULE_WORDS):
        (words, noun), rule = _RULE_WORDS[key], rules[key]
        if isinstance(rule, list):
            days = (f"{steps.calendar.step} {d}" if isinstance(d, int) else d for d in rule)
            yield words.format(" or ".join(days))
        elif key == "max_step":
            yield words.format(f"{rule:,.{steps.tick.decimals}f}")
        else:
            yield words.format(counted(rule, noun or steps.calendar.step))
    if not rules:
        yield "any calendar"


def advice_notices(data: Dataset, advice: Advice) -> Iterator[str]:
    past, today = data.past, advice.calendars.habits.today
    if data.has_other_products:
        yield _OTHER_PRODUCTS
    if (last := int(past.posted[past.is_open][-1])) != today:
        yield (
            f"Today's regular price is taken as {past.money(today)}, since the last price, "
            f"{past.money(last)}, looks like a passing one."
        )
    if np.nanmax(advice.advised.prices - data.horizon.unit_costs) <= 0:
        yield "None of these prices covers the unit cost, so no sale pays. Check the cost."
    if not advice.chosen.is_proven:
        yield "These rules allow too many calendars for a proof, so this is the best one found."
