"""What a buyer takes from a shelf whose lots differ in age and price, and may run out."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS, is_from_stock
from shelfmarket.market.decisions.best_response import choose_source, outlay, utility
from shelfmarket.market.decisions.plans import match_ages
from shelfmarket.market.decisions.workspace import Workspace, WorkspaceFull, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE

PRICE = 2  # a shelf has lots as a buyer's stock has, oldest first, with this column more
NO_BUDGET = -1
_NO_LOT = -1
PLENTY = 2**62


@lean_kernel
def choose_from_shelf(
    plan: Ints,
    shelf: Ints,
    today: int,
    money: int,
    surcharge: int,
    has_trips: bool,
    view: PriceView,
    work: Workspace,
    answers: Ints | None,
) -> tuple[int, int]:
    """Fill the workspace's basket and plan. Returns the plan's rows, and the units turned away.

    With a budget, `plan` must reach the horizon, since its later days keep the money they need.
    A user's own behaviour gives `answers[row]`: whether it would take each lot, and last its
    source if it gets none. A buyer who makes trips is also turned away for the later wants that it
    has no other day to buy for.
    """
    if len(shelf) > len(work.basket):
        raise WorkspaceFull
    prices, params, basket, draft = view.prices, view.params, work.basket, work.draft
    for lot in range(len(shelf)):
        basket[lot] = 0
    keeps_plan = _finds_what_was_planned(plan, shelf, today, prices[today] - surcharge)
    spare = PLENTY if money == NO_BUDGET else money - _still_to_pay(plan, today, view)
    row = turned_away = 0
    for want in range(len(plan)):
        day, value, units = plan[want, DAY], plan[want, VALUE], plan[want, COUNT]
        source = later = plan[want, SOURCE]
        is_settled = source != today if keeps_plan else is_from_stock(source, today)
        if is_settled or day - today >= params.reach:
            row = write_row(draft, row, plan, want, units, source)
            continue
        spare += 0 if source == NEVER else units * outlay(day, source, prices, params)
        if answers is not None:
            later = answers[want, -1]
        elif source == today:
            later = choose_source(value, day, today + 1, prices, view.earlier, params, view.ranks)
        is_decided = keeps_plan or answers is not None
        to_beat = -PLENTY if is_decided else _gain_to_beat(value, day, later, view)
        waits_for_sale = not is_decided and day > today and params.sale_share != NO_SALES
        dearest = view.sale if waits_for_sale else PLENTY
        storage = params.storage_cost * (day - today)
        while units:
            lot, best = _NO_LOT, to_beat
            for place in range(len(shelf)):
                other = place if view.picks_oldest else len(shelf) - 1 - place
                age, price = day - shelf[other, NEW_ON], shelf[other, PRICE] + surcharge
                is_there = basket[other] < shelf[other, UNITS] and age < view.life
                is_welcome = answers is None or keeps_plan or answers[want, other] > 0
                if is_there and is_welcome and price <= min(dearest, spare - storage):
                    gain = value * params.shares[age] - params.scale * (price + storage)
                    if gain > best:
                        lot, best = other, gain
            if lot == _NO_LOT:
                break
            cost = shelf[lot, PRICE] + surcharge + storage
            taken = affordable_units(min(units, shelf[lot, UNITS] - basket[lot]), cost, spare)
            basket[lot] += taken
            units, spare = units - taken, spare - taken * cost
            row = write_row(draft, row, plan, want, taken, shelf[lot, NEW_ON])
        if later != NEVER:
            cost = outlay(day, later, prices, params)
            put_off = affordable_units(units, cost, spare)
            units, spare = units - put_off, spare - put_off * cost
            row = write_row(draft, row, plan, want, put_off, later)
        row = write_row(draft, row, plan, want, units, NEVER)
        is_last_chance = day == today or (has_trips and later == NEVER)
        turned_away += units if source == today and is_last_chance else 0
    return match_ages(draft[:row], view, work.plan), turned_away


@inner_kernel
def _finds_what_was_planned(plan: Ints, shelf: Ints, today: int, price: int) -> bool:
    """Whether the plan's units are there, fresh at its price, and nothing is cheaper."""
    missing = 0
    for want in range(len(plan)):
        missing += plan[want, COUNT] if plan[want, SOURCE] == today else 0
    for lot in range(len(shelf)):
        if shelf[lot, UNITS] and shelf[lot, PRICE] < price:
            return False
        if shelf[lot, NEW_ON] == today and shelf[lot, PRICE] == price:
            missing -= shelf[lot, UNITS]
    return missing <= 0


@inner_kernel
def _still_to_pay(plan: Ints, today: int, view: PriceView) -> int:
    """What the rest of a plan will cost in prices and storage."""
    total = 0
    for want in range(len(plan)):
        day, source, units = plan[want, DAY], plan[want, SOURCE], plan[want, COUNT]
        if is_from_stock(source, today):
            total += units * view.params.storage_cost * (day - today)
        elif source != NEVER:
            total += units * outlay(day, source, view.prices, view.params)
    return total


@inner_kernel
def _gain_to_beat(value: int, day: int, later: int, view: PriceView) -> int:
    """The utility that a lot must beat for a buyer not to wait for day `later`.

    A later day wins a tie. A stockpiler takes the first sale that is worth it, not the best.
    """
    if later == NEVER or view.params.sale_share != NO_SALES:
        return -1
    return utility(value, day, later, view.prices, view.params)


@inner_kernel
def affordable_units(units: int, cost: int, money: int) -> int:
    return min(units, max(0, money) // cost) if cost else units
