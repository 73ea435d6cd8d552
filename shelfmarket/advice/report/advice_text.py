"""The advice in plain words: what to do, what it should gain, and how sure that is."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.prices.calendars import Candidate, Kind
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.prices.verdict import Advice, Doubt, break_even_cost
from shelfmarket.errors import counted, listing, setting
from shelfmarket.market.price_rules import carried, true_runs

_OTHER_PRODUCTS = (
    "The file's other products could not be read beside this one, so sales taken from them count "
    "here as gain. To price them together, use catalogue."
)
KEEP, THIN = "Keep your prices: ", " This rests on little evidence."
WHY_KEEP = {
    Doubt.NO_COST: "no unit cost was given",
    Doubt.FOLLOWS_COST: (
        "the price only ever followed the cost, so the history cannot show what a change of your "
        "own would do"
    ),
    Doubt.NO_SIGNAL: "the history says too little of how sales answer to the regular price",
    Doubt.MAY_CHASE_DEMAND: (
        "sales seem hardly to answer to price, but that is also how it looks when a shop raises "
        "its price while demand is high, and no history can tell the two apart"
    ),
    Doubt.PREDICTS_BADLY: (
        "the model predicts sales that it has not seen worse than one that ignores the price"
    ),
    Doubt.BEYOND_HISTORY: (
        "the best prices would have to sell far more than any like stretch ever did, so their "
        "forecast cannot be trusted"
    ),
    Doubt.ONLY_DIPS: (
        "the regular price has had too few lasting changes, and dips that come back say little "
        "about it"
    ),
    Doubt.JUMPS_WITH_PRICE: (
        "sales seem to jump at the changes of price by more than the price explains, so it may "
        "have followed demand, and no change is sure to gain if it did"
    ),
    Doubt.NO_SURE_GAIN: "no change within your limits is sure enough to gain",
}
_RULE_WORDS = {  # with what each counts, if not steps
    "max_promotions": ("at most {}", "promotion"),
    "max_promotion_days": ("no promotion longer than {}", ""),
    "min_promotion_gap": ("at least {} between promotions", ""),
    "max_changes": ("at most {} after the first price", "change"),
    "min_hold": ("each price held for at least {}", ""),
    "change_days": ("changes only on {}", ""),
    "change_weekdays": ("changes only on {}", ""),
    "max_step": ("no change of more than {}", ""),
    "max_rise": ("no rise of more than {}", ""),
}


def verdict_text(
    rules: ShopRules, demand: Demand, advice: Advice, profit: float, from_regular: float
) -> str:
    """What to do, and why. `profit` is that at the prices as charged."""
    data, steps = rules.data, rules.data.horizon
    if advice.doubt is Doubt.NOT_ON_SALE:
        return f"There is no advice, since the product is {data.off_sale}"
    opening = opening_text(rules, advice)
    if advice.doubt is Doubt.NO_COST:
        keep = f"{opening}{action_text(rules, advice.chosen)} For more advice, give a unit cost."
        keep = keep if advice.broken else "Keep your prices until you give a unit cost."
        return f"{keep} {_ask_for_cost(data, demand, rules.habits.today)}"
    if advice.verdict == "keep" and advice.doubt:
        return opening + keep_text(rules, advice.doubt)
    estimate, low, high = gain_texts(advice.gain, profit)
    span, noun = counted(len(steps), steps.calendar.step), _profit_noun(data)
    effect = f"add {estimate.lstrip('+')} to {noun}"
    if advice.gain.estimate <= 0:
        effect = f"change {noun} by {estimate}"
    gain = f"Over the next {span} that should {effect}, against keeping your prices."
    if not data.looks_ahead:
        done = effect.replace("add", "added", 1).replace("change", "changed", 1)
        gain = f"Over the history's {span} that would have {done}."
    action = action_text(rules, advice.chosen)
    if advice.doubt:
        why = WHY_KEEP[advice.doubt].replace("no change", "no further change")
        action += f" That is the nearest that your rules allow; {why}."
    caveat = ""
    if data.taken and data.taken.estimate and advice.sells_more(steps, demand):
        caveat = ", net of the sales that it takes from your other products"
    sources = _sources_text(advice.gain, from_regular) * bool(steps.is_cut.any())
    ranged = f"The 95% range is {low} to {high}{caveat}."
    return f"{opening}{action} {gain} {ranged}{sources}{hindsight_text(data)}"


def opening_text(rules: ShopRules, advice: Advice) -> str:
    """What must be said before any action: that it loses money, or that a rule forces it."""
    advised, text = advice.steps(rules.data.horizon), ""
    if advice.loses_money(rules.data.horizon):
        cost = advised.unit_costs[advised.is_open].min()
        text = (
            f"Check the unit cost of {cost:,.{advised.tick.decimals}f}: none of these prices "
            "covers it, so each unit loses money. "
        )
    if advice.broken:
        text += f"Your latest prices break your rule {advice.broken}, so they cannot be kept. "
    return text


def hindsight_text(data: Dataset) -> str:
    """What to add to a change that is for the history's own steps."""
    step = data.past.calendar.step
    text = f" That is hindsight. To price the {step}s to come, set {setting('ahead', 'N')}."
    return "" if data.looks_ahead else text


