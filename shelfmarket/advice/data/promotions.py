"""Which steps of a history were promotions, and what the regular price was beside them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from shelfmarket.advice.data.steps import LEAST_CUT, SAME_PRICE
from shelfmarket.arrays import Flags, Floats
from shelfmarket.market.price_rules import true_runs
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.history.reading import History

FEWEST_USES = 3  # that make promotions a habit

_HOLDS = 0.4  # a shop has a regular price if this share of steps repeat the price before
_LONGEST_DIP: dict[str, int] = {"day": 14, "week": 4}  # and 2 of any longer step
_NEARLY_ALWAYS = 0.8  # a price that is "reduced" in this share of the steps is the regular one
_MOSTLY, _CLEARLY = 0.5, 0.25
_FAR_OUT = 2.5  # standard deviations of a price that wobbles
_FUNDING = 0.03  # a cost that usually dips this much with promotions is funded by the supplier


@dataclass(frozen=True, eq=False)
class Promotions:
    """Each array covers the history, and then any steps of the user's plan."""

    regular: Floats  # [step]: the price with no promotion
    is_promotion: Flags
    flags: dict[str, Floats]  # the promotion columns by heading, each scaled to end at 1


def find_promotions(
    history: History,
    prices: Floats,
    is_trial: Flags,
    costs: Floats | None,
    controls: Collection[str],
    notices: list[str],
) -> Promotions:
    """`prices` are NaN where closed, and go on past `is_trial` into any plan of the user's.

    A column among the user's `controls` stays a control, unless it goes with cuts in price.
    """
    past, is_open, charged = len(is_trial), ~np.isnan(prices), forward_filled(prices)
    # A trial's cheap price is a regular one, so dips are looked for as if it had not run.
    is_tried = np.pad(is_trial, (0, len(prices) - past))
    filled = (
        forward_filled(np.where(is_tried, np.nan, prices))
        if (is_open & ~is_tried).any()
        else charged
    )
    longest = longest_dip(history.calendar)
    is_change = np.abs(np.diff(np.log(filled[:past]), prepend=np.log(filled[0]))) > SAME_PRICE
    holds = bool(is_change[is_open[:past]].mean() <= 1 - _HOLDS)
    regular, least = filled.copy(), _least_cut(filled[:past], longest) if holds else LEAST_CUT
    if holds:
        regular[:past] = _regular_between_dips(filled[:past], costs, longest, least)
        # Without this cap, a planned rise would make the step before it look like a promotion.
        ahead = _bridged(np.append(regular[past - 1], filled[past:]), longest)[1:]
        regular[past:] = np.maximum(filled[past:], np.minimum(ahead, regular[past - 1]))
    listed = _listed_prices(history, prices, past, notices)
    flags, is_flagged = {}, np.zeros(len(prices), dtype=bool)
    for name, column in history.promotions.items():
        if not np.nanmax(column[:past], initial=0) > 0:
            continue
        marks = np.nan_to_num(column).clip(0) / np.nanmax(column)
        is_on = marks >= _MOSTLY
        if name in controls and not _goes_with_cuts(is_on, filled, longest):
            continue
        flags[name] = marks
        # A display that is up most of the time moves sales, but marks no promotion.
        is_flagged |= is_on & (is_on[:past][is_open[:past]].mean() <= _MOSTLY)
    if np.array_equal(regular[:past], filled[:past]):
        # With no steady price beside it, an advertised step was cut from the highs around it.
        regular = np.where(is_flagged, _bridged(filled, 2 * longest), regular)
    if (is_plain := is_open & ~is_flagged).any():
        regular = np.where(is_flagged, np.maximum(regular, _cut_from(filled, is_plain)), regular)
    is_far_out = np.zeros(len(prices), dtype=bool)
    if not holds and np.isnan(listed).all():
        levels = _level_above_campaigns(filled[:past], longest)
        is_far_out[:past] = (levels > filled[:past]) & ~is_flagged[:past]
        regular[is_far_out] = levels[is_far_out[:past]]
    regular = np.where(np.isnan(listed), regular, np.maximum(listed, filled))
    is_cut = (is_far_out | _is_below(charged, regular, least)) & ~is_tried
    is_promotion = is_open & (is_flagged | is_cut)
    regular = np.where(is_promotion | ~is_open, np.maximum(regular, charged), charged)
    return Promotions(regular, is_promotion, flags)


