"""The calendars of prices that the advice chooses among."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.steps import LEAST_CUT
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.prices.best_calendar import best_calendar
from shelfmarket.advice.prices.shop_rules import Rules, ShopRules, nearest
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, setting
from shelfmarket.market.price_rules import carried
from shelfmarket.market.schedule import CLOSED

_MOST_REGULARS = 13  # that are tried at first; the prices around the best of them come next


class Kind(Enum):
    AS_CHARGED = auto()
    ONE_PRICE = auto()
    SAME_PROMOTIONS = auto()  # the shop's own, on their steps and at their prices
    SAME_DEPTHS = auto()  # the same, as far below the new regular price as below the old
    SOLVED = auto()  # the best calendar of promotions within the rules
    MOVED = auto()  # every price as charged, moved by one share


class Candidate(NamedTuple):
    kind: Kind
    prices: Ints  # [step of the horizon]
    regulars: Ints  # [step]
    regular: int | None  # None where the cost moves too much for one regular price
    is_proven: bool = True  # to be the best calendar at its regular price


def as_charged(rules: ShopRules) -> Candidate:
    steps = rules.data.horizon
    return Candidate(
        Kind.AS_CHARGED, steps.posted, steps.in_ticks(steps.regular), rules.habits.today
    )


def simple_candidates(rules: ShopRules, regulars: Ints) -> list[Candidate]:
    """At each regular price: no promotions, or the shop's own. Each obeys the user's rules."""
    if not rules.has_one_regular_price:
        return list(_moved_together(rules, is_free=len(regulars) > 1))
    steps, column = rules.data.horizon, regulars[:, None]
    by_kind = {Kind.ONE_PRICE: column + 0 * steps.posted}
    lower = rules.allowed_between(rules.data.price_range[0], int(regulars.max()))
    if steps.is_cut.any() and len(lower):
        deep = lower[(lower.searchsorted(column * (1 - LEAST_CUT), "right") - 1).clip(0)]
        moved = nearest(lower, column * np.exp(steps.depths))
        moved = np.where(steps.depths <= np.log(1 - LEAST_CUT), np.minimum(moved, deep), moved)
        offers = {Kind.SAME_PROMOTIONS: steps.posted, Kind.SAME_DEPTHS: moved}
        for kind, prices in offers.items():
            by_kind[kind] = np.where(steps.is_cut, np.minimum(prices, column), column)
    return _obeying(
        rules,
        [
            _from_today(rules, kind, prices, regular)
            for kind, rows in by_kind.items()
            for prices, regular in zip(rows, regulars.tolist(), strict=True)
        ],
    )


def solved_candidates(
    rules: ShopRules, demand: Demand, regulars: list[int], costs: Floats
) -> list[Candidate]:
    """The best calendar of promotions at each regular price, where promotions can pay at all."""
    found = []
    for regular in dict.fromkeys(regulars):
        if len(ladder := rules.ladder(regular)) > 1 and (
            best := best_calendar(rules, demand, ladder, costs)
        ):
            candidate = _from_today(rules, Kind.SOLVED, best.prices, regular)
            is_whole = not rules.early_promotions(best.prices, candidate.regulars).any()
            found.append(candidate._replace(is_proven=is_whole and best.status == "optimal"))
    return _obeying(rules, found)


def holding_last_price(rules: ShopRules) -> list[Candidate]:
    """What is left where the rules let the price on the shelf reach no regular price.

    A promotion's price is not held, since it was never meant to last.
    """
    if rules.ends_on_promotion:
        return []
    prices = np.where(rules.data.horizon.is_open, rules.last_price, CLOSED)
    return _obeying(rules, [Candidate(Kind.ONE_PRICE, prices, prices, rules.last_price)])


def thinned(prices: Ints) -> Ints:
    """A few, evenly spread, with both ends."""
    places: Ints = np.linspace(0, len(prices) - 1, _MOST_REGULARS).round().astype(np.int64)
    return prices[np.unique(places)]


def around(prices: Ints, chosen: int) -> Ints:
    """Some of those that `thinned` passed over on both sides of one."""
    place, gap = int(prices.searchsorted(chosen)), (len(prices) - 2) // (_MOST_REGULARS - 1)
    return thinned(prices[max(0, place - gap) : place + gap + 1]) if gap > 0 else prices[:0]


def scenario_rules(rules: ShopRules, chosen: Candidate) -> Rules:
    """The [price_rules] of the fitted scenario, in which `optimal` may look for better."""
    if not rules.has_one_regular_price:
        return _bounds(rules, [])
    regular = rules.nearest_to_today if chosen.kind is Kind.AS_CHARGED else chosen.regular
    assert regular is not None
    ladder, regulars = rules.ladder(regular), np.union1d(thinned(rules.regular_prices), regular)
    is_flat = chosen.kind is Kind.ONE_PRICE or (chosen.kind is Kind.AS_CHARGED and len(ladder) == 1)
    found = ladder_rules(rules, [regular] if is_flat else ladder)
    if is_flat and not rules.wait and not set(rules.own) & set(rules.calendar):
        prices = regulars.tolist()
        return {**_bounds(rules, prices), "ladder": rules.amounts(prices), "max_changes": 0}
    if chosen.kind is Kind.AS_CHARGED:
        return found
    # The shop's own promotions need not follow its habits, and a scenario knows no earlier price.
    posted = chosen.prices[rules.data.horizon.is_open].tolist()
    found = ladder_rules(rules, sorted({*([] if is_flat else ladder), *posted}))
    while breach := rules.parsed(found).first_broken(chosen.prices):
        del found[breach.key]
    return found


def ladder_rules(rules: ShopRules, ladder: list[int]) -> Rules:
    return {**_bounds(rules, ladder), "ladder": rules.amounts(ladder), **rules.calendar}


def _bounds(rules: ShopRules, ladder: list[int]) -> Rules:
    """The prices ever charged, which also bound any ladder set in the scenario later."""
    low, high = np.clip(rules.data.price_range, rules.menu.lowest, rules.menu.highest).tolist()
    ends = [min([low, *ladder]), max([high, *ladder])]
    return dict(zip(("min", "max"), rules.amounts(ends), strict=True))


def _from_today(rules: ShopRules, kind: Kind, prices: Ints, regular: int) -> Candidate:
    """With the price on the shelf left there until it may change, and no promotion too soon."""
    regulars, is_open = np.full(len(prices), regular), rules.data.horizon.is_open
    if wait := rules.wait:
        prices = np.concatenate([np.full(wait, rules.last_price), carried(prices)[wait:]])
        regulars[:wait] = rules.habits.today if rules.ends_on_promotion else rules.last_price
    if rules.promotion_wait:
        prices = np.where(rules.early_promotions(prices, regulars), regulars, prices)
    return Candidate(kind, np.where(is_open, prices, CLOSED), regulars, regular)


def _obeying(rules: ShopRules, candidates: list[Candidate]) -> list[Candidate]:
    return [one for one in candidates if not rules.first_broken(one.prices, one.regulars)]


def _moved_together(rules: ShopRules, is_free: bool) -> Iterator[Candidate]:
    """Every price as charged, moved by one share, as far as its usual markups go."""
    data, steps = rules.data, rules.data.horizon
    charged, regular = carried(steps.posted), carried(steps.in_ticks(steps.regular))
    slack = (charged * rules.max_move + 1e-9).astype(np.int64)
    menu = rules.allowed_between(int((charged - slack).min()), int((charged + slack).max()))
    firsts, ends = menu.searchsorted(charged - slack), menu.searchsorted(charged + slack, "right")
    is_bound = bool(rules.rule_against(charged))
    if is_bound and (is_stuck := firsts == ends).any():
        raise InputError(
            f"the rules allow no price within {rules.max_move:.0%} of "
            f"{steps.money(charged[is_stuck][0])}, which was charged. Allow one, or raise "
            f"{setting('max_move', 'SHARE')}."
        )
    usual = np.quantile(data.past.ratios[data.is_used], [0.05, 0.95])[:, None] * steps.usual_prices
    low, high = steps.tick.nearest(usual).clip(*data.price_range)
    for move in np.linspace(-1, 1, _MOST_REGULARS) * rules.max_move * is_free if len(menu) else ():
        wanted = (charged * (1 + move)).clip(np.minimum(low, charged), np.maximum(high, charged))
        places = menu.searchsorted(nearest(menu, wanted)).clip(firsts, ends - 1)
        prices = menu[places.clip(0, len(menu) - 1)]
        if not is_bound:
            prices = np.where((firsts < ends) & ((prices - charged) * move > 0), prices, charged)
        regulars = np.round(regular * prices / charged).astype(np.int64)
        yield Candidate(Kind.MOVED, np.where(steps.is_open, prices, CLOSED), regulars, None)