def keep_text(rules: ShopRules, doubt: Doubt) -> str:
    """Why to keep the prices, and where to go back to while a trial's is still on the shelf."""
    data, today, text = rules.data, rules.habits.today, f"{KEEP}{WHY_KEEP[doubt]}."
    if not data.is_trial[data.past.is_open][-1] or rules.last_price == today:
        return text
    return f"{text} After the trial, go back to {data.past.money(today)}."


def _profit_noun(data: Dataset) -> str:
    return "profit" if data.horizon.unit_costs.any() else "revenue"


def _sources_text(gain: Interval, from_regular: float) -> str:
    amounts = amount_texts(from_regular, gain.estimate - from_regular, *gain)
    return " The regular price brings {} of that, and the promotions {}.".format(*amounts)


def amount_texts(*amounts: float) -> list[str]:
    """Sums of money with their signs, and with cents only where all are small."""
    decimals = 2 if max(map(abs, amounts)) < 100 else 0
    return [f"{amount:+z,.{decimals}f}" for amount in amounts]


def gain_texts(gain: Interval, profit: float) -> list[str]:
    """The estimate in money and as a share of the profit, and the two ends of its range."""
    amounts = amount_texts(*gain)
    if profit <= 0:
        return amounts
    estimate, *ends = (f"{amount / profit:+z.1%}" for amount in gain)
    return [f"{amounts[0].lstrip('+')} ({estimate})", *ends]


def action_text(rules: ShopRules, chosen: Candidate) -> str:
    """One sentence on a change: what becomes of the regular price, and of the promotions."""
    steps, regular, today = rules.data.horizon, chosen.regular, rules.habits.today
    prices = chosen.prices[steps.is_open]
    if regular is None:
        move = float(np.mean(prices / steps.posted[steps.is_open])) - 1
        return f"{'Raise' if move > 0 else 'Lower'} your prices by {abs(move):.0%} on average."
    is_offer = (chosen.prices < carried(chosen.regulars)) & steps.is_open
    offers = " or ".join(map(steps.money, np.unique(chosen.prices[is_offer]).tolist()))
    if is_offer[steps.is_open].all():
        return f"Post {offers} throughout, as a promotion from {steps.money(regular)}."
    action = f"Hold the regular price at {steps.money(today)}"
    if regular != today:
        change = f"the regular price from {steps.money(today)} to {steps.money(regular)}"
        action = f"{'Raise' if regular > today else 'Lower'} {change}"
        if (regular - today) * (regular - (shelf := rules.last_price)) < 0:
            way = "a rise" if regular > shelf else "a cut"
            action = f"Move {change} ({way} from the {steps.money(shelf)} on the shelf today)"
    elif rules.last_price != today:
        action = f"Go back to the regular price of {steps.money(today)}"
    if not is_offer.any():
        if steps.is_cut.any():
            return f"{action}, and drop the promotions."
        return f"{action}, with no promotions." if rules.habits.depths else f"{action}."
    if np.array_equal(is_offer, steps.is_cut):
        if np.array_equal(chosen.prices[is_offer], steps.posted[is_offer]):
            return f"{action}, and keep your promotions as they are."
        return f"{action}, and keep your promotions, but at {offers}."
    count = counted(count_promotions(rules, chosen), "promotion")
    span = counted(int(is_offer.sum()), steps.calendar.step)
    return f"{action}, and run {count} at {offers} ({span} in all)."


def count_promotions(rules: ShopRules, chosen: Candidate) -> int:
    """A closed step inside a promotion does not split it."""
    return len(true_runs((chosen.prices < chosen.regulars)[rules.data.horizon.is_open]))


def _ask_for_cost(data: Dataset, demand: Demand, today: int) -> str:
    past, cost = data.past, break_even_cost(data, demand, today)
    likely, low, high = (f"{amount:.{past.tick.decimals}f}" for amount in cost)
    rise = f"a rise from today's {past.money(today)}"
    pays = f"At a unit cost above about {likely}, {rise} should pay (95% interval: {low} to {high})"
    if not cost.high:
        pays = f"By this history, {rise} would pay at any cost"
    elif not cost.low:
        pays = f"At a unit cost above {high}, {rise} should pay; below that the history cannot tell"
    return (
        f"{pays}. Set {setting('unit_cost', data.costs.likely_column or 'COST')}. A cost of 0 "
        "asks for the most revenue."
    )


