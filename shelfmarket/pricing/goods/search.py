"""One seller's best prices for its goods, for buyers' plans, with the others' prices held."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.goods.bounds import joint_bound
from shelfmarket.pricing.goods.exhaustive import all_prices, count_schedules
from shelfmarket.pricing.goods.moves import RandomMoves, climb_levels
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import accepts
from shelfmarket.pricing.search.starts import perishable_optima
from shelfmarket.pricing.strategies.separate import Separate

_STEPS_TO_TRY_ALL = 6_000_000
_MOVES_A_PRICE, _FEWEST_MOVES = 600, 6000
_MOVES_A_ROUND = 200  # for each price: with more moves than that, the walk starts again
_FEW_BUYERS = 6  # with more, profit is smoother, and a walk need not accept such large losses
_MARKUPS = (1.1, 1.2, 1.3, 1.4, 1.5, 1.65, 1.8, 2, 2.5, 3)
_TASK = "Pricing the goods together"


class BestPrices(NamedTuple):
    prices: Ints  # [good, day], the others' included
    is_proven: bool


class SellerSearch:
    """Finds the best prices for some of the goods. Effort is counted in the scorer's steps."""

    def __init__(self, scorer: JointScorer, goods: Sequence[int]) -> None:
        self.scorer, self.goods = scorer, list(goods)

    @cached_property
    def bound(self) -> int | None:
        return joint_bound(self.scorer.assortment, self.goods)

    @cached_property
    def schedules(self) -> float:
        """How many ways there are at most to price these goods."""
        return count_schedules([self.scorer.markets[good] for good in self.goods])

    def profit(self, prices: Ints) -> int:
        return self.scorer.exact_profit(prices, self.goods)

    def best(self, held: Ints, steps: int, starts: Sequence[Ints] = ()) -> BestPrices:
        """Prices that earn at least as much as `held` and every start, which must keep the rules.

        They are proven if they reach the bound, or if every schedule was tried.
        """
        starts = [held, *(self.placed(start, held) for start in (*starts, self._separate))]
        best, before = max(starts, key=self.profit), self.scorer.steps
        if self.profit(best) == self.bound:
            return BestPrices(best, True)
        if self.schedules * (self.scorer.steps - before) <= min(steps, _STEPS_TO_TRY_ALL):
            tried = all_prices(self.scorer.markets, self.goods, held)
            return BestPrices(max(best, max(tried, key=self.profit), key=self.profit), True)
        best = max(best, self._search(held, starts, steps), key=self.profit)
        return BestPrices(best, self.profit(best) == self.bound)

    def placed(self, own: Ints, held: Ints) -> Ints:
        """This seller's prices from `own`, beside the others' from `held`."""
        prices = held.copy()
        prices[self.goods] = own[self.goods]
        return prices

    def with_idle_days_priced(self, prices: Ints, steps: int) -> Ints:
        """Give a day with no sale the price of a selling day beside it, if that costs nothing."""
        scorer, profit = self.scorer, self.profit(prices)
        sold, last_step = scorer.planner.plans(prices).sold, scorer.steps + steps
        for good in self.goods:
            market, selling = scorer.markets[good], np.flatnonzero(sold[good])
            is_idle = (sold[good] == 0) & ~market.closed
            for day in () if market.calendar_rules else np.flatnonzero(is_idle):
                place = int(selling.searchsorted(day))
                beside = prices[good, selling[max(0, place - 1) : place + 1]].tolist()
                beyond = [market.demand.top_value + 1] * bool(prices[good, day] == CLOSED)
                for price in dict.fromkeys(beside + beyond) if scorer.steps < last_step else ():
                    trial = prices.copy()
                    trial[good, day] = price
                    if (earned := self.profit(trial)) >= profit:
                        prices, profit = trial, earned
                        break
        return prices

    @cached_property
    def _separate(self) -> Ints:
        prices = np.zeros((len(self.scorer.markets), self.scorer.markets[0].days), dtype=np.int64)
        for good in self.goods:
            prices[good] = Separate().prices(self.scorer.markets[good]).prices
        return prices

    @cached_property
    def _marked_up(self) -> list[Ints]:
        """Each good's best prices if its units cost more, for several markups.

        A buyer with no money to spare pays for one more unit by giving up another. So a sale costs
        the seller the margin that is lost elsewhere too.
        """
        starts = [self._separate.copy() for _ in _MARKUPS]
        for good in self.goods:
            market = self.scorer.markets[good]
            for start, markup in zip(starts, _MARKUPS, strict=True):
                costs = (market.good.unit_costs * markup).astype(np.int64)
                dearer = Scorer(replace(market, good=replace(market.good, unit_costs=costs)))
                if optima := list(filter(market.keeps_calendar, perishable_optima(dearer))):
                    start[good] = max(optima, key=dearer.pooled_profit)
        return starts

    def _search(self, held: Ints, starts: list[Ints], steps: int) -> Ints:
        """Climb the goods' levels from the best start, and then anneal."""
        scorer, first_step = self.scorer, self.scorer.steps
        starts = [*starts, *(self.placed(start, held) for start in self._marked_up)]

        def may_climb() -> bool:
            progress.report(_TASK, min(scorer.steps - first_step, steps - 1), steps)
            return scorer.steps - first_step < steps // 3

        best = max(starts, key=self._quick_profit)
        best = climb_levels(scorer.markets, self.goods, best, self._quick_profit, may_climb)
        best = self._anneal(best, starts, first_step, steps)
        progress.report(_TASK, steps, steps)
        return best

    def _anneal(self, best: Ints, starts: list[Ints], first_step: int, steps: int) -> Ints:
        """Walk by random moves in rounds, each of which accepts ever smaller losses.

        A round begins at the best prices so far or, every other time, at one of the starts. The
        fewer moves that each price can have, the smaller are the losses that pay.
        """
        scorer, size, before = self.scorer, best[self.goods].size, self.scorer.steps
        prices = best
        profit = best_profit = self._quick_profit(best)
        affordable = (first_step + steps - scorer.steps) // (scorer.steps - before)
        total = min(affordable, max(_FEWEST_MOVES, _MOVES_A_PRICE * size))
        rounds = total / (_MOVES_A_ROUND * size)
        moves, length = RandomMoves(scorer, self.goods, starts), total // max(1, int(rounds))
        heat = min(1, rounds) * min(1, _FEW_BUYERS / scorer.planner.buyers)
        for move in range(total):
            if best_profit == self.bound or (spent := scorer.steps - first_step) >= steps:
                break
            progress.report(_TASK, max(spent, steps * move // total), steps)
            number, place = divmod(move, length)
            if place == 0:
                is_fresh = number % 2 and number + 1 < int(rounds)
                prices = starts[number // 2 % len(starts)] if is_fresh else best
                profit = self._quick_profit(prices)
            if (trial := moves.changed(prices)) is None:
                continue
            change, left = self._quick_profit(trial) - profit, 1 - place / length
            if accepts(change, heat * left * left * max(best_profit / size, 1), moves.rng):
                prices, profit = trial, profit + change
                if profit > best_profit:
                    best, best_profit = prices, profit
        return best

    def _quick_profit(self, prices: Ints) -> int:
        return self.scorer.profit(prices, self.goods)
