"""What do I buy today? The answer of a buyer who cannot keep to one plan, and decides each morning.

Such a buyer allows for surprises, cannot see all prices, or buys packs where plans may fail. It
reads prices only through a `Prospect`, so it cannot use what it does not know.

`budgets` is None where nobody has one, and `packs` where nobody buys baskets. Numba then leaves
their code uncompiled.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import hot_kernel, inline_kernel, inner_kernel, kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.best_response import (
    choose_source,
    choose_sources,
    link_days,
    sale_threshold,
)
from shelfmarket.market.decisions.budgets import complete_in_budget
from shelfmarket.market.decisions.caution import choose_cautiously, later_wants_matter
from shelfmarket.market.decisions.each_want import (
    accounts_for_stock,
    buy_for_each_want,
    keep_set_aside,
    share_out_stock,
)
from shelfmarket.market.decisions.later_baskets import price_by_the_unit_used
from shelfmarket.market.decisions.pack_plan import plan_packs
from shelfmarket.market.decisions.plans import copy_remaining_wants, match_ages
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, PLENTY, PRICE
from shelfmarket.market.decisions.waiting import at_median, believe_prices, look_ahead, surcharge_on
from shelfmarket.market.decisions.workspace import (
    UNITS_WEIGHED,
    Scratchpad,
    Workspace,
    WorkspaceFull,
    write_row,
)
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE

_FEWEST_DAYS_WEIGHED = 7
_PACK_HORIZON, _PACK_LIVES = 28, 4  # packs are planned at least so many days, and lives, ahead


class Situation(NamedTuple):
    """One buyer's wants, stock and money on one morning."""

    wants: Ints
    set_aside: Ints  # the rows of yesterday's plan from today on
    lots: Ints
    today: int
    surprise: int
    money: int


@hot_kernel
def decide_today(
    situation: Situation,
    shelf: Ints,
    view: PriceView,
    outlook: Outlook,
    work: Workspace,
    pad: Scratchpad,
    budgets: bool | None,
    packs: bool | None,
) -> int:
    """Fill `work.basket` by lot of the shelf, and write `work.plan`. Returns the plan's rows.

    The plan has today's wants. Any later rows are to come back tomorrow as `set_aside`.
    """
    if len(shelf) > len(work.basket):
        raise WorkspaceFull
    wants, set_aside, lots, today, surprise, money = situation
    params, days, on_offer = view.params, len(view.prices), 0
    for lot in range(len(shelf)):
        work.basket[lot], on_offer = 0, on_offer + (shelf[lot, UNITS] > 0)
    if not on_offer or surcharge_on(today, outlook) == CLOSED:
        shelf = shelf[:0]
    is_cautious = outlook.skip_chance > 0 or outlook.spread > 0
    until = max(today + max(1, params.reach), lots[-1, NEW_ON] + view.life if len(lots) else 0)
    if packs is not None and outlook.buys_baskets and view.is_strategic and not is_cautious:
        until = max(until, _end_of_pack_plan(today, params.reach))
    until, is_cut = min(until, days), False
    if budgets is not None and money != NO_BUDGET and view.is_strategic:
        rows = copy_remaining_wants(wants, today, days, surprise, work.choices)
        rows, is_cut = _cut_to_budget(rows, situation, len(shelf) > 0, view, outlook, work)
        wants = work.choices[: _rows_before(work.choices[:rows], until)]
    else:
        wants = work.choices[: copy_remaining_wants(wants, today, until, surprise, work.choices)]
    if not len(wants):
        return 0
    money = PLENTY if money == NO_BUDGET else money
    prospect = look_ahead(today, until, outlook, pad.prices, pad.surcharges, view.ranks)
    if not len(shelf):
        prospect.prices[today] = CLOSED

    last_day = _last_day_weighed(wants, today, params.reach, outlook) if is_cautious else NEVER
    weighed = wants[: _rows_before(wants, last_day + 1)]
    if packs is not None and outlook.buys_baskets:
        prospect = at_median(prospect, until)
        if not is_cautious:
            seen = _with_sale(view, prospect.expected, outlook)
            rows = plan_packs(wants, lots, shelf, prospect, seen, outlook, work)
            return _rows_before(work.plan[:rows], today + 1)
        if not len(weighed):
            return 0
        price_by_the_unit_used(weighed, prospect, view, outlook, pad.tables[0])
    elif len(weighed) and not later_wants_matter(weighed, lots, shelf, prospect, params, outlook):
        wants = wants[: _rows_before(wants, today + 1)]
        if not len(wants):
            return 0
        weighed = wants[: len(wants) if len(lots) else 0]
    if len(weighed):
        return choose_cautiously(
            weighed, lots, shelf, money, prospect, view, outlook, pad, work.basket, work.plan
        )

    if len(lots):
        if is_cautious or is_cut or surprise or not accounts_for_stock(set_aside, lots):
            rows = share_out_stock(wants, lots, prospect, view, outlook, work, pad.gains)
        else:
            rows = keep_set_aside(wants, set_aside, work.draft)
        wants = work.draft[:rows]
    sale = _with_sale(view, prospect.expected, outlook).sale
    chosen = pad.plan if view.matches_ages else work.plan
    rows = buy_for_each_want(
        wants, shelf, money, sale, prospect, view, outlook, work.basket, chosen
    )
    return match_ages(chosen[:rows], view, work.plan) if view.matches_ages else rows


