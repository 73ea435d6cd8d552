"""Finds the price that stood on the shelf, where the lines of one date show several.

Their mean moves with who bought: a large order at a discount makes it fall just as the units
rise, which looks like a steep demand curve. So each date takes the price that most lines show.
"""

from math import fsum

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.tables.history.averages import forward_filled, mean_by_step, sums
from shelfmarket.tables.history.lines import Lines
from shelfmarket.tables.timeline import Timeline

_SAME = 0.005  # prices this close, as a share, differ only by rounding
_CHANCE = 1e-4  # a side price takes a date only with a lead that is this unlikely
_LEAST_AGREEMENT = 0.3  # where fewer lines share their date's price, each price is negotiated
_OCCASIONAL = 1 / 3  # of the dates
_EVERYDAY = 0.75  # of the steps
_FEW_PERCENT = 0.06
_LEAST_OFFER = 0.1  # of a date's units, for two for one to be more than a gift to someone
_FEWEST_PAIRS = 8  # so many lines are hardly all of an even number by chance


def shelf_prices(
    timeline: Timeline, parts: Ints, lines: Lines, weights: Floats
) -> tuple[Floats, Flags]:
    """[row]: the shelf price on its date, and whether it was sold at another price.

    `parts` are the stores or products that are added up, which each have a shelf of their own.
    `weights` are the units that each row sold.
    """
    dates, prices, is_daily = timeline.steps, lines.prices, timeline.calendar.unit == "day"
    is_promoted = sum(lines.promotions.values(), np.zeros(len(prices))) > 0
    shelf, is_other = prices.copy(), np.zeros(len(prices), dtype=bool)
    rows = np.flatnonzero((weights > 0) & ~np.isnan(prices))
    for own in np.split(
        rows[parts[rows].argsort(kind="stable")], np.bincount(parts[rows]).cumsum()
    ):
        if len(own):
            regular = lines.regular_prices[own]
            is_coupon = _is_coupon(dates[own], prices[own], regular) & is_daily
            posted = np.where(is_coupon, regular, prices[own])
            shelf[own], is_other[own] = _of_one_shelf(
                dates[own], posted, weights[own], is_promoted[own], is_daily
            )
            is_other[own] |= is_coupon
    if parts.any() and len(rows):
        shelf[rows] *= _to_the_usual_mix(dates[rows], parts[rows], shelf[rows], weights[rows])
    return shelf, is_other


def before_everyday_discounts(lines: Lines) -> Floats:
    """[row]: the shelf price, where each row sums up a whole step and its discounts.

    If most steps lose a few percent to discounts, those went to some buyers, and not on the shelf.
    """
    depths = 1 - lines.prices / lines.regular_prices
    known = depths[~np.isnan(depths)]
    if not (len(known) and np.mean(known > 0) > _EVERYDAY and np.median(known) < _FEW_PERCENT):
        return lines.prices
    is_everyday = depths < np.median(known) + _FEW_PERCENT / 2
    return np.where(is_everyday, lines.regular_prices, lines.prices)


def _is_coupon(steps: Ints, prices: Floats, regular: Floats) -> Flags:
    """[row]: whether its discount is one that some buyers get on most dates, and others do not.

    Such a discount is on the shelf only on a date when more lines have it than chance explains.
    """
    is_cut = prices < (1 - _SAME) * regular
    if not is_cut.any():
        return np.asarray(is_cut)
    dates = np.unique(steps, return_inverse=True)[1]
    lines, cuts = np.bincount(dates), np.bincount(dates, is_cut)
    is_mixed = (cuts > 0) & (cuts < lines)
    if 2 * is_mixed.sum() <= (lines > 1).sum():
        return np.zeros_like(is_cut)
    usual = cuts[is_mixed].sum() / lines[is_mixed].sum()
    is_by_chance = bdtrc(cuts - 1, lines, usual) > _CHANCE
    return np.asarray(is_cut & is_by_chance[dates])


def _to_the_usual_mix(dates: Ints, parts: Ints, prices: Floats, units: Floats) -> Floats:
    """[row]: the factor from its part's level of prices to that of all parts together.

    Without it, a day on which the cheaper store sold more would look like a cut in price.
    """
    size = int(parts.max()) + 1
    shelves, place = np.unique(dates * size + parts, return_inverse=True)
    logs = np.log(mean_by_step(place, np.where(prices > 0, prices, np.nan), None, len(shelves)))
    on_date, of_part = np.divmod(shelves, size)
    gaps = logs - mean_by_step(on_date, logs, None, int(on_date.max()) + 1)[on_date]
    gaps[np.bincount(on_date)[on_date] == 1] = np.nan
    medians = pd.Series(gaps).groupby(of_part).median().reindex(range(size)).fillna(0)
    levels = np.exp(medians.to_numpy())
    if np.ptp(levels) < 1e-9:
        return np.ones(len(parts))
    sold = sums(parts, units, size)
    return np.asarray(fsum(levels * sold) / fsum(sold) / levels[parts])


