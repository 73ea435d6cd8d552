"""The strategies that follow a rule. Each tunes the parameters that its user left out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import partial
from heapq import nlargest
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.demand import Demand
from shelfmarket.market.market import Market
from shelfmarket.market.packs import Packs
from shelfmarket.market.schedule import CLOSED, Schedule, all_closed
from shelfmarket.market.shop import WEEK
from shelfmarket.pricing.constraints import (
    PriceGrid,
    nearest_allowed,
    snap_to_rules,
    with_closed_days,
)
from shelfmarket.pricing.daily import daily_best, fresh_worth
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.methods import choose_method
from shelfmarket.pricing.rivals.residual import reduced, residual_market
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.calendars import search_calendar
from shelfmarket.pricing.search.mean_profit import tune_for_mean, tune_policy
from shelfmarket.pricing.search.pattern_search import Point
from shelfmarket.pricing.search.starts import CUTS, LONGEST_RHYTHM
from shelfmarket.pricing.search.tuning import tune_by_rehearsal, tune_for_plans
from shelfmarket.pricing.season import SeasonScorer, plans_count_stock
from shelfmarket.pricing.strategies.strategy import Knowledge, Pricer
from shelfmarket.pricing.views import (
    ImaginedMarket,
    allowed_prices,
    as_planned,
    is_unconstrained,
    per_market,
)

_MOST_OFFSETS, _FINALISTS = 400, 10
_MOST_PRICE_DAYS = 20_000_000
_MOST_RHYTHMS, _LATEST_START = 100, 28
_NO_RHYTHM = (
    "No promotion in this rhythm keeps to price_rules, so there is none. Leave out every and "
    'first_day, and set length = "tuned".'
)


@dataclass(frozen=True)
class Listed(Pricer):
    """A schedule that the user gave."""

    given: Schedule

    @property
    def knows(self) -> Knowledge:
        return "nothing"

    def prices(self, market: Market) -> Schedule:
        return self.given


class Family(NamedTuple):
    """The schedules that a rule may give: `build` makes one from a shape and a point."""

    build: Callable[[Any, Point], Ints]
    shapes: Sequence[Any]  # such as how often a sale comes
    start: Point  # one flat price, as far as the given keys allow
    axes: Sequence[range]
    guesses: Iterable[tuple[Any, Point]] = ()  # that could do well under surprises, likeliest first
    is_exact: bool = False  # whether `start` is best for the plans already


@dataclass(frozen=True)
class TunedRule(Pricer):
    """A rule whose keys are tuned where they are None: for mean profit, if plans may not hold."""

    @property
    def knows(self) -> Knowledge:
        tunable = (field.name for field in fields(self) if field.name not in ("packs", "offer"))
        return "buyers" if any(getattr(self, name) is None for name in tunable) else "nothing"

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        return self.cached_prices(reduced(market))

    def prices(self, market: Market) -> Schedule:
        return _tuned_schedule(market, self.family(market))

    def family(self, market: Market, usual: int | None = None) -> Family:
        """It starts from the `usual` price: by default, the best single one for buyers' plans."""
        raise NotImplementedError


@dataclass(frozen=True)
class Fixed(TunedRule):
    """One price throughout."""

    price: int | None = None

    def family(self, market: Market, usual: int | None = None) -> Family:
        grid = PriceGrid(market, self.price)
        start = grid.index(_first_given(market, self.price, usual))
        build = partial(_flat_prices, market, grid)
        return Family(build, [None], (start,), [grid.indices], is_exact=True)


def _first_given(market: Market, *prices: int | None) -> int:
    """The first price that is not None, or else the best single price."""
    given = [price for price in prices if price is not None]
    return given[0] if given else best_fixed_price(market)


@per_market
def best_fixed_price(market: Market) -> int:
    """The best single price for buyers' plans. It is exact where buyers can be pooled."""
    find = _best_free_price if is_unconstrained(market) else _best_listed_price
    price, is_exact = find(market)
    if is_exact and not market.rivals:
        return price
    grid = PriceGrid(market, None)
    build, start = partial(_flat_prices, market, grid), (grid.index(price),)
    # A user's buyers may refuse all but the lowest prices, which a coarse scan would miss.
    if Scorer(market).profit(build(None, start)) <= 0:
        start = (min(grid.index(market.good.least_cost + 1), grid.indices[-1]),)
    _, (index,) = _tuned_for_plans(market, Family(build, [None], start, [grid.indices]))
    return grid.price(index)


