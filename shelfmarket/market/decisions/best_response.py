"""Where a buyer chooses the day to buy on (the source): the best response to a schedule.

The days worth a look for day t form a chain t, earlier[t], earlier[earlier[t]], ... For a
strategic buyer each link is the latest day that is strictly cheaper, storage included: any day
skipped is both older and no cheaper. For a stockpiler the links are the sale days. A myopic buyer
is a strategic one whose reach is a single day.

Among rivals, a day's price is its best offer, and `ranks` say how much the buyer prefers that
offer's seller. A lower rank then breaks a tie before a later day does, in the links too. A lone
seller's ranks are all 0.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, WHOLE, BuyerParams, PriceView
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY, NEVER, SOURCE, VALUE


@inner_kernel
def outlay(day: int, source: int, prices: Ints, params: BuyerParams) -> int:
    """Price plus storage of one unit."""
    cost: int = prices[source] + params.storage_cost * (day - source)
    return cost


@lean_kernel
def utility(value: int, day: int, source: int, prices: Ints, params: BuyerParams) -> int:
    """Value at that age, less price and storage, of a unit bought on `source` for `day`."""
    worth: int = value * params.shares[day - source]
    return worth - params.scale * outlay(day, source, prices, params)


@inner_kernel
def choose_source(
    value: int, day: int, today: int, prices: Ints, earlier: Ints, params: BuyerParams, ranks: Ints
) -> int:
    """The day, from today on, on which to buy for a want of positive value; or NEVER."""
    chosen, to_beat = NEVER, -1
    source = day
    while source >= today and day - source < params.reach:
        gain = utility(value, day, source, prices, params)
        if gain > to_beat or (gain == to_beat >= 0 and ranks[source] < ranks[chosen]):
            chosen = source
            if params.sale_share == NO_SALES:  # a stockpiler takes the first sale, not the best
                to_beat = gain
        source = earlier[source]
    return chosen


@lean_kernel
def sale_threshold(prices: Ints, params: BuyerParams) -> int:
    """The highest price that a stockpiler calls a sale: a share of the median, and below it."""
    if params.sale_share == NO_SALES:
        return NO_SALES
    median = median_price(prices)
    return NO_SALES if median == CLOSED else min(median * params.sale_share // WHOLE, median - 1)


@lean_kernel
def median_price(prices: Ints) -> int:
    """The open days' median price, or the higher of the middle two; CLOSED if none is open."""
    open_days, low, high = 0, 0, 0
    for price in prices:
        if price != CLOSED:
            open_days += 1
            high = max(high, price)
    while low < high:
        middle = (low + high) // 2
        at_most = 0
        for day in range(len(prices)):
            at_most += prices[day] <= middle
        if at_most > open_days // 2:
            high = middle
        else:
            low = middle + 1
    return low if open_days else CLOSED


@lean_kernel
def link_days(
    first: int, end: int, sale: int, prices: Ints, earlier: Ints, params: BuyerParams, ranks: Ints
) -> None:
    """For days first..end-1, link each to the latest earlier day that beats it, in `earlier`.

    For a stockpiler, that is the latest sale day. A link that is out of reach may be any such day.
    """
    for day in range(first, end):
        source = day - 1
        while source >= 0 and day - source < params.reach:
            if params.sale_share == NO_SALES:
                saving = prices[day] - outlay(day, source, prices, params)
                if saving > 0 or (saving == 0 and ranks[source] < ranks[day]):
                    break
            elif prices[source] <= sale:
                break
            source = earlier[source]
        earlier[day] = source


@lean_kernel
def choose_sources(plan: Ints, today: int, view: PriceView) -> None:
    """Give each row the source that it would have with no stock and no budget."""
    prices, earlier, params = view.prices, view.earlier, view.params
    for row in range(len(plan)):
        plan[row, SOURCE] = choose_source(
            plan[row, VALUE], plan[row, DAY], today, prices, earlier, params, view.ranks
        )