def plan_gain_text(gain: Interval, profit: float, noun: str = "profit") -> str:
    estimate, low, high = gain_texts(gain, profit)
    return (
        f"Your own plan should change {noun} by {estimate} against keeping your prices "
        f"(95% range: {low} to {high})."
    )


def plan_text(data: Dataset, gain: Interval, profit: float) -> str:
    """The user's own plan, held against the same prices as the advice is."""
    assert data.plan is not None
    text = plan_gain_text(gain, profit, _profit_noun(data))
    planned, (lowest, highest) = data.plan.posted[data.plan.is_open], data.price_range
    if len(new := np.unique(planned[(planned < lowest) | (planned > highest)])):
        prices = listing(map(data.plan.money, new.tolist()))
        text += f" That is a guess where it goes beyond all prices ever charged: {prices}."
    return text


def limits_text(rules: ShopRules, chosen: Candidate) -> str:
    """The limits that the advice kept to, in one line. The shop's own prices may break a habit."""
    steps, menu = rules.data.horizon, rules.menu
    limits = [f"each price within {rules.max_move:.0%} of that charged, at a usual markup"]
    if rules.has_one_regular_price:
        ends = dict.fromkeys(map(steps.money, rules.regular_prices[[0, -1]].tolist()))
        limits = [f"a regular price of {' to '.join(ends)}", *_calendar_limits(rules, chosen)]
    if rules.own.get("ladder"):
        limits.insert(1, "your ladder")
    elif (
        menu.period > 1 and np.isin(chosen.prices[steps.is_open] % menu.period, menu.endings).all()
    ):
        size = max(1, int(steps.tick.size))  # where the smallest coin is 10, prices end in 0 too
        digits = len(str(menu.period * size)) - 1
        point = "." * (digits == steps.tick.decimals)
        endings = " or ".join(f"{point}{ending * size:0{digits}}" for ending in menu.endings)
        limits.insert(1, f"prices ending in {endings}")
    return f"The limits, from your habits and any rules that you set: {'; '.join(limits)}."


def _calendar_limits(rules: ShopRules, chosen: Candidate) -> Iterator[str]:
    steps, keys = rules.data.horizon, list(filter(rules.calendar.__contains__, _RULE_WORDS))
    regulars = (*rules.regular_prices[[0, -1]].tolist(), rules.nearest_to_today)
    if chosen.kind is not Kind.SOLVED and count_promotions(rules, chosen):
        yield "your latest promotions, on their own dates"
        keys = [key for key in keys if key in rules.own]
    elif all(len(rules.ladder(price)) == 1 for price in regulars):
        yield "no promotions"
        keys = [key for key in keys if key in rules.own]
    elif not rules.own.get("ladder"):
        yield f"promotions of {' or '.join(f'{d:.0%}' for d in rules.habits.depths)} off"
    for key in keys:
        (words, noun), rule = _RULE_WORDS[key], rules.calendar[key]
        if isinstance(rule, list):
            days = (f"{steps.calendar.step} {d}" if isinstance(d, int) else d for d in rule)
            yield words.format(" or ".join(days))
        elif key in ("max_step", "max_rise"):
            yield words.format(f"{rule:,.{steps.tick.decimals}f}")
        else:
            yield words.format(counted(rule, noun or steps.calendar.step))


def advice_notices(rules: ShopRules, demand: Demand, advice: Advice) -> Iterator[str]:
    data, past, today = rules.data, rules.data.past, rules.habits.today
    if data.taken and data.taken.estimate:
        yield (
            "Your other products sell less when this one is cheap. Each extra unit costs them "
            f"about {data.taken.estimate:,.{past.tick.decimals}f} of profit. The advice allows for "
            "that, and the fitted scenario does not."
        )
    elif data.taken:
        yield "Your other products do not clearly sell less when this one is cheap."
    elif data.has_other_products and advice.sells_more(data.horizon, demand):
        yield _OTHER_PRODUCTS
    if rules.last_price != today:
        is_tried = data.is_trial[past.is_open][-1]
        yield (
            f"Today's regular price is taken as {past.money(today)}, since the last price, "
            f"{past.money(rules.last_price)}, "
            + ("was set by the trial." if is_tried else "looks like a passing one.")
        )
    if rules.wait and advice.verdict == "change":
        span = counted(rules.wait, past.calendar.step)
        yield f"The price on the shelf stays for the first {span}, until it may next change."
    if not advice.chosen.is_proven:
        yield "Under these rules no calendar can be proven best, so this is the best one found."