def longest_dip(calendar: Calendar) -> int:
    """In steps. A lower price that stays for longer is a lasting one."""
    return _LONGEST_DIP.get(calendar.step, 2)


def dip_depths(prices: Floats, longest: int) -> Floats:
    """[step]: in logarithms, how far a price lies below its level, if it soon comes back."""
    comes_back_to = grey_closing(prices, longest + 1, mode="nearest")
    levels = np.minimum(comes_back_to, running_level(prices, longest))
    return np.asarray(np.log(prices / levels).clip(max=0))


def running_level(prices: Floats, longest: int) -> Floats:
    """[step]: a running median, which follows every price that stays longer than a dip."""
    return np.asarray(median_filter(prices, 2 * longest + 1, mode="mirror"))


def beside(amounts: Floats, is_known: Flags) -> Floats:
    """[step]: the lower of the nearest known amounts before it and after it."""
    return np.asarray(np.minimum(*_nearest_known(amounts, is_known)))


def _nearest_known(amounts: Floats, is_known: Flags) -> tuple[Floats, Floats]:
    known = np.where(is_known, amounts, np.nan)
    return forward_filled(known), forward_filled(known[::-1])[::-1]


def _cut_from(prices: Floats, is_plain: Flags) -> Floats:
    """[step]: the lower plain price beside it, or the higher if only that makes it a full cut."""
    lower, higher = np.sort(_nearest_known(prices, is_plain), axis=0)
    is_slight = (prices < (1 - SAME_PRICE) * lower) & ~_is_below(prices, lower)
    return np.asarray(np.where(is_slight & _is_below(prices, higher), higher, lower))


def _goes_with_cuts(is_on: Flags, prices: Floats, longest: int) -> bool:
    """Whether the price dips far more often where a column is on than where it is off."""
    if is_on.all() or not is_on.any():
        return False
    is_cut = _is_below(prices, _bridged(prices, longest))
    return bool(is_cut[is_on].mean() > is_cut[~is_on].mean() + _CLEARLY)


def _is_below(prices: Floats, regular: Floats, least: float = LEAST_CUT) -> Flags:
    return prices <= (1 - least) * regular + 1e-9


def _least_cut(prices: Floats, longest: int) -> float:
    """The share off that makes a promotion. It is less where small dips come back as a habit."""
    cuts = 1 - prices / _bridged(prices, longest)
    small = [
        (depth, abs(prices[end] / prices[first - 1] - 1))
        for first, end in true_runs(cuts >= SAME_PRICE).tolist()
        if first and end < len(prices) and (depth := cuts[first:end].max()) < LEAST_CUT
    ]
    depths = [depth for depth, miss in small if miss < _CLEARLY * depth]
    if len(depths) < max(FEWEST_USES, _MOSTLY * len(small)):
        return LEAST_CUT
    return max(SAME_PRICE, float(np.median(depths)) / 2)


def _level_above_campaigns(prices: Floats, longest: int) -> Floats:
    """A price that wobbles, with its level in place of any dips that have no like above it."""
    levels = median_filter(prices, 4 * longest + 1, mode="mirror")
    strays = prices / levels - 1
    far = max(SAME_PRICE, _FAR_OUT * 1.48 * float(np.median(np.abs(strays))))
    is_low, highs = strays < -far, np.count_nonzero(strays > 0.75 * far)
    is_habit = len(true_runs(is_low)) >= FEWEST_USES and is_low.sum() >= FEWEST_USES * (1 + highs)
    return np.where(is_low & is_habit, levels, prices)