@inner_kernel
def has_nothing_to_decide(situation: Situation, outlook: Outlook) -> bool:
    """Whether `decide_today` would buy nothing, and keep every unit for the want that it has."""
    _, set_aside, lots, today, surprise, money = situation
    weighs_again = outlook.skip_chance > 0 or outlook.spread > 0 or outlook.buys_baskets
    if weighs_again or surprise or money != NO_BUDGET or surcharge_on(today, outlook) != CLOSED:
        return False
    return accounts_for_stock(set_aside, lots)


@inline_kernel
def fresh_lot(today: int, outlook: Outlook, pad: Scratchpad) -> Ints:
    """The shelf of a market with no shop: any number of new units, unless the day is closed."""
    lot, price = pad.fresh[0], outlook.posted[today]
    lot[NEW_ON], lot[UNITS], lot[PRICE] = today, PLENTY, price
    return pad.fresh[: int(price != CLOSED)]


@lean_kernel
def decide_at_shelf(
    situation: Situation,
    shelf: Ints,
    view: PriceView,
    outlook: Outlook,
    work: Workspace,
    pad: Scratchpad,
    budgets: bool | None,
    packs: bool | None,
) -> tuple[int, int]:
    """As `decide_today`, but also returns the units turned away.

    Those are the further units that it would have bought from a full shelf, as far as it lacks
    them for wants that come before its next chance to shop.
    """
    today = situation.today
    full, bought, lacking, missed = fresh_lot(today, outlook, pad), 0, 0, 0
    for turn in range(3):  # at this shelf, at a full one, and at this one again for the answer
        seen = full if turn == 1 else shelf
        rows = decide_today(situation, seen, view, outlook, work, pad, budgets, packs)
        units = 0
        for lot in range(len(seen)):
            units += work.basket[lot]
        if turn == 0:
            bought = units
            lacking = _units_lacking(situation, work.plan[:rows], view, outlook)
            is_fresh = len(shelf) > 0 and shelf[-1, NEW_ON] == today
            left = shelf[-1, UNITS] - work.basket[len(shelf) - 1] if is_fresh else 0
            if not lacking or left >= lacking + outlook.pack_units[-1]:
                break
        elif turn == 1:
            missed = max(0, min(lacking, units - bought))
    return rows, missed


@inner_kernel
def _units_lacking(situation: Situation, plan: Ints, view: PriceView, outlook: Outlook) -> int:
    """The units wanted before the buyer's next chance to shop that the plan does not meet."""
    wants, _, _, today, surprise, _ = situation
    if outlook.posted[today] == CLOSED or surcharge_on(today, outlook) == CLOSED:
        return 0
    until, lacking = today + 1, 0
    while until < min(today + view.params.reach, len(view.prices)):
        if surcharge_on(until, outlook) != CLOSED:
            break
        until += 1
    for want in wants[: _rows_before(wants, until)]:
        day = want[DAY]
        value = want[VALUE] + (surprise if day == today else 0)
        lacking += want[COUNT] if day >= today and value > 0 else 0
    for row in plan[: _rows_before(plan, until)]:
        lacking -= row[COUNT] if row[SOURCE] != NEVER else 0
    return lacking


