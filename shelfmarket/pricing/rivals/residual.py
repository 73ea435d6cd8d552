"""Residual demand: a market with rivals, reduced to one without.

Let R be the least that a want would cost at any rival: price, storage and extra cost, and a tick
less where the buyer prefers that rival to us. If every unit within reach keeps its full value, the
want buys from us exactly when our best outlay plus our extra cost is at most both its value and R,
and on the same day as with no rivals. So it acts as a want of value min(value, R) - our extra cost.
"""

from dataclasses import replace

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.best_response import choose_source, utility
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE, Wants
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.single_days import by_single_days
from shelfmarket.pricing.views import per_market


def is_reducible(market: Market) -> bool:
    """Whether the residual market gives our planned profit exactly, at any positive prices."""
    good = market.good
    return not market.rivals_react and all(
        group.is_poolable(good)
        and group.takes_best_day
        and (good.shares[: group.params(good).reach] == good.scale).all()
        for group in market.groups
    )


def reduced(market: Market) -> Market:
    """A simpler market that earns the same, if there is one and plans are all that count."""
    is_exact = market.rivals and not market.is_uncertain and is_reducible(market)
    return residual_market(market) if is_exact else by_single_days(market)


@per_market
def residual_market(market: Market) -> Market:
    """The market with its rivals taken into the values. Unless it is reducible, a rough guide."""
    if not market.rivals:
        return market
    theirs = standing_prices(market).copy()
    theirs[0] = CLOSED
    groups = (replace(g, wants=_residual_wants(market, g, theirs)) for g in market.groups)
    return replace(market, groups=tuple(groups), rivals=())


@per_market
def standing_prices(market: Market) -> Ints:
    """[seller, day]: the rivals' prices, for a guide that must hold them still.

    Those who react are held at their answer to each day's best price with no rivals.
    """
    return market.all_prices(daily_best(market.demand, market.good)[0], quick=True)


def _residual_wants(market: Market, group: Group, theirs: Ints) -> Wants:
    sellers, wants = len(theirs), group.wants
    caps = np.empty_like(theirs)  # [preferred seller, day]
    for planner in Planner.by_preferred_seller(market, group, theirs):
        our_rank = -planner.preferred % sellers
        _find_caps(wants.top_value, our_rank, planner.view, caps[planner.preferred])
    rows, starts = np.empty_like(wants.rows), np.zeros_like(wants.starts)
    preferred = group.preferred_sellers(sellers)
    _cap_values(wants.rows, wants.starts, preferred, caps, group.extra_costs[0], rows, starts)
    return Wants(rows[: starts[-1]], starts)


@lean_kernel
def _find_caps(top: int, our_rank: int, view: PriceView, caps: Ints) -> None:
    """Fill in the most that a buyer would pay us on each day, given the rivals' offers.

    That is R in the module's docstring. It is `top` where no value is high enough for a rival's
    price.
    """
    prices, params, ranks = view.prices, view.params, view.ranks
    for day in range(len(caps)):
        caps[day] = top
        source = choose_source(top, day, 0, prices, view.earlier, params, ranks)
        if source != NEVER:
            caps[day] -= utility(top, day, source, prices, params) // params.scale
            caps[day] -= ranks[source] < our_rank


@lean_kernel
def _cap_values(
    wants: Ints,
    starts: Ints,
    preferred: Ints,
    caps: Ints,
    extra: int,
    kept: Ints,
    kept_starts: Ints,
) -> None:
    """Copy the wants at their residual values, less those that are left with none."""
    row = 0
    for buyer in range(len(preferred)):
        for want in range(starts[buyer], starts[buyer + 1]):
            day = wants[want, DAY]
            value = min(wants[want, VALUE], caps[preferred[buyer], day]) - extra
            if value > 0:
                kept[row, DAY], kept[row, VALUE], kept[row, COUNT] = day, value, wants[want, COUNT]
                row += 1
        kept_starts[buyer + 1] = row