def _of_one_shelf(
    steps: Ints, prices: Floats, units: Floats, is_promoted: Flags, is_daily: bool
) -> tuple[Floats, Flags]:
    """What `shelf_prices` gives, for the rows of one product in one store."""
    dates = np.unique(steps, return_inverse=True)[1]
    size, is_paid = int(dates.max()) + 1, prices > 0
    if size == len(dates) or not is_paid.any():
        return prices, np.zeros(len(prices), dtype=bool)
    posted = _commonest(dates[is_paid], prices[is_paid], size)
    is_other = ~_is_same(prices, posted[dates])
    is_mixed = np.bincount(dates, is_other & is_paid) > 0
    if (~is_other).sum() < min(_LEAST_AGREEMENT * len(dates), 2 * size):
        return mean_by_step(dates, prices, None, size)[dates], np.zeros(len(prices), dtype=bool)
    is_other &= ~_is_two_for_one(dates, prices, units, posted)
    if not is_daily:  # the price may change within a week, which only other signs can show
        around = np.pad(posted, 1, mode="edge")
        is_change = _is_same(prices, around[dates]) | _is_same(prices, around[dates + 2])
        is_other &= ~(is_change | is_promoted | (is_paid & (is_mixed.mean() <= _OCCASIONAL)))
    shelf = mean_by_step(dates[~is_other], prices[~is_other], units[~is_other], size)
    return np.where(np.isnan(shelf), posted, shelf)[dates], is_other


def _commonest(dates: Ints, prices: Floats, size: int) -> Floats:
    """For each date, the price that most of its lines show; in a tie, the highest.

    A side price, such as a sticker's, is one that is in the minority on most dates that show it. On
    a quiet date it could lead by chance, so it gets a handicap. If no price overcomes its handicap,
    the last date's price holds.
    """
    order = np.lexsort((prices, dates))
    dates, prices = dates[order], prices[order]
    is_new = (np.diff(dates) > 0) | ~_is_same(prices[1:], prices[:-1])
    starts = np.flatnonzero(np.append(True, is_new))
    lines = np.diff(starts, append=len(dates))
    dates, prices = dates[starts], prices[starts + lines // 2]
    levels = np.unique(np.round(np.log(prices) / _SAME), return_inverse=True)[1]

    def winners(votes: Floats) -> Ints:
        ranked = np.lexsort((prices, votes, dates))
        return ranked[np.diff(dates[ranked], append=size) > 0]

    loses = np.ones(len(dates), dtype=bool)
    loses[winners(1.0 * lines)] = False
    losses = np.bincount(levels, loses)
    is_side = (2 * losses > np.bincount(levels)) & (losses > 2)
    usual_share = np.bincount(levels, lines / np.bincount(dates, lines)[dates] * loses)
    behind = np.zeros(len(losses))
    behind[is_side] = np.log(_CHANCE) / np.log(usual_share[is_side] / losses[is_side])
    votes = lines - behind[levels]
    won = winners(votes)
    won = won[votes[won] > 0] if (votes > 0).any() else won
    posted = np.full(size, np.nan)
    posted[dates[won]] = prices[won]
    return forward_filled(posted)


def _is_two_for_one(dates: Ints, prices: Floats, units: Floats, posted: Floats) -> Flags:
    """For each row, whether it is part of a short two-for-one: free, or pairs at half price."""
    is_half = _is_same(2 * prices, posted[dates])
    are_pairs = is_half.sum() >= _FEWEST_PAIRS and not (units[is_half] % 2).any()
    is_offer = (prices == 0) | (is_half & are_pairs)
    is_on = np.bincount(dates, units * is_offer) >= _LEAST_OFFER * np.bincount(dates, units)
    return np.asarray(is_offer & is_on[dates] & (is_on.mean() <= 0.5))


def _is_same(prices: Floats, others: Floats) -> Flags:
    """Whether prices are equal but for rounding."""
    return np.asarray(np.abs(prices - others) <= _SAME * others)