def _listed_prices(history: History, prices: Floats, past: int, notices: list[str]) -> Floats:
    """The file's own regular prices, unless they were hardly ever charged."""
    listed = history.regular_prices
    is_known = ~np.isnan(listed + prices)[:past]
    if is_known.any() and _is_below(prices, listed)[:past][is_known].mean() > _NEARLY_ALWAYS:
        notices.append(
            "The column of regular prices is nearly always above the price charged, so the "
            "regular price is read from the prices themselves."
        )
        return np.full(len(listed), np.nan)
    return listed


def _bridged(prices: Floats, longest: int) -> Floats:
    """The prices with every dip of up to `longest` steps filled in, at the ends too."""
    width = longest + 1
    padded = np.pad(prices, width, constant_values=(prices[:width].max(), prices[-width:].max()))
    return np.asarray(grey_closing(padded, width, mode="nearest")[width:-width])


def _regular_between_dips(
    prices: Floats, costs: Floats | None, longest: int, least: float
) -> Floats:
    """A promotion is a short dip, after which the price comes back to where it was."""
    bridged = _bridged(prices, longest)
    dips = true_runs(_is_below(prices, bridged, least)).tolist()
    inner = [(first, end) for first, end in dips if first and end < len(prices)]
    misses = np.array([abs(prices[end] / prices[first - 1] - 1) for first, end in inner])
    if len(inner) >= FEWEST_USES and np.mean(misses < LEAST_CUT) < _MOSTLY:
        return prices  # the price wanders, and has no level to come back to
    regular = prices.copy()
    for first, end in inner:
        regular[first:end] = bridged[first:end]
    # Promotions that met a change of the regular price miss, but chance seldom hits the very price.
    if len(inner) < FEWEST_USES or (np.median(misses) >= SAME_PRICE and sum(misses < 1e-9) < 2):
        return regular
    # A lasting cut that passed for a promotion would hide a large rise. So a dip at either end of
    # the history counts only if it looks like the others.
    usual_length = max(end - first for first, end in inner)
    for first, end in dips:
        is_typical = np.unique(prices[first:end], return_counts=True)[1].max() <= usual_length
        if first and end == len(prices) and costs is not None:
            is_funded = np.median([_fall(costs, start, start) for start, _ in inner]) > _FUNDING
            # A cost that fell with the price is funding if that is usual, and else a new cost.
            least_fall = _FUNDING if is_funded else _fall(prices, first, end - 1) / 2
            if _fall(costs, first, end - 1) >= least_fall:
                is_typical = is_funded
        if is_typical:
            regular[first:end] = bridged[first:end]
    return _with_dips_at_changes(prices, regular, usual_length, least)


def _fall(amounts: Floats, first: int, last: int) -> float:
    """Over these steps, as a share of the amount on the step before them."""
    return float(1 - amounts[last] / amounts[first - 1]) if amounts[first - 1] > 0 else 0


def _with_dips_at_changes(
    prices: Floats, regular: Floats, usual_length: int, least: float
) -> Floats:
    """Adds the promotions that fell where the regular price changed, and so left no plain dip.

    Such a price is short-lived, and well below a longer-lived one just before or after it.
    """
    starts = np.flatnonzero(np.abs(np.diff(np.log(regular), prepend=np.inf)) > SAME_PRICE)
    lengths, levels = np.diff(starts, append=len(prices)), regular[starts]
    lasting = np.where(lengths > usual_length, levels, 0)
    higher = np.maximum(np.append(0, lasting[:-1]), np.append(lasting[1:], 0))
    is_dip = (lengths <= usual_length) & _is_below(levels, higher, least)
    is_dip[-1] = False  # the last dip has been judged already
    return np.where(is_dip.repeat(lengths), higher.repeat(lengths), regular)