def _flat_prices(market: Market, grid: PriceGrid, _: None, point: Point) -> Ints:
    return with_closed_days(market, np.full(market.days, grid.price(point[0])))


def _best_free_price(market: Market) -> tuple[int, bool]:
    """The best single price when any is allowed, and whether it is exact. Nobody then stores."""
    demand = market.demand
    wants = np.column_stack((np.zeros_like(demand.value), demand.value, demand.count))
    price = int(daily_best(Demand.pooled(wants, 1), market.good)[0][0])
    if price == CLOSED:
        return max(demand.top_value + 1, market.good.least_cost), not market.has_baskets
    return price, all(group.is_poolable(market.good) for group in market.groups)


def _best_listed_price(market: Market) -> tuple[int, bool]:
    """The best single price of a list, and whether it is exact. A long list is only sampled."""
    scorer, demand, allowed = Scorer(market), market.demand, allowed_prices(market)
    if allowed is None:
        allowed = np.union1d(fresh_worth(demand, market.good), demand.top_value + 1)
    if not market.keeps_calendar(np.full(market.days, allowed[0])):  # one endless promotion
        return int(allowed[-1]), True
    work = market.days if market.is_simple else 10 * scorer.cost
    stride = 1 + len(allowed) * work // _MOST_PRICE_DAYS
    flats = (with_closed_days(market, np.full(market.days, price)) for price in allowed[::-stride])
    best = int(np.argmax([scorer.pooled_profit(flat) for flat in flats]))
    # Storage and top-up costs give buyers who make trips other limits than their values.
    is_whole = stride == 1 and (market.is_simple or market.rules is not None)
    return int(allowed[::-stride][best]), scorer.is_pooled_exactly and is_whole


@dataclass(frozen=True)
class Daily(Pricer):
    """The best prices if nobody stored: each day's own, or the best calendar."""

    def prices(self, market: Market) -> Schedule:
        market = residual_market(market)
        by_day = _daily_prices(market)
        if market.calendar_rules is None:
            return Schedule(by_day)
        groups = (replace(group, behaviour=MYOPIC, budget=None) for group in market.groups)
        _, scorer, program = choose_method(as_planned(replace(market, groups=tuple(groups))))
        if program:
            return Schedule(program()[0])
        flat = with_closed_days(market, np.full(market.days, best_fixed_price(market)))
        return Schedule(search_calendar(scorer, by_day, [by_day, flat]))


def _daily_prices(market: Market) -> Ints:
    demand, good = market.demand, market.good
    if market.rules is None:
        return daily_best(demand, good)[0]
    as_if_myopic = replace(demand, value=fresh_worth(demand, good))
    return snap_to_rules(market, MixedProblem(market, None, as_if_myopic).solve()[0])


@dataclass(frozen=True)
class Spaced(Pricer):
    """Opens every d-th day, as in the paper's proofs of its lower bounds."""

    def prices(self, market: Market) -> Schedule:
        good, scorer = market.good, Scorer(market)
        daily, earned = _daily_prices(residual_market(market)), daily_best(market.demand, good)[1]
        fresh_days = max(1, good.fresh_days)
        # At this part of the price, the buyers whom `daily` serves prefer fresh to any old unit.
        cut = daily * (good.scale - good.shares[fresh_days]) // good.scale
        undercutting = np.where((daily == CLOSED) | (cut < good.unit_costs), CLOSED, cut)
        designs = [(daily, fresh_days)]
        if good.stale_share != 0:
            designs += [(undercutting, fresh_days), (daily, max(1, min(good.life, market.days)))]
        candidates = (
            snap_to_rules(market, _open_every(prices, every, first))
            for prices, every in designs
            for first in _promising_offsets(earned, every)
        )
        return Schedule(scorer.best_of(nlargest(_FINALISTS, candidates, key=scorer.pooled_profit)))


def _promising_offsets(earned: Ints, every: int) -> list[int]:
    """The first days to try, richest first, since that one gives the paper's M/d bound."""
    return nlargest(_MOST_OFFSETS, range(every), key=lambda first: earned[first::every].sum())


