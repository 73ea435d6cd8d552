"""Tests whether a store's other products sell less when one with no category is cheap.

It is a plain regression of their sales on its price, each taken from its own running mean and from
what its own price explains. A category gets the nested logit of `pooling` instead.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from shelfmarket.advice.catalogue_settings import NO_CATEGORY, CatalogueSettings
from shelfmarket.advice.data.dataset import Dataset, Taken
from shelfmarket.advice.data.naming import PICKING
from shelfmarket.advice.data.series import Series, by_size, grouped, read_series
from shelfmarket.advice.intervals import TAIL
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError
from shelfmarket.tables.mixing import role_of

_MOST_OTHERS = 300  # the best sellers, which have most to lose


def with_sales_taken(
    series: list[Series], file: bytes, settings: CatalogueSettings
) -> list[Series]:
    """The same series, where each with no category knows what it takes from its store's others."""
    alone = [one for one in by_size(series) if not one.category]
    if not alone:
        return series
    everything = series
    if any(one.data.has_other_products for one in alone):
        everything = _with_products_left_out(file, settings) or series
    # A series that was read twice may have been named in two ways, so it is known by its sales.
    found = {
        _sales_of(one): taken
        for store in grouped(by_size(everything), lambda one: one.store).values()
        for one, taken in _taken_in(store, isinstance(settings.unit_cost, str))
    }
    tested = {one: replace(one.data, taken=found.get(_sales_of(one))) for one in alone}
    return [replace(one, read=tested[one]) if one in tested else one for one in series]


def _with_products_left_out(file: bytes, settings: CatalogueSettings) -> list[Series]:
    """The series with the products that `where` left out; none, if they cannot be read."""
    where = settings.where or {}
    picking = [heading for heading in where if role_of(heading) in PICKING]
    kept = {heading: where[heading] for heading in where if heading not in picking}
    changes = {"where": kept or None, "category": NO_CATEGORY, "trial": None}
    # The product's columns are first left to be found, since `where` may have named only one.
    for product in (settings.product, picking) if picking else ():
        with suppress(InputError):
            series, _ = read_series(
                file, settings.model_copy(update=changes | {"product": product})
            )
            if len({one.product for one in series}) > 1:
                return series
    return []


def _sales_of(series: Series) -> bytes:
    units = series.data.units
    return units[units > 0].round(4).tobytes()


def _taken_in(store: Sequence[Series], has_own_costs: bool) -> Iterator[tuple[Series, Taken]]:
    """With no costs of their own, the others have each one's margin, as a share of the price."""
    if len(store) < 2:
        return
    prices, units = _swings(store)
    slopes = (prices * units).sum(axis=1) / np.square(prices).sum(axis=1).clip(1e-12)
    sizes = np.array([one.data.sold.mean() for one in store])
    left = sizes[:, None] * (units - slopes[:, None] * prices)  # in units
    margins, usual = np.array([_margin_and_price(one.data) for one in store]).T
    for place, one in enumerate(store):
        others = np.setdiff1d(np.arange(min(len(store), _MOST_OTHERS)), place)
        theirs = margins if has_own_costs else usual * margins[place] / usual[place]
        extra = -slopes[place] * sizes[place]
        yield one, _taken(prices[place], extra, left[others], theirs[others].clip(0))


def _margin_and_price(data: Dataset) -> tuple[float, float]:
    """Of a unit, on average over the steps to be priced."""
    steps = data.horizon
    return float(steps.margins[steps.is_open].mean()), float(np.nanmean(steps.prices))


def _swings(store: Sequence[Series]) -> Floats:
    """[price and units, series, step]: logarithms, less half a year's mean and weekdays."""
    calendar, end = store[0].data.past.calendar, max(one.span(one.data.past).stop for one in store)
    logs, is_used = np.zeros((2, len(store), end)), np.zeros((len(store), end))
    for place, one in enumerate(store):
        data, steps = one.data, one.offset + np.flatnonzero(one.data.is_used)
        is_used[place, steps] = 1
        logs[:, place, steps] = np.log([data.past.prices[data.is_used], data.sold + data.is_counts])
    window = max(7, 2 * calendar.steps_a_quarter + 1)
    sums, counts = (uniform_filter1d(one, window, mode="constant") for one in (logs, is_used))
    swings = (logs - sums / counts.clip(1e-9)) * is_used
    for weekday in range(7 * (calendar.step == "day")):
        own, known = swings[..., weekday::7], is_used[:, weekday::7]
        own -= known * own.sum(axis=2, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
    return np.asarray(swings)


def _taken(prices: Floats, extra: float, others: Floats, margins: Floats) -> Taken:
    """A fall of 1 in `prices[step]` sells `extra` units. `others[product, step]` are in units.

    They count together if their sum clearly falls. Else only those count that clearly do alone.
    """
    if extra <= 0 or prices @ prices < 1e-9:
        return Taken(0, 0)
    slopes, errors = _regress(np.vstack([others.sum(axis=0), others]), prices)
    is_hit = slopes[1:] > -ndtri(TAIL / len(others)) * errors[1:]
    is_hit |= slopes[0] > -ndtri(TAIL) * errors[0]
    if not is_hit.any():
        return Taken(0, 0)
    (lost,), (error,) = _regress((margins * is_hit @ others)[None], prices)
    # It cannot take more units than it gains.
    units = max(extra, slopes[1:][is_hit].sum())
    return Taken(max(0, float(lost / units)), float(error / units))


def _regress(rows: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """Each row's slope on the prices, and its standard error where neighbouring steps are alike."""
    slopes = rows @ prices / (prices @ prices)
    misses = rows - slopes[:, None] * prices
    squares = np.square(misses).sum(axis=1) + 1e-12
    alike = (misses[:, 1:] * misses[:, :-1]).sum(axis=1) / squares
    alike = (alike * (prices[1:] @ prices[:-1]) / (prices @ prices)).clip(0, 0.9)
    steps = np.count_nonzero(misses, axis=1).clip(1)
    return slopes, np.sqrt(squares / steps / (prices @ prices) * (1 + alike) / (1 - alike))