@inner_kernel
def _rows_before(wants: Ints, day: int) -> int:
    rows = 0
    while rows < len(wants) and wants[rows, DAY] < day:
        rows += 1
    return rows


@inner_kernel
def _end_of_pack_plan(today: int, reach: int) -> int:
    """How far packs are planned. An end that moved every day could put off a purchase for ever."""
    stride = max(_PACK_HORIZON, _PACK_LIVES * reach)
    return (today // stride + 2) * stride


@inner_kernel
def _last_day_weighed(wants: Ints, today: int, reach: int, outlook: Outlook) -> int:
    """How far a cautious buyer weighs its wants together: whole days, up to UNITS_WEIGHED units.

    If that is less than a week, it is NEVER: each want is decided alone. A basket may take all its
    reach to pay, so that is always weighed.
    """
    units, last_day = 0, today + reach - 1
    for want in range(0 if outlook.buys_baskets else len(wants)):
        units, day = units + wants[want, COUNT], wants[want, DAY]
        if units > UNITS_WEIGHED and day <= last_day:
            return int(day - 1) if day - today >= _FEWEST_DAYS_WEIGHED else NEVER
    return last_day


@inner_kernel
def _with_sale(view: PriceView, expected: Ints, outlook: Outlook) -> PriceView:
    """A short-sighted stockpiler judges a sale by the prices that it expects."""
    prices, earlier, params, life, matches, is_strategic, sale, picks_oldest, ranks, trust = view
    if params.sale_share != NO_SALES and outlook.sees_ahead < len(prices):
        sale = sale_threshold(expected, params)
    return PriceView(
        prices, earlier, params, life, matches, is_strategic, sale, picks_oldest, ranks, trust
    )


@kernel
def believed_view(today: int, opens_on: int, view: PriceView, outlook: Outlook) -> PriceView:
    """The schedule as the buyer believes it this morning, with unseen days at the median.

    It can buy nothing before the day `opens_on`.
    """
    days, params = len(view.prices), view.params
    prices, earlier, ranks = (
        outlook.posted.copy(),
        np.empty(days, dtype=np.int64),
        view.ranks.copy(),
    )
    sale, trust = believe_prices(today, outlook, params, prices, earlier), 1 - outlook.skip_chance
    sale = sale if outlook.sees_ahead < days else view.sale
    prices[today:opens_on], ranks[today + outlook.sees_ahead + 1 :] = CLOSED, 0
    earlier[today - 1] = NEVER  # the chains end there
    link_days(today, days, sale, prices, earlier, params, ranks)
    _, _, _, life, matches, is_strategic, _, picks_oldest, _, _ = view
    return PriceView(
        prices, earlier, params, life, matches, is_strategic, sale, picks_oldest, ranks, trust
    )


@kernel
def _cut_to_budget(
    rows: int,
    situation: Situation,
    can_buy_today: bool,
    view: PriceView,
    outlook: Outlook,
    work: Workspace,
) -> tuple[int, bool]:
    """Drop from `work.choices` the wants that the best use of the money would go without.

    Returns the rows that are left, and whether any was dropped.
    """
    _, _, lots, today, _, money = situation
    believed = believed_view(today, today if can_buy_today else today + 1, view, outlook)
    wants = work.choices[:rows].copy()
    prices, earlier, params, ranks = believed.prices, believed.earlier, view.params, believed.ranks
    choose_sources(wants, today, believed)
    planned, _ = complete_in_budget(wants, lots, today, money, believed, work)
    kept, is_cut = 0, False
    for row in range(planned):
        day, value, units, source = work.plan[row]
        if (
            source == NEVER
            and choose_source(value, day, today, prices, earlier, params, ranks) != NEVER
        ):
            is_cut = True
        else:
            kept = write_row(work.choices, kept, work.plan, row, units, NEVER)
    return kept, is_cut