def _open_every(prices: Ints, every: int, first: int) -> Ints:
    """These prices on every so many days from `first`, and closed between."""
    spaced = all_closed(len(prices))
    spaced[first::every] = prices[first::every]
    return spaced


@dataclass(frozen=True)
class Markdown(TunedRule):
    """`steps` evenly spaced prices from `start` down to `end`, each held about equally long."""

    start: int | None = None
    end: int | None = None
    steps: int | None = None

    def family(self, market: Market, usual: int | None = None) -> Family:
        days, grids = market.days, (PriceGrid(market, self.start), PriceGrid(market, self.end))
        rules = market.calendar_rules if None in (self.start, self.end, self.steps) else None

        def build(steps: int, point: Point) -> Ints:
            start, end = (grid.price(index) for grid, index in zip(grids, point, strict=True))
            if end > start:  # whichever was left out gives way
                start = end = start if self.end is None else end
            cuts = max(1, min(steps, days) - 1)
            step = np.arange(days) * min(steps, days) // days
            step = step[rules.last_change_day] if rules else step  # a cut waits for a change day
            prices = start - (2 * (start - end) * step + cuts) // (2 * cuts)
            is_between = (prices != start) & (prices != end)
            allowed = nearest_allowed(market, prices).clip(end, start)
            return with_closed_days(market, np.where(is_between, allowed, prices))

        shapes = [self.steps] if self.steps else sorted({min(n, days) for n in (2, 3, 4, 6, days)})
        flat = tuple(grid.index(_first_given(market, usual)) for grid in grids)
        guesses = [(shape, flat) for shape in shapes]
        return Family(build, shapes, flat, [grid.indices for grid in grids], guesses)


class _Rhythm(NamedTuple):
    every: int
    first_day: int  # counted from 1
    length: int

    def sale_days(self, days: int) -> Flags:
        since = np.arange(days) - (self.first_day - 1)
        return (since >= 0) & (since % min(self.every, days) < self.length)

    def prices(self, market: Market, regular: int, reduced: int) -> Ints:
        return with_closed_days(market, np.where(self.sale_days(market.days), reduced, regular))

    def keeps_calendar(self, market: Market) -> bool:
        """Whether a sale of one tick off, in this rhythm, would keep to the calendar rules."""
        regular = (market.calendar_rules and market.calendar_rules.regular) or 1
        return market.keeps_calendar(self.prices(market, regular, regular - 1))


