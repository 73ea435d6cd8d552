"""Any seller's best reply to the others' prices, for buyers' plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import Rival
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.idle_days import price_closed_days_out, price_idle_days
from shelfmarket.pricing.methods import choose_method
from shelfmarket.pricing.rivals.residual import is_reducible, residual_market
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import search_planned
from shelfmarket.pricing.search.calendars import search_calendar, thinned_optimum
from shelfmarket.pricing.search.starts import perishable_optima
from shelfmarket.pricing.views import as_planned
from shelfmarket.simulation.planned import planned_market_totals

_REPLY_STEPS, _OUR_STEPS = 200_000, 3_000_000


class BestReply(NamedTuple):
    prices: Ints
    is_proven: bool


def rival_reply(market: Market, prices: Ints, seller: int, quick: bool) -> Ints:
    """What an `optimal` rival posts. A `quick` reply is the same where that is exact."""
    with progress.watched_by(None):
        return best_reply(
            seen_by(as_planned(market), prices, seller), 0 if quick else _REPLY_STEPS
        ).prices


def seen_by(market: Market, prices: Ints, seller: int) -> Market:
    """The market with this seller in our place, and the others held at `prices[seller, day]`.

    Only the rivals who follow us go on doing so, if the seller is ours.
    """
    order = np.roll(np.arange(len(prices)), -seller).tolist()
    names, costs = market.seller_names, market.unit_costs_by_seller
    rivals = [Rival(names[other], costs[other], prices[other]) for other in order[1:]]
    if seller == 0:
        pairs = zip(market.rivals, rivals, strict=True)
        return replace(market, rivals=tuple(own if own.follow else held for own, held in pairs))
    groups = (
        replace(
            group,
            extra_costs=tuple(group.extra_costs[other] for other in order),
            numbers=group.preferred_sellers(len(prices)) - seller,
        )
        for group in market.groups
    )
    good = replace(market.good, unit_costs=costs[seller])
    return replace(market, good=good, groups=tuple(groups), rules=None, rivals=tuple(rivals))


def best_reply(market: Market, steps: int, starts: Sequence[Ints] = ()) -> BestReply:
    """Exact where a program covers the residual market; else a search of about so many steps."""
    if is_reducible(market):
        choice = choose_method(market)
        if choice.program and (steps or choice.is_quick):
            prices, profit = choice.program()
            return BestReply(prices, earns(market, prices, profit))
    scorer = Scorer(market)
    if steps:
        return BestReply(_search_reply(scorer, starts, steps), False)
    simple = _simple_replies(Scorer(residual_market(market)))
    return BestReply(max(simple, key=scorer.pooled_profit), False)


def best_against_rivals(scorer: Scorer, starts: Sequence[Ints]) -> Ints:
    """The most profitable prices that a long search finds for us, for buyers' plans."""
    market = scorer.market
    starts = list(filter(market.keeps_calendar, starts))
    prices = price_idle_days(scorer, _search_reply(scorer, starts, _OUR_STEPS))
    if not market.repliers:
        return prices
    # The tries met quick replies, which the full ones may better.
    finalists = {each.tobytes(): each for each in (prices, *starts)}.values()
    return max(finalists, key=lambda each: planned_market_totals(market, each).profit)


def earns(market: Market, prices: Ints, promised: int) -> bool:
    """Whether prices earn what a reducible market's residual promised.

    Only a price of 0 may not: it also sells, at a loss, to the wants that are left with no value.
    """
    return bool(prices.all()) or Scorer(market).profit(prices) == promised


def _search_reply(scorer: Scorer, starts: Sequence[Ints], steps: int) -> Ints:
    """Anneal towards ties with the rivals' prices, and then towards buyers' own values.

    Under calendar rules, it takes their own moves instead.
    """
    residual = Scorer(residual_market(scorer.market))
    starts, rng = [*_simple_replies(residual), *starts], np.ones(1, dtype=np.int64)
    if scorer.market.calendar_rules:
        guide = max(starts, key=scorer.pooled_profit)
        return search_calendar(scorer, guide, [*starts, thinned_optimum(residual, guide)], steps)
    best = scorer.best_of(starts)
    for pools in (residual.stacked, scorer.stacked):
        if len(pools.value):
            best = search_planned(scorer, pools, [best, *starts], None, rng, steps // 2)
    return best


def _simple_replies(residual: Scorer) -> list[Ints]:
    """The residual market's optima if all stored alike, and if nobody stored."""
    market = residual.market
    daily = price_closed_days_out(market, daily_best(market.demand, market.good)[0])
    return [*perishable_optima(residual), daily]