@dataclass(frozen=True)
class Promotion(TunedRule):
    """`price`, less the share `discount` for `length` days from `first_day`, every `every` days."""

    price: int | None = None
    discount: Fraction | None = None
    every: int | None = None
    first_day: int | None = None  # counted from 1
    length: int | None = 1
    offer: tuple[int, int] | None = None  # the units and pay of a further pack, on the sale days

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        """With an offer, each rhythm is another market. The best at the usual price is tuned."""
        if self.offer is None:
            return super().schedule(market, others)
        packs_in = partial(self._packs_in, market)

        def profit(rhythm: _Rhythm) -> int:
            usual = best_fixed_price(as_planned(market)) if self.price is None else self.price
            prices = rhythm.prices(market, usual, int(usual * (1 - (self.discount or 0))))
            return Scorer(market.in_packs(packs_in(rhythm))).profit(prices)

        rhythms = self._rhythms_to_try(market)
        best = max(rhythms, key=profit) if len(rhythms) > 1 else rhythms[0]
        packs = packs_in(best)
        return replace(replace(self, **best._asdict()).prices(market.in_packs(packs)), packs=packs)

    def in_rhythm_of(self, market: Market, packs: Packs) -> "Promotion":
        """With its sale days fixed to those on which these packs have its offer."""
        for rhythm in self._rhythms_to_try(market):
            if np.array_equal(self._packs_in(market, rhythm).pay, packs.pay):
                return replace(self, **rhythm._asdict())
        return self

    def _packs_in(self, market: Market, rhythm: _Rhythm) -> Packs:
        assert self.offer is not None
        return market.good.packs_or_singles.with_offer(*self.offer, rhythm.sale_days(market.days))

    def prices(self, market: Market) -> Schedule:
        family = self.family(market)
        is_ruled_out = self.discount is None and not family.shapes[0].keeps_calendar(market)
        return _tuned_schedule(market, family).with_notices(*[_NO_RHYTHM] * is_ruled_out)

    def family(self, market: Market, usual: int | None = None) -> Family:
        usual = _first_given(market, self.price, usual)
        regular_grid = PriceGrid(market, self.price)
        reduced_grid = PriceGrid(market, None if self.discount is None else usual, usual)

        def build(rhythm: _Rhythm, point: Point) -> Ints:
            regular, reduced = regular_grid.price(point[0]), reduced_grid.price(point[1])
            if self.discount is not None:
                reduced = int(regular * (1 - self.discount) + Fraction(1, 2))
                if self.price is None:
                    reduced = int(nearest_allowed(market, np.array(reduced)))
            return rhythm.prices(market, regular, min(regular, reduced))

        def point(regular: float, reduced: float) -> Point:
            return regular_grid.index(int(regular)), reduced_grid.index(int(reduced))

        rhythms = self._rhythms_to_try(market)
        # Under surprises it pays to sell early, so the first guesses are cuts from day 1 on.
        guesses = [
            (rhythm, point(min(market.demand.top_value, usual * (1 + cut)), usual * (1 - cut)))
            for cut in CUTS
            for rhythm in rhythms
        ]
        guesses.sort(key=lambda guess: guess[0].first_day != 1)
        axes = [regular_grid.indices, reduced_grid.indices]
        return Family(build, rhythms, point(usual, usual), axes, guesses)

    def _rhythms_to_try(self, market: Market) -> list[_Rhythm]:
        """The patterns of sales to tune: under calendar rules, a sample of those that obey."""
        if market.calendar_rules is None:
            return list(self._rhythms(market))
        allowed = (rhythm for rhythm in self._rhythms(market) if rhythm.keeps_calendar(market))
        found = list(islice(allowed, 8 * _MOST_RHYTHMS)) or [next(self._rhythms(market))]
        return found[:: 1 + len(found) // _MOST_RHYTHMS]

    def _rhythms(self, market: Market) -> Iterator[_Rhythm]:
        """Every pattern of sales (how often, from when, how long) that fits the given keys."""
        days, rules = market.days, market.calendar_rules
        shortest = (self.length or 1) + 1
        periods = [*range(shortest, max(shortest, min(LONGEST_RHYTHM + shortest - 2, days)) + 1)]
        periods += [
            every for every in range(WEEK, days + WEEK, WEEK) if rules and every > periods[-1]
        ]
        lengths = sorted({*range(1, WEEK + 1), rules.min_hold if rules else 1})
        for every in [self.every] if self.every else periods:
            firsts = range(1, min(every, days, _LATEST_START if rules else days) + 1)
            for first_day in [self.first_day] if self.first_day else firsts:
                for length in [self.length] if self.length else lengths:
                    if length < max(2, every):
                        yield _Rhythm(every, first_day, length)


def _tuned_for_plans(market: Market, family: Family) -> tuple[Any, Point]:
    build, shapes, start, axes, guesses, _ = family
    if market.is_simple:
        return tune_for_plans(Scorer(market), build, shapes, start, axes)
    return tune_by_rehearsal(market, build, [(shapes[0], start), *guesses], axes)


def _tuned_schedule(market: Market, family: Family) -> Schedule:
    """A rule's schedule, tuned for buyers' plans and then, if need be, for mean profit."""
    build, shapes, start, axes, guesses, is_exact = family
    is_given = len(shapes) == 1 and all(len(axis) == 1 for axis in axes)
    if plans_count_stock(market) and not (is_given or isinstance(market, ImaginedMarket)):
        best = tune_for_plans(SeasonScorer(market), build, shapes, start, axes)
        return tune_policy(market, build(*best))
    best = shapes[0], start
    if not (is_given or is_exact):
        best = _tuned_for_plans(market, family)
    if not market.is_uncertain:
        return Schedule(build(*best))
    if is_given:
        return tune_policy(market, build(*best))
    allowed = (guess for guess in guesses if market.keeps_calendar(build(*guess)))
    settings = list(dict.fromkeys([best, *allowed]))
    return tune_for_mean(market, build, settings, axes)
